"""Reaching a coverage target with ever fewer facilities, by any search."""

from __future__ import annotations

from collections.abc import Callable

from ..bounds.ledger import Bounds
from ..budget import Budget
from ..effort import shares
from ..model.model import Model
from ..plan import Plan
from .hybrid.layout import Layout

FIRST_SWEEPS = 60
"""Enough for an easy count. Each failure triples it."""
NEAR_MISS = 0.995
"""A plan that gets this close to the target may reach it with a better allocation."""


def shrink(
    bounds: Bounds,
    plan: Plan,
    target: float,
    attempt: Callable[[Plan, int, Budget], Plan],
    reallocate: Callable[[Plan, Budget], Plan],
    budget: Budget,
    patient: bool = True,
) -> Plan:
    """Take long strides while they succeed, then one facility at a time.

    A `patient` search gains from more effort, and so tries again after a failure.
    """
    model, sweeps = bounds.model, FIRST_SWEEPS
    plan = start = _close_needless(model, plan, target, budget)
    stride = max(1, (model.new_count(plan) - bounds.fewest_open(target) + 1) // 2)
    while budget.left and model.new_count(plan) > bounds.fewest_open(target):
        budget.record_fewest(model.new_count(plan))
        count = max(model.new_count(plan) - stride, bounds.fewest_open(target))
        seconds = sweeps * (count + len(model.existing) + 1) * model.step_seconds
        if not patient:
            seconds = max(seconds, shares.PUBLISHED_ATTEMPT * budget.left)
        span = budget.rest() if stride == 1 and 2 * seconds > budget.left else budget.lasting(seconds)
        just_short = target - max(model.grain, 4 * model.tolerance + 1e-10 * target)
        bounds.tighten(count, just_short, span.share(shares.ATTEMPT_BOUND))
        if bounds.fewest_open(target) > count:
            stride = max(1, stride // 2)
            continue
        trial = attempt(start, count, span.share(shares.ATTEMPT_SEARCH))
        if NEAR_MISS * target <= trial.covered and not model.reaches(trial, target):
            trial = reallocate(trial, span)
        budget.spend(model.step_seconds)
        if model.reaches(trial, target):
            plan = start = _close_needless(model, trial, target, budget)
        elif stride > 1:
            stride //= 2
        elif patient:
            start, sweeps = trial, 3 * sweeps
        else:
            break
    return plan


def _close_needless(model: Model, plan: Plan, target: float, budget: Budget) -> Plan:
    layout = Layout.of(model, model.without_idle(plan), budget)
    while layout.new_count and layout.covered - layout.weakest()[1] >= target - model.tolerance / 2:
        layout.resize(layout.new_count - 1, budget)
    return layout.plan() if layout.new_count < model.new_count(plan) else plan
