"""Moving facilities to shorten travel, once the coverage is settled."""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...allocation.options import Options
from ...allocation.transport import transport
from ...arrays import Floats, Ints, least_in_group, ranges, sums
from ...budget import Budget
from ...effort import steps
from ...model.model import Model
from ...plan import Plan

SWAPS_TRIED = 4
MOST_SWAPS = 10_000_000


def recentre(model: Model, plan: Plan, budget: Budget) -> Plan:
    """Move each new facility to the closed site that serves the very same demand with the least travel."""
    costs, size = model.costs, model.costs.shape[1]
    closed = ~model.problem.existing
    closed[plan.sites] = False
    moved_to = np.arange(size)
    order = np.argsort(plan.site, kind="stable")
    starts = np.searchsorted(plan.site[order], np.arange(size + 1))
    for site in plan.new_sites(model.problem).tolist():
        served = order[starts[site] : starts[site + 1]]
        points, amounts = plan.demand[served], plan.amount[served]
        degrees = costs.starts[points + 1] - costs.starts[points]
        pairs = ranges(costs.starts[points], degrees)
        travel = sums(costs.site[pairs], costs.cost[pairs] * np.repeat(amounts, degrees), size)
        able = closed & (np.bincount(costs.site[pairs], minlength=size) == len(points))
        able &= model.capacities * (1 + 1e-12) >= amounts.sum()
        best = int(np.where(able, travel, np.inf).argmin())
        if able[best] and travel[best] < travel[site] * (1 - 1e-9):
            moved_to[site], closed[site], closed[best] = best, True, False
        budget.spend(steps.RECENTRE_FACILITY(pairs=len(pairs), sites=size))
    if np.array_equal(moved_to[plan.sites], plan.sites):
        return plan
    return Plan.serving(model.problem, moved_to[plan.sites], plan.demand, moved_to[plan.site], plan.amount)


def open_spare_sites(model: Model, plan: Plan, count: int, budget: Budget) -> Plan:
    """Open sites until `count` are new, each time the one that could save the most travel. They serve nothing yet."""
    costs, weights = model.costs, model.weights
    closed = np.setdiff1d(model.candidates, plan.sites)
    spare = min(count - len(plan.new_sites(model.problem)), len(closed))
    if spare <= 0:
        return plan
    trips = sums(plan.demand, plan.amount * plan.cost, len(weights)) / np.maximum(weights, 1e-300)
    by_site = sparse.csr_matrix((costs.cost, costs.site, costs.starts), shape=costs.shape).tocsc()
    savings = sums(costs.site, weights[costs.demand] * np.maximum(trips[costs.demand] - costs.cost, 0), costs.shape[1])
    budget.spend(steps.WEIGH_SPARE_SITES(pairs=len(costs)))
    queue, opened = sorted(zip((-savings[closed]).tolist(), closed.tolist())), list[int]()
    while len(opened) < spare:
        # Savings only ever fall, so a site that still leads after a fresh look is the best.
        _, site = heapq.heappop(queue)
        column = slice(by_site.indptr[site], by_site.indptr[site + 1])
        points, lengths = by_site.indices[column], by_site.data[column]
        saving = float(weights[points] @ np.maximum(trips[points] - lengths, 0))
        if queue and saving < -queue[0][0]:
            heapq.heappush(queue, (-saving, site))
        else:
            opened.append(site)
            trips[points] = np.minimum(trips[points], lengths)
        budget.spend(steps.WEIGH_SPARE_SITE(points=len(points)))
    return Plan(np.union1d(plan.sites, opened), plan.demand, plan.site, plan.amount, plan.cost)


def interchange(model: Model, plan: Plan, reallocate: Callable[[Plan, Budget], Plan], budget: Budget) -> Plan:
    """Swap an open site for a closed one while that helps. Swaps are proposed as if no capacity bound."""
    while budget.left and plan.travel and len(plan.sites) * model.costs.shape[1] <= MOST_SWAPS:
        savings = _swap_savings(model, Options(model, plan.sites))
        budget.spend(steps.WEIGH_SWAPS(pairs=len(model.costs), swaps=savings.size))
        entering = savings.argmax(axis=1)
        best = savings[np.arange(len(entering)), entering]
        for slot in np.argsort(-best, kind="stable")[: min(SWAPS_TRIED, np.count_nonzero(best > 0))].tolist():
            sites, kept = np.sort(np.append(np.delete(plan.sites, slot), entering[slot])), plan.site != plan.sites[slot]
            if budget.left and _could_cover(model, sites, plan.covered, budget):
                trial = reallocate(
                    Plan(sites, plan.demand[kept], plan.site[kept], plan.amount[kept], plan.cost[kept]), budget
                )
                if model.better(trial, plan):
                    plan = trial
                    break
        else:
            break
    return plan


def _could_cover(model: Model, sites: Ints, covered: float, budget: Budget) -> bool:
    options = Options(model, sites)
    budget.spend(steps.LIST_OPTIONS(pairs=len(model.costs), options=len(options)))
    amounts = options.nearest_if_fitting()
    if amounts is None:
        amounts = transport(options, budget.lasting(0)).amounts
    return bool(amounts.sum() >= covered - model.tolerance)


def _swap_savings(model: Model, options: Options) -> Floats:
    """Open facilities by sites: the travel saved by each swap, where an unserved point counts as very far."""
    costs, weights = model.costs, model.weights
    far = 1e6 * (float(costs.cost.max()) or 1.0)
    first, second, owner = np.full(len(weights), far), np.full(len(weights), far), np.zeros(len(weights), dtype=np.intp)
    nearest = least_in_group(options.point, options.cost)
    first[options.demand], owner[options.demand] = options.cost[nearest], options.facility[nearest]
    others = options.cost.copy()
    others[nearest] = far
    second[options.demand] = np.minimum.reduceat(others, options.starts)

    useful = costs.where(costs.cost < second[costs.demand])
    points, shape = useful.demand, (len(options.sites), costs.shape[1])
    drawn = sums(useful.site, weights[points] * np.maximum(first[points] - useful.cost, 0), shape[1])
    stranded = sums(owner, weights * (second - first), shape[0])
    rescued = weights[points] * (second[points] - np.maximum(useful.cost, first[points]))
    savings = sums(owner[points] * shape[1] + useful.site, rescued, shape[0] * shape[1]).reshape(shape)
    savings += drawn - stranded[:, None]
    savings[model.problem.existing[options.sites]] = -np.inf
    savings[:, options.sites] = -np.inf
    return savings
