"""The choices that demand has once the sites are fixed."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, least_in_group, run_starts, sums
from ..model.model import Model
from ..plan import Plan


class Options:
    """The pairs between the open facilities and the points they reach, both numbered afresh from 0."""

    def __init__(self, model: Model, sites: Ints) -> None:
        self.model, self.sites = model, np.unique(sites)
        costs = model.costs_to(self.sites)
        self.starts = run_starts(costs.demand)
        self.demand = costs.demand[self.starts].astype(np.intp)
        self.degrees = np.diff(self.starts, append=len(costs))
        self.point = np.repeat(np.arange(len(self.starts)), self.degrees)
        self.facility = np.searchsorted(self.sites, costs.site)
        self.cost = costs.cost
        self.weights = model.weights[self.demand]
        self.capacities = model.most_served[self.sites]

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def tags(self) -> Ints:
        """A random even number for each pair's facility. The sum over a set of facilities names that set."""
        return 2 * np.random.default_rng(0).integers(2**62, size=len(self.sites))[self.facility]

    def to_nearest(self) -> Floats:
        """The amount on each pair if everyone goes to the nearest facility."""
        amounts = np.zeros(len(self))
        amounts[least_in_group(self.point, self.cost)] = self.weights
        return amounts

    def nearest_if_fitting(self) -> Floats | None:
        """The same, or None if it overfills a facility."""
        amounts = self.to_nearest()
        fits = sums(self.facility, amounts, len(self.sites)) <= self.capacities * (1 + 1e-12)
        return amounts if np.all(fits | ~self.model.limited[self.sites]) else None

    def pairs_of(self, plan: Plan) -> Ints:
        """The positions of a plan's pairs."""
        keys = self.demand[self.point] * len(self.sites) + self.facility
        return np.searchsorted(keys, plan.demand * len(self.sites) + np.searchsorted(self.sites, plan.site))

    def plan(self, amounts: Floats) -> Plan:
        used = np.flatnonzero(amounts > 0)
        demand, site = self.demand[self.point[used]], self.sites[self.facility[used]]
        return Plan(self.sites, demand, site, amounts[used], self.cost[used])
