"""Travel in a straight line."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..arguments import as_limits, as_numbers
from ..arrays import Floats, Ints, least_in_group
from ..costs import Costs, padded, refuse_too_many_pairs
from ..errors import InputError
from ..geometry.shapes import circle
from ..geometry.space import Ellipsoid, Plane, Space
from ..progress import Progress, report, silent
from ..threads import two_at_a_time
from .base import Travel, located, sample

PAIRS_AT_ONCE = 600_000
PLAIN = Plane()


def straight_costs(demand_xy: Any, site_xy: Any, limit: Any, space: Space = PLAIN) -> Costs:
    """The distances of all pairs within one limit, or within each demand point's own."""
    demand = _as_places(demand_xy, "demand_xy", space)
    sites = _as_places(site_xy, "site_xy", space)
    limits = np.broadcast_to(as_limits(limit, len(demand)), len(demand))
    return StraightLine(demand, sites, space).costs(np.arange(len(sites)), limits)


def _as_places(values: Any, name: str, space: Space) -> Floats:
    xy = as_numbers(values, name)
    xy = xy if xy.size else xy.reshape(0, 2)
    # In the plane a third coordinate is a height, which counts in the distance.
    if xy.ndim != 2 or np.isinf(xy).any() or (isinstance(space, Ellipsoid) and xy.shape[1] != 2):
        raise InputError(f"`{name}` must have a row of finite x and y for each place, or of NaN where it has none.")
    if isinstance(space, Ellipsoid) and np.any(np.abs(xy) > [360, 90]):
        raise InputError(f"`{name}` must hold longitude and then latitude, in degrees. For metres, use `Plane()`.")
    return np.where(np.isnan(xy).any(axis=1, keepdims=True), np.nan, xy)


class StraightLine(Travel):
    def __init__(self, demand_xy: Floats, site_xy: Floats, space: Space, metres_per_cost: float = 1.0) -> None:
        self._demand_xy = demand_xy
        self._site_xy = site_xy
        self._space = space
        self._metres = metres_per_cost
        self._demand = space.embed(demand_xy)
        self._sites = space.embed(site_xy)
        self._points = located(demand_xy)

    def _radii(self, limits: Floats) -> Floats:
        # The margin is for rounding in coordinates as large as the Earth.
        return padded(limits) * self._metres * (1 + 1e-9) + 1e-7

    def estimate_pairs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> float:
        sites = sites[located(self._site_xy[sites])]
        some_sites = sample(sites, 10_000)
        some_points = sample(self._points, 2_000)
        if not len(some_sites) or not len(some_points):
            return 0.0
        tree = cKDTree(self._sites[some_sites])
        radii = self._radii(limits[some_points])
        counts = tree.query_ball_point(self._demand[some_points], radii, return_length=True)
        return float(counts.mean()) * len(self._points) * len(sites) / len(some_sites)

    def costs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Costs:
        expected = self.estimate_pairs(sites, limits)
        refuse_too_many_pairs(expected)
        columns = located(self._site_xy[sites])
        shape = (len(limits), len(sites))
        tree = cKDTree(self._sites[sites[columns]])
        blocks = []
        total = 0

        def within(block: Ints) -> Costs:
            radii = self._radii(limits[block])
            # Points are searched with others of about their own limit, so that one long limit costs only its pairs.
            sizes = np.floor(np.log2(np.minimum(radii, 1e300)))
            found = [(block[:0], block[:0], radii[:0])]
            for size in np.unique(sizes):
                points = block[sizes == size]
                pairs = cKDTree(self._demand[points]).sparse_distance_matrix(
                    tree, radii[sizes == size].max(), output_type="ndarray"
                )
                found.append((points[pairs["i"]], columns[pairs["j"]], pairs["v"]))
            demand, column, chords = (np.concatenate(part) for part in zip(*found))
            costs = self._measure(demand, sites[column], self._site_xy, chords)
            return Costs.from_pairs(demand, column, costs, shape).within(limits)

        runs = np.array_split(self._points, 1 + int(expected + len(limits)) // PAIRS_AT_ONCE)
        for block in two_at_a_time(within, runs):
            blocks.append(block)
            total += len(block)
            refuse_too_many_pairs(total)
            report(progress, len(blocks) / len(runs))
        return Costs.joined(blocks, shape)

    def _measure(self, demand: Ints, site: Ints, site_xy: Floats, chords: Floats) -> Floats:
        metres = self._space.arcs(chords)
        long = np.flatnonzero(chords > self._space.longest_chord)
        if len(long):
            metres[long] = self._space.distances(self._demand_xy[demand[long]], site_xy[site[long]])
        return metres / self._metres

    def nearest(self, sites: Ints, progress: Progress = silent) -> tuple[Ints, Floats]:
        nearest = np.full(len(self._demand), -1)
        costs = np.full(len(self._demand), np.nan)
        columns = located(self._site_xy[sites])
        if len(columns) and len(self._points):
            # On an ellipsoid, the shortest chord is not always the shortest way.
            ranks = [1, 2][: len(columns)]
            chords, found = cKDTree(self._sites[sites[columns]]).query(self._demand[self._points], ranks)
            points = np.repeat(self._points, len(ranks))
            column = columns[found.ravel()]
            lengths = self._measure(points, sites[column], self._site_xy, chords.ravel())
            best = least_in_group(points, lengths)
            nearest[self._points] = column[best]
            costs[self._points] = lengths[best]
        return nearest, costs

    def costs_of_place(self, xy: Floats, limits: Floats) -> tuple[Ints, Floats]:
        place = np.reshape(xy, (1, -1)).astype(float)
        offsets = self._demand - self._space.embed(place)
        chords = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        points = np.flatnonzero(chords <= self._radii(limits))
        costs = self._measure(points, np.zeros_like(points), place, chords[points])
        within = costs <= padded(limits[points])
        return points[within], costs[within]

    def with_sites(self, site_xy: Floats, progress: Progress = silent) -> StraightLine:
        return StraightLine(self._demand_xy, site_xy, self._space, self._metres)

    def nearest_cost_at(self, xy: Floats, sites: Ints, progress: Progress = silent) -> Floats:
        return StraightLine(xy, self._site_xy, self._space, self._metres).nearest(sites)[1]

    def reach(self, site: int, limit: float, progress: Progress = silent) -> BaseGeometry:
        return circle(limit * self._metres)
