"""The three objectives, each after serving as many as can be."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...bounds.store import certified, certified_least
from ...costs import Costs
from ...effort import Effort
from ...errors import InputError
from ...plan import Plan, check_plan
from ...problem import Problem
from ...progress import Progress, silent
from ...settings import Settings
from ...solver import FIRST_PASS
from ...travel.base import Travel
from ...travel.table import TableTravel
from ...watch import Watch
from ..run import DEFAULTS, Run, default_seconds
from .longest import longest_of, shortest_longest
from .total import LeastTotal
from .trips import MOST_PAIRS, Trips
from .unpinned import Unpinned

PRECISION = 1e-6
"""A bound this near to the cost is the cost, to HiGHS's tolerances."""
ROUGH_SHARE, SERVING_SHARE, AFTER_SERVING = 0.15, 0.45, 0.6
"""A quick plan shows whether all can be served, which ranks first. Without a search time, travel then gets the last."""
LONGEST_SHARE = 0.85
"""The longest trip is the answer, and the total only breaks its ties."""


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
    travel = TableTravel(problem.costs)
    limits = np.full(points, np.inf)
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
    if not replace(problem, rules=replace(problem.rules, differences=())).is_plain:
        raise InputError(
            "The least travel is for a plain problem, without money, closures, rules, priorities or a decay."
        )
    began = time.perf_counter()
    counted = np.ones(len(limits), dtype=bool) if skipped is None else ~skipped
    unpinned = Unpinned(problem)
    once = counted if objective == Objective.EACH_ONCE else None
    trips = Trips(unpinned.problem, travel, used[unpinned.sites], limits, once)
    search = LeastTotal(trips, settings)
    instance = search.instance(Effort(progress=lambda _: progress(0.0)))
    is_longest = objective == Objective.LONGEST
    seconds = default_seconds(instance, settings, math.inf)
    if settings.time_limit:
        effort = Effort(max(settings.time_limit - (time.perf_counter() - began), 1e-3), True, progress)
    else:
        effort = Effort(seconds * (1 + is_longest), False, progress)
    if watch is not None:
        effort.stop_when(lambda: (standing := search.standing()) is not None and watch(standing))

    first_pass = FIRST_PASS * instance.bound_seconds
    is_rough = is_longest or not search.surely_serves_all
    search.search(instance, effort.share(ROUGH_SHARE).lasting(2 * first_pass) if is_rough else effort, is_rough)
    plan = search.best or Plan(*np.zeros((5, 0)))
    is_final = not is_rough and trips.serves_all(plan)
    most = trips.reachable
    if not trips.serves_all(plan):
        span = effort.share(SERVING_SHARE) if effort.left > first_pass else effort.granting(first_pass)
        plan, most = _most_served(trips, plan, search.radii, settings, span)
        search.adopt(plan)
    longest = 0.0
    if is_longest:
        plan, longest = shortest_longest(trips, plan, settings, effort.share(LONGEST_SHARE))
        search = LeastTotal(trips.within_limits(np.where(problem.weights > 0, longest_of(plan), np.inf)), settings)
        search.adopt(plan)
    if not (is_final or search.is_proven):
        effort = effort.granting(max(effort.left, AFTER_SERVING * seconds * (not is_longest)))
        if effort.left:
            search.search(search.instance(effort), effort)
    bound = longest if is_longest else search.bound
    return _concluded(trips, unpinned, instance.problem.costs, search.best or plan, Objective(objective), bound, most)


def _most_served(trips: Trips, plan: Plan, radii: Floats, settings: Settings, effort: Effort) -> tuple[Plan, float]:
    """By plain covering, with what no plan can exceed."""
    problem = trips.problem
    capacities = trips.problem.capacities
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
    costs = trips.pairs(columns, everywhere if is_whole else np.fmax(radii, 2 * trips.closest), effort)
    run = Run(replace(problem, costs=costs, open_all=False), replace(settings, time_limit=None), effort.progress)
    best = run.most_roughly(math.inf, effort)
    if len(columns) == len(trips.everywhere) and is_whole:
        most = min(most, run.solver.bounds.certify(best.worth, math.inf, 0.0))
    found = trips.completed(run.order.restored(best.plan))
    if found.covered <= plan.covered + trips.tolerance:
        return plan, most
    radii = radii.copy()
    np.maximum.at(radii, found.demand, found.cost)
    return trips.allocated(found, radii, effort), most


def _concluded(
    trips: Trips, unpinned: Unpinned, near: Costs, plan: Plan, objective: Objective, bound: float, most: float
) -> Median:
    # Each point's nearest site, and its nearest open one, tell why it is not served.
    parts = [(near.demand, near.site, near.cost)]
    for site, cost in ((trips.closest_site, trips.closest), trips.nearest(plan.sites)):
        parts.append((np.flatnonzero(site >= 0), site[site >= 0], cost[site >= 0]))
    parts.append((plan.demand, plan.site, plan.cost))
    demand, site, cost = map(np.concatenate, zip(*parts))
    kept = np.isin(site, plan.sites) | (site == trips.closest_site[demand])
    costs = Costs.from_pairs(demand[kept], site[kept], cost[kept], near.shape)
    upper_bound = certified(plan.covered, most, trips.tolerance)
    plan = replace(plan, cost=costs.lookup(plan.demand, plan.site), upper_bound=upper_bound)
    problem, plan = unpinned.restored(costs, plan)
    check_plan(problem, plan)
    found = Median(problem, plan, objective, trips.total(plan), longest_of(plan), bound)
    rounding = 1e-9 * float(near.cost.max(initial=0)) * max(trips.reachable, 1.0)
    return replace(found, cost_bound=certified_least(found.value, bound, PRECISION, rounding))
