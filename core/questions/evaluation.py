"""Today's facilities under allocations that ignore capacity."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arguments import as_indices
from ..arrays import Ints
from ..bounds.store import certified
from ..errors import InputError
from ..plan import Plan, ScenarioPlans, check_plan
from ..problem import Problem


def allocate_nearest(problem: Problem) -> Plan:
    """Everyone goes to the nearest existing facility in reach, however full it is."""
    sites = np.flatnonzero(problem.existing & problem.available)
    return _in_each_scenario(problem, lambda each: _as_recorded(each, each.costs.to_sites(sites).nearest()[0]))


def allocate_as_recorded(problem: Problem, recorded: Ints) -> Plan:
    """Each point goes to the given existing site (-1 for none), and is served if that is open and in reach."""
    return _in_each_scenario(problem, lambda each: _as_recorded(each, recorded))


def _in_each_scenario(problem: Problem, allocate: Callable[[Problem], Plan]) -> Plan:
    problems = [problem.in_scenario(number) for number in range(problem.scenario_count)]
    plans = [allocate(each) for each in problems]
    if problem.scenarios is None:
        return plans[0]
    figures = [
        (plan.covered, plan.upper_bound) if plan.benefit is None else (plan.benefit, plan.benefit_bound)
        for plan in plans
    ]
    percents, bounds = 100 * np.transpose(figures) / [each.full_benefit for each in problems]
    rule = np.min if problem.scenarios.worst else np.mean
    found = ScenarioPlans(tuple(plans), tuple(percents.tolist()), float(rule(percents)), float(rule(bounds)))
    return replace(plans[0], scenarios=found)


def _as_recorded(problem: Problem, recorded: Ints) -> Plan:
    recorded = as_indices(recorded, "recorded", len(problem.existing), least=-1)
    sites = np.flatnonzero(problem.existing & problem.available)
    points = np.flatnonzero(recorded >= 0)
    if len(recorded) != len(problem.weights) or not problem.existing[recorded[points]].all():
        raise InputError("`recorded` must give each demand point an existing site, or -1 for none.")
    costs = problem.costs.to_sites(sites)
    points = points[np.isfinite(costs.lookup(points, recorded[points]))]
    plan = Plan.serving(problem, sites, points, recorded[points], problem.weights[points])
    in_reach = float(problem.weights[np.diff(costs.starts) > 0].sum())
    plan = replace(plan, upper_bound=certified(plan.covered, in_reach))
    if problem.is_valued:
        nearest, cost = costs.nearest()
        near = np.flatnonzero(nearest >= 0)
        benefit = float(plan.amount @ problem.values(plan.demand, plan.cost))
        most = float(problem.weights[near] @ problem.values(near, cost[near]))
        plan = replace(plan, benefit=benefit, benefit_bound=certified(benefit, most))
    check_plan(replace(problem, capacities=np.array(np.inf)), plan)
    return plan
