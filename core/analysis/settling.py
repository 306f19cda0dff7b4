"""The allocation that a fresh run gives at the sites of a siting."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Ints
from ..costs import Costs
from ..effort import Effort
from ..errors import NoSuchPlan
from ..instance.reach import ROUNDING
from ..plan import TOLERANCE, Plan
from ..problem import Problem
from ..progress import Progress
from ..questions.cover import solve
from ..questions.fewest import fewest
from ..questions.run import DEFAULTS, Run
from ..settings import Method, Settings
from ..terms import Pins, Rules
from .siting import Siting
from .today import cover_today

MOST_PACKED_PAIRS = 150
"""Up to here, a side question allocates whole points as such. Beyond, it counts them as divisible."""


def fixed_at(problem: Problem, siting: Siting, sites: Ints) -> Problem:
    """With only these sites, numbered afresh and pinned as the siting has them. Only who goes where is left open."""
    is_open = siting.is_open[sites]
    existing = siting.existing[sites]
    costs = problem.costs.to_sites(sites)
    places = np.searchsorted(sites, costs.site).astype(np.int32)
    return Problem(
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


def settled(problem: Problem, siting: Siting, settings: Settings, progress: Progress) -> Plan:
    """For a problem that allows the siting, and without bounds. `NoSuchPlan` if the minimum loads cannot be met."""
    sites = np.flatnonzero(siting.is_open | siting.existing)
    fixed = fixed_at(problem, siting, sites)
    plan = solve(fixed, replace(settings, method=Method.HYBRID), progress)
    asked = siting.problem
    if not np.array_equal(fixed.capacities[fixed.existing], asked.capacities[asked.existing]):
        plan = replace(plan, today=cover_today(asked, settings, lambda _: progress(1.0)))
    plan = replace(plan, upper_bound=math.inf, benefit_bound=math.inf, history=())
    return replace(plan, sites=siting.sites, site=sites[plan.site], sizes=siting.rows_in(problem))


def keeping_target(
    fixed: Problem, plan: Plan, target_percent: float | None, settings: Settings, progress: Progress
) -> Plan:
    """For a problem whose sites all open. `plan` has the most benefit, whereas a run puts its target before that."""
    if target_percent is None or not fixed.is_valued:
        return plan
    if plan.covered >= target_percent / 100 * fixed.total_demand * (1 - TOLERANCE):
        return plan
    return fewest(fixed, target_percent, settings, progress).plan


class Allocated(NamedTuple):
    level: float
    worth: float
    is_proven: bool


def allocated(problem: Problem, siting: Siting, effort: Effort) -> Allocated | None:
    """The best allocation under the rules, whatever its travel. None if the minimum loads cannot be met."""
    try:
        run = Run(fixed_at(problem, siting, siting.sites), DEFAULTS, effort.progress)
        best = run.most_roughly(math.inf, run.effort)
    except NoSuchPlan:
        return None
    finally:
        effort.spend(work.MILP.fixed)
    effort.spend(run.effort.spent)
    return Allocated(best.level, best.worth, not run.instance.packs or run.solver.is_settled(best, math.inf))


def pairs_that_fit(problem: Problem, capacities: Floats) -> Costs:
    """Without the pairs of whole points that these capacities could never hold."""
    costs = problem.costs
    if problem.split_demand:
        return costs
    return costs.where(problem.weights[costs.demand] <= (capacities * (1 + ROUNDING))[costs.site])
