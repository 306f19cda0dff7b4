"""The most that some facilities cover, kept up to date as they open, close or change in size."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, fitting, sums, where
from ..costs import Costs
from ..instance.aggregation import classes
from ..instance.reach import tolerance_of
from ..plan import Plan
from .flow import Flow


class Arcs(NamedTuple):
    """Each joins a class of points to a site, and carries an amount."""

    group: Ints
    site: Ints
    amount: Floats

    def joined(self, other: Arcs) -> Arcs:
        return Arcs._make(map(np.append, self, other))

    def summed(self, groups: int) -> Arcs:
        """With one arc for all that have the same ends, in order of site and then of class."""
        keys, arc_of = np.unique(self.site.astype(np.int64) * groups + self.group, return_inverse=True)
        sites, group = np.divmod(keys, max(groups, 1))
        return Arcs(group, sites, sums(arc_of, self.amount, len(keys)))


class MaximumCoverage:
    """A maximum flow of divisible demand, among classes of points that the same sites reach.

    A change keeps the flow that is there, so that only those whom it concerns gain or lose. Most changes need no
    search for augmenting paths: the facility fills at once, or has nobody to relieve.
    """

    def __init__(self, weights: Floats, costs: Costs, capacities: Floats, start: Plan | None = None) -> None:
        """`costs` has the pairs of every site that may open. One that is closed has a capacity of 0.

        Whoever is served at the `start`, which must keep these capacities, stays served.
        """
        leaders, self._class_of = classes(costs, np.zeros(len(weights), dtype=np.intp))
        self._weights = weights
        supplies = sums(self._class_of, weights, len(leaders))
        own = costs.where(leaders[self._class_of[costs.demand]] == costs.demand)
        self._tolerance = tolerance_of(supplies)
        arcs = Arcs(self._class_of[own.demand], own.site, np.zeros(len(own)))
        if start is not None:
            arcs = arcs.joined(Arcs(self._class_of[start.demand], start.site, start.amount)).summed(len(leaders))
        self._link(arcs, supplies, capacities)
        self._flow.augment(True, True)

    def _link(self, arcs: Arcs, supplies: Floats, capacities: Floats) -> None:
        groups, sites, amounts = where(arcs, np.argsort(arcs.site, kind="stable"))
        self._starts = np.searchsorted(sites, np.arange(len(capacities) + 1))
        self._most = sums(sites, supplies[groups], len(capacities))
        self._flow = Flow(groups, sites, supplies, np.minimum(capacities, self._most))
        self._flow.amounts = amounts
        self._displaceable: list[Flags] = []

    @property
    def covered(self) -> float:
        return float(self._flow.amounts.sum())

    @property
    def seconds(self) -> float:
        return self._flow.seconds

    def copy(self) -> MaximumCoverage:
        self._can_relieve(np.zeros(0, dtype=np.intp))  # worked out once, for all the copies
        twin = copy.copy(self)
        twin._flow = copy.copy(self._flow)
        twin._flow.amounts = self._flow.amounts.copy()
        twin._flow.capacities = self._flow.capacities.copy()
        return twin

    def _can_relieve(self, groups: Ints) -> bool:
        """Whether any of these are served where the unserved could take their place."""
        if not self._displaceable:
            flow = self._flow
            displaced = flow.amounts * flow.overdemanded(True)[flow.facility]
            self._displaceable = [sums(flow.group, displaced, len(flow.supplies)) > 0]
        return bool(self._displaceable[0][groups].any())

    def resize(self, site: int, capacity: float) -> None:
        """A capacity of 0 closes it."""
        flow = self._flow
        arcs = slice(self._starts[site], self._starts[site + 1])
        groups = flow.group[arcs]
        capacity = min(capacity, self._most[site])
        room = capacity - flow.amounts[arcs].sum()
        first = np.zeros(len(groups), dtype=np.intp)
        if room < 0:
            flow.amounts[arcs] = fitting(flow.amounts[arcs], first, capacity)
            may_gain = True
        else:
            direct = fitting(flow.unserved[groups], first, room)
            may_gain = direct.sum() < room - self._tolerance and self._can_relieve(groups)
            flow.amounts[arcs] += direct
        flow.capacities[site] = capacity
        if may_gain:
            flow.augment(True, True)
        self._displaceable = []

    def sure_of_a_place(self) -> Flags:
        """The points on the sink's side of a minimum cut: they reach a facility that the unserved cannot."""
        flow = self._flow
        has_room = ~flow.overdemanded(True)[flow.facility] & (flow.capacities[flow.facility] > 0)
        return (sums(flow.group, 1.0 * has_room, len(flow.supplies)) > 0)[self._class_of]
