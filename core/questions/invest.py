"""What does a budget buy, and what does a target cost?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import InputError
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..settings import Settings
from ..terms import Costing
from ..watch import Watch
from .cover import solve
from .run import DEFAULTS, Run
from .target import cheapest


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
    start: Plan | None = None,
) -> Investment:
    """With a budget: the most covered, then the least spent. With a target instead: the least spent, then the most."""
    if math.isfinite(_costing_of(problem).budget) == (target_percent is not None):
        raise InputError("Give either a budget or a coverage target, and not both.")
    if target_percent is None:
        plan = solve(problem, settings, progress, watch, start)
        return Investment(plan, plan.spent(problem))
    plan, target_met, least, coverable = cheapest(problem, target_percent, settings, progress, watch, start)
    return Investment(plan, plan.spent(problem), target_met, least, coverable)


def budget_curve(
    problem: Problem,
    budgets: Sequence[float],
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    effort: float = 1.0,
) -> list[Plan]:
    """The plan for each of these budgets. The search time, or else the usual `effort`, is for all of them together.

    Each plan covers the most. Unlike that of `invest`, it may not be the cheapest that does so. Neither plans nor
    bounds fall as money rises.
    """
    costing = _costing_of(problem)
    if not len(budgets):
        return []
    ascending = sorted({replace(costing, budget=budget).budget for budget in budgets})
    problem = replace(problem, costing=replace(costing, budget=ascending[-1]), open_all=False)
    run = Run(problem, settings, progress, None, effort)
    left = {budget: run.instance.options.left_of(budget) for budget in ascending}
    found = dict(zip(ascending, run.for_each(list(left.values()), [1.0] * len(ascending))))
    plans = {budget: run.conclude(best, left[budget], run.effort) for budget, best in reversed(found.items())}
    return [plans[budget] for budget in budgets]
