"""The allocation that a fresh run gives at the sites of a siting."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..costs import Costs
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress
from ..questions.cover import solve
from ..settings import Method, Settings
from ..terms import Pins, Rules
from .siting import Siting
from .today import cover_today


def settled(problem: Problem, siting: Siting, settings: Settings, progress: Progress) -> Plan:
    """For a problem that allows the siting, and without bounds. `NoSuchPlan` if the minimum loads cannot be met."""
    sites = np.flatnonzero(siting.is_open | siting.existing)
    is_open = siting.is_open[sites]
    existing = siting.existing[sites]
    costs = problem.costs.to_sites(sites)
    places = np.searchsorted(sites, costs.site).astype(np.int32)
    fixed = Problem(
        problem.weights,
        Costs(costs.demand, places, costs.cost, (costs.shape[0], len(sites))),
        len(siting.new_sites),
        np.where(is_open, siting.capacities[sites], problem.capacities[sites]),
        existing,
        problem.split_demand,
        rules=Rules(problem.rules.districts, problem.rules.min_percent, problem.rules.min_load),
        priorities=problem.priorities,
        decay=problem.decay,
        pins=Pins(must_open=~existing, must_close=~is_open),
    )
    plan = solve(fixed, replace(settings, method=Method.HYBRID), progress)
    asked = siting.problem
    if not np.array_equal(fixed.capacities[existing], asked.capacities[asked.existing]):
        plan = replace(plan, today=cover_today(asked, settings, lambda _: progress(1.0)))
    plan = replace(plan, upper_bound=math.inf, benefit_bound=math.inf, history=())
    return replace(plan, sites=siting.sites, site=sites[plan.site], sizes=siting.rows_in(problem))
