"""What a plan means for each demand point and each facility."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from .arrays import Flags, Floats, Ints, least_in_group, sums
from .plan import Plan
from .problem import Problem
from .terms import Costing


class Status(IntEnum):
    COVERED = 0
    PARTIAL = 1
    NO_ROOM = 2
    TOO_FAR = 3
    UNREACHABLE = 4
    SKIPPED = 5


class Outcome:
    """Facilities are numbered from 0 in the order of `plan.sites`, and -1 stands for none.

    `nearest` and `near_cost` give each point's nearest open facility, even beyond the limit. With `thinned` candidates,
    every point could have been a site, so none is unreachable. A `recorded` allocation turns nobody away for lack
    of room.
    """

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        nearest: Ints,
        near_cost: Floats,
        skipped: Flags,
        thinned: bool = False,
        recorded: bool = False,
    ) -> None:
        self.problem = problem
        self.plan = plan
        self.nearest = nearest
        self.near_cost = near_cost
        weights = problem.weights
        points = len(problem.weights)
        count = len(plan.sites)
        real = ~skipped[plan.demand]
        self.pair_demand = plan.demand[real]
        self.pair_amount = plan.amount[real]
        self.pair_cost = plan.cost[real]
        self.pair_facility = np.searchsorted(plan.sites, plan.site[real])

        largest = least_in_group(self.pair_demand, -self.pair_amount)
        self.facility = np.full(points, -1)
        self.cost = np.full(points, np.nan)
        self.facility[self.pair_demand[largest]] = self.pair_facility[largest]
        self.cost[self.pair_demand[largest]] = self.pair_cost[largest]
        covered = sums(self.pair_demand, self.pair_amount, points)
        self.covered = np.where(covered >= weights * (1 - 1e-9), weights, covered)

        open_in_reach = np.diff(problem.costs.to_sites(plan.sites).starts) > 0
        usable = np.flatnonzero(problem.available | problem.existing)
        site_in_reach = np.diff(problem.costs.to_sites(usable).starts) > 0
        served = self.facility >= 0
        turned_away = Status.TOO_FAR if recorded else Status.NO_ROOM
        self.status = np.select(
            [skipped, served & (self.covered == weights), served, open_in_reach, site_in_reach],
            [Status.SKIPPED, Status.COVERED, Status.PARTIAL, turned_away, Status.TOO_FAR],
            Status.TOO_FAR if thinned else Status.UNREACHABLE,
        )

        self.existing = problem.existing[plan.sites]
        self.closed = plan.closed_sites(problem)
        self.expanded = self.existing & (plan.sizes >= 0)
        self.capacity, self.price = problem.built(plan.sites, plan.sizes)
        self.load = sums(self.pair_facility, self.pair_amount, count)
        self.points = np.bincount(self.pair_facility, minlength=count)
        self.max_cost = np.full(count, np.nan)
        farthest = least_in_group(self.pair_facility, -self.pair_cost)
        self.max_cost[self.pair_facility[farthest]] = self.pair_cost[farthest]
        waiting = open_in_reach & (nearest >= 0)
        self.unmet = sums(nearest[waiting], (weights - self.covered)[waiting], count)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.mean_cost = sums(self.pair_facility, self.pair_amount * self.pair_cost, count) / self.load
            use = np.where(self.load > 0, 100 * self.load / self.capacity, 0.0)
        self.use_percent = np.where(np.isfinite(self.capacity) & np.isfinite(use), use, np.nan)
        self.overloaded = self.load > self.capacity * (1 + 1e-9)

    @property
    def changes_nothing(self) -> bool:
        return bool(self.existing.all() and not self.expanded.any() and not len(self.closed))

    @property
    def size_names(self) -> list[str | None]:
        """Of each facility's size or expansion."""
        costing = self.problem.costing or Costing()
        rows = zip(self.existing.tolist(), self.plan.sizes.tolist())
        return [None if row < 0 else (costing.expansions if old else costing.sizes)[row].name for old, row in rows]

    @property
    def point_benefits(self) -> Floats:
        return sums(self.pair_demand, self._pair_benefits(), len(self.covered))

    @property
    def facility_benefits(self) -> Floats:
        return sums(self.pair_facility, self._pair_benefits(), len(self.load))

    def _pair_benefits(self) -> Floats:
        return self.pair_amount * self.problem.values(self.pair_demand, self.pair_cost)

    def unserved(self) -> Floats:
        """The demand left unserved under each status."""
        return sums(self.status, self.problem.weights - self.covered, len(Status))

    def needed(self, recorded: Ints | None = None) -> Floats:
        """The capacity that each facility would need for the demand near it, or for that recorded for it."""
        if recorded is None:
            return self.load + self.unmet
        return sums(recorded[recorded >= 0], self.problem.weights[recorded >= 0], len(self.load))

    def too_heavy(self) -> Flags:
        """The whole points that no site in their reach could hold, though one could hold a part."""
        problem = self.problem
        costs = self.problem.costs
        heavy = np.zeros(len(problem.weights), dtype=bool)
        largest = problem.largest_capacities
        if not problem.split_demand and problem.weights.max() > largest.min():
            capacities = largest[costs.site]
            heavy[costs.demand[capacities > 0]] = True
            heavy[costs.demand[problem.weights[costs.demand] <= capacities]] = False
        return heavy & (self.facility < 0)
