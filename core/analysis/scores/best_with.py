"""A bound on every plan that opens a candidate: the Lagrangian bound, less that candidate's reduced cost."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...bounds.store import BoundStore
from ...decay import Decay
from ...effort import Effort
from ...instance.instance import Instance
from ...instance.locality import LocalOrder
from ...instance.options import SPENDING_SLACK
from ...problem import Problem
from ...questions.median.question import Median, Objective
from .measures import counted_points
from .trips import is_unlimited, second_nearest_costs

BOUND_SHARE = 0.5
"""Of what a search spends on its bound. The later steps gain little, and the plan's own bound caps these anyway."""
BEYOND_TRIP = 1.5
"""With capacities, the bound lets a point look so many times as far as its trip, or as its second facility."""


def most_with_each(problem: Problem, level: float, effort: Effort) -> Floats:
    """For each site; NaN where no plan of this level can open it."""
    instance = Instance(LocalOrder(problem, effort.progress).problem, effort.progress)
    options = instance.options
    budget = options.left_of(problem.costing.budget if problem.costing else math.inf)
    store = BoundStore(instance)
    store.by_capacity(budget, effort)
    store.tighten(budget, level, 0.0, effort.lasting(BOUND_SHARE * instance.bound_seconds))
    tightened = store.relaxation
    store.resume(0 * instance.objective.top, budget, effort, False)
    most = np.full(len(options), store.most(budget, level))
    # The best multiplier on money is that for what is left once the candidate is paid for.
    left = max(options.usable(budget) - options.price[options.is_new].min(initial=np.inf), 0.0)
    for relaxation in (tightened, store.relaxation):
        for each in (relaxation, relaxation.for_budget(left, effort)):
            store.relaxation = each
            most = np.minimum(most, store.slack(0.0, budget, level))
    if instance.value_grain:
        most = np.floor(most / instance.value_grain + 1e-9) * instance.value_grain
    is_possible = (most >= 0) & (options.price <= budget * SPENDING_SLACK)
    by_site = np.full(len(problem.existing), np.nan)
    np.fmax.at(by_site, options.site[is_possible], most[is_possible])
    return by_site


def least_travel_with_each(problem: Problem, found: Median, effort: Effort) -> Floats:
    """For plans that serve everybody. Any trip beyond a point's radius counts as one of that length."""
    plan = found.plan
    objective = found.objective
    if objective == Objective.LONGEST:
        return np.where(problem.available & (problem.new_facilities > len(problem.pinned)), 0.0, np.nan)
    weights = problem.weights * counted_points(problem, objective)
    radii = second_nearest_costs([problem.costs.to_sites(plan.sites)], len(weights))
    radii = np.minimum(radii, problem.costs.cost.max(initial=0))
    if not is_unlimited(problem):
        np.maximum.at(radii, plan.demand, plan.cost)
        radii *= BEYOND_TRIP
    priorities = radii if objective == Objective.TOTAL else radii / np.where(weights > 0, weights, np.inf)
    costs = problem.costs.within(radii)
    valued = replace(problem, weights=weights, costs=costs, priorities=priorities, decay=Decay(limit=radii))
    return np.maximum(float(weights @ priorities) - most_with_each(valued, 0.0, effort), 0.0)
