"""Greedy adding: always take the option that serves the most unserved demand for its price."""

from __future__ import annotations

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints, sums
from ..effort import Effort
from ..instance.instance import Instance
from ..instance.options import SPENDING_SLACK
from ..plan import Plan
from .subset_sum import pack_in_order

FLOOR_WEIGHT = 4.0
"""A unit of demand in a district that is short counts as this many more."""


class Greedy:
    """Its plan keeps every rule but the floor, which it only aims at."""

    def __init__(self, instance: Instance, chosen: Ints, plan: Plan | None, effort: Effort) -> None:
        self._instance = instance
        self._effort = effort
        reach = instance.reach
        options = instance.options
        self._held = np.full(len(options.staying), -1)
        self._held[options.site[chosen]] = chosen
        self._parts = [] if plan is None else [(plan.demand, plan.site, plan.amount)]
        self._free = reach.weights.copy()
        self._loads = np.zeros(len(self._held))
        self.worth = 0.0
        if plan is not None:
            self._free -= sums(plan.demand, plan.amount, len(self._free))
            self._free[self._free <= 1e-12 * reach.weights] = 0.0
            self._loads = sums(plan.site, plan.amount, len(self._held))
            self.worth = instance.objective.of(plan)
        self._short = np.zeros(len(instance.floor.totals))
        self._bonus = np.zeros(len(self._free))
        self._mass = reach.demand_near.copy() if plan is None else reach.site_sums(self._free)
        self._gain = self._mass * instance.objective.unit
        if not instance.objective.is_uniform:
            amounts = self._free[reach.costs.demand] * instance.objective.values(slice(None))
            self._gain = sums(reach.costs.site, amounts, len(self._held))
        effort.spend(work.SCAN(len(reach.costs)))
        for option in chosen[np.argsort(instance.is_limited[chosen], kind="stable")].tolist():
            self._open(option)

    @property
    def chosen(self) -> Ints:
        return self._held[self._held >= 0]

    def plan(self) -> Plan:
        demand, site, amount = (np.concatenate(part) for part in zip(*self._parts, (np.zeros(0, dtype=np.intp),) * 3))
        keys, pair_of = np.unique(demand.astype(np.int64) * len(self._held) + site, return_inverse=True)
        return self._instance.plan_of(self.chosen, *np.divmod(keys, len(self._held)), sums(pair_of, amount, len(keys)))

    def fill_quotas(self, budget: float) -> None:
        """Each step takes an option that counts towards the most quotas, and leaves money for the other steps."""
        instance = self._instance
        options = instance.options
        self._weigh_districts(0.0)
        refused = np.zeros(len(options), dtype=bool)
        while len(options) and instance.lacks(self.chosen) and options.open_count != len(self.chosen):
            lacking = [quota.lacking(self.chosen) for quota in instance.quotas]
            counts = np.sum([quota.members for quota, lacks in zip(instance.quotas, lacking) if lacks], axis=0)
            allowed = instance.free_beside(np.flatnonzero(self._held >= 0))[options.site] & (counts > 0) & ~refused
            kept = (max(lacking) - 1) * options.price[allowed].min(initial=budget)
            scores = self._scores(allowed, budget - kept, self._gain, even_if_idle=True)
            best = int(np.lexsort((-scores, -counts * (scores >= 0)))[0])
            if scores[best] < 0:
                return
            refused[best] = True
            self._open(best)

    def extend(self, budget: float, goal: float, level: float) -> None:
        """Until the plan is worth the `goal` and has the `level`, or nothing adds anything."""
        instance = self._instance
        options = self._instance.options
        allowed = instance.free_beside(np.flatnonzero(self._held >= 0))[options.site]
        allowed |= (self._held >= 0)[options.site] & (options.open_count is None)
        if options.open_count is not None:
            allowed &= ~options.is_new & (options.row < 0) & ~options.staying[options.site]
        while allowed.any():
            self._weigh_districts(level)
            if options.open_count == len(self.chosen):
                return
            is_met = options.open_count is None and self.worth >= goal - instance.tolerance
            if is_met and not self._short.any():
                return
            scores = self._scores(allowed, budget, self._gain_by_floor if is_met else self._gain + self._gain_by_floor)
            best = int(scores.argmax())
            if scores[best] < 0:
                return
            allowed[best] = False
            if self._open(best, only_if_of_use=options.open_count is None):
                for rule in instance.constraints:
                    allowed &= ~rule.barred_by(options.site[[best]])[options.site]

    def _scores(self, allowed: Flags, budget: float, site_gains: Floats, even_if_idle: bool = False) -> Floats:
        instance = self._instance
        options = self._instance.options
        held = self._held[options.site]
        mass = np.maximum(self._mass[options.site], 1e-300)
        loads = np.clip(instance.most_served - self._loads[options.site], 0, mass)
        gains = np.maximum(site_gains[options.site], 0) * (loads / mass)
        prices = options.price - np.where(held >= 0, options.price[held], 0.0)
        possible = allowed & (options.spent(self.chosen) + prices <= budget * SPENDING_SLACK)
        if options.open_count is None and not even_if_idle:
            possible &= (gains > 1e-3 * instance.tolerance) & (np.arange(len(options)) > held)
            possible &= (held >= 0) | (loads >= instance.minima * (1 - 1e-9))
        if options.is_new[self.chosen].sum() >= options.most_new:
            possible &= (held >= 0) | ~options.is_new
        self._effort.spend(work.SCAN(4 * len(options)))
        return np.where(possible, gains / np.maximum(prices, 1e-9 * options.price.max() or 1.0), -1.0)

    def _weigh_districts(self, level: float) -> None:
        instance = self._instance
        floor = self._instance.floor
        if not level:
            self._gain_by_floor = np.zeros(len(self._held))
            return
        short = level * (1 - 1e-10) * floor.totals - floor.by_district(slice(None), instance.reach.weights - self._free)
        changed = (short > 0) != (self._short > 0)
        self._short = np.maximum(short, 0.0)
        if changed.any() or not self._bonus.any():
            self._bonus = floor.by_point(FLOOR_WEIGHT * instance.objective.unit * (short > 0))
            self._gain_by_floor = instance.reach.site_sums(self._free * self._bonus)
            self._effort.spend(work.SCAN(len(instance.reach.costs)))

    def _open(self, option: int, only_if_of_use: bool = False) -> bool:
        """It takes the points that are worth the most, then those with the fewest other sites, then the heavy."""
        instance = self._instance
        reach = self._instance.reach
        site = int(instance.options.site[option])
        pairs = reach.pairs_of(site)
        pairs = pairs[self._free[reach.costs.demand[pairs]] > 0]
        points = reach.costs.demand[pairs]
        values = instance.objective.values(pairs)
        amounts = self._free[points]
        room = max(instance.most_served[option] - self._loads[site], 0.0)
        if instance.is_limited[option] and amounts.sum() > room:
            keys = reach.degrees[points] / reach.degrees[points].mean() - 4 * amounts / instance.typical_load
            order = np.lexsort((keys, -np.round((values + self._bonus[points]) / instance.objective.unit, 2)))
            amounts[order] = pack_in_order(amounts[order], room, instance.grain, instance.whole)
        used = amounts > 0
        points = points[used]
        amounts = amounts[used]
        load = self._loads[site] + amounts.sum()
        self._effort.spend(work.SORT(len(pairs)) + work.SCAN(2 * reach.degrees[points].sum()))
        if only_if_of_use and (not len(points) or load < instance.minima[option] * (1 - 1e-10)):
            return False
        self._held[site] = option
        self._loads[site] = load
        self.worth += float(amounts @ values[used])
        self._parts.append((points, np.full(len(points), site), amounts))
        self._take(points, amounts)
        return True

    def _take(self, points: Ints, amounts: Floats) -> None:
        reach = self._instance.reach
        size = len(self._held)
        self._free[points] = np.where(self._free[points] - amounts > 1e-12 * amounts, self._free[points] - amounts, 0.0)
        pairs = reach.pairs_from(points)
        sites = reach.costs.site[pairs]
        amounts = amounts.repeat(reach.degrees[points])
        taken = sums(sites, amounts, size)
        self._mass -= taken
        if self._instance.objective.is_uniform:
            self._gain = self._mass * self._instance.objective.unit
        else:
            self._gain -= sums(sites, amounts * self._instance.objective.values(pairs), size)
        if self._short.any():
            self._gain_by_floor -= sums(sites, amounts * self._bonus[reach.costs.demand[pairs]], size)


