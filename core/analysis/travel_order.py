"""Today and the build order for a plan of least travel, whose pairs were never all measured."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, sums
from ..costs import Costs
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, report
from ..questions.beside_today import TODAY_SHARE, by_point
from ..questions.median.question import Objective, median_over
from ..questions.median.trips import MOST_PAIRS
from ..questions.run import MOST_SECONDS, WITH_MORE_TO_DECIDE
from ..settings import Settings
from ..travel.base import Travel, sample
from .order import BuildOrder, Work, build_order
from .today import today_for

ORDER_PAIRS = 1_000_000
"""Beyond so many, a sample of the demand decides the order."""


class Journeys(NamedTuple):
    """The travel to a problem's sites, which are those of the `travel` that are `used`."""

    travel: Travel
    used: Ints
    limits: Floats


def travel_today(problem: Problem, journeys: Journeys, settings: Settings, progress: Progress) -> tuple[Floats, Plan]:
    """The amount of each point that the existing facilities cover, and their allocation with the least travel."""
    old = np.flatnonzero(problem.existing)
    travel = journeys.travel
    seconds = TODAY_SHARE * (settings.time_limit or np.inf)
    is_short = seconds < WITH_MORE_TO_DECIDE * np.interp(len(problem.weights), *MOST_SECONDS)
    brief = Settings(seed=settings.seed, time_limit=seconds if is_short else None)
    used = journeys.used[old]
    nothing = Costs.none((len(problem.weights), len(old)))
    alone = Problem(problem.weights, nothing, 0, problem.capacities[old], np.array(True), problem.split_demand)
    plan = median_over(alone, travel, used, journeys.limits, Objective.TOTAL, brief, progress).plan
    if plan.gap_percent and travel.estimate_pairs(used, journeys.limits) <= MOST_PAIRS:
        alone = replace(alone, costs=travel.costs(used, journeys.limits, progress))
        return today_for(alone, None, settings, progress), plan
    return by_point(plan, alone), plan


def travel_order(problem: Problem, plan: Plan, baseline: float, journeys: Journeys, progress: Progress) -> BuildOrder:
    """Each step covers the most. Among those that cover as much, those that shorten trips the most come first."""
    new = np.flatnonzero(~problem.existing[plan.sites])
    weights = problem.weights
    if len(new) < 2:
        return build_order(problem, plan, baseline)
    points = sample(np.flatnonzero(weights > 0), ORDER_PAIRS // len(plan.sites))
    kept = np.zeros(len(weights))
    kept[points] = weights[points] * (weights.sum() / (weights[points].sum() or 1.0))
    costs = journeys.travel.costs(journeys.used[plan.sites], np.where(kept > 0, journeys.limits, 0.0), progress)
    costs = costs.where(kept[costs.demand] > 0)
    works = [Work(int(plan.sites[facility])) for facility in _by_travel_saved(costs, kept, new, progress)]
    costs = Costs(costs.demand, plan.sites.astype(np.int32)[costs.site], costs.cost, problem.costs.shape)
    return build_order(replace(problem, weights=kept, costs=costs), plan, baseline, works, progress)


def _by_travel_saved(costs: Costs, weights: Floats, new: Ints, progress: Progress) -> list[int]:
    trips = np.full(len(weights), float(costs.cost.max(initial=0)))
    waiting = new.tolist()
    order = list[int]()
    old = ~np.isin(costs.site, new)
    np.minimum.at(trips, costs.demand[old], costs.cost[old])
    while waiting:
        costs = costs.where(costs.cost < trips[costs.demand])
        saved = sums(costs.site, weights[costs.demand] * (trips[costs.demand] - costs.cost), costs.shape[1])
        order.append(waiting.pop(int(saved[waiting].argmax())))
        own = costs.site == order[-1]
        trips[costs.demand[own]] = costs.cost[own]
        report(progress, 0.0)
    return order
