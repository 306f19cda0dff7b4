"""Reaching a coverage target with fewer facilities."""

from __future__ import annotations

import math

import numpy as np

from ..allocation.options import Options
from ..budget import Budget
from ..plan import Plan
from ..problem import Problem
from ..settings import Method
from .layout import Layout
from .model import Model
from .planner import Planner

FIRST_SWEEPS = 60
NEAR_MISS = 0.995
"""A plan that gets this close to the target may reach it with a better allocation."""


def reduce_facilities(planner: Planner, plan: Plan, target: float, budget: Budget) -> tuple[Plan, int]:
    """A plan that still reaches `target`, and a number of new facilities that no such plan goes below."""
    model = planner.model
    if model.grain and model.whole:
        target = math.ceil(target / model.grain * (1 - 1e-12)) * model.grain
    uneven = len(np.unique(model.weights[model.weights > 0])) > 1
    if uneven and not model.limited.any() and target >= model.reachable - model.tolerance:
        return _cover_all_points(planner, plan, budget)
    exact = planner.settings.method == Method.EXACT
    plan = _search(planner, plan, target, budget.lasting(min(budget.left / 3, 3.0)) if exact else budget.share(0.95))
    return planner.prove_count(plan, target, budget)


def _cover_all_points(planner: Planner, plan: Plan, budget: Budget) -> tuple[Plan, int]:
    """When every point must be covered, weights only mislead: the lightest matters as much as any."""
    model = planner.model
    even = Model(Problem(1.0 * (model.weights > 0), model.costs, 0, existing=model.problem.existing))
    plan, least = reduce_facilities(
        Planner(even, planner.settings, budget), _nearest(even, plan), even.reachable, budget
    )
    return _nearest(model, plan), least


def _nearest(model: Model, plan: Plan) -> Plan:
    options = Options(model, plan.sites)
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
        else:
            start, sweeps = trial, 3 * sweeps
    return plan


def _close_needless(planner: Planner, plan: Plan, target: float, budget: Budget) -> Plan:
    layout = Layout.of(planner.model, planner.without_idle(plan), budget)
    while layout.new_count and layout.covered - layout.weakest()[1] >= target - planner.model.tolerance / 2:
        layout.resize(layout.new_count - 1, budget)
    return layout.plan() if layout.new_count < planner.new_count(plan) else plan