def within(instance: Instance, chosen: Ints, plan: Plan, budget: float) -> tuple[Ints, Plan]:
    """Greedy dropping: without the facilities and expansions that serve the least for their price."""
    options = instance.options
    sites = options.site[chosen]
    loads = sums(plan.site, plan.amount, len(options.staying))[sites]
    lesser = np.where(options.is_new[chosen], -1, options.starts[sites])
    saved = options.price[chosen]
    lost = np.where(lesser < 0, loads, np.maximum(loads - options.capacity[lesser], 0))
    order = np.argsort(np.divide(lost, saved, out=np.full(len(lost), np.inf), where=saved > 0), kind="stable")
    excess = options.spent(chosen) - budget * SPENDING_SLACK
    dropped = order[: saved[order].cumsum().searchsorted(excess) + 1] if excess > 0 else order[:0]
    kept = chosen.copy()
    kept[dropped] = lesser[dropped]
    kept = kept[kept >= 0]
    if options.open_count is not None:
        closed = options.cheapest[~options.is_new[options.cheapest]]
        closed = closed[~np.isin(options.site[closed], sites)]
        kept = np.union1d(kept, closed[np.argsort(-instance.most_served[closed])[: options.open_count - len(kept)]])
    stays = ~np.isin(plan.site, sites[dropped])
    return kept, instance.plan_of(kept, plan.demand[stays], plan.site[stays], plan.amount[stays])
