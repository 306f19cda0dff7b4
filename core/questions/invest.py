"""What does a budget buy, and what does a target cost?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, part_of, silent
from ..settings import Settings
from ..terms import Costing
from ..watch import Watch
from .inquiry import DEFAULTS
from .planning import Planning


@dataclass(frozen=True)
class Investment:
    plan: Plan
    spent: float
    target_met: bool = True
    spend_bound: float | None = None
    """With a target: no plan reaches it (or, if it is not met, this plan's coverage) for less."""
    most_coverable: float = math.inf
    """With a target: no plan covers more, at any price."""


def _costing_of(problem: Problem) -> Costing:
    if problem.costing is None:
        raise InputError("The problem has no prices. Give it a `costing`.")
    return problem.costing


def invest(
    problem: Problem,
    target_percent: float | None = None,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
) -> Investment:
    """With a budget: the most covered, then the least spent. With a target instead: the least spent, then the most."""
    if math.isfinite(_costing_of(problem).budget) == (target_percent is not None):
        raise InputError("Give either a budget or a coverage target, and not both.")
    if target_percent is None:
        plan = Planning(problem, settings, progress, watch).most()
        return Investment(plan, plan.spent(problem))
    if not 0 <= target_percent <= 100:
        raise InputError("The coverage target must lie between 0 and 100 percent.")
    planning, wanted = (
        Planning(replace(problem, open_all=False), settings, progress, watch),
        problem.total_demand * target_percent / 100,
    )
    plan, least, coverable = planning.least(wanted)
    return Investment(plan, plan.spent(problem), planning.case.model.reaches(plan, wanted), least, coverable)


def budget_curve(
    problem: Problem,
    budgets: Sequence[float],
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    effort: float = 1.0,
) -> list[Plan]:
    """The plan for each of these budgets. The search time, or else the usual `effort`, is for all of them together.

    Each plan covers the most. Unlike that of `invest`, it may not be the cheapest that does so.
    """
    costing, seconds = _costing_of(problem), settings.time_limit and settings.time_limit / max(len(budgets), 1)
    return [
        Planning(
            replace(problem, costing=replace(costing, budget=budget), open_all=False),
            replace(settings, time_limit=seconds),
            part_of(progress, done / len(budgets), (done + 1) / len(budgets)),
            None,
            effort / len(budgets),
        ).most_roughly()
        for done, budget in enumerate(budgets)
    ]
