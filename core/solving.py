"""The planner's questions, each a function of a problem, settings and a progress callable."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arguments import as_limits
from .arrays import Ints
from .budget import Budget, Progress, part_of, silent
from .errors import InputError
from .plan import Plan, check_plan
from .problem import Problem
from .search.effort import allocation_seconds, nominal_seconds
from .search.locality import LocalOrder
from .search.model import Model
from .search.planner import Planner
from .search.reduction import reduce_facilities
from .settings import Method, Settings

DEFAULTS = Settings()
EXACT_SECONDS = 90.0
CURVE_ROW_SHARE = 0.27
"""A row of the curve starts from the last, and so needs only this share of a separate search."""


@dataclass(frozen=True)
class Fewest:
    plan: Plan
    target_met: bool
    lower_bound: int
    """No plan reaches the target (or, if that is not met, this plan's coverage) with fewer new facilities."""
    most_coverable: float = float("inf")
    """No plan covers more, with any number of facilities."""


@dataclass(frozen=True, eq=False)
class CurveRow:
    new_count: int
    covered: float
    upper_bound: float
    sites: Ints
    """The new sites that open."""


def solve(problem: Problem, settings: Settings = DEFAULTS, progress: Progress = silent) -> Plan:
    """The plan that covers the most, then opens the fewest facilities, then travels the least."""
    count, local = problem.new_facilities, LocalOrder(problem, progress)
    planner, budget = _begin(local.problem, settings, progress, [count])
    search = _before_allocation(planner, budget)
    plan = planner.cover(count, search)
    if (
        settings.method != Method.PUBLISHED
        and not problem.open_all
        and planner.has_spare_facilities(plan, count, budget)
    ):
        plan, _ = reduce_facilities(planner, plan, plan.covered, search if search.left else budget.share(0.4))
    if budget.timed and settings.method == Method.HYBRID and settings.generations is None and search.left:
        again = planner.search(plan, count, np.inf, search)  # time that closing facilities did not need
        plan = again if again.covered > plan.covered + planner.model.tolerance else plan
    return local.restored(_finish(planner, plan, count, budget))


def fewest(
    problem: Problem, target_percent: float = 100.0, settings: Settings = DEFAULTS, progress: Progress = silent
) -> Fewest:
    """The fewest new facilities that cover the target, or as much as can be. `new_facilities` is ignored."""
    if not 0 <= target_percent <= 100:
        raise InputError("The coverage target must lie between 0 and 100 percent.")
    most = int(np.count_nonzero(~problem.existing))
    target = problem.total_demand * target_percent / 100
    local = LocalOrder(replace(problem, new_facilities=most, open_all=False), progress)
    planner, budget = _begin(local.problem, settings, progress, [most])
    search = _before_allocation(planner, budget)
    plan = planner.cover(most, search.share(0.6), target=target)
    plan, least = reduce_facilities(planner, plan, min(target, plan.covered), search.share(0.75))
    count, planner.least_covered = planner.new_count(plan), min(target, plan.covered)
    fuller = planner.cover(count, search, start=plan)
    plan = local.restored(_finish(planner, max(plan, fuller, key=lambda each: each.covered), count, budget))
    return Fewest(plan, planner.reaches(plan, target), min(least, planner.new_count(plan)), planner.bound(most))


def curve(
    problem: Problem, limits: Sequence[Any], settings: Settings = DEFAULTS, progress: Progress = silent
) -> list[list[CurveRow]]:
    """For each of the `limits`, a row for each number of new facilities from 0 up to the problem's.

    A limit is one number or one for each point, and the problem's costs must reach to the largest.
    """
    counts = range(problem.new_facilities + 1)
    if np.isscalar(limits) or not len(limits):
        raise InputError("`limits` must be a list of one or more service limits.")
    limits = [as_limits(limit, len(problem.weights)) for limit in limits]
    if settings.time_limit:
        settings = replace(settings, time_limit=settings.time_limit / len(limits))
    curves, shorter, last = dict[int, list[CurveRow]](), dict[int, Plan](), np.zeros(())
    for done, index in enumerate(np.argsort([limit.mean() for limit in limits], kind="stable").tolist()):
        limit = limits[index]
        if np.any(limit < last):
            shorter = {}  # those plans may have trips that this limit forbids
        part = part_of(progress, done / len(limits), (done + 1) / len(limits))
        limited = replace(problem, costs=problem.costs.within(limit), open_all=False)
        planner, budget = _begin(LocalOrder(limited, part).problem, settings, part, counts)
        efforts = np.array([_effort(planner.model, settings, [0, count]) for count in counts])
        plans: list[Plan] = []
        for count in counts:
            span = budget.share(efforts[count] / efforts[count:].sum())
            plans.append(_curve_step(planner, count, [*plans[-1:], *filter(None, [shorter.get(count)])], span))
        shorter, last = dict(enumerate(plans)), limit
        bounds = [max(planner.bound(count), plan.covered) for count, plan in shorter.items()]
        curves[index] = [CurveRow(n, plan.covered, bounds[n], plan.new_sites(problem)) for n, plan in shorter.items()]
    return [curves[index] for index in range(len(limits))]


def _curve_step(planner: Planner, count: int, earlier: list[Plan], budget: Budget) -> Plan:
    """A plan that covers no less than the earlier ones, which had fewer facilities or a shorter limit."""
    start = max(earlier, key=lambda plan: plan.covered, default=None)
    if start is not None and planner.reaches(start, planner.bound(count)):
        return start
    plan = planner.cover(count, budget.share(0.85), start)
    if planner.settings.method != Method.PUBLISHED:
        plan = planner.reallocate(plan, budget)
    plan = planner.without_idle(max([*earlier, plan], key=lambda each: each.covered))
    check_plan(planner.model.problem, plan)
    return plan


def _effort(model: Model, settings: Settings, counts: Sequence[int]) -> float:
    seconds = sum(nominal_seconds(model, count) for count in counts)
    if settings.method == Method.EXACT:
        return max(seconds, EXACT_SECONDS)
    if settings.method == Method.PUBLISHED:
        seconds = max(seconds, 30.0 * len(counts))
    return seconds * (CURVE_ROW_SHARE if len(counts) > 1 else 1.0)


def _begin(problem: Problem, settings: Settings, progress: Progress, counts: Sequence[int]) -> tuple[Planner, Budget]:
    began = time.perf_counter()
    model = Model(problem, progress)
    if settings.time_limit:
        budget = Budget(max(settings.time_limit - (time.perf_counter() - began), 1e-3), True, progress)
    else:
        budget = Budget(_effort(model, settings, counts), False, progress)
        if settings.method == Method.PUBLISHED and settings.generations is not None:
            budget = budget.unlimited()
    return Planner(model, settings, budget), budget


def _before_allocation(planner: Planner, budget: Budget) -> Budget:
    """The part of the budget that is not kept for shortening travel."""
    if planner.settings.method == Method.PUBLISHED:
        return budget.share(0.97)
    kept = np.clip(allocation_seconds(planner.model) / max(budget.left, 1e-9), 0.06, 0.35)
    return budget.share(1 - float(kept))


def _for_allocation(planner: Planner, budget: Budget) -> Budget:
    if planner.settings.method == Method.EXACT and budget.timed:
        return budget
    needed = allocation_seconds(planner.model)
    least, most = 2 * needed if needed < 0.3 else needed, max(0.6, needed + min(needed, 1.0))
    return (budget if budget.timed else budget.unlimited()).lasting(min(max(budget.left, least), most))


def _finish(planner: Planner, plan: Plan, count: int, budget: Budget) -> Plan:
    problem = planner.model.problem
    plan = planner.shorten_travel(plan, count, _for_allocation(planner, budget))
    budget.record(plan.covered)
    while budget.timed and budget.used < 0.95 and not planner.reaches(plan, planner.bound(count)):
        if planner.settings.generations is not None:
            break
        planner.tighten(count, plan.covered, budget)
    bound = plan.covered if planner.reaches(plan, planner.bound(count)) else planner.bound(count)
    return replace(_with_weightless_points(problem, plan), upper_bound=bound, history=budget.history)


def _with_weightless_points(problem: Problem, plan: Plan) -> Plan:
    """A point of weight 0 takes no room, so it goes to the nearest open facility in reach."""
    if problem.weights.all():
        return plan
    nearest, _ = problem.costs.to_sites(plan.sites).nearest()
    points = np.flatnonzero((problem.weights == 0) & (nearest >= 0))
    demand, site = np.append(plan.demand, points), np.append(plan.site, nearest[points])
    return Plan.serving(problem, plan.sites, demand, site, np.append(plan.amount, np.zeros(len(points))))
