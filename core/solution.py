"""From a choice of options to a real plan, and which of two plans ranks first."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .allocation.allocate import COVERAGE_ONLY, Care
from .allocation.ruled import SHORT, RuledAllocation
from .arrays import Floats, Ints, least_in_group, sums
from .effort import Effort
from .instance.instance import Instance
from .plan import Plan

LEVEL_TOLERANCE = 1e-7
BONUSES = (0.0, 0.25, 1.0, 1_000.0)
"""Times the mean value. These are tried in turn, where the most benefit would cover less than is asked."""


class Solution(NamedTuple):
    chosen: Ints
    plan: Plan
    level: float
    worth: float
    """The value of the objective."""
    spent: float


class Ranking:
    """Plans rank by level, by coverage up to `least_covered`, by worth, by what they spend, and by travel."""

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self._instance = instance
        self._rng = rng
        self.least_covered = 0.0
        self.enough = math.inf
        """All plans that are worth this much count as worth the same."""
        self.eagerness = 0.0
        """Each unit that is served gains this many times its point's highest value."""

    def solution(self, chosen: Ints, plan: Plan) -> Solution:
        instance = self._instance
        level = instance.floor.level_of(plan.demand, plan.amount)
        return Solution(chosen, plan, level, instance.objective.of(plan), instance.options.spent(chosen))

    def lead(self, one: Solution, other: Solution) -> int:
        """1 if the first ranks higher before money counts, -1 if lower, and else 0."""
        instance = self._instance
        floor_lead = int(one.level == instance.floor.share) - int(other.level == instance.floor.share)
        covered = [min(each.plan.covered, self.least_covered) for each in (one, other)]
        for difference, tolerance in (
            (instance.lacks(other.chosen) - instance.lacks(one.chosen), 0.0),
            (floor_lead or one.level - other.level, LEVEL_TOLERANCE),
            (covered[0] - covered[1], instance.reach.tolerance),
            (self._merit(one) - self._merit(other), instance.tolerance),
        ):
            if abs(difference) > tolerance:
                return 1 if difference > 0 else -1
        return 0

    def _merit(self, solution: Solution) -> float:
        if not self.eagerness:
            return min(solution.worth, self.enough)
        plan = solution.plan
        return solution.worth + self.eagerness * float(plan.amount @ self._instance.objective.top[plan.demand])

    def better(self, one: Solution, other: Solution) -> bool:
        if lead := self.lead(one, other):
            return lead > 0
        if abs(one.spent - other.spent) > 1e-10 * other.spent and not self._instance.problem.open_all:
            return one.spent < other.spent
        is_ranked = self._instance.objective.is_uniform
        if abs(one.plan.covered - other.plan.covered) > self._instance.reach.tolerance and not is_ranked:
            return one.plan.covered > other.plan.covered
        return one.plan.travel < other.plan.travel * (1 - 1e-12)

    def best(self, kept: Solution, *others: Solution | None) -> Solution:
        for other in others:
            if other is not None and self.better(other, kept):
                kept = other
        return kept

    def deficits(self, chosen: Ints, plan: Plan) -> Floats:
        """How far each facility is below its minimum load."""
        plan = self._instance.split(plan)[0]
        loads = sums(np.searchsorted(plan.sites, plan.site), plan.amount, len(chosen))
        minima = self._instance.minima[chosen]
        return np.where(loads < minima * SHORT, minima - loads, 0.0)

    def allocate(
        self, chosen: Ints, effort: Effort, care: Care = COVERAGE_ONLY, start: Plan | None = None, whole: bool = True
    ) -> Solution | None:
        """A facility that cannot get its minimum load is given up. None if that leaves too few open, or cannot be."""
        instance = self._instance
        objective = self._instance.objective
        if objective.is_cooperative:
            return self.solution(chosen, instance.idle_plan(chosen))
        if not objective.assigns:
            return self._allocate_each(chosen, effort, care, start, whole)
        while True:
            for bonus in BONUSES[:1] if objective.is_uniform else BONUSES:
                allocation = RuledAllocation(
                    instance, chosen, bonus * objective.unit + self.eagerness * objective.top, self._rng
                )
                plan = allocation.plan(start, whole and instance.whole, care, effort)
                if plan.covered >= self.least_covered - instance.reach.tolerance:
                    break
            deficits = self.deficits(chosen, plan)
            if not deficits.any():
                return None if instance.lacks(chosen) else self.solution(chosen, plan)
            if instance.options.staying[instance.options.site[chosen]][deficits > 0].all():
                # A pinned facility cannot be given up, so those that draw on its demand must be.
                deficits = instance.minima[chosen] * instance.options.is_new[chosen]
            deficits *= instance.options.is_new[chosen]
            if not deficits.any():
                return None
            is_worst = deficits == deficits.max()
            given_up = is_worst & (is_worst.cumsum() == 1) if effort.left else deficits > 0
            chosen = chosen[~given_up]
            start = None
            if instance.options.open_count is not None:
                options = instance.options
                closed = options.cheapest[~options.is_new[options.cheapest]]
                closed = closed[instance.free_beside(options.site[chosen])[options.site[closed]]]
                if len(closed) < given_up.sum():
                    return None
                chosen = np.union1d(chosen, closed[np.argsort(-instance.most_served[closed])[: given_up.sum()]])

    def _allocate_each(
        self, chosen: Ints, effort: Effort, care: Care, start: Plan | None, whole: bool
    ) -> Solution | None:
        """Scenario by scenario. The first may give facilities up. None ends worse than it starts."""
        instance = self._instance
        starts = [None] * len(instance.parts) if start is None else instance.split(start)
        plans = []
        for done, (part, own) in enumerate(zip(instance.parts, starts)):
            ranking = Ranking(part, self._rng)
            ranking.least_covered = instance.objective.least_covered_share * part.problem.total_demand
            found = ranking.allocate(chosen, effort.share(1 / (len(starts) - done)), care, own, whole)
            if found is None:
                return None
            chosen = found.chosen
            if own is not None and _has_same_facilities(own, found.plan) and not ranking.deficits(chosen, own).any():
                found = ranking.best(found, ranking.solution(chosen, own))
            plans.append(found.plan)
        return self.solution(chosen, instance.joined(plans))

    def trimmed(self, solution: Solution) -> Solution:
        """Without the idle new facilities, and with each other in the cheapest size that holds its load."""
        instance = self._instance
        options = self._instance.options
        if instance.problem.open_all:
            return solution
        chosen = solution.chosen
        loads = instance.objective.loads(solution.plan)
        if options.open_count is None:
            for idle in chosen[(loads[options.site[chosen]] == 0) & options.is_new[chosen]].tolist():
                chosen = chosen if instance.lacks(chosen[chosen != idle]) else chosen[chosen != idle]
        able = options.at(options.site[chosen])
        able = able[options.capacity[able] * (1 + 1e-10) >= loads[options.site[able]]]
        chosen = able[least_in_group(options.site[able], options.price[able])]
        plan = instance.with_sites_of(chosen, solution.plan)
        return solution._replace(chosen=chosen, plan=plan, spent=options.spent(chosen))


def _has_same_facilities(one: Plan, other: Plan) -> bool:
    return np.array_equal(one.sites, other.sites) and np.array_equal(one.sizes, other.sizes)
