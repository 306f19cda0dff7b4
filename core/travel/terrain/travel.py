"""Travel over terrain, between the centres of the cells that hold the points."""

from __future__ import annotations

import copy
from collections.abc import Iterator

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats, Ints, Singles, ranges
from ...costs import MAX_PAIRS, Costs, padded, refuse_too_many_pairs
from ...geometry.outline import cells_outline
from ...geometry.shapes import mapped
from ...progress import Progress, in_background, part_of, report, silent
from ..base import Frame, Travel, sample
from .banks import Banks
from .footing import Footing, Placer
from .surface import Surface
from .wavefront import Reached, Windows

MOST_ACROSS = 400
"""A wider reach is drawn in coarser cells."""


class TerrainTravel(Travel):
    def __init__(
        self,
        demand_xy: Floats,
        site_xy: Floats,
        surface: Surface,
        frame: Frame,
        from_facility: bool = False,
        max_snap: float = np.inf,
        banks: Banks | None = None,
        progress: Progress = silent,
    ) -> None:
        self.surface = surface
        self._away = from_facility
        self._frame = frame
        self._demand_xy = demand_xy
        self._site_xy = site_xy
        self._placer = Placer(surface, max_snap, banks)
        both = self._placer.footing(np.vstack([demand_xy, site_xy]), progress)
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

    def _pairs(self, cells: Ints, limits: Floats, progress: Progress) -> Iterator[tuple[Ints, Ints, Floats]]:
        """In blocks: a demand point, the position of a cell among these, and the minutes between them."""
        columns = np.flatnonzero(cells >= 0)
        limits = padded(limits)
        share = 0.0
        windows = Windows(self.surface, self._away, float(limits.max(initial=0)), len(columns))
        for reached, done in windows.from_each(cells[columns], lambda _: progress(share)):
            report(progress, share := done / len(columns))
            points, rows = self._points_in(reached.cell)
            keep = reached.minutes[rows] <= limits[points]
            rows = rows[keep]
            yield points[keep].astype(np.int32), columns[reached.source[rows]].astype(np.int32), reached.minutes[rows]

    def estimate_pairs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> float:
        some = sample(sites, 30)
        parts = self._pairs(self.sites.cell[some], limits, part_of(progress, 0, 0))
        return sum(len(part[0]) for part in parts) * len(sites) / max(len(some), 1)

    def costs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Costs:
        if len(sites) * len(limits) > MAX_PAIRS:
            refuse_too_many_pairs(self.estimate_pairs(sites, limits))
        parts = [(sites[:0], sites[:0], limits[:0])]
        total = 0
        for part in self._pairs(self.sites.cell[sites], limits, progress):
            parts.append(part)
            refuse_too_many_pairs(total := total + len(part[0]))
        demand, site, cost = map(np.concatenate, zip(*parts))
        return in_background(lambda: Costs.from_pairs(demand, site, cost, (len(limits), len(sites))), progress)

    def _from_nearest(self, sites: Ints, progress: Progress) -> tuple[Floats, Ints]:
        """For every cell. The latest is kept, since a plan's table and its raster both need it."""
        if self._latest is None or self._latest[0] != sites.tobytes():
            self._latest = None
            columns = np.flatnonzero(self.sites.cell[sites] >= 0)
            windows = Windows(self.surface, self._away, np.inf, most=1)
            owners = windows.from_nearest(self.sites.cell[sites[columns]], progress)
            windows.times[owners < 0] = np.nan
            self._latest = sites.tobytes(), windows.times, np.append(columns, -1).astype(np.int32)[owners]
        return self._latest[1:]

    def nearest(self, sites: Ints, progress: Progress = silent) -> tuple[Ints, Floats]:
        # A point with no cell reads the last, which lies in the margin and is never reached.
        times, owners = self._from_nearest(sites, progress)
        return owners[self.demand.cell].astype(np.intp), times[self.demand.cell]

    def costs_of_place(self, xy: Floats, limits: Floats) -> tuple[Ints, Floats]:
        cells = self._placer.footing(np.reshape(xy, (1, 2)).astype(float)).cell
        for points, _, minutes in self._pairs(cells, limits, silent):
            order = np.argsort(points)
            return points[order], minutes[order]
        return np.zeros(0, dtype=np.intp), np.zeros(0)

    def with_sites(self, site_xy: Floats, progress: Progress = silent) -> TerrainTravel:
        other = copy.copy(self)
        other._site_xy = site_xy
        other.sites = self._placer.footing(site_xy, progress)
        other._latest = None
        return other

    def nearest_cost_at(self, xy: Floats, sites: Ints, progress: Progress = silent) -> Floats:
        return self._from_nearest(sites, progress)[0][self._placer.footing(xy, progress).cell]

    def own_surface(self, sites: Ints, progress: Progress = silent) -> tuple[Frame, Singles]:
        return self._frame, self.surface.unpadded(self._from_nearest(sites, progress)[0]).astype(np.float32)

    def _around(self, site: int, limit: float, progress: Progress) -> tuple[Windows, Reached]:
        windows = Windows(self.surface, self._away, padded(limit), most=1)
        return windows, next(windows.from_each(self.sites.cell[[site]], progress))[0]

    def routes(self, site: int, points: Ints, limit: float, progress: Progress = silent) -> list[Floats]:
        ways = self._around(site, limit, progress)[0].ways_back(self.demand.cell[points])
        ways = [
            way[np.concatenate([[True], np.diff(way, 2) != 0, [True]])] if len(way) > 1 else way[:0] for way in ways
        ]
        centres = np.split(self.surface.centres(np.concatenate(ways)), np.cumsum(list(map(len, ways)))[:-1])
        return [np.vstack([start, way, self._site_xy[site]]) for start, way in zip(self._demand_xy[points], centres)]

    def reach(self, site: int, limit: float, progress: Progress = silent) -> BaseGeometry | None:
        """The cells within the limit, and those from which a point was moved to one of them."""
        if self.sites.cell[site] < 0:
            return None
        grid = self.surface.grid
        reached = self._around(site, limit, progress)[1].cell
        own = self.demand.own_cell[self._points_in(reached)[0]]
        cells = self.surface.rows_and_columns(np.concatenate([reached, own, self.sites.own_cell[[site]]]))
        corner = cells.min(axis=0)
        size = 1 + np.ptp(cells, axis=0).max() // MOST_ACROSS
        inside = np.zeros(np.ptp(cells, axis=0) // size + 1, dtype=bool)
        inside[tuple(((cells - corner) // size).T)] = True

        def placed(ring: Floats) -> Floats:
            return grid.space.offsets(self._site_xy[site], grid.to_space(corner + ring * size))

        return mapped(cells_outline(inside), placed)
