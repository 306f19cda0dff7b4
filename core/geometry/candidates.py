"""Candidate sites, about evenly spaced, on suitable land. All coordinates are metres in a plane.

The nodes of a square grid are sites wherever they are suitable. That would miss whatever lies between them, such as
the verge of a road or a small island. So the rest is sampled finely enough that every suitable place is within a
quarter of the spacing of a suitable sample, and samples become sites until each is within three quarters of one.

Why a quarter: from a suitable place, step towards the nearest road by 0.71 of the fine grid's step, and then to the
nearest node of that grid, at most as far again. That stays near enough to the road. It ends on a suitable node,
unless it first meets the road or the land's edge, which are sampled at half the step. The longest of these ways is
1.92 steps, or 0.24 of the spacing. Without roads it is half that, so sites can lie farther apart.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPolygon, box

from ..arrays import Flags, Floats, Ints, run_starts, where
from ..errors import InputError
from ..progress import Progress, report, silent
from ..travel.roads.segments import SegmentIndex
from .edges import Edges
from .shapes import contains, merged, polygons_of
from .space import Plane

FINE_STEPS = 8
"""The fine grid has this many steps to the spacing."""
LEAST_APART = 0.875
LEAST_APART_BY_ROADS = 0.75
"""Of the spacing. Both must exceed the 0.71 from a node to the corners of its cell."""
CLEARANCE = 0.001
MOST_CLEARANCE = 1.0
"""Sites keep that share of the spacing, up to so many metres, from the land's edge: rounding must not put one over."""
ON_THE_ROAD = 0.001
"""A place this many metres from a road is on it."""
HALVINGS = 5
"""A piece of the land's edge that may just graze the strip along a road is halved at least this often."""
MAX_NODES = 5_000_000
MAX_SAMPLES = 20_000_000
CELLS_AT_ONCE = 2_000


class Roadside:
    """All that lies within `distance` of a road."""

    def __init__(self, roads: Edges, distance: float, spacing: float, progress: Progress = silent) -> None:
        pieces = _pieces(roads, spacing)
        self.samples = pieces.middles
        self._sample_tree = cKDTree(self.samples)
        self._sample_error = pieces.lengths.max() / 2
        self._distance = max(distance, ON_THE_ROAD)
        self._index = SegmentIndex(Plane(), roads.tails, roads.heads, roads.lengths)
        self._progress = progress

    def holds(self, xy: Floats, margin: Floats | float = 0.0) -> Flags:
        """Whether each point is in it, or within `margin` of it. The samples settle most, and far more quickly."""
        limits = np.broadcast_to(self._distance + margin, len(xy))
        farthest = limits.max(initial=0) + self._sample_error
        metres = self._sample_tree.query(xy, distance_upper_bound=np.nextafter(farthest, np.inf))[0]
        unsure = (metres > limits) & (metres <= limits + self._sample_error)
        metres[unsure] = self._index.nearest(xy[unsure], self._progress).metres
        return metres <= limits

    def on_edges(self, edges: Edges) -> Floats:
        """A point in it on each edge that it reaches. Those too near to call from their middle are halved."""
        shortest = min(edges.lengths.max(initial=0) / 2**HALVINGS, self._distance)
        found = [np.zeros((0, 2))]
        while len(edges.owner):
            is_held = self.holds(edges.middles)
            found.append(edges.middles[is_held])
            edges = where(edges, ~is_held & (edges.lengths > shortest))
            edges = where(edges, self.holds(edges.middles, edges.lengths / 2))
            edges = edges.cut_into(np.full(len(edges.owner), 2))
        return np.vstack(found)


def land_around(points: Floats, spacing: float) -> MultiPolygon:
    """A square of the spacing around each point, shifted to a grid a third as wide so that many merge quickly."""
    side = spacing / 3
    cells = _distinct(np.rint(points / side).astype(np.int64))
    # In a row, the squares of cells up to three apart touch.
    is_apart = (np.diff(cells[:, 1]) != 0) | (np.diff(cells[:, 0]) > 3)
    firsts = run_starts(np.concatenate([[0], np.cumsum(is_apart)]))
    lasts = np.append(firsts[1:], len(cells)) - 1
    bounds = np.hstack([cells[firsts] - 1.5, cells[lasts] + 1.5]) * side
    return merged(box(*each) for each in bounds.tolist())


