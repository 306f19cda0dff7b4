"""The most that some facilities cover, kept up to date as they open, close or change in size."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .. import work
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


class Cut(NamedTuple):
    """The side of a minimum cut on which the unserved are."""

    facilities: Flags
    displaceable: Floats
    """The amount of each class that is served there, and whose place the unserved could take."""
    regions: list[Ints]
    """Empty until they are asked for."""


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
        self._cut: list[Cut] = []

    @property
    def covered(self) -> float:
        return float(self._flow.amounts.sum())

    @property
    def seconds(self) -> float:
        return self._flow.seconds

    def copy(self) -> MaximumCoverage:
        self._minimum_cut()  # worked out once, for all the copies
        twin = copy.copy(self)
        twin._flow = copy.copy(self._flow)
        twin._flow.amounts = self._flow.amounts.copy()
        twin._flow.capacities = self._flow.capacities.copy()
        return twin

    def _minimum_cut(self) -> Cut:
        if not self._cut:
            flow = self._flow
            overdemanded = flow.overdemanded(True)
            displaceable = sums(flow.group, flow.amounts * overdemanded[flow.facility], len(flow.supplies))
            self._cut = [Cut(overdemanded & (flow.capacities > 0), displaceable, [])]
        return self._cut[0]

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
            may_gain = direct.sum() < room - self._tolerance and self._minimum_cut().displaceable[groups].any()
            flow.amounts[arcs] += direct
        flow.capacities[site] = capacity
        if may_gain:
            flow.augment_locally()
        self._cut = []

    def sure_of_a_place(self) -> Flags:
        """The points on the sink's side of a minimum cut: they reach a facility that the unserved cannot."""
        flow = self._flow
        has_room = ~flow.overdemanded(True)[flow.facility] & (flow.capacities[flow.facility] > 0)
        return (sums(flow.group, 1.0 * has_room, len(flow.supplies)) > 0)[self._class_of]

    def members(self) -> sparse.csr_matrix:
        """Points by classes, with their weights."""
        shape = len(self._weights), len(self._flow.supplies)
        return sparse.csr_matrix((self._weights, self._class_of, np.arange(shape[0] + 1)), shape=shape)

    @property
    def _regions(self) -> tuple[Ints, Ints]:
        """Of each class and of each facility. Displacing others, the unserved cannot leave theirs."""
        cut = self._minimum_cut()
        if not cut.regions:
            flow = self._flow
            count = len(flow.supplies)
            is_inside = (flow.unserved + cut.displaceable > 1e-3 * self._tolerance)[flow.group]
            arcs = np.flatnonzero(cut.facilities[flow.facility] & is_inside)
            ends = flow.group[arcs].astype(np.int32), (count + flow.facility[arcs]).astype(np.int32)
            graph = sparse.csr_matrix((np.ones(len(arcs)), ends), shape=(count + len(flow.capacities),) * 2)
            cut.regions.extend(np.split(connected_components(graph, directed=False)[1], [count]))
        return cut.regions[0], cut.regions[1]

    def gain_bounds(self, reached: sparse.csr_matrix) -> tuple[Floats, Floats]:
        """The least and the most that a further site adds, for each row of what one reaches of the classes."""
        unserved = self._flow.unserved
        regions = self._regions[0]
        available = reached.copy()
        available.data = np.minimum(reached.data, unserved[reached.indices])
        least = available @ np.ones(len(unserved))
        available.data = np.minimum(reached.data, (unserved + self._minimum_cut().displaceable)[reached.indices])
        by_region = available @ sparse.csr_matrix((np.ones(len(regions)), regions, np.arange(len(regions) + 1)))
        by_region.data = np.minimum(by_region.data, np.bincount(regions, unserved)[by_region.indices])
        return least, by_region @ np.ones(by_region.shape[1])

    def gain(self, groups: Ints, amounts: Floats, capacity: float) -> tuple[float, float]:
        """What a further site adds that reaches these amounts of these classes, and the nominal cost of finding out."""
        regions, facility_regions = self._regions
        part, _, known = self._flow.among(self._minimum_cut().facilities & np.isin(facility_regions, regions[groups]))
        others = np.setdiff1d(groups, known)
        numbers = np.zeros(len(regions), dtype=np.intp)
        numbers[np.append(known, others)] = np.arange(len(known) + len(others))
        trial = Flow(
            np.append(part.group, numbers[groups]),
            np.append(part.facility, np.full(len(groups), len(part.capacities))),
            np.append(part.supplies, self._flow.unserved[others]),
            np.append(part.capacities, min(capacity, amounts.sum())),
        )
        trial.amounts[: len(part.amounts)] = part.amounts
        trial.limits = np.append(np.full(len(part.amounts), np.inf), amounts)
        trial.augment(True, np.arange(len(trial.capacities)) == len(part.capacities))
        return float(trial.amounts[len(part.amounts) :].sum()), trial.seconds + work.SORT(len(self._flow.group))
