"""What the existing facilities cover by themselves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..allocation.allocate import reallocate
from ..arrays import Floats, sums
from ..budget import Budget
from ..costs import Costs
from ..effort import spans
from ..model.model import Model
from ..plan import TOLERANCE, Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..questions.cover import solve
from ..questions.inquiry import DEFAULTS, Inquiry
from ..settings import Settings


def existing_alone(problem: Problem) -> Problem:
    """Without the candidates, money, closures or rules. The existing sites are numbered afresh."""
    sites = np.flatnonzero(problem.existing)
    costs, places = problem.costs.to_sites(sites), (np.cumsum(problem.existing) - 1).astype(np.int32)
    costs = Costs(costs.demand, places[costs.site], costs.cost, (costs.shape[0], len(sites)))
    plain = Problem(problem.weights, costs, 0, problem.capacities[sites], np.array(True), problem.split_demand)
    return replace(plain, priorities=problem.priorities, decay=problem.decay) if problem.is_valued else plain


def cover_today(problem: Problem, settings: Settings = DEFAULTS, progress: Progress = silent) -> Floats:
    """The amount of each point that the existing facilities cover, which sums to what `solve` finds for them alone.

    Of the settings only the seed counts, so that a short search time cannot flatter a plan's gain.
    """
    if not problem.existing.any():
        return np.zeros(len(problem.weights))
    if problem.is_valued:
        return by_point(solve(existing_alone(problem), Settings(seed=settings.seed), progress), problem)
    inquiry = Inquiry(existing_alone(problem), Settings(seed=settings.seed), progress, [0])
    model, solver, budget = inquiry.model, inquiry.solver, inquiry.budget
    plan = solver.most_covered(0, solver.before_travel(budget))
    if model.packs and inquiry.bounds.met_by(plan, 0):
        plan = _tidied(model, plan, budget)  # the last per cent of travel would take most of the time
    else:
        plan = solver.least_travel(plan, 0, budget)
    return by_point(inquiry.order.restored(plan), problem)


def without_needless_losses(problem: Problem, today: Floats, plan: Plan, progress: Progress = silent) -> Floats:
    """Of the allocations of today that cover as much, one that serves only what the plan does, if one is found."""
    after = by_point(plan, problem)
    if np.all(today <= after + TOLERANCE * problem.weights):
        return np.minimum(today, after)
    if problem.is_valued:
        return today  # another allocation that covers as much would not be as good
    alone, unchanged = existing_alone(problem), plan.sites[problem.existing[plan.sites] & (plan.sizes < 0)]
    model, old = Model(replace(alone, weights=after), progress), np.isin(plan.site, unchanged) & (plan.amount > 0)
    places = np.cumsum(problem.existing) - 1
    start = Plan.serving(alone, model.existing, plan.demand[old], places[plan.site[old]], plan.amount[old])
    found = _tidied(model, start, Budget(spans.allocation_seconds(model), False, progress))
    return by_point(found, problem) if abs(found.covered - today.sum()) <= model.tolerance else today


def _tidied(model: Model, plan: Plan, budget: Budget) -> Plan:
    return reallocate(model, plan, np.random.default_rng(0), spans.for_allocation(model, budget), near_enough=np.inf)


def by_point(plan: Plan, problem: Problem) -> Floats:
    covered = sums(plan.demand, plan.amount, len(problem.weights))
    return np.where(covered >= problem.weights * (1 - TOLERANCE), problem.weights, covered)
