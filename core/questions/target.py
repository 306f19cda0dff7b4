"""The least price for a coverage target, which `fewest` and `invest` both ask."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..bounds.store import certified
from ..errors import InputError
from ..plan import TOLERANCE, Plan
from ..problem import Problem
from ..progress import Progress
from ..settings import Settings
from ..watch import Watch
from .beside_today import BesideToday
from .run import WITH_MORE_TO_DECIDE, Run


class Cheapest(NamedTuple):
    plan: Plan
    target_met: bool
    least_price: float
    most_coverable: float


def cheapest(
    problem: Problem, percent: float, settings: Settings, progress: Progress, watch: Watch | None, start: Plan | None
) -> Cheapest:
    if not 0 <= percent <= 100:
        raise InputError("The coverage target must lie between 0 and 100 percent.")
    problem = replace(problem, open_all=False)
    wanted = (1.0 if problem.scenarios else problem.total_demand) * percent / 100
    run = Run(problem, settings, progress, watch, WITH_MORE_TO_DECIDE if problem.is_plain else 1.0)
    change = BesideToday(run, problem, start)
    best, least, coverable = run.least(wanted, change.effort, change.start)
    plan = change.conclude(best, best.spent)
    if plan.scenarios is not None:
        parts = run.instance.parts
        shares = [own.covered / part.problem.total_demand for part, own in zip(parts, plan.scenarios.plans)]
        return Cheapest(plan, min(shares) >= wanted - TOLERANCE, least, parts[0].reach.total)
    tolerance = run.instance.reach.tolerance
    return Cheapest(plan, plan.covered >= wanted - tolerance, least, certified(plan.covered, coverable, tolerance))
