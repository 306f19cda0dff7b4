"""The transportation problem that is left once the facilities are fixed."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, least_in_group, run_starts, sums
from ..costs import Costs
from ..instance.instance import Instance
from ..instance.reach import ROUNDING, common_grain, tolerance_of


class Network:
    """An arc is a pair that can carry demand. The points that have one are numbered afresh from 0.

    As much as can be is served, at the least cost. With `outside`, which is what a unit of each point costs if it goes
    unserved, the least cost alone counts. An allocation is the amount on each arc.
    """

    def __init__(
        self, costs: Costs, weights: Floats, capacities: Floats, whole: bool, outside: Floats | None = None
    ) -> None:
        amounts = weights[costs.demand]
        room = capacities[costs.site] * (1 + ROUNDING)
        costs = costs.where((amounts > 0) & (room >= amounts if whole else room > 0))
        self.starts = run_starts(costs.demand)
        self.demand = costs.demand[self.starts].astype(np.intp)
        self.degrees = np.diff(self.starts, append=len(costs))
        self.point = np.repeat(np.arange(len(self.starts)), self.degrees)
        self.facility = costs.site.astype(np.intp)
        self.cost = costs.cost
        self.weights = weights[self.demand]
        self.outside = None if outside is None else outside[self.demand]
        self.whole = whole
        self.tolerance = tolerance_of(self.weights)
        self.grain = common_grain(self.weights) if whole else 0.0
        if self.grain:
            capacities = np.floor(capacities * (1 + ROUNDING) / self.grain) * self.grain
        self.capacities = np.minimum(capacities, sums(self.facility, self.weights[self.point], len(capacities)))

    @classmethod
    def at(cls, instance: Instance, chosen: Ints, whole: bool) -> Network:
        """With travel for its costs. The facilities are numbered in the order of these options."""
        return cls(instance.costs_to(chosen), instance.reach.weights, instance.options.capacity[chosen], whole)

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def tags(self) -> Ints:
        """A random even number for each arc's facility. The sum over a set of facilities names that set."""
        return 2 * np.random.default_rng(0).integers(2**62, size=len(self.capacities))[self.facility]

    def loads(self, amounts: Floats) -> Floats:
        return sums(self.facility, amounts, len(self.capacities))

    @cached_property
    def nearest_if_fitting(self) -> Floats | None:
        """The allocation in which everyone takes the cheapest arc, or None if that overfills a facility."""
        amounts = np.zeros(len(self))
        amounts[least_in_group(self.point, self.cost)] = self.weights
        return amounts if np.all(self.loads(amounts) <= self.capacities * (1 + ROUNDING)) else None

    def amounts_of(self, demand: Ints, facility: Ints, amount: Floats) -> Floats:
        """The allocation with these pairs, less those that are no arcs."""
        count = len(self.capacities)
        keys = np.append(self.demand[self.point] * count + self.facility, np.iinfo(np.int64).max)
        wanted = demand.astype(np.int64) * count + facility
        places = keys.searchsorted(wanted)
        return sums(places, amount * (keys[places] == wanted), len(keys))[:-1]

    def pairs(self, amounts: Floats) -> tuple[Ints, Ints, Floats]:
        used = np.flatnonzero(amounts > 0)
        return self.demand[self.point[used]], self.facility[used], amounts[used]

    def figures(self, amounts: Floats) -> tuple[float, float]:
        """What ranks an allocation: what it serves, as far as that counts, and what it costs."""
        if self.outside is None:
            return float(amounts.sum()), float(amounts @ self.cost)
        unserved = self.weights - sums(self.point, amounts, len(self.weights))
        return 0.0, float(amounts @ self.cost + unserved @ self.outside)

    def better(self, amounts: Floats, other: Floats) -> bool:
        (served, cost) = self.figures(amounts)
        (other_served, other_cost) = self.figures(other)
        return served > other_served if abs(served - other_served) > self.tolerance else cost < other_cost * (1 - 1e-12)
