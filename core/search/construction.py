"""What a greedy plan knows of its demand as it grows: what each option would add, and who is served."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from .. import work
from ..arrays import Floats, Ints, sums
from ..effort import Effort
from ..plan import Plan
from .subset_sum import pack_in_order

if TYPE_CHECKING:
    from ..instance.instance import Instance

Pairs = tuple[Ints, Ints, Floats]
"""Points, sites and amounts."""

FLOOR_WEIGHT = 4.0
"""A unit of demand in a district that is short counts as this many more."""


class Construction(ABC):
    @property
    @abstractmethod
    def worth(self) -> float: ...

    def aim_at(self, level: float) -> bool:
        """Lets the districts that are below this level count for more, and tells whether there are any."""
        return False

    @abstractmethod
    def gains(self, for_floor_only: bool) -> Floats:
        """About what each option would add."""

    @abstractmethod
    def try_out(self, option: int) -> bool:
        """Whether it would be of use."""

    @abstractmethod
    def accept(self) -> None:
        """Open the option that was last tried out."""

    @abstractmethod
    def pairs(self) -> list[Pairs]:
        """A pair may stand in several parts."""


class FirstFit(Construction):
    """A facility takes what is still unserved, and keeps it."""

    def __init__(self, instance: Instance, plan: Plan | None, effort: Effort) -> None:
        self._instance = instance
        self._effort = effort
        reach = instance.reach
        sites = len(reach.sizes)
        self._parts = [] if plan is None else [(plan.demand, plan.site, plan.amount)]
        self._free = reach.weights.copy()
        self._loads = np.zeros(sites)
        self._worth = 0.0
        if plan is not None:
            self._free -= sums(plan.demand, plan.amount, len(self._free))
            self._free[self._free <= 1e-12 * reach.weights] = 0.0
            self._loads = sums(plan.site, plan.amount, sites)
            self._worth = instance.objective.of(plan)
        self._short = np.zeros(len(instance.floor.totals), dtype=bool)
        self._bonus = np.zeros(len(self._free))
        self._gain_by_floor = np.zeros(sites)
        self._mass = reach.demand_near.copy() if plan is None else reach.site_sums(self._free)
        self._gain = self._mass * instance.objective.unit
        if not instance.objective.is_uniform:
            amounts = self._free[reach.costs.demand] * instance.objective.values(slice(None))
            self._gain = sums(reach.costs.site, amounts, sites)
        effort.spend(work.SCAN(len(reach.costs)))

    @property
    def worth(self) -> float:
        return self._worth

    def pairs(self) -> list[Pairs]:
        return self._parts

    def aim_at(self, level: float) -> bool:
        instance = self._instance
        floor = instance.floor
        if not level:
            return False
        covered = floor.by_district(slice(None), instance.reach.weights - self._free)
        short = covered < level * (1 - 1e-10) * floor.totals
        if np.any(short != self._short):
            self._short = short
            self._bonus = floor.by_point(FLOOR_WEIGHT * instance.objective.unit * short)
            self._gain_by_floor = instance.reach.site_sums(self._free * self._bonus)
            self._effort.spend(work.SCAN(len(instance.reach.costs)))
        return bool(short.any())

    def gains(self, for_floor_only: bool) -> Floats:
        instance = self._instance
        sites = instance.options.site
        gains = self._gain_by_floor if for_floor_only else self._gain + self._gain_by_floor
        mass = np.maximum(self._mass[sites], 1e-300)
        loads = np.clip(instance.most_served - self._loads[sites], 0, mass)
        is_viable = self._loads[sites] + loads >= instance.minima * (1 - 1e-9)
        return np.maximum(gains[sites], 0) * (loads / mass) * is_viable

    def try_out(self, option: int) -> bool:
        """It takes the points that are worth the most, then those with the fewest other sites, then the heavy."""
        instance = self._instance
        reach = instance.reach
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
        self._trial = site, points[used], amounts[used], values[used]
        self._effort.spend(work.SORT(len(pairs)) + work.SCAN(2 * reach.degrees[points[used]].sum()))
        return bool(used.any() and self._loads[site] + amounts.sum() >= instance.minima[option] * (1 - 1e-10))

    def accept(self) -> None:
        site, points, amounts, values = self._trial
        reach = self._instance.reach
        objective = self._instance.objective
        self._loads[site] += amounts.sum()
        self._worth += float(amounts @ values)
        self._parts.append((points, np.full(len(points), site), amounts))
        self._free[points] = np.where(self._free[points] - amounts > 1e-12 * amounts, self._free[points] - amounts, 0.0)
        pairs = reach.pairs_from(points)
        sites = reach.costs.site[pairs]
        amounts = amounts.repeat(reach.degrees[points])
        self._mass -= sums(sites, amounts, len(self._mass))
        if objective.is_uniform:
            self._gain = self._mass * objective.unit
        else:
            self._gain -= sums(sites, amounts * objective.values(pairs), len(self._mass))
        if self._short.any():
            self._gain_by_floor -= sums(sites, amounts * self._bonus[reach.costs.demand[pairs]], len(self._mass))
