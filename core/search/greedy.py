"""Greedy adding: always take the option that serves the most unserved demand for its price."""

from __future__ import annotations

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints, sums
from ..effort import Effort
from ..instance.instance import Instance
from ..instance.options import SPENDING_SLACK
from ..plan import Plan


class Greedy:
    """Its plan keeps every rule but the floor, which it only aims at."""

    def __init__(self, instance: Instance, chosen: Ints, plan: Plan | None, effort: Effort) -> None:
        self._instance = instance
        self._effort = effort
        self._held = np.full(len(instance.options.staying), -1)
        self._demand = instance.objective.construction(instance, plan, effort)
        for option in chosen[np.argsort(instance.is_limited[chosen], kind="stable")].tolist():
            self._open(option)

    @property
    def worth(self) -> float:
        return self._demand.worth

    @property
    def chosen(self) -> Ints:
        return self._held[self._held >= 0]

    def plan(self) -> Plan:
        none = np.zeros(0, dtype=np.intp)
        demand, site, amount = map(np.concatenate, zip(*self._demand.pairs(), (none, none, np.zeros(0))))
        keys, pair_of = np.unique(demand.astype(np.int64) * len(self._held) + site, return_inverse=True)
        return self._instance.plan_of(self.chosen, *np.divmod(keys, len(self._held)), sums(pair_of, amount, len(keys)))

    def fill_quotas(self, budget: float) -> None:
        """Each step takes an option that counts towards the most quotas, and leaves money for the other steps."""
        instance = self._instance
        options = instance.options
        refused = np.zeros(len(options), dtype=bool)
        while len(options) and instance.lacks(self.chosen) and options.open_count != len(self.chosen):
            lacking = [quota.lacking(self.chosen) for quota in instance.quotas]
            counts = np.sum([quota.members for quota, lacks in zip(instance.quotas, lacking) if lacks], axis=0)
            allowed = instance.free_beside(np.flatnonzero(self._held >= 0))[options.site] & (counts > 0) & ~refused
            kept = (max(lacking) - 1) * options.price[allowed].min(initial=budget)
            scores = self._scores(allowed, budget - kept, self._demand.gains(False), even_if_idle=True)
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
            is_short = self._demand.aim_at(level)
            if options.open_count == len(self.chosen):
                return
            is_met = options.open_count is None and self.worth >= goal - instance.tolerance
            if is_met and not is_short:
                return
            scores = self._scores(allowed, budget, self._demand.gains(for_floor_only=is_met))
            best = int(scores.argmax())
            if scores[best] < 0:
                return
            allowed[best] = False
            if self._open(best, only_if_of_use=options.open_count is None):
                for rule in instance.constraints:
                    allowed &= ~rule.barred_by(options.site[[best]])[options.site]

    def _scores(self, allowed: Flags, budget: float, gains: Floats, even_if_idle: bool = False) -> Floats:
        options = self._instance.options
        held = self._held[options.site]
        prices = options.price - np.where(held >= 0, options.price[held], 0.0)
        possible = allowed & (options.spent(self.chosen) + prices <= budget * SPENDING_SLACK)
        if options.open_count is None and not even_if_idle:
            possible &= (gains > 1e-3 * self._instance.tolerance) & (np.arange(len(options)) > held)
        if options.is_new[self.chosen].sum() >= options.most_new:
            possible &= (held >= 0) | ~options.is_new
        self._effort.spend(work.SCAN(4 * len(options)))
        scores = np.maximum(gains, 0.0) / np.maximum(prices, 1e-9 * options.price.max() or 1.0)
        return np.where(possible, scores, -1.0)

    def _open(self, option: int, only_if_of_use: bool = False) -> bool:
        if not self._demand.try_out(option) and only_if_of_use:
            return False
        self._demand.accept()
        self._held[self._instance.options.site[option]] = option
        return True


def within(instance: Instance, chosen: Ints, plan: Plan, budget: float) -> tuple[Ints, Plan]:
    """Greedy dropping: without the facilities and expansions that serve the least for their price."""
    options = instance.options
    sites = options.site[chosen]
    loads = instance.objective.loads(plan)[sites]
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
