"""From a choice of options to a real plan, and which of two plans ranks first."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...allocation.ruled import RuledAllocation
from ...arrays import Ints, least_in_group, sums
from ...budget import Budget
from ...model.case import Case
from ...plan import Plan

LEVEL_TOLERANCE = 1e-7
BONUSES = (0.0, 0.25, 1.0, 1_000.0)
"""Times the mean value. These are tried in turn, where the most benefit would cover less than is asked."""


class Found(NamedTuple):
    picks: Ints
    plan: Plan
    level: float
    worth: float
    spent: float


class Judge:
    """Plans rank by level, by coverage up to `least_covered`, by worth, by what they spend, and by travel."""

    def __init__(self, case: Case, rng: np.random.Generator, least_covered: float = 0.0) -> None:
        self._case, self._choices, self._rng, self.least_covered = case, case.choices, rng, least_covered
        self.eagerness = 0.0
        """In the ranking, each unit that is served gains this many times its point's highest value."""
        self._tried: set[bytes] = set()

    def found(self, picks: Ints, plan: Plan) -> Found:
        worth = float(plan.amount @ self._case.problem.values(plan.demand, plan.cost))
        return Found(picks, plan, self._case.level_of(plan.demand, plan.amount), worth, self._choices.spent(picks))

    def lead(self, one: Found, other: Found) -> int:
        """1 if the first ranks higher before money counts, -1 if lower, and else 0."""
        covered = [min(each.plan.covered, self.least_covered) for each in (one, other)]
        floor_lead = int(one.level == self._case.floor) - int(other.level == self._case.floor)
        for difference, tolerance in (
            (floor_lead or one.level - other.level, LEVEL_TOLERANCE),
            (covered[0] - covered[1], self._case.model.tolerance),
            (self._merit(one) - self._merit(other), self._case.tolerance),
        ):
            if abs(difference) > tolerance:
                return 1 if difference > 0 else -1
        return 0

    def _merit(self, found: Found) -> float:
        eager = self.eagerness and self.eagerness * float(found.plan.amount @ self._case.top[found.plan.demand])
        return found.worth + eager

    def better(self, one: Found, other: Found) -> bool:
        if lead := self.lead(one, other):
            return lead > 0
        if abs(one.spent - other.spent) > 1e-10 * other.spent and not self._case.problem.open_all:
            return one.spent < other.spent
        if abs(one.plan.covered - other.plan.covered) > self._case.model.tolerance:
            return one.plan.covered > other.plan.covered
        return one.plan.travel < other.plan.travel * (1 - 1e-12)

    def best(self, kept: Found, other: Found | None) -> Found:
        return other if other is not None and self.better(other, kept) else kept

    def allocate(self, picks: Ints, budget: Budget, thorough: bool = False, whole: bool = True) -> Found | None:
        """A facility that cannot get its minimum load is given up. None if that leaves too few open."""
        case = self._case
        while True:
            allocation = RuledAllocation(case, picks, self._rng)
            for bonus in BONUSES if case.problem.is_valued else BONUSES[:1]:
                plan = allocation.plan(
                    whole and case.model.whole, thorough, budget, bonus * case.unit + self.eagerness * case.top
                )
                if plan.covered >= self.least_covered - case.model.tolerance:
                    break
            deficits = allocation.deficits(replace(plan, site=np.searchsorted(plan.sites, plan.site)))
            if not deficits.any():
                return self.found(picks, plan)
            picks = np.delete(picks, deficits.argmax())
            if self._choices.total is not None:
                if not len(others := self._reopenable(picks)):
                    return None
                picks = np.union1d(picks, others[self._choices.useful[others].argmax()])

    def _reopenable(self, picks: Ints) -> Ints:
        choices = self._choices
        is_open = np.isin(np.arange(len(choices.staying)), choices.site[picks])
        free = ~is_open & ~(choices.conflicts @ is_open.astype(float) > 0)
        return np.flatnonzero(~choices.is_new & free[choices.site])

    def consider(self, kept: Found, picks: Ints, limit: float, budget: Budget) -> Found:
        """The better of a plan and one with these picks.

        Whole points are fitted only where divisible ones would win.
        """
        key = picks.tobytes()
        if key in self._tried or not self._choices.allows(picks, limit):
            return kept
        self._tried.add(key)
        trial = self.allocate(picks, budget, whole=not self._case.packs)
        if trial is not None and self._case.packs:
            trial = self.allocate(trial.picks, budget) if self.lead(trial, kept) >= 0 else None
        return self.best(kept, trial and self.trimmed(trial))

    def trimmed(self, found: Found) -> Found:
        """Without the idle new facilities, and with each other in the cheapest size that holds its load."""
        choices, plan = self._choices, found.plan
        if self._case.problem.open_all:
            return found
        loads = sums(plan.site, plan.amount, len(choices.staying))
        picks = found.picks
        if choices.total is None:
            picks = picks[(loads[choices.site[picks]] > 0) | ~choices.is_new[picks]]
        options = choices.at(choices.site[picks])
        options = options[choices.capacity[options] * (1 + 1e-10) >= loads[choices.site[options]]]
        picks = options[least_in_group(choices.site[options], choices.price[options])]
        plan = replace(plan, sites=choices.site[picks], sizes=choices.row[picks])
        return found._replace(picks=picks, plan=plan, spent=choices.spent(picks))
