"""Serving all that can be served, with few facilities. Here weights would only mislead."""

from __future__ import annotations

import numpy as np

from ...allocation.options import Options
from ...bounds.everyone import prices_for_everyone
from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, steps
from ...plan import Plan
from .allocator import Allocator
from .greedy import greedy
from .layout import Layout
from .lockstep import breakout, sizing
from .lockstep.board import Board
from .set_cover import smallest_cover

MOST_CANDIDATES = 2_000
STEPS_PER_FACILITY = 15
"""With less time than this, the lockstep search would not get past the easy closures."""


def reach_everyone(bounds: Bounds, plan: Plan, allocator: Allocator, rng: np.random.Generator, budget: Budget) -> Plan:
    """From a plan that serves everyone, one with no more facilities."""
    model = bounds.model
    if model.new_count(plan) > bounds.fewest_open(model.reachable):
        plan = _on_set_cover(bounds, plan, allocator, rng, budget.share(shares.FIRST_SET_COVER))
    if model.new_count(plan) <= bounds.fewest_open(model.reachable):
        return plan
    prices = prices_for_everyone(model, model.new_count(plan), budget.share(shares.EVERYONE_BOUND))
    relaxation = bounds.try_prices(prices, budget)
    least = bounds.fewest_open(model.reachable)
    if model.new_count(plan) <= least:
        return plan
    if not model.limited.any():
        return _on_set_cover(bounds, plan, allocator, rng, budget.rest())
    layout = Layout.of(model, plan, budget)
    best = model.candidates[np.argsort(-relaxation.profits[model.candidates], kind="stable")[:MOST_CANDIDATES]]
    herd = sizing.sized(layout, np.append(best, relaxation.promising(least, budget)), breakout.SIZE)
    seconds = steps.WITH_WORTH * herd.step_seconds
    wanted = herd.setting_up + STEPS_PER_FACILITY * len(plan.sites) * seconds
    if not sizing.fits(layout, len(herd.candidates)) or wanted > budget.left:
        return _on_set_cover(bounds, plan, allocator, rng, budget.share(shares.SET_COVER_WITH_CAPACITY))
    budget.spend(herd.setting_up)
    search = breakout.Breakout(Board(model, herd.candidates, rng), seconds, rng)
    return _fewer(bounds, search.shrink(layout, least, budget.share(shares.BREAKOUT)).plan(), plan)


def _on_set_cover(bounds: Bounds, plan: Plan, allocator: Allocator, rng: np.random.Generator, budget: Budget) -> Plan:
    """Few sites that reach everyone, and as many more as their capacities make necessary."""
    model, least = bounds.model, bounds.fewest_open(bounds.model.reachable)
    if not model.limited.any():
        options = Options(model, smallest_cover(model, plan.sites, least, rng, budget))
        return _fewer(bounds, options.plan(options.to_nearest()), plan)
    sites = smallest_cover(model, plan.sites, least, rng, budget.share(shares.SET_COVER_BEFORE_FILLING))
    filled = allocator.reallocate(Plan(sites, *np.zeros((4, 0))), budget)
    return _fewer(bounds, greedy(model, model.new_count(plan), budget, model.reachable, filled), plan)


def _fewer(bounds: Bounds, trial: Plan, plan: Plan) -> Plan:
    return trial if bounds.model.reaches(trial, bounds.model.reachable) and len(trial.sites) < len(plan.sites) else plan
