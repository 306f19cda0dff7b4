"""Less travel where a few whole points fill each facility and others go unserved.

Which points add up to a load then decides where a facility belongs, so divisible demand is a poor guide. A step empties
a few facilities, and fills each again, to the same load, at the option where a knapsack does so with the least travel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import work
from ..allocation import trades
from ..allocation.whole import TABLE_CELLS
from ..arrays import Flags, Floats, Ints, fitting, sums
from ..effort import Effort
from ..instance.instance import Instance
from ..plan import Plan

FEW_POINTS, MOST_PAIRS = 25, 20_000
"""A facility with more points, on average, can be filled exactly almost anywhere."""
NEAREST_POINTS, OPTIONS_TRIED, MOST_EMPTIED = 50, 4, 4
"""What one knapsack chooses from, how many are solved for a facility, and how many facilities a step empties."""
FAILED_TRIES = 80
"""Steps in a row that save nothing, for each facility, at most."""
NOISE = 0.4
"""The spread in the costs that all but the last facility see, so that they leave it something new."""


class _Filling(NamedTuple):
    option: int
    points: Ints
    travel: float


def can_refill(instance: Instance, plan: Plan) -> bool:
    is_plain = instance.objective.is_uniform and not instance.constraints and instance.packs and instance.grain
    has_few_points = len(plan.demand) <= FEW_POINTS * len(plan.sites) and len(instance.reach.costs) <= MOST_PAIRS
    is_short = plan.covered < instance.reach.total - instance.reach.tolerance
    return bool(is_plain and has_few_points and is_short and instance.most_served.max() <= TABLE_CELLS * instance.grain)


class Refilling:
    def __init__(self, instance: Instance, chosen: Ints, plan: Plan, rng: np.random.Generator, effort: Effort) -> None:
        self._instance = instance
        self._rng = rng
        self._effort = effort
        costs = instance.reach.costs
        order = np.lexsort((costs.cost, costs.site))
        self._point = costs.demand[order]
        self._site = costs.site[order]
        self._cost = costs.cost[order]
        self._starts = np.append(0, instance.reach.sizes.cumsum())
        self._idle = chosen[~np.isin(plan.sites, plan.site)]
        served = [(option, plan.site == instance.options.site[option]) for option in np.setdiff1d(chosen, self._idle)]
        self._fillings = [_Filling(each, plan.demand[own], plan.amount[own] @ plan.cost[own]) for each, own in served]
        self._free = np.ones(costs.shape[0], dtype=bool)
        self._free[plan.demand] = False

    def improved(self, share_of_tries: float) -> tuple[Ints, Plan]:
        instance = self._instance
        failures = 0
        while self._effort.left and failures < min(
            share_of_tries * FAILED_TRIES * len(self._fillings), 2 * len(self._site)
        ):
            failures = 0 if self._step() else failures + 1
        options = np.array([each.option for each in self._fillings])
        points = np.concatenate([each.points for each in self._fillings])
        holders = np.repeat(instance.options.site[options], [len(each.points) for each in self._fillings])
        chosen = np.union1d(options, self._idle)
        return chosen, instance.plan_of(chosen, points, holders, instance.reach.weights[points])

    def _step(self) -> bool:
        """Whether it saved travel."""
        options = self._instance.options
        places = self._emptied()
        old = [self._fillings[place] for place in places]
        free = self._free.copy()
        closed = ~options.staying
        closed[options.site[[*self._idle, *(each.option for each in self._fillings)]]] = False
        for each in old:
            free[each.points] = True
            closed[options.site[each.option]] = not options.staying[options.site[each.option]]
        allowed = sum(each.travel for each in old) * (1 - 1e-9)
        new = []
        for each in old:
            is_able = closed[options.site] & (options.price <= options.price[each.option])
            stays = options.staying[options.site[each.option]]
            able = np.array([each.option]) if stays else np.flatnonzero(is_able)
            load = float(self._instance.reach.weights[each.points].sum())
            found = self._best_filling(able, load, free, allowed, 0.0 if each is old[-1] else NOISE)
            if found is None:
                return False
            free[found.points] = False
            closed[options.site[found.option]] = False
            allowed -= found.travel
            new.append(found)
        for place, found in zip(places, new):
            self._fillings[place] = found
        self._free = free
        return True

    def _emptied(self) -> list[int]:
        """A facility, and a few more that each serve a point in reach of the one before."""
        instance = self._instance
        places = [int(self._rng.integers(len(self._fillings)))]
        for _ in range(self._rng.integers(1, MOST_EMPTIED)):
            near = np.zeros(len(self._free), dtype=bool)
            near[instance.reach.points_of(instance.options.site[self._fillings[places[-1]].option])] = True
            rivals = [place for place, each in enumerate(self._fillings) if near[each.points].any()]
            places.append(int(self._rng.choice(rivals)))
        return list(dict.fromkeys(places))

    def _best_filling(self, able: Ints, load: float, free: Flags, allowed: float, noise: float) -> _Filling | None:
        """At one of these options, with less travel than `allowed`."""
        least = self._divisible_travel(load, free)[able]
        best = None
        for place in np.argsort(least * np.exp(noise * self._rng.normal(size=len(least))), kind="stable")[
            :OPTIONS_TRIED
        ]:
            found = self._filled(int(able[place]), load, free, noise) if least[place] < allowed else None
            if found is not None and found.travel < allowed:
                best = found
                allowed = found.travel
                if noise:
                    break
        return best

    def _divisible_travel(self, load: float, free: Flags) -> Floats:
        """The least with which each option could serve this load; infinite where it could not."""
        instance = self._instance
        size = len(self._starts) - 1
        amounts = fitting((instance.reach.weights * free)[self._point], self._starts[self._site], load)
        most = np.minimum(sums(self._site, amounts, size)[instance.options.site], instance.most_served)
        travel = sums(self._site, amounts * self._cost, size)[instance.options.site]
        self._effort.spend(work.SCAN(1.5 * len(amounts)))
        return np.where(most >= load - instance.grain / 2, travel, np.inf)

    def _filled(self, option: int, load: float, free: Flags, noise: float) -> _Filling | None:
        instance = self._instance
        site = instance.options.site[option]
        pairs = np.arange(self._starts[site], self._starts[site + 1])
        pairs = pairs[free[self._point[pairs]]][:NEAREST_POINTS]
        points = self._point[pairs]
        travel = instance.reach.weights[points] * self._cost[pairs]
        sizes = np.rint(instance.reach.weights[points] / instance.grain).astype(np.intp)
        cells = round(load / instance.grain)
        taken = trades.by_table(sizes, travel * np.exp(noise * self._rng.normal(size=len(pairs))), cells, cells)
        self._effort.spend(work.MULTIPLY(len(points) * (cells + 3_000)))
        return None if taken is None else _Filling(option, points[taken], float(travel[taken].sum()))
