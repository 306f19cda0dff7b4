"""Any problem, in the form that every method reads."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints
from ..constraints import constraints_of
from ..constraints.base import Constraint, Quota
from ..constraints.district_floor import DistrictFloor
from ..costs import Costs
from ..objectives import objective_of
from ..objectives.base import ObjectiveFunction
from ..plan import Plan, check_plan
from ..problem import Problem
from ..progress import Progress, report, silent
from .options import Options
from .reach import ROUNDING, Reach, common_grain


class Sites(NamedTuple):
    """What instances with the same sites share."""

    options: Options
    rules: list[Constraint]

    @classmethod
    def of(cls, problem: Problem, demand_near: Floats) -> Sites:
        rules = constraints_of(problem)

        def permits(sites: Ints, most_served: Floats) -> Flags:
            permitted = np.ones(len(sites), dtype=bool)
            for rule in rules:
                permitted &= rule.permits(sites, most_served)
            return permitted

        return cls(Options(problem, demand_near, permits), rules)


class Instance:
    """Sites have `options`, pairs have values by the `objective`, and a count is a budget of unit prices.

    With scenarios it has several `parts`, and otherwise it is its own only part.
    """

    options: Options
    reach: Reach
    objective: ObjectiveFunction
    grain: float
    """Unless it is 0, the most that any sites cover is a multiple of this."""
    packs: bool
    """Whether whole points may do worse than divisible ones."""
    sites: Sites

    def __init__(self, problem: Problem, progress: Progress = silent, sites: Sites | None = None) -> None:
        self.problem = problem
        self.whole = not problem.split_demand
        self._set_rules(sites or Sites.of(problem, problem.demand_near))
        options = self.options
        report(progress, 0.0)
        self.reach = reach = Reach(problem.weights, problem.costs, options.largest, self.whole)
        report(progress, 0.0)

        self.grain = common_grain(reach.weights if self.whole else np.append(reach.weights, options.capacity))
        capacities = options.capacity
        if self.grain:
            capacities = np.floor(capacities * (1 + ROUNDING) / self.grain) * self.grain
        self.is_limited: Flags = capacities * (1 + ROUNDING) < reach.demand_near[options.site]
        """Whether each option can be full."""
        self.most_served: Floats = np.where(self.is_limited, capacities, reach.demand_near[options.site])
        least_load = max((rule.least_load for rule in self.constraints), default=0.0)
        self.minima: Floats = ~problem.existing[options.site] * least_load
        self.packs = self.whole and bool(self.is_limited.any() or self.minima.any())
        self.offsets = np.array([0, len(reach.weights)])
        """Where each part's points begin, and where the last one's end."""
        self._set_objective(objective_of(problem, reach))

    def _set_rules(self, sites: Sites) -> None:
        self.sites = sites
        self.options = sites.options
        self.floor = DistrictFloor(self.problem)
        self.constraints = [rule for rule in sites.rules if rule.applies_to(self.problem)]
        if self.floor.share:
            self.constraints.append(self.floor)

    def _set_objective(self, objective: ObjectiveFunction) -> None:
        self.objective = objective
        self.tolerance = self.reach.tolerance * objective.unit
        """Two values of the objective that are closer than this are the same."""
        self.value_grain = self.grain * objective.unit if objective.is_uniform else 0.0

    def for_problem(self, problem: Problem, progress: Progress = silent) -> Instance:
        """For one with the same sites and rules, and other points or values."""
        return Instance(problem, progress, self.sites)

    def for_coverage(self) -> Instance:
        """The instance in which a coverage target is met."""
        problem = self.problem
        return self.for_problem(replace(problem, priorities=None, decay=None)) if problem.is_valued else self

    @property
    def parts(self) -> list[Instance]:
        return [self]

    def with_parts(self, parts: list[Instance], progress: Progress = silent) -> Instance:
        return parts[0]

    def split(self, plan: Plan) -> list[Plan]:
        """A plan for each part."""
        return [plan]

    def joined(self, plans: list[Plan]) -> Plan:
        return plans[0]

    def check(self, plan: Plan) -> None:
        """Raise `InvalidPlan` unless it keeps every rule but the floor."""
        for part, own in zip(self.parts, self.split(plan)):
            check_plan(part.problem, replace(own, floor_met=False))

    def allows(self, chosen: Ints, budget: float) -> bool:
        if not self.options.allows(chosen, budget):
            return False
        sites = self.options.site[chosen]
        return not (self.lacks(chosen) or any(rule.barred_by(sites)[sites].any() for rule in self.constraints))

    @cached_property
    def quotas(self) -> list[Quota]:
        """Among the options. Those that the compulsory ones fill are left out."""
        options = self.options
        quotas = [
            Quota(quota.members[options.site], quota.least) for rule in self.constraints for quota in rule.quotas()
        ]
        if options.open_count is not None:
            closable = np.count_nonzero(~options.is_new[options.cheapest])
            quotas.append(Quota(options.is_new, options.open_count - closable))
        return [quota for quota in quotas if quota.lacking(options.compulsory)]

    def lacks(self, chosen: Ints) -> bool:
        """Whether a quota is not filled."""
        return any(quota.lacking(chosen) for quota in self.quotas)

    def free_beside(self, sites: Ints) -> Flags:
        """The sites that could open beside these."""
        free = np.ones(len(self.options.staying), dtype=bool)
        free[sites] = False
        for rule in self.constraints:
            free &= ~rule.barred_by(sites)
        return free

    def facilities_within(self, budget: float) -> int:
        """The most that are open in a plan that spends no more."""
        options = self.options
        if options.open_count is not None:
            return options.open_count
        return len(options.compulsory) + options.count_within(budget)

    def costs_to(self, chosen: Ints) -> Costs:
        """The pairs of these options, each of which is a site there, numbered from 0."""
        sites = self.options.site[chosen]
        costs = self.reach.costs_to(sites)
        facility = np.searchsorted(sites, costs.site).astype(np.int32)
        return Costs(costs.demand, facility, costs.cost, (costs.shape[0], len(sites)))

    def plan_of(self, chosen: Ints, demand: Ints, site: Ints, amount: Floats) -> Plan:
        """With these options, and these pairs in any order."""
        order = np.lexsort((site, demand))
        sites = self.options.site[chosen]
        cost = self.reach.costs_to(sites).lookup(demand[order], site[order])
        return Plan(sites, demand[order], site[order], amount[order], cost, sizes=self.options.row[chosen])

    def idle_plan(self, chosen: Ints) -> Plan:
        """With these options, and nobody served."""
        none = chosen[:0]
        return Plan(self.options.site[chosen], none, none, np.zeros(0), np.zeros(0), sizes=self.options.row[chosen])

    def with_sites_of(self, chosen: Ints, plan: Plan) -> Plan:
        return replace(plan, sites=self.options.site[chosen], sizes=self.options.row[chosen])

    @cached_property
    def part_of(self) -> Ints:
        """For each point."""
        return np.repeat(np.arange(len(self.parts)), np.diff(self.offsets))

    @cached_property
    def point_count(self) -> int:
        """Of those with demand in reach, in the largest part."""
        return max(np.count_nonzero(part.reach.weights) for part in self.parts)

    @cached_property
    def typical_load(self) -> float:
        """What one of the better options serves."""
        useful = self.most_served[self.most_served > 0]
        return float(np.quantile(useful, 0.75)) if len(useful) else 1.0

    @cached_property
    def highest_level(self) -> float:
        """If all that is in reach of a site were served."""
        return self.floor.level_of(np.arange(len(self.reach.weights)), self.reach.weights)

    @cached_property
    def allocation_seconds(self) -> float:
        """What it nominally takes to allocate the demand well, once."""
        points = len(self.reach.weights)
        if not (self.is_limited.any() or self.minima.any()):
            return float(np.interp(points, *work.NEAREST_ALLOCATION))
        return float(np.interp(points, *work.ALLOCATION))

    @cached_property
    def bound_seconds(self) -> float:
        """What it nominally takes to get a useful bound."""
        pooling = min(1.0, work.POOLED_POINTS / max(len(self.reach.weights), 1)) ** 0.5
        return work.BOUND(
            (1 + self.objective.by_pair) * pooling * (len(self.reach.costs) + 12 * len(self.reach.weights))
        )
