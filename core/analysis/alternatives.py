"""What else is nearly as good?"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Union

import numpy as np

from ..arguments import as_numbers, is_count, require
from ..arrays import Flags, Ints, frozen
from ..errors import NoSuchPlan
from ..geometry.space import Plane, Space
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, part_of, silent
from ..questions.cover import solve
from ..questions.invest import Investment
from ..questions.median.question import Median
from ..questions.run import DEFAULTS
from ..settings import Settings
from ..terms import Difference

DIFFERENT_SHARE = 1 / 3
"""Of the facilities that a plan is free to place. With fewer, two plans look alike on a map."""

Answer = Union[Plan, Investment, Median]
Search = Callable[[Problem, Settings, Progress], Answer]


def plan_of(answer: Answer) -> Plan:
    return answer if isinstance(answer, Plan) else answer.plan


@dataclass(frozen=True, eq=False)
class Distinction:
    """A plan differs from another if at `least` so many new facilities lie more than `beyond` metres from all its new.

    Without `site_xy`, any other site counts as far enough.
    """

    least: int = 1
    beyond: float = 0.0
    site_xy: Any = None
    space: Space = Plane()  # noqa: RUF009 (it is frozen)

    def __post_init__(self) -> None:
        require(is_count(self.least, 1), "The number of facilities that differ must be a whole number, 1 or more.")
        require(0 <= self.beyond < math.inf, "The distance at which facilities differ must be finite and not negative.")
        require(self.site_xy is not None or not self.beyond, "`beyond` needs `site_xy`.")
        if self.site_xy is not None:
            xy = frozen(as_numbers(self.site_xy, "site_xy"), float)
            require(xy.ndim == 2 and xy.shape[1] == 2, "`site_xy` must have a row of x and y for each site.")
            object.__setattr__(self, "site_xy", xy)

    @classmethod
    def suiting(
        cls, problem: Problem, plan: Plan, site_xy: Any = None, demand_xy: Any = None, space: Space | None = None
    ) -> Distinction:
        """A third of the new facilities, by more than the mean straight line to one from those whom it serves."""
        free = len(plan.new_sites(problem)) - len(problem.pinned)
        usual = cls(max(math.ceil(DIFFERENT_SHARE * free), 1), 0.0, site_xy, space or Plane())
        if site_xy is None or demand_xy is None:
            return usual
        ends = as_numbers(demand_xy, "demand_xy")[plan.demand], usual.site_xy[plan.site]
        pairs = np.flatnonzero(
            ~problem.existing[plan.site] & (plan.amount > 0) & np.isfinite(np.hstack(ends)).all(axis=1)
        )
        if not len(pairs):
            return usual
        mean = np.average(usual.space.distances(ends[0][pairs], ends[1][pairs]), weights=plan.amount[pairs])
        return replace(usual, beyond=float(f"{mean:.2g}"))

    def near(self, sites: Ints, others: Ints) -> Flags:
        """Which of the `sites` lie within the distance of one of the `others`, or are one."""
        is_near = np.isin(sites, others)
        if self.site_xy is None:
            return is_near
        embedded = self.space.embed(self.site_xy[sites])
        for xy in self.site_xy[others, None]:
            # No chord is longer than the way on the ground, which is slow to measure.
            close = np.flatnonzero(np.linalg.norm(embedded - self.space.embed(xy), axis=1) <= self.beyond * (1 + 1e-9))
            if len(close):
                is_near[close] |= self.space.distances(xy, self.site_xy[sites[close]]) <= self.beyond * (1 + 1e-12)
        return is_near

    def from_plan(self, problem: Problem, plan: Plan) -> Difference:
        sites = np.arange(len(problem.existing))
        require(self.site_xy is None or len(self.site_xy) == len(sites), "`site_xy` must have a row for each site.")
        return Difference(~(problem.existing | self.near(sites, plan.new_sites(problem))), self.least)


@dataclass(frozen=True, eq=False)
class Alternatives:
    """The first of the `answers` is the main one. Each other's bound holds among plans that differ as it must."""

    problem: Problem
    answers: Sequence[Answer]
    distinction: Distinction

    @property
    def plans(self) -> list[Plan]:
        return list(map(plan_of, self.answers))

    def in_plans(self, sites: Ints) -> Ints:
        """How many of the plans have a facility at each of these sites."""
        return np.sum([np.isin(sites, plan.sites) for plan in self.plans], axis=0, dtype=np.int64)

    def near_plans(self, sites: Ints) -> Ints:
        """How many have a new one there, or within the distance that tells facilities apart."""
        near = [self.distinction.near(sites, plan.new_sites(self.problem)) for plan in self.plans]
        return np.sum(near, axis=0, dtype=np.int64)


def next_alternative(
    problem: Problem,
    earlier: Sequence[Answer],
    distinction: Distinction,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    search: Search = solve,
) -> Answer:
    """The best plan that differs from each of the `earlier`. `NoSuchPlan` if none is found."""
    differences = [distinction.from_plan(problem, plan_of(answer)) for answer in earlier]
    for difference in differences:
        possible = np.count_nonzero(difference.sites & problem.available)
        if min(possible, problem.new_facilities - len(problem.pinned)) < difference.least:
            raise NoSuchPlan("Too few new facilities can stand far enough from those of an earlier plan.")
    rules = replace(problem.rules, differences=(*problem.rules.differences, *differences))
    return search(replace(problem, rules=rules), settings, progress)


def find_alternatives(
    problem: Problem,
    main: Answer,
    count: int,
    distinction: Distinction,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    search: Search = solve,
) -> Alternatives:
    """Up to `count` further plans, each the best that differs from all before it. They share a search time.

    `solve` suits a count, a budget and closures. For a target or the least travel, `search` asks that question.
    """
    require(is_count(count), "The number of further plans must be a whole number, 0 or more.")
    answers = [main]
    if settings.time_limit and count:
        settings = replace(settings, time_limit=settings.time_limit / count)
    for done in range(int(count)):
        try:
            part = part_of(progress, done / count, (done + 1) / count)
            answers.append(next_alternative(problem, answers, distinction, settings, part, search))
        except NoSuchPlan:
            break
    return Alternatives(problem, answers, distinction)
