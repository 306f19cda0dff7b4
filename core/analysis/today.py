"""What the existing facilities cover by themselves."""

from __future__ import annotations

import numpy as np

from .. import work
from ..allocation.allocate import COVERAGE_ONLY, allocate
from ..allocation.flow import Flow
from ..allocation.network import Network
from ..arrays import Floats, fitting, sums
from ..effort import ENDLESS, Effort
from ..instance.aggregation import classes
from ..plan import TOLERANCE, Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..questions.beside_today import by_point, existing_alone, plan_today
from ..questions.run import DEFAULTS
from ..settings import Settings


def cover_today(problem: Problem, settings: Settings = DEFAULTS, progress: Progress = silent) -> Floats:
    """The amount of each point that the existing facilities cover, which sums to what `solve` finds for them alone.

    Of the settings only the seed counts, so that a short search time cannot flatter a plan's gain.
    """
    if not problem.existing.any():
        return np.zeros(len(problem.weights))
    return by_point(plan_today(problem, settings.seed, Effort(progress=lambda _: progress(0.0))), problem)


def today_for(problem: Problem, plan: Plan | None, settings: Settings, progress: Progress = silent) -> Floats:
    """The same for a plan's report, whose search may have worked it out. If not, it takes a part of the search time."""
    if plan is not None and plan.today is not None:
        return plan.today
    if not problem.existing.any():
        return np.zeros(len(problem.weights))
    if plan is not None and problem.split_demand and not problem.is_valued:
        return _divisible_today(existing_alone(problem), by_point(plan, problem))
    effort = Effort(settings.time_limit or ENDLESS, bool(settings.time_limit), lambda _: progress(0.0))
    return by_point(plan_today(problem, settings.seed, effort), problem)


def without_needless_losses(
    problem: Problem, today: Floats, plan: Plan, settings: Settings = DEFAULTS, progress: Progress = silent
) -> Floats:
    """Of the allocations of today that cover as much, one that serves only what the plan does, if one is found."""
    after = by_point(plan, problem)
    if np.all(today <= after + TOLERANCE * problem.weights):
        return np.minimum(today, after)
    if problem.is_valued:
        return today  # another allocation that covers as much would not be as good
    alone = existing_alone(problem)
    if problem.split_demand:
        return _divisible_today(alone, after)
    network = Network(alone.costs, after, alone.capacities, whole=True)
    kept = np.isin(plan.site, plan.sites[problem.existing[plan.sites] & (plan.sizes < 0)])
    places = np.cumsum(problem.existing) - 1
    start = network.amounts_of(plan.demand[kept], places[plan.site[kept]], plan.amount[kept])
    seconds = min(float(np.interp(len(after), *work.ALLOCATION)), (settings.time_limit or np.inf) / 10)
    effort = Effort(seconds, False, lambda _: progress(0.0))
    demand, _, amount = network.pairs(allocate(network, start, COVERAGE_ONLY, np.random.default_rng(0), effort))
    return sums(demand, amount, len(after)) if abs(amount.sum() - today.sum()) <= network.tolerance else today


def _divisible_today(alone: Problem, after: Floats) -> Floats:
    """A maximum flow that first takes all it can of what the plan serves. Augmenting it takes nothing away."""
    costs = alone.costs
    leaders, class_of = classes(costs, np.zeros(len(after), dtype=np.intp))
    own = costs.where(leaders[class_of[costs.demand]] == costs.demand)
    count = len(leaders)
    parts = after, alone.weights - after
    supplies = np.concatenate([sums(class_of, part, count) for part in parts])
    groups = class_of[own.demand]
    capacities = np.minimum(alone.capacities, alone.total_demand)
    flow = Flow(np.append(groups, count + groups), np.tile(own.site, 2), supplies, capacities)
    flow.augment(np.arange(2 * count) < count, True)
    flow.augment(True, True)
    served = (supplies - flow.unserved).reshape(2, count)
    nearest_first = np.lexsort((costs.nearest()[1], class_of))
    firsts = np.searchsorted(class_of[nearest_first], class_of[nearest_first])
    today = np.zeros(len(after))
    for part, amounts in zip(parts, served):
        today[nearest_first] += fitting(part[nearest_first], firsts, amounts[class_of[nearest_first]])
    for figure in (after, alone.weights, 0 * after):
        today = np.where(np.abs(today - figure) <= TOLERANCE * alone.weights, figure, today)
    return today
