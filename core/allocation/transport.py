"""Divisible demand at fixed sites: the most served, and then the least travel.

This is the primal-dual method with cost scaling. Each point goes where cost plus capacity dual is least. Duals rise
by one unit where demand exceeds capacity and fall where it leaves room; then the unit is halved. Points with the
same best choices are merged, so that the maximum flow behind each step is small however many points there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .. import work
from ..arrays import Flags, Floats, ranges, sums
from ..effort import Effort
from .flow import Flow
from .network import Network

UNITS_PER_TRIP = 100
"""The unit of cost is refined until the mean trip counts this many."""
MOST_HALVINGS, MOST_VALUE_HALVINGS = 34, 17
"""Each takes several flows. Values need fewer, since they have no chain of displacements to outweigh."""
SIMPLEX_ARCS = 8_000
"""Up to here, one linear program gives the duals ten times as quickly. Beyond, it is slow and cannot be interrupted."""
SPARE_ROOM = 1e-4
"""Added there to each capacity, in mean weights, so that a facility which is only just full has no dual."""


class Transport(NamedTuple):
    amounts: Floats
    duals: Floats
    """The cost that one more unit of each facility's capacity would save."""
    scarce: Flags
    """The facilities where one more unit of capacity would serve more. Their duals count from the unserved."""


class _Groups:
    """The points, grouped by their best choices at given costs and duals."""

    def __init__(self, network: Network, costs: Floats, duals: Floats, outside: Floats) -> None:
        self._network = network
        totals = costs + duals[network.facility]
        least = np.minimum(np.minimum.reduceat(totals, network.starts), outside)
        self._best = totals == least[network.point]
        optional = least == outside
        keys = np.add.reduceat(network.tags * self._best, network.starts) + optional
        _, leaders, self._group_of = np.unique(keys, return_index=True, return_inverse=True)
        pairs = ranges(network.starts[leaders], network.degrees[leaders])
        pairs = pairs[self._best[pairs]]
        self._edges = self._group_of[network.point[pairs]], network.facility[pairs]
        self._supplies = sums(self._group_of, network.weights, len(leaders))
        self.needy: Flags = ~optional[leaders]
        self.seconds = work.SORT(len(keys) + len(network) / 5)

    def flow(self) -> Flow:
        return Flow(*self._edges, self._supplies, self._network.capacities)

    def share_out(self, flow: Flow) -> Floats:
        """The amount on each pair. A group's points are laid end to end along its edges, so that few are split."""
        network = self._network
        order = np.argsort(self._group_of, kind="stable")
        weights = network.weights[order]
        groups = self._group_of[order]
        ends = np.cumsum(weights)
        begins = ends - weights
        group_begins = begins[np.searchsorted(groups, np.arange(len(self._supplies)))]
        before = np.cumsum(flow.amounts) - flow.amounts
        first_edges = np.searchsorted(flow.group, np.arange(len(self._supplies)))
        edge_begins = group_begins[flow.group] + before - before[first_edges[flow.group]]

        pairs = np.flatnonzero(self._best)
        points = network.point[pairs]
        edges = first_edges[self._group_of[points]] + np.arange(len(pairs)) - np.searchsorted(points, points)
        places = np.argsort(order)[points]
        overlaps = np.minimum(ends[places], edge_begins[edges] + flow.amounts[edges])
        overlaps -= np.maximum(begins[places], edge_begins[edges])
        shares = np.clip(overlaps / weights[places], 0.0, 1.0)
        # Long sums leave slivers, which are rounded away.
        slivers = np.minimum(1e-13 * ends[-1] / weights[places], 0.49)
        shares = np.where(shares < slivers, 0.0, np.where(shares > 1 - slivers, 1.0, shares))
        shares /= np.maximum(sums(points, shares, len(weights)), 1.0)[points]
        amounts = np.zeros(len(network))
        amounts[pairs] = shares * weights[places]
        loads = sums(network.facility, amounts, len(network.capacities))
        overfull = loads > network.capacities * (1 + 1e-11)
        return amounts * np.divide(network.capacities, loads, out=np.ones(len(loads)), where=overfull)[network.facility]


