"""The shortest longest trip, by bisection on the limit. Each step is a question of plain covering."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...bounds.everyone import prices_for_everyone
from ...budget import Budget
from ...costs import Costs
from ...effort import shares
from ...plan import Plan
from ...settings import Settings
from ..inquiry import Inquiry
from .trips import Trips

SECOND_TRIES = 3
"""Limits that the search failed at are tried again with the time that is left, in about this many steps."""


def longest_of(plan: Plan) -> float:
    return float(plan.cost[plan.amount > 0].max(initial=0))


def shortest_longest(trips: Trips, plan: Plan, settings: Settings, budget: Budget) -> tuple[Plan, float]:
    """A plan that serves no less, and a trip that each such plan must reach."""
    everybody, radii = trips.serves_all(plan), np.full(len(trips.limits), longest_of(plan))
    columns = trips.affordable(plan.sites, radii)
    costs = trips.pairs(columns, radii, budget)
    costs = costs.where(trips.wanted[costs.demand])
    lengths = np.unique(np.append(costs.cost, [0.0, longest_of(plan)]))
    floor = float(np.max(trips.closest[trips.wanted], initial=0)) * everybody
    proven = failed = int(lengths.searchsorted(floor * (1 - 1e-12))) - 1
    reached, steps = int(lengths.searchsorted(longest_of(plan))), np.log2(len(lengths)) + SECOND_TRIES
    while proven + 1 < reached and (budget.left or (not budget.timed and len(costs) < 1_000)):
        if failed + 1 >= reached:
            if steps <= 0:
                break
            failed, steps = proven, min(steps, SECOND_TRIES)
        middle, span = (failed + reached) // 2, budget.share(1 / max(steps / 2, 1.5))
        steps -= 1
        found, impossible = _covering(trips, costs.where(costs.cost <= lengths[middle]), plan, settings, span)
        if found is not None:
            plan = found
            reached = int(lengths.searchsorted(longest_of(plan)))
        else:
            failed, proven = middle, max(proven, middle) if impossible else proven
    is_complete = len(columns) == len(trips.everywhere)
    return trips.completed(plan), min(float(lengths[proven + 1]) if is_complete else floor, longest_of(plan))


def _covering(trips: Trips, costs: Costs, known: Plan, settings: Settings, budget: Budget) -> tuple[Plan | None, bool]:
    """A plan on these pairs that covers as much as the known one, or else whether there is proven to be none."""
    problem, count = replace(trips.problem, costs=costs, open_all=False), trips.count
    # Without capacities every point matters as much, and the search is the better for knowing it.
    alike = trips.serves_all(known) and not np.isfinite(problem.capacities).any()
    asked = replace(problem, weights=1.0 * trips.wanted) if alike else problem
    inquiry = Inquiry(asked, replace(settings, time_limit=None), lambda _: budget.spend(0.0), [count])
    model, bounds, target = inquiry.model, inquiry.bounds, asked.total_demand if alike else known.covered
    if model.reachable < target - model.tolerance:
        return None, True
    if target >= model.reachable - model.tolerance and len(model.candidates):
        bounds.try_prices(prices_for_everyone(model, count + 1, budget.share(shares.EVERYONE_BOUND)), budget)
    if bounds.fewest_open(target) > count:
        return None, True
    plan = inquiry.solver.most_covered(count, budget.share(shares.COVER_WITHIN), target=target)
    if not model.reaches(plan, target) and bounds.fewest_open(target) <= count and alike:
        more = inquiry.solver.most_covered(len(model.candidates), budget, plan, target)
        more = inquiry.solver.fewest_open(more, target, budget)
        plan = more if model.new_count(more) <= count else plan
    if not model.reaches(plan, target):
        return None, bounds.fewest_open(target) > count or bounds.certify_most(plan, count) < target - model.tolerance
    plan = inquiry.order.restored(plan)
    return replace(plan, amount=problem.weights[plan.demand]) if alike else plan, False
