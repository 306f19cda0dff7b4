"""Moving facilities to shorten travel, once the coverage is settled."""

from __future__ import annotations

import heapq

import numpy as np

from ...arrays import ranges, sums
from ...budget import Budget
from ...effort import steps
from ...model.model import Model
from ...plan import Plan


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
    savings = sums(costs.site, weights[costs.demand] * np.maximum(trips[costs.demand] - costs.cost, 0), costs.shape[1])
    budget.spend(steps.WEIGH_SPARE_SITES(pairs=len(costs)))
    queue, opened = sorted(zip((-savings[closed]).tolist(), closed.tolist())), list[int]()
    while len(opened) < spare:
        # Savings only ever fall, so a site that still leads after a fresh look is the best.
        _, site = heapq.heappop(queue)
        points, lengths = model.points_of(site), costs.cost[model.pairs_at(np.array([site]))[0]]
        saving = float(weights[points] @ np.maximum(trips[points] - lengths, 0))
        if queue and saving < -queue[0][0]:
            heapq.heappush(queue, (-saving, site))
        else:
            opened.append(site)
            trips[points] = np.minimum(trips[points], lengths)
        budget.spend(steps.WEIGH_SPARE_SITE(points=len(points)))
    return Plan(np.union1d(plan.sites, opened), plan.demand, plan.site, plan.amount, plan.cost)
