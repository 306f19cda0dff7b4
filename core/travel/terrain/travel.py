"""Travel over terrain, between the centres of the cells that hold the points."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats, Ints, Singles, ranges
from ...costs import MAX_PAIRS, Costs, padded, refuse_too_many_pairs
from ...geometry.outline import cells_outline
from ...geometry.shapes import mapped
from ...progress import Progress, in_background, report, silent
from ..base import Frame, Travel, sample
from .surface import BLOCKED, Surface
from .wavefront import Reached, Windows

RIVALS = 8
"""The passable cells that are nearest on the grid, among which the nearest on the ground is found."""
MOST_ACROSS = 400
"""A wider reach is drawn in coarser cells."""


class Footing(NamedTuple):
    """Where each point stands."""

    cell: Ints
    """The passable cell that it starts from; -1 if it has none."""
    own_cell: Ints
    """-1 if it lies off the grid."""
    moved: Floats
    """The metres to the nearest passable cell; 0 if its own is one."""


def footing(surface: Surface, xy: Floats, max_snap: float, progress: Progress = silent) -> Footing:
    grid, own = surface.grid, np.full(len(xy), -1, dtype=np.int64)
    positions = grid.from_space(xy)
    inside = grid.holds(positions)
    own[inside] = surface.numbered(grid.cells_at(positions[inside]))
    cell, moved, stuck = own.copy(), np.zeros(len(xy)), np.flatnonzero(inside & (surface.pace[own] >= BLOCKED))
    if len(stuck):
        passable, scale = (surface.pace < BLOCKED).reshape(-1, surface.width), grid.lengths[:, :, 1::-1].mean((0, 1))
        shore = np.flatnonzero(passable & ~in_background(lambda: ndimage.binary_erosion(passable), progress))
        tree = in_background(
            lambda: cKDTree((surface.rows_and_columns(shore) + 0.5) * scale, balanced_tree=False), progress
        )
        rivals = shore[tree.query(positions[stuck] * scale, np.arange(1, min(RIVALS, len(shore)) + 1))[1]]
        metres = grid.space.distances(np.repeat(xy[stuck], rivals.shape[1], axis=0), surface.centres(rivals.ravel()))
        best = np.arange(len(stuck)), metres.reshape(rivals.shape).argmin(axis=1)
        moved[stuck] = metres.reshape(rivals.shape)[best]
        cell[stuck] = np.where(moved[stuck] <= padded(max_snap), rivals[best], -1)
    return Footing(cell, own, moved)


class TerrainTravel(Travel):
    def __init__(
        self,
        demand_xy: Floats,
        site_xy: Floats,
        surface: Surface,
        frame: Frame,
        from_facility: bool = False,
        max_snap: float = np.inf,
        progress: Progress = silent,
    ) -> None:
        self.surface, self._away, self._progress = surface, from_facility, progress
        self._frame = frame
        self._demand_xy, self._site_xy = demand_xy, site_xy
        both = footing(surface, np.vstack([demand_xy, site_xy]), max_snap, progress)
        self.demand = Footing._make(column[: len(demand_xy)] for column in both)
        self.sites = Footing._make(column[len(demand_xy) :] for column in both)
        self._by_cell = np.argsort(self.demand.cell, kind="stable")
        self._cells = self.demand.cell[self._by_cell]
        self._inhabited = np.zeros(len(surface.pace), dtype=bool)
        self._inhabited[self._cells[self._cells >= 0]] = True
        self._latest: tuple[bytes, Floats, Ints] | None = None

    def _points_in(self, cells: Ints) -> tuple[Ints, Ints]:
        """Each demand point in these cells, and the position of its cell among them."""
        rows = np.flatnonzero(self._inhabited[cells])
        first, last = (np.searchsorted(self._cells, cells[rows], side) for side in ("left", "right"))
        return self._by_cell[ranges(first, last - first)], np.repeat(rows, last - first)

    def _pairs(self, sites: Ints, limits: Floats, progress: Progress) -> Iterator[tuple[Ints, Ints, Floats]]:
        columns, limits, share = np.flatnonzero(self.sites.cell[sites] >= 0), padded(limits), 0.0
        windows = Windows(self.surface, self._away, float(limits.max(initial=0)), len(columns))
        for reached, done in windows.from_each(self.sites.cell[sites[columns]], lambda _: progress(share)):
            report(progress, share := done / len(columns))
            points, rows = self._points_in(reached.cell)
            keep = reached.minutes[rows] <= limits[points]
            rows = rows[keep]
            yield points[keep].astype(np.int32), columns[reached.source[rows]].astype(np.int32), reached.minutes[rows]

    def estimate_pairs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> float:
        some = sample(sites, 30)
        return sum(len(part[0]) for part in self._pairs(some, limits, self._progress)) * len(sites) / max(len(some), 1)

    def costs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Costs:
        if len(sites) * len(limits) > MAX_PAIRS:
            refuse_too_many_pairs(self.estimate_pairs(sites, limits))
        parts, total = [(sites[:0], sites[:0], limits[:0])], 0
        for part in self._pairs(sites, limits, progress):
            parts.append(part)
            refuse_too_many_pairs(total := total + len(part[0]))
        demand, site, cost = map(np.concatenate, zip(*parts))
        return in_background(lambda: Costs.from_pairs(demand, site, cost, (len(limits), len(sites))), progress)

    def _from_nearest(self, sites: Ints) -> tuple[Floats, Ints]:
        """For every cell. The latest is kept, since a plan's table and its raster both need it."""
        if self._latest is None or self._latest[0] != sites.tobytes():
            self._latest, columns = None, np.flatnonzero(self.sites.cell[sites] >= 0)
            windows = Windows(self.surface, self._away, np.inf, most=1)
            owners = windows.from_nearest(self.sites.cell[sites[columns]], self._progress)
            windows.times[owners < 0] = np.nan
            self._latest = sites.tobytes(), windows.times, np.append(columns, -1).astype(np.int32)[owners]
        return self._latest[1:]

    def nearest(self, sites: Ints, progress: Progress = silent) -> tuple[Ints, Floats]:
        # A point with no cell reads the last, which lies in the margin and is never reached.
        times, owners = self._from_nearest(sites)
        return owners[self.demand.cell].astype(np.intp), times[self.demand.cell]

    def own_surface(self, sites: Ints, progress: Progress = silent) -> tuple[Frame, Singles]:
        return self._frame, self.surface.unpadded(self._from_nearest(sites)[0]).astype(np.float32)

    def _around(self, site: int, limit: float) -> tuple[Windows, Reached]:
        windows = Windows(self.surface, self._away, padded(limit), most=1)
        return windows, next(windows.from_each(self.sites.cell[[site]], self._progress))[0]

    def routes(self, site: int, points: Ints, limit: float) -> list[Floats]:
        ways = self._around(site, limit)[0].ways_back(self.demand.cell[points])
        ways = [
            way[np.concatenate([[True], np.diff(way, 2) != 0, [True]])] if len(way) > 1 else way[:0] for way in ways
        ]
        centres = np.split(self.surface.centres(np.concatenate(ways)), np.cumsum(list(map(len, ways)))[:-1])
        return [np.vstack([start, way, self._site_xy[site]]) for start, way in zip(self._demand_xy[points], centres)]

    def reach(self, site: int, limit: float) -> BaseGeometry | None:
        """The cells within the limit, and those from which a point was moved to one of them."""
        if self.sites.cell[site] < 0:
            return None
        grid, reached = self.surface.grid, self._around(site, limit)[1].cell
        own = self.demand.own_cell[self._points_in(reached)[0]]
        cells = self.surface.rows_and_columns(np.concatenate([reached, own, self.sites.own_cell[[site]]]))
        corner, size = cells.min(axis=0), 1 + np.ptp(cells, axis=0).max() // MOST_ACROSS
        inside = np.zeros(np.ptp(cells, axis=0) // size + 1, dtype=bool)
        inside[tuple(((cells - corner) // size).T)] = True

        def placed(ring: Floats) -> Floats:
            return grid.space.offsets(self._site_xy[site], grid.to_space(corner + ring * size))

        return mapped(cells_outline(inside), placed)
