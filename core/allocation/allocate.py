"""The best allocation for a plan's sites."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..budget import Budget
from ..effort import shares, steps
from ..model.model import Model
from ..plan import Plan
from .options import Options
from .transport import transport
from .whole import WholeAllocation

ROUNDINGS = 12
PATIENCE = 80
WIDE_GAP = 0.04
"""Where only travel can be gained, patience falls in step with the gap to the divisible least from here down."""
NEAR_ENOUGH = 1.003
"""Whole points that travel no more than this times the divisible least are left as they are."""


def fullest(model: Model, sites: Ints, rng: np.random.Generator, budget: Budget) -> Plan:
    """These sites serving all that they can, with little thought for travel."""
    if model.packs:
        return reallocate(model, Plan(sites, *np.zeros((4, 0))), rng, budget, near_enough=np.inf)
    options = Options(model, sites)
    budget.spend(steps.LIST_OPTIONS(options=len(options)))
    return options.plan(transport(options, budget.lasting(0)).amounts)


def reallocate(
    model: Model,
    plan: Plan,
    rng: np.random.Generator,
    budget: Budget,
    allowance: float = 0.0,
    near_enough: float = NEAR_ENOUGH,
) -> Plan:
    """A plan with the same sites that ranks at least as high.

    A rounding that covers less by no more than `allowance` still counts as covering the same.
    """
    options = Options(model, plan.sites)
    budget.spend(steps.LIST_OPTIONS(options=len(options)))
    nearest = options.nearest_if_fitting()
    if nearest is not None:
        return options.plan(nearest)
    ideal = transport(options, budget.share(shares.DIVISIBLE_FIRST) if model.whole else budget)
    divisible = options.plan(ideal.amounts)
    if not model.whole:
        return divisible if model.better(divisible, plan) else plan

    def flawless(whole: Plan) -> bool:
        full = whole.covered >= divisible.covered - model.tolerance - allowance
        return full and whole.travel / near_enough <= divisible.travel

    allocation, trials = WholeAllocation(options, ideal, rng), budget.share(shares.ROUNDINGS)
    best = options.plan(np.zeros(len(options)))
    for _ in range(ROUNDINGS):
        allocation.round_ideal(budget)
        rounded = options.plan(allocation.amounts())
        best = rounded if model.better(rounded, best) else best
        if flawless(best) or not trials.left:
            break

    def descended(start: Plan, span: Budget) -> Plan:
        if flawless(start):
            return start
        allocation.hold(options.pairs_of(start))
        shortfall = divisible.covered - allowance - start.covered
        excess = start.travel - near_enough * divisible.travel if divisible.travel else start.travel
        keenness = 1.0 if shortfall > model.tolerance else min(1.0, excess / (WIDE_GAP * start.travel))
        allocation.descend(PATIENCE * keenness, span, shortfall, excess)
        return options.plan(allocation.amounts())

    best = descended(
        best, budget if best.covered >= plan.covered - allowance else budget.share(shares.DOUBTFUL_DESCENT)
    )
    if best.covered < plan.covered - allowance - model.tolerance:
        return descended(plan, budget)
    return best if best.travel <= plan.travel or best.covered > plan.covered + model.tolerance else plan
