"""The three objectives, each after serving as many as can be."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...bounds.ledger import certified
from ...budget import ENDLESS, Budget
from ...costs import Costs
from ...effort import shares, spans
from ...errors import InputError, InvalidPlan
from ...plan import Plan, check_plan
from ...problem import Problem
from ...progress import Progress, silent
from ...settings import Method, Settings
from ...travel.base import Travel
from ...travel.table import TableTravel
from ...watch import Watch
from ..inquiry import DEFAULTS, Inquiry
from .longest import longest_of, shortest_longest
from .total import LeastTotal
from .trips import MOST_PAIRS, Trips

PRECISION = 1e-6
"""A bound this near to the cost is the cost, to HiGHS's tolerances."""


class Objective(IntEnum):
    TOTAL = 0
    EACH_ONCE = 1
    LONGEST = 2


@dataclass(frozen=True, eq=False)
class Median:
    problem: Problem
    """With the pairs that were measured, which include the plan's."""
    plan: Plan
    objective: Objective
    total_cost: float
    max_cost: float
    cost_bound: float
    """No plan that serves as much does better on the objective."""

    @property
    def value(self) -> float:
        return self.max_cost if self.objective == Objective.LONGEST else self.total_cost

    @property
    def gap_percent(self) -> float:
        return 100 * (1 - self.cost_bound / self.value) if self.value else 0.0


def median(
    problem: Problem,
    objective: Objective = Objective.TOTAL,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
) -> Median:
    """Opens all the new facilities, serves the most, and then does best on the objective."""
    points, sites = problem.costs.shape
    travel, limits = TableTravel(problem.costs), np.full(points, np.inf)
    return replace(
        median_over(problem, travel, np.arange(sites), limits, objective, settings, progress, watch), problem=problem
    )


def median_over(
    problem: Problem,
    travel: Travel,
    used: Ints,
    limits: Floats,
    objective: Objective,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
    skipped: Flags | None = None,
) -> Median:
    """The same, but the problem's pairs are not read: the `travel` measures those that are needed."""
    if objective not in list(Objective):
        raise InputError("The objective must be 0 (total), 1 (each point once) or 2 (the longest trip).")
    if not problem.is_plain:
        raise InputError(
            "The least travel is for a plain problem, without money, closures, rules, priorities or a decay."
        )
    began, counted = time.perf_counter(), np.ones(len(limits), dtype=bool) if skipped is None else ~skipped
    trips = Trips(problem, travel, used, limits, counted if objective == Objective.EACH_ONCE else None)
    search = LeastTotal(trips, settings)
    case = search.case(Budget(ENDLESS, False, lambda _: progress(0.0)))
    seconds = spans.general_seconds(case, trips.count + int(problem.existing.sum()))
    if settings.time_limit:
        budget = Budget(max(settings.time_limit - (time.perf_counter() - began), 1e-3), True, progress)
    else:
        planned = seconds * (1 + (objective == Objective.LONGEST))
        budget = Budget(max(planned, spans.EXACT * (settings.method == Method.EXACT)), False, progress)
    if watch is not None:
        budget.stop_when(lambda: (standing := search.standing()) is not None and watch(standing))

    most, longest = trips.reachable, 0.0
    if objective == Objective.LONGEST or not search.surely_serves_all:
        search.search(
            case, budget.share(shares.ROUGH_SEARCH).lasting(2 * spans.glance_seconds(case.model)), roughly=True
        )
    else:
        search.search(case, budget)
    plan = search.best or Plan(*np.zeros((5, 0)))
    is_final = objective != Objective.LONGEST and search.surely_serves_all and trips.serves_all(plan)
    if not trips.serves_all(plan):
        span = (
            budget.share(shares.SERVE_MOST)
            if budget.left > 1
            else budget.unlimited().lasting(spans.glance_seconds(case.model))
        )
        plan, most = _most_served(trips, plan, search.radii, settings, span)
        search.adopt(plan)
    if objective == Objective.LONGEST:
        plan, longest = shortest_longest(trips, plan, settings, budget.share(shares.LONGEST_TRIP))
        search = LeastTotal(trips.within_limits(np.where(problem.weights > 0, longest_of(plan), np.inf)), settings)
        search.adopt(plan)
    if not (is_final or budget.timed or objective == Objective.LONGEST):
        budget = budget.unlimited().lasting(max(budget.left, shares.AFTER_SERVING * seconds))
    if not (is_final or search.is_proven) and budget.left:
        search.search(search.case(budget), budget)
    plan = search.best or plan
    return _concluded(
        trips,
        case.problem.costs,
        plan,
        Objective(objective),
        longest if objective == Objective.LONGEST else search.bound,
        most,
    )