def transport(network: Network, effort: Effort, finest: float | None = None) -> Transport:
    """The best allocation. Without outside costs, the most demand is always served.

    Costs are refined for as long as the effort lasts, down to the `finest` unit if one is given.
    """
    count = len(network.capacities)
    scarce = np.zeros(count, dtype=bool)
    if network.nearest_if_fitting is not None:
        return Transport(network.nearest_if_fitting, np.zeros(count), scarce)
    groups = _Groups(network, np.zeros(len(network)), np.zeros(count), np.ones(len(network.weights)))
    flow = groups.flow()
    flow.augment(True, True)
    effort.spend(groups.seconds + flow.seconds)
    if network.outside is None:
        scarce = flow.overdemanded(True)
        unit = float(network.cost.max())
        # No chain of displacements can cost as much as giving a point up.
        outside = np.full(len(network.weights), (2.0 * count + 2) * unit)
    else:
        outside = network.outside
        unit = 2 * float(outside.max())
    duals = scarce * (2.0 * count + 2)

    halvings = _halvings(network, unit, finest) if effort.left else 0
    if halvings and len(network) <= SIMPLEX_ARCS:
        fine = unit / 2.0**halvings
        costs = np.rint(network.cost / fine)
        limits = np.rint(outside / fine)
        estimate = _duals_by_simplex(network, costs, limits)
        effort.spend(work.SIMPLEX(len(network)))
        cleared = None if estimate is None else _clear(network, costs, estimate, limits, effort.granting(np.inf))
        if cleared is not None:
            groups, flow, duals = cleared
            unit = fine
            halvings = 0
    if network.outside is not None:
        halvings = min(halvings, MOST_VALUE_HALVINGS)
    for _ in range(halvings):
        cleared = _clear(network, np.rint(2 * network.cost / unit), 2 * duals, np.rint(2 * outside / unit), effort)
        if cleared is None:
            break
        groups, flow, duals = cleared
        unit /= 2
    return Transport(groups.share_out(flow), duals * unit - scarce * outside.max(), scarce)


def _halvings(network: Network, unit: float, finest: float | None) -> int:
    if not unit:
        return 0
    if finest is None:
        trip = np.average(np.minimum.reduceat(network.cost, network.starts), weights=network.weights)
        finest = (float(trip) or network.cost.mean() / 10) / UNITS_PER_TRIP
    return int(np.clip(np.log2(unit / finest) + 1, 1, MOST_HALVINGS))


def _duals_by_simplex(network: Network, costs: Floats, outside: Floats) -> Floats | None:
    """Whole duals for whole costs. They are right but for the solver's tolerances."""
    points = len(network.weights)
    arcs = np.arange(len(network))
    ends = np.append(network.point, points + network.facility).astype(np.int32), np.tile(arcs, 2).astype(np.int32)
    rows = sparse.csc_matrix((np.ones(2 * len(arcs)), ends), shape=(points + len(network.capacities), len(arcs)))
    unit = network.weights.mean()
    limits = np.append(network.weights / unit, network.capacities / unit + SPARE_ROOM)
    result = linprog(costs - outside[network.point], rows, limits, method="highs-ds")
    return np.clip(np.rint(-result.ineqlin.marginals[points:]), 0, outside.max()) if result.success else None


def _clear(
    network: Network, costs: Floats, duals: Floats, outside: Floats, effort: Effort
) -> tuple[_Groups, Flow, Floats] | None:
    """Duals at which all can have a best choice, and every facility that has one is full. None if the effort ends."""
    rising = True
    for _ in range(10 * len(duals) + 50):
        if not effort.left:
            break
        groups = _Groups(network, costs, duals, outside)
        effort.spend(groups.seconds)
        positive = duals > 0
        if rising:
            flow = groups.flow()
            flow.augment(groups.needy, True)
            too_low = flow.overdemanded(groups.needy)
            effort.spend(flow.seconds)
            duals = duals + too_low
            rising = bool(too_low.any())
        if not rising:
            flow = groups.flow()
            flow.augment(groups.needy, positive)
            flow.augment(True, positive)
            too_high = flow.underdemanded(positive) & positive
            if not too_high.any():
                flow.augment(True, True)
            effort.spend(flow.seconds)
            if not too_high.any():
                return groups, flow, duals
            duals = duals - too_high
    return None
