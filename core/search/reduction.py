"""Reaching a coverage target with fewer facilities."""

from __future__ import annotations

import math

import numpy as np

from ..allocation.options import Options
from ..arrays import Ints
from ..budget import Budget
from ..plan import Plan
from ..problem import Problem
from ..settings import Method
from .greedy import greedy
from .layout import Layout
from .model import Model
from .planner import Planner
from .set_cover import smallest_cover

FIRST_SWEEPS = 60
NEAR_MISS = 0.995
"""A plan that gets this close to the target may reach it with a better allocation."""


def reduce_facilities(planner: Planner, plan: Plan, target: float, budget: Budget) -> tuple[Plan, int]:
    """A plan that still reaches `target`, and a number of new facilities that no such plan goes below."""
    model = planner.model
    if model.grain and model.whole:
        target = math.ceil(target / model.grain * (1 - 1e-12)) * model.grain
    method, least = planner.settings.method, 0
    span = budget.lasting(min(budget.left / 3, 3.0)) if method == Method.EXACT else budget.share(0.95)
    if target >= model.reachable - model.tolerance and method != Method.PUBLISHED:
        sites, least = _reach_everyone(planner, plan, span.share(0.25 if model.limited.any() else 1.0))
        trial = _nearest(model, sites)
        if model.limited.any():
            empty = Plan(sites, *np.zeros((4, 0)))
            trial = greedy(model, planner.new_count(plan), span, target, planner.reallocate(empty, span.share(0.05)))
        plan = trial if planner.reaches(trial, target) and len(trial.sites) < len(plan.sites) else plan
    if planner.new_count(plan) > least:
        plan, proven = planner.prove_count(_search(planner, plan, target, span), target, budget)
        least = max(least, proven)
    return plan, least


def _reach_everyone(planner: Planner, plan: Plan, budget: Budget) -> tuple[Ints, int]:
    """Few sites that reach every point, and a bound on how few can. Here weights would only mislead."""
    model = planner.model
    if planner.new_count(plan) <= planner.least_count(model.reachable):
        return plan.sites, planner.new_count(plan)
    even = Model(Problem(1.0 * (model.weights > 0), model.costs, 0, existing=model.problem.existing))
    bounds, rng = Planner(even, planner.settings, budget), np.random.default_rng(planner.settings.seed)
    sites = smallest_cover(model, plan.sites, planner.least_count(model.reachable), rng, budget.share(0.1))
    span = budget.share(0.25)
    while span.left and (least := bounds.least_count(even.reachable)) < len(sites) - len(model.existing):
        bounds.tighten(least, even.reachable - 1, span.share(0.2))
        if bounds.least_count(even.reachable) == least:
            break
    least = max(bounds.least_count(even.reachable), planner.least_count(model.reachable))
    return smallest_cover(model, sites, least, rng, budget), least


def _nearest(model: Model, sites: Ints) -> Plan:
    options = Options(model, sites)
    return options.plan(options.to_nearest())


def _search(planner: Planner, plan: Plan, target: float, budget: Budget) -> Plan:
    """Try ever fewer facilities: in long strides while that succeeds, then one at a time with growing effort."""
    model, sweeps = planner.model, FIRST_SWEEPS
    plan = start = _close_needless(planner, plan, target, budget)
    stride = max(1, (planner.new_count(plan) - planner.least_count(target) + 1) // 2)
    while budget.left and planner.new_count(plan) > planner.least_count(target):
        count = max(planner.new_count(plan) - stride, planner.least_count(target))
        seconds = sweeps * (count + len(model.existing) + 1) * model.step_seconds
        if planner.settings.method == Method.PUBLISHED:
            seconds = max(seconds, budget.left / 4)
        span = budget.share(1.0) if stride == 1 and 2 * seconds > budget.left else budget.lasting(seconds)
        planner.tighten(count, target - max(model.grain, 4 * model.tolerance + 1e-10 * target), span.share(0.2))
        if planner.least_count(target) > count:
            stride = max(1, stride // 2)
            continue
        trial = planner.search(start, count, target, span.share(0.85))
        if NEAR_MISS * target <= trial.covered and not planner.reaches(trial, target):
            trial = planner.reallocate(trial, span)
        budget.spend(model.step_seconds)
        if planner.reaches(trial, target):
            plan = start = _close_needless(planner, trial, target, budget)
        elif stride > 1:
            stride //= 2
        elif planner.settings.method == Method.PUBLISHED:
            break  # its effort is set by its generations, so another try would be no better
        else:
            start, sweeps = trial, 3 * sweeps
    return plan


def _close_needless(planner: Planner, plan: Plan, target: float, budget: Budget) -> Plan:
    layout = Layout.of(planner.model, planner.without_idle(plan), budget)
    while layout.new_count and layout.covered - layout.weakest()[1] >= target - planner.model.tolerance / 2:
        layout.resize(layout.new_count - 1, budget)
    return layout.plan() if layout.new_count < planner.new_count(plan) else plan