def _most_served(trips: Trips, plan: Plan, radii: Floats, settings: Settings, budget: Budget) -> tuple[Plan, float]:
    """By plain covering, with what no plan can exceed."""
    problem, capacities = trips.problem, trips.problem.capacities
    largest = np.flatnonzero(~problem.existing)[
        np.argsort(-capacities[~problem.existing], kind="stable")[: trips.count]
    ]
    most = min(trips.reachable, float(capacities[problem.existing].sum() + capacities[largest].sum()))
    if plan.covered >= most - trips.tolerance:
        return plan, most
    left_out = np.setdiff1d(np.flatnonzero(trips.wanted), plan.demand)
    helpful = np.concatenate([plan.sites, largest, np.unique(trips.closest_site[left_out])[: trips.count]])
    everywhere = np.full(len(radii), np.inf)
    columns = trips.affordable(helpful, everywhere)
    is_whole = len(columns) == len(trips.everywhere) or trips.estimate_pairs(columns, everywhere) <= 2 * MOST_PAIRS
    costs = trips.pairs(columns, everywhere if is_whole else np.fmax(radii, 2 * trips.closest), budget)
    inquiry = Inquiry(
        replace(problem, costs=costs, open_all=False),
        replace(settings, time_limit=None),
        lambda _: budget.spend(0.0),
        [trips.count],
    )
    found = inquiry.solver.most_covered(trips.count, budget)
    if len(columns) == len(trips.everywhere):
        most = min(most, inquiry.bounds.certify_most(found, trips.count))
    found = trips.completed(inquiry.order.restored(found))
    if found.covered <= plan.covered + trips.tolerance:
        return plan, most
    radii = radii.copy()
    np.maximum.at(radii, found.demand, found.cost)
    return trips.allocated(found, radii, budget), most


def _concluded(trips: Trips, near: Costs, plan: Plan, objective: Objective, bound: float, most: float) -> Median:
    # Each point's nearest site, and its nearest open one, tell why it is not served.
    parts = [(near.demand, near.site, near.cost)]
    for site, cost in ((trips.closest_site, trips.closest), trips.nearest(plan.sites)):
        parts.append((np.flatnonzero(site >= 0), site[site >= 0], cost[site >= 0]))
    parts.append((plan.demand, plan.site, plan.cost))
    demand, site, cost = map(np.concatenate, zip(*parts))
    kept = np.isin(site, plan.sites) | (site == trips.closest_site[demand])
    problem = replace(trips.problem, costs=Costs.from_pairs(demand[kept], site[kept], cost[kept], near.shape))
    plan = replace(
        plan,
        cost=problem.costs.lookup(plan.demand, plan.site),
        upper_bound=certified(plan.covered, most, trips.tolerance),
    )
    check_plan(problem, plan)
    found = Median(problem, plan, objective, trips.total(plan), longest_of(plan), bound)
    if bound > found.value * (1 + PRECISION) + 1e-9 * float(near.cost.max(initial=0)) * max(trips.reachable, 1.0):
        raise InvalidPlan(f"A bound is wrong: a plan costs {found.value!r}, and each should cost {bound!r}.")
    return replace(found, cost_bound=found.value) if bound >= found.value * (1 - PRECISION) else found
