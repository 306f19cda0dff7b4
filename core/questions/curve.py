"""How does coverage grow with each new facility, and with the service limit?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arguments import as_limits
from ..arrays import Ints
from ..budget import Budget
from ..effort import shares
from ..errors import InputError
from ..plan import Plan, check_plan
from ..problem import Problem
from ..progress import Progress, part_of, silent
from ..settings import Settings
from .inquiry import DEFAULTS, Inquiry


@dataclass(frozen=True, eq=False)
class CurveRow:
    new_count: int
    covered: float
    upper_bound: float
    sites: Ints
    """The new sites that open."""


def curve(
    problem: Problem, limits: Sequence[Any], settings: Settings = DEFAULTS, progress: Progress = silent
) -> list[list[CurveRow]]:
    """For each of the `limits`, a row for each number of new facilities from 0 up to the problem's.

    A limit is one number or one for each point, and the problem's costs must reach to the largest.
    """
    if np.isscalar(limits) or not len(limits):
        raise InputError("`limits` must be a list of one or more service limits.")
    if not problem.is_plain:
        raise InputError("A curve is for plain covering, without money, closures, rules, priorities or a decay.")
    limits, counts = [as_limits(limit, len(problem.weights)) for limit in limits], range(problem.new_facilities + 1)
    if settings.time_limit:
        settings = replace(settings, time_limit=settings.time_limit / len(limits))
    curves, shorter, last = dict[int, list[CurveRow]](), list[Plan](), np.zeros(())
    for done, index in enumerate(np.argsort([limit.mean() for limit in limits], kind="stable").tolist()):
        if np.any(limits[index] < last):
            shorter = []  # those plans may have trips that this limit forbids
        limited = replace(problem, costs=problem.costs.within(limits[index]), open_all=False)
        part = part_of(progress, done / len(limits), (done + 1) / len(limits))
        inquiry = Inquiry(limited, settings, part, list(counts))
        plans = _plans(inquiry, settings, counts, [inquiry.order.renumbered(plan) for plan in shorter])
        curves[index] = [
            CurveRow(count, plan.covered, inquiry.bounds.certify_most(plan, count), plan.new_sites(problem))
            for count, plan in enumerate(plans)
        ]
        last = limits[index]
        shorter = [inquiry.order.restored(plan) for plan in plans] if done + 1 < len(limits) else []
    return [curves[index] for index in range(len(limits))]


def _plans(inquiry: Inquiry, settings: Settings, counts: range, shorter: list[Plan]) -> list[Plan]:
    efforts = np.array([inquiry.solver.nominal_seconds(inquiry.model, settings, [0, count]) for count in counts])
    plans: list[Plan] = []
    for count in counts:
        span = inquiry.budget.share(efforts[count] / efforts[count:].sum())
        plans.append(_step(inquiry, count, [*plans[-1:], *shorter[count : count + 1]], span))
    return plans


def _step(inquiry: Inquiry, count: int, earlier: list[Plan], budget: Budget) -> Plan:
    """A plan that covers no less than the earlier ones, which had fewer facilities or a shorter limit."""
    start = max(earlier, key=lambda plan: plan.covered, default=None)
    if start is not None and inquiry.bounds.met_by(start, count):
        return start
    plan = inquiry.solver.most_covered(count, budget.share(shares.CURVE_ROW_SEARCH), start)
    plan = max([*earlier, inquiry.solver.reallocate(plan, budget)], key=lambda each: each.covered)
    plan = inquiry.model.without_idle(plan)
    check_plan(inquiry.model.problem, plan)
    return plan
