"""The least travel, once the coverage is settled."""

from __future__ import annotations

from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans, steps
from ...plan import Plan
from .allocator import Allocator
from .exchange import WORTHWHILE_SAVING, Exchange
from .relocation import open_spare_sites, recentre

FEWEST_SWAPS = 5
"""With no time for so many, swapping is not begun."""


def shorten(bounds: Bounds, allocator: Allocator, plan: Plan, count: int, budget: Budget, tied: bool = True) -> Plan:
    """Unless it is `tied`, no other sites cover as much as the plan's."""
    model = bounds.model
    spare, once = count if model.problem.open_all else 0, spans.allocation_seconds(model)
    plan = open_spare_sites(model, recentre(model, model.without_idle(plan), budget), spare, budget)
    # Where packing decides the coverage, other sites seldom match the plan's own fit.
    if model.packs and not bounds.nearly_met_by(plan, count):
        plan = allocator.reallocate(plan, budget.lasting(max(once, shares.TRAVEL_ROUND * budget.left)))
    span = budget.share(shares.EXCHANGE_OF_WHOLE if model.packs else shares.EXCHANGE).lasting(budget.left - once / 2)
    moving = budget.lasting(spans.lesser_seconds(model, budget))
    span = span.lasting(moving.left)
    swapping = (
        tied
        and model.new_count(plan)
        and plan.travel
        and span.left > FEWEST_SWAPS * steps.TRY_SWAP(points=len(plan.demand))
    )
    trail = Exchange(model, plan.sites, span).improvements() if swapping else []
    while trail and budget.left:
        trial = allocator.cover(trail.pop(), budget.share(shares.TRAVEL_ROUND))
        if model.reaches(trial, plan.covered):
            trial = allocator.reallocate(trial, budget)
            if model.better(trial, plan):
                plan = trial
                break
    while True:
        plan = model.without_idle(allocator.reallocate(plan, budget.stretched().lasting(max(once, budget.left))))
        moved = open_spare_sites(model, recentre(model, plan, budget), spare, budget)
        settled = moved.travel >= plan.travel * (1 - WORTHWHILE_SAVING) and len(moved.sites) == len(plan.sites)
        plan = moved
        if settled or not moving.left:
            return plan
