"""From the solver's best solution to the plan that a question answers with: every figure, and its bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..bounds.store import BoundStore, certified
from ..effort import Effort
from ..instance.instance import Instance
from ..plan import Plan, ScenarioPlans
from ..problem import Problem
from ..solution import Solution
from ..solver import Solver

SIDE_BOUND_SHARE, SIDE_BOUND_SECONDS = 0.05, 0.1
"""Of the run so far, and so much more: the effort for a bound on a figure by which plans do not rank."""


def concluded(solver: Solver, best: Solution, budget: float, effort: Effort) -> Plan:
    instance = solver.instance
    most = solver.bounds.certify(best.worth, budget, best.level)

    def side_bound(other: Instance) -> float:
        return _side_bound(other, best, budget, effort)

    first, *others = instance.parts
    plan, *other_plans = instance.split(best.plan)
    is_valued = first.problem.is_valued
    most_worth = side_bound(first) if others else most
    if not is_valued:
        most_covered = most_worth
    elif first.objective.is_uniform and not solver.ranking.least_covered:
        most_covered = most_worth / first.objective.unit
    else:
        most_covered = side_bound(first.for_coverage())
    plan = replace(_with_bounds(first, plan, most_covered, most_worth), floor_met=best.level == instance.floor.share)
    if not others:
        return plan
    plans = [plan]
    for part, own in zip(others, other_plans):
        plans.append(_with_bounds(part, own, part.reach.total, float(part.objective.top @ part.reach.weights)))
    percents = [100 * part.objective.of(own) / part.problem.full_benefit for part, own in zip(instance.parts, plans)]
    return replace(plan, scenarios=ScenarioPlans(tuple(plans), tuple(percents), 100 * best.worth, 100 * most))


def _with_bounds(instance: Instance, plan: Plan, most_covered: float, most_worth: float) -> Plan:
    if instance.problem.is_valued:
        worth = instance.objective.of(plan)
        plan = replace(plan, benefit=worth, benefit_bound=certified(worth, most_worth, instance.tolerance))
    plan = with_weightless_points(instance.problem, plan)
    return replace(plan, upper_bound=certified(plan.covered, most_covered, instance.reach.tolerance))


def _side_bound(instance: Instance, best: Solution, budget: float, effort: Effort) -> float:
    """On the objective of an instance with the first part's points."""
    plan = best.plan
    own = plan.demand < len(instance.reach.weights)
    worth = float(plan.amount[own] @ instance.problem.values(plan.demand[own], plan.cost[own]))
    bounds = BoundStore(instance)
    bounds.by_capacity(budget, effort)
    if len(best.chosen) == len(instance.options):
        bounds.by_minimum_cut(best.chosen, budget, effort)
    seconds = min(instance.bound_seconds / 2, SIDE_BOUND_SHARE * effort.spent + SIDE_BOUND_SECONDS)
    bounds.tighten(budget, best.level, worth, effort.unlimited().lasting(seconds))
    return bounds.most(budget, best.level)


def with_weightless_points(problem: Problem, plan: Plan) -> Plan:
    """A point of weight 0 takes no room, so it goes to the nearest open facility in reach."""
    if problem.weights.all():
        return plan
    nearest, _ = problem.costs.to_sites(plan.sites).nearest()
    points = np.flatnonzero((problem.weights == 0) & (nearest >= 0))
    demand = np.append(plan.demand, points)
    site = np.append(plan.site, nearest[points])
    served = Plan.serving(problem, plan.sites, demand, site, np.append(plan.amount, np.zeros(len(points))))
    return replace(plan, demand=served.demand, site=served.site, amount=served.amount, cost=served.cost)
