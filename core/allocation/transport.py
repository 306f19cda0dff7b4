"""Divisible demand at fixed sites: the most served, and then the least travel.

Each facility charges a toll, and each point goes where cost plus toll is least. Tolls rise by one unit where
demand exceeds capacity and fall where it leaves room, until they clear; then the unit is halved. Points with the
same best choices are merged, so that the maximum flow behind each step is small however many points there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, ranges, sums
from ..budget import Budget
from ..effort import steps
from . import simplex
from .flow import Flow
from .options import Options

UNITS_PER_TRIP = 100
"""The unit of cost is refined until the mean trip counts this many."""
MOST_HALVINGS, MOST_ASKED_HALVINGS = 24, 34


class Transport(NamedTuple):
    amounts: Floats
    tolls: Floats
    """The cost that one more unit of each facility's capacity would save."""
    scarce: Flags
    """The facilities where one more unit of capacity would serve more. Their tolls count from the unserved."""


class _Groups:
    """The points, grouped by their best choices at given costs and tolls."""

    def __init__(self, options: Options, costs: Floats, tolls: Floats, give_up: float) -> None:
        self._options = options
        totals = costs + tolls[options.facility]
        least = np.minimum(np.minimum.reduceat(totals, options.starts), give_up)
        self._best = totals == least[options.point]
        optional = least == give_up
        keys = np.add.reduceat(options.tags * self._best, options.starts) + optional
        _, leaders, self._group_of = np.unique(keys, return_index=True, return_inverse=True)
        pairs = ranges(options.starts[leaders], options.degrees[leaders])
        pairs = pairs[self._best[pairs]]
        self._edges = self._group_of[options.point[pairs]], options.facility[pairs]
        self._supplies = sums(self._group_of, options.weights, len(leaders))
        self.needy: Flags = ~optional[leaders]
        self.seconds = steps.GROUP_POINTS(options=len(options), points=len(keys))

    def flow(self) -> Flow:
        return Flow(*self._edges, self._supplies, self._options.capacities)

    def share_out(self, flow: Flow) -> Floats:
        """The amount on each pair. A group's points are laid end to end along its edges, so that few are split."""
        options, order = self._options, np.argsort(self._group_of, kind="stable")
        weights, groups = options.weights[order], self._group_of[order]
        ends = np.cumsum(weights)
        begins = ends - weights
        group_begins = begins[np.searchsorted(groups, np.arange(len(self._supplies)))]
        before = np.cumsum(flow.amounts) - flow.amounts
        first_edges = np.searchsorted(flow.group, np.arange(len(self._supplies)))
        edge_begins = group_begins[flow.group] + before - before[first_edges[flow.group]]

        pairs = np.flatnonzero(self._best)
        points = options.point[pairs]
        edges = first_edges[self._group_of[points]] + np.arange(len(pairs)) - np.searchsorted(points, points)
        places = np.argsort(order)[points]
        overlaps = np.minimum(ends[places], edge_begins[edges] + flow.amounts[edges])
        overlaps -= np.maximum(begins[places], edge_begins[edges])
        shares = np.clip(overlaps / weights[places], 0.0, 1.0)
        # Long sums leave slivers, which are rounded away.
        slivers = np.minimum(1e-13 * ends[-1] / weights[places], 0.49)
        shares = np.where(shares < slivers, 0.0, np.where(shares > 1 - slivers, 1.0, shares))
        shares /= np.maximum(sums(points, shares, len(weights)), 1.0)[points]
        amounts = np.zeros(len(options))
        amounts[pairs] = shares * weights[places]
        loads = sums(options.facility, amounts, len(options.capacities))
        overfull = loads > options.capacities * (1 + 1e-11)
        return amounts * np.divide(options.capacities, loads, out=np.ones(len(loads)), where=overfull)[options.facility]


def transport(options: Options, budget: Budget, finest: float | None = None) -> Transport:
    """The best allocation. The most demand is always served.

    Travel is refined for as long as the budget lasts, down to the `finest` unit of cost if one is given.
    """
    count, nearest = len(options.sites), options.nearest_if_fitting()
    if nearest is not None:
        return Transport(nearest, np.zeros(count), np.zeros(count, dtype=bool))
    groups = _Groups(options, np.zeros(len(options)), np.zeros(count), 1.0)
    flow = groups.flow()
    flow.augment(True, True)
    scarce = flow.overdemanded(True)
    budget.spend(groups.seconds + flow.seconds)

    # No chain of displacements can cost as much as giving a point up.
    unit, give_up = float(options.cost.max()), 2.0 * count + 2
    tolls, halvings = scarce * give_up, _halvings(options, finest) if budget.left else 0
    if halvings and len(options) <= simplex.MOST_OPTIONS:
        fine = 2.0**halvings
        costs = np.rint(options.cost / (unit / fine))
        estimate = simplex.estimated_tolls(options, costs, give_up * fine)
        budget.spend(steps.SIMPLEX(options=len(options)))
        cleared = None if estimate is None else _clear(options, costs, estimate, give_up * fine, budget.stretched())
        if cleared is not None:
            (groups, flow, tolls), unit, give_up, halvings = cleared, unit / fine, give_up * fine, 0
    for _ in range(halvings):
        cleared = _clear(options, np.rint(options.cost / (unit / 2)), 2 * tolls, 2 * give_up, budget)
        if cleared is None:
            break
        (groups, flow, tolls), unit, give_up = cleared, unit / 2, 2 * give_up
    return Transport(groups.share_out(flow), (tolls - scarce * give_up) * unit, scarce)


def _halvings(options: Options, finest: float | None) -> int:
    """How often the longest trip must be halved to give a fine enough unit."""
    if not options.cost.any():
        return 0
    if finest is not None:
        return int(np.clip(np.log2(options.cost.max() / finest) + 1, 1, MOST_ASKED_HALVINGS))
    trip = np.average(np.minimum.reduceat(options.cost, options.starts), weights=options.weights)
    units = UNITS_PER_TRIP * options.cost.max() / (trip or options.cost.mean() / 10)
    return int(min(np.log2(units) + 1, MOST_HALVINGS))


def _clear(
    options: Options, costs: Floats, tolls: Floats, give_up: float, budget: Budget
) -> tuple[_Groups, Flow, Floats] | None:
    """Tolls at which all can have a best choice and every tolled facility is full; None if the budget ends first."""
    rising = True
    for _ in range(10 * len(tolls) + 50):
        if not budget.left:
            break
        groups, tolled = _Groups(options, costs, tolls, give_up), tolls > 0
        budget.spend(groups.seconds)
        if rising:
            flow = groups.flow()
            flow.augment(groups.needy, True)
            dearer = flow.overdemanded(groups.needy)
            budget.spend(flow.seconds)
            tolls, rising = tolls + dearer, bool(dearer.any())
        if not rising:
            flow = groups.flow()
            flow.augment(groups.needy, tolled)
            flow.augment(True, tolled)
            cheaper = flow.underdemanded(tolled) & tolled
            if not cheaper.any():
                flow.augment(True, True)
            budget.spend(flow.seconds)
            if not cheaper.any():
                return groups, flow, tolls
            tolls = tolls - cheaper
    return None
