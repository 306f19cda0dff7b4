"""Serving all that can be served, with few facilities. Here weights would only mislead."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...allocation.options import Options
from ...arrays import Ints
from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares
from ...model.model import Model
from ...plan import Plan
from ...problem import Problem
from .greedy import greedy
from .set_cover import smallest_cover


def reach_everyone(
    bounds: Bounds, plan: Plan, reallocate: Callable[[Plan, Budget], Plan], rng: np.random.Generator, budget: Budget
) -> Plan:
    """From a plan that serves everyone, one with no more facilities, built on a set cover."""
    model, limited = bounds.model, bounds.model.limited.any()
    sites = _few_sites(bounds, plan, rng, budget.share(shares.SET_COVER_WITH_CAPACITY) if limited else budget.rest())
    if limited:
        filled = reallocate(Plan(sites, *np.zeros((4, 0))), budget.share(shares.FILL_SET_COVER))
        trial = greedy(model, model.new_count(plan), budget, model.reachable, filled)
    else:
        options = Options(model, sites)
        trial = options.plan(options.to_nearest())
    return trial if model.reaches(trial, model.reachable) and len(trial.sites) < len(plan.sites) else plan


def _few_sites(bounds: Bounds, plan: Plan, rng: np.random.Generator, budget: Budget) -> Ints:
    model = bounds.model
    if model.new_count(plan) <= bounds.fewest_open(model.reachable):
        return plan.sites
    even = Model(Problem(1.0 * (model.weights > 0), model.costs, 0, existing=model.problem.existing))
    even_bounds, first = Bounds(even, budget), budget.share(shares.FIRST_SET_COVER)
    sites = smallest_cover(model, plan.sites, bounds.fewest_open(model.reachable), rng, first)
    span = budget.share(shares.SET_COVER_BOUND)
    while span.left and (least := even_bounds.fewest_open(even.reachable)) < len(sites) - len(model.existing):
        even_bounds.tighten(least, even.reachable - 1, span.share(shares.SET_COVER_BOUND_STEP))
        if even_bounds.fewest_open(even.reachable) == least:
            break
    bounds.admit_fewest(model.reachable, even_bounds.fewest_open(even.reachable))
    return smallest_cover(model, sites, bounds.fewest_open(model.reachable), rng, budget)
