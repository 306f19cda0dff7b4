"""Changes of site that leave the allocation as it is: recentring, and opening what is spare."""

from __future__ import annotations

import heapq

import numpy as np

from .. import work
from ..arrays import Floats, Ints, sums
from ..effort import Effort
from ..instance.instance import Instance
from ..instance.options import SPENDING_SLACK
from ..plan import Plan


def recentred(instance: Instance, chosen: Ints, plan: Plan, budget: float, effort: Effort) -> tuple[Ints, Plan]:
    """Each facility moves to where those it serves are worth the most, cost the least, and then travel the least."""
    options = instance.options
    reach = instance.reach
    sites = len(options.staying)
    chosen = chosen.copy()
    site = plan.site.copy()
    order = np.argsort(plan.site, kind="stable")
    for slot, own in enumerate(np.split(order, np.searchsorted(plan.site[order], plan.sites[1:]))):
        if not len(own) or options.staying[plan.sites[slot]] or not effort.left:
            continue
        pairs = reach.pairs_from(plan.demand[own])
        ends = reach.costs.site[pairs]
        effort.spend(work.SCAN(2 * len(pairs) + sites))
        reaches_all = np.bincount(ends, minlength=sites) == len(own)
        if reaches_all.sum() < 2:
            continue
        others = np.delete(chosen, slot)
        able = options.at(np.flatnonzero(reaches_all & instance.free_beside(options.site[others])))
        fits = options.capacity[able] * (1 + 1e-10) >= plan.amount[own].sum()
        fits &= options.is_new[able] <= options.is_new[chosen[slot]]
        able = able[fits & (options.spent(others) + options.price[able] <= budget * SPENDING_SLACK)]
        if not len(able):
            continue
        amounts = np.repeat(plan.amount[own], reach.degrees[plan.demand[own]])
        worth = sums(ends, amounts * instance.objective.values(pairs), sites)
        gains = np.rint((worth[options.site[able]] - worth[plan.sites[slot]]) / max(4 * instance.tolerance, 1e-300))
        travel = sums(ends, amounts * reach.costs.cost[pairs], sites)[options.site[able]]
        prices = options.price[able] * (not instance.problem.open_all)
        chosen[slot] = able[np.lexsort((able != chosen[slot], travel, prices, -gains))[0]]
        site[own] = options.site[chosen[slot]]
    chosen.sort()
    return chosen, plan if np.array_equal(site, plan.site) else instance.plan_of(chosen, plan.demand, site, plan.amount)


def with_spares(
    instance: Instance, chosen: Ints, plan: Plan, budget: float, refused: list[int], most: float, effort: Effort
) -> Ints:
    """With up to `most` further facilities, each where it could save the most travel. They serve nothing yet."""
    options = instance.options
    reach = instance.reach
    costs = reach.costs
    spare = min(most, options.most_new - options.is_new[chosen].sum())
    if spare <= 0 or options.open_count is not None:
        return chosen
    trips: Floats = sums(plan.demand, plan.amount * plan.cost, costs.shape[0]) / np.maximum(reach.weights, 1e-300)
    saved = reach.weights[costs.demand] * np.maximum(trips[costs.demand] - costs.cost, 0)
    closed = np.setdiff1d(options.cheapest[options.is_new[options.cheapest]], refused)
    queue = sorted(zip((-sums(costs.site, saved, costs.shape[1])[options.site[closed]]).tolist(), closed.tolist()))
    effort.spend(work.SCAN(4 * len(costs)))
    free = instance.free_beside(options.site[chosen])
    left = budget * SPENDING_SLACK - options.spent(chosen)
    added: list[int] = []
    while queue and len(added) < spare:
        option = heapq.heappop(queue)[1]
        site = options.site[option]
        if not free[site] or options.price[option] > left:
            continue
        points = reach.points_of(site)
        lengths = costs.cost[reach.pairs_of(site)]
        saving = float(reach.weights[points] @ np.maximum(trips[points] - lengths, 0))
        effort.spend(work.MULTIPLY(20 * len(points)))
        # Savings only ever fall, so a site that still leads after a fresh look is the best.
        if queue and saving < -queue[0][0] and effort.left:
            heapq.heappush(queue, (-saving, option))
            continue
        added.append(option)
        trips[points] = np.minimum(trips[points], lengths)
        free &= instance.free_beside(np.array([site]))
        left -= options.price[option]
    return np.union1d(chosen, added).astype(np.intp)