def spaced_sites(
    land: MultiPolygon, spacing: float, roadside: Roadside | None = None, progress: Progress = silent
) -> Floats:
    """Sites on the land and by the road, from north to south, with no such place farther than `spacing` from one."""
    land = merged([land.buffer(-min(CLEARANCE * spacing, MOST_CLEARANCE), 1)])
    if land.is_empty:
        return np.zeros((0, 2))
    cells = _cells_on(land, spacing)
    report(progress, 0.2)
    is_suitable = np.ones(len(cells), dtype=bool) if roadside is None else roadside.holds(cells * spacing)
    least_apart = spacing * (LEAST_APART if roadside is None else LEAST_APART_BY_ROADS)
    sites = _Sites(cells[is_suitable] * spacing, least_apart, progress)

    border = _pieces(Edges.around([land]), spacing)
    doubtful = _distinct(np.vstack([cells[~is_suitable], np.rint(border.middles / spacing).astype(np.int64)]))
    if roadside is not None:
        doubtful = doubtful[roadside.holds(doubtful * spacing, spacing / math.sqrt(2))]
    # In this order, a site lands on the very edge only where nothing further in will do.
    sites.fill(_fine_nodes(doubtful, spacing, land, roadside, sites, progress))
    report(progress, 0.8)
    if roadside is None:
        sites.fill(border.middles)
    else:
        on_roads = sites.far_from_all(roadside.samples)
        sites.fill(on_roads[contains(land, *on_roads.T)])
        sites.fill(roadside.on_edges(border))
    return sites.xy[np.lexsort((sites.xy[:, 0], -sites.xy[:, 1]))]


class _Sites:
    def __init__(self, xy: Floats, least_apart: float, progress: Progress) -> None:
        self.xy = xy
        self._least_apart = least_apart
        self._progress = progress
        self._tree = cKDTree(xy)

    def far_from_all(self, samples: Floats) -> Floats:
        return samples[np.isinf(self._tree.query(samples, distance_upper_bound=self._least_apart)[0])]

    def fill(self, samples: Floats) -> None:
        """Each sample in turn becomes a site, unless there is one near it by then."""
        samples = self.far_from_all(samples)
        tree = cKDTree(samples)
        is_served = np.zeros(len(samples), dtype=bool)
        chosen = []
        for sample in range(len(samples)):
            if not is_served[sample]:
                report(self._progress, 0.0)
                chosen.append(sample)
                is_served[tree.query_ball_point(samples[sample], self._least_apart)] = True
        self.xy = np.vstack([self.xy, samples[chosen]])
        self._tree = cKDTree(self.xy)


def _cells_on(land: MultiPolygon, spacing: float) -> Ints:
    """The column and row of each node of the grid that is on the land."""
    parts = polygons_of(land)
    bounds = np.array([part.bounds for part in parts]) / spacing
    _refuse_if(np.prod(bounds[:, 2:] - bounds[:, :2], axis=1).sum() > 4 * MAX_NODES)
    _refuse_if(land.area / spacing**2 > MAX_NODES)
    found = []
    for part, (west, south, east, north) in zip(parts, bounds.tolist()):
        grid = np.mgrid[math.ceil(west) : math.floor(east) + 1, math.ceil(south) : math.floor(north) + 1]
        cells = grid.reshape(2, -1).T.astype(np.int64)
        found.append(cells[contains(part, *(cells * spacing).T)])
    return np.vstack(found)


def _fine_nodes(
    cells: Ints, spacing: float, land: MultiPolygon, roadside: Roadside | None, sites: _Sites, progress: Progress
) -> Floats:
    """The suitable ones in these cells that lack a site. Those nearest a coarse node lead, to keep sites even."""
    _refuse_if(len(cells) * FINE_STEPS**2 > 4 * MAX_SAMPLES)
    offsets = (np.mgrid[:FINE_STEPS, :FINE_STEPS].reshape(2, -1).T + 0.5) / FINE_STEPS - 0.5
    found = [np.zeros((0, 2))]
    for start in range(0, len(cells), CELLS_AT_ONCE):
        report(progress, 0.3 + 0.5 * start / len(cells))
        nodes = sites.far_from_all((cells[start : start + CELLS_AT_ONCE, None] + offsets).reshape(-1, 2) * spacing)
        if roadside is not None:
            nodes = nodes[roadside.holds(nodes)]
        found.append(nodes[contains(land, *nodes.T)])
    nodes = np.vstack(found)
    # Rounded, so that the last digits of equal distances do not decide the order.
    off_centre = np.hypot(*(nodes / spacing - np.rint(nodes / spacing)).T).round(6)
    return nodes[np.argsort(off_centre, kind="stable")]


def _pieces(edges: Edges, spacing: float) -> Edges:
    longest = spacing / FINE_STEPS / 2
    _refuse_if(edges.lengths.sum() / longest > MAX_SAMPLES)
    return edges.no_longer_than(longest)


def _distinct(cells: Ints) -> Ints:
    """Row by row, each from west to east."""
    cells = cells[np.lexsort(cells.T)]
    return cells[np.concatenate([[True], np.any(cells[1:] != cells[:-1], axis=1)])]


def _refuse_if(too_many: bool) -> None:
    if too_many:
        raise InputError("That would mean trying many millions of sites. Use a larger spacing, or a smaller area.")
