"""Less travel where a few whole points fill each facility and others go unserved.

Which points add up to a load then decides where a facility belongs, so divisible demand is a poor guide. A step empties
a few facilities, and fills each again, to the same load, at the site where a knapsack does so with the least travel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...allocation import trades
from ...allocation.options import Options
from ...allocation.transport import transport
from ...allocation.whole import TABLE_CELLS
from ...arrays import Flags, Floats, Ints, fitting, sums
from ...budget import Budget
from ...effort import spans, steps
from ...model.model import Model
from ...plan import Plan

FEW_POINTS = 25
"""A facility with more, on average, can be filled exactly almost anywhere."""
NEAREST_POINTS, SITES_TRIED = 50, 4
"""What one knapsack chooses from, and how many are solved for a facility."""
MOST_EMPTIED = 4
"""More facilities are seldom all filled again."""
PATIENCE, PATIENCE_BY_PAIR = 80, 2
"""Steps in a row that save nothing: for each facility, and for each pair, since a tiny problem has little to try."""
LUMPY_EXCESS, LEAST_KEENNESS = 0.08, 0.04
"""The share of travel due to keeping points whole that earns full patience, and the least share of patience."""
NOISE = 0.4
"""The spread in the costs that all but the last facility see, so that they leave it something new."""


class _Filling(NamedTuple):
    site: int
    points: Ints
    travel: float


def refill(model: Model, plan: Plan, rng: np.random.Generator, budget: Budget) -> Plan:
    """A plan that ranks no lower."""
    used = np.unique(plan.site)
    if not (model.packs and model.grain and plan.travel) or model.reaches(plan, model.reachable):
        return plan
    if len(model.costs) > spans.SMALL_PAIRS or len(plan.demand) > FEW_POINTS * len(used):
        return plan
    if model.most_served[used].max() > TABLE_CELLS * model.grain:
        return plan
    search, failures = _Refilling(model, plan, rng, budget), 0
    patience = min(PATIENCE * len(used) * _keenness(model, plan, budget), PATIENCE_BY_PAIR * len(model.costs))
    while budget.left and failures < patience:
        failures = 0 if search.step() else failures + 1
    found = search.plan()
    return found if model.better(found, plan) else plan


def _keenness(model: Model, plan: Plan, budget: Budget) -> float:
    """Where whole points travel little more than divisible ones, the swaps of divisible demand have missed little."""
    options = Options(model, plan.sites)
    excess = 1 - float(transport(options, budget).amounts @ options.cost) / plan.travel
    return float(np.clip((max(excess, 0.0) / LUMPY_EXCESS) ** 2, LEAST_KEENNESS, 1.0))


class _Refilling:
    def __init__(self, model: Model, plan: Plan, rng: np.random.Generator, budget: Budget) -> None:
        self._model, self._rng, self._budget = model, rng, budget
        costs = model.costs
        order = np.lexsort((costs.cost, costs.site))
        self._point, self._site, self._cost = costs.demand[order], costs.site[order], costs.cost[order]
        self._starts = model.by_site.indptr
        self._idle = np.setdiff1d(plan.sites, plan.site)
        served = [(site, plan.site == site) for site in np.unique(plan.site).tolist()]
        self._fillings = [_Filling(site, plan.demand[own], plan.amount[own] @ plan.cost[own]) for site, own in served]
        self._free = np.ones(len(model.weights), dtype=bool)
        self._free[plan.demand] = False

    def plan(self) -> Plan:
        sites = np.array([each.site for each in self._fillings])
        points = np.concatenate([each.points for each in self._fillings])
        holders = np.repeat(sites, [len(each.points) for each in self._fillings])
        return Plan.serving(
            self._model.problem, np.append(sites, self._idle), points, holders, self._model.weights[points]
        )

    def step(self) -> bool:
        """Whether it saved travel."""
        model, places = self._model, self._emptied()
        old, new = [self._fillings[place] for place in places], []
        free, closed = self._free.copy(), ~model.problem.existing
        closed[self._idle] = closed[[each.site for each in self._fillings]] = False
        for each in old:
            free[each.points], closed[each.site] = True, not model.problem.existing[each.site]
        allowed = sum(each.travel for each in old) * (1 - 1e-9)
        for each in old:
            sites = np.array([each.site]) if model.problem.existing[each.site] else np.flatnonzero(closed)
            load = float(model.weights[each.points].sum())
            found = self._best_filling(sites, load, free, allowed, 0.0 if each is old[-1] else NOISE)
            if found is None:
                return False
            free[found.points], closed[found.site], allowed = False, False, allowed - found.travel
            new.append(found)
        for place, found in zip(places, new):
            self._fillings[place] = found
        self._free = free
        return True

    def _emptied(self) -> list[int]:
        """A facility, and a few more that each serve a point in reach of the one before."""
        places = [int(self._rng.integers(len(self._fillings)))]
        for _ in range(self._rng.integers(1, MOST_EMPTIED)):
            near = np.zeros(len(self._free), dtype=bool)
            near[self._model.points_of(self._fillings[places[-1]].site)] = True
            rivals = [place for place, each in enumerate(self._fillings) if near[each.points].any()]
            places.append(int(self._rng.choice(rivals)))
        return list(dict.fromkeys(places))

    def _best_filling(self, sites: Ints, load: float, free: Flags, allowed: float, noise: float) -> _Filling | None:
        """At one of these sites, with less travel than `allowed`."""
        least, best = self._divisible_travel(load, free)[sites], None
        for place in np.argsort(least * np.exp(noise * self._rng.normal(size=len(least))))[:SITES_TRIED].tolist():
            found = self._filled(int(sites[place]), load, free, noise) if least[place] < allowed else None
            if found is not None and found.travel < allowed:
                best, allowed = found, found.travel
                if noise:
                    break
        return best

    def _divisible_travel(self, load: float, free: Flags) -> Floats:
        """The least with which each site could serve this load; infinite where it could not."""
        model, size = self._model, len(self._starts) - 1
        amounts = fitting((model.weights * free)[self._point], self._starts[self._site], load)
        able = np.minimum(sums(self._site, amounts, size), model.capacities) >= load - model.grain / 2
        self._budget.spend(steps.WEIGH_FILLINGS(pairs=len(amounts), facilities=len(self._fillings)))
        return np.where(able, sums(self._site, amounts * self._cost, size), np.inf)

    def _filled(self, site: int, load: float, free: Flags, noise: float) -> _Filling | None:
        model, pairs = self._model, np.arange(self._starts[site], self._starts[site + 1])
        pairs = pairs[free[self._point[pairs]]][:NEAREST_POINTS]
        points = self._point[pairs]
        travel = model.weights[points] * self._cost[pairs]
        sizes, cells = np.rint(model.weights[points] / model.grain).astype(np.intp), round(load / model.grain)
        chosen = trades.by_table(sizes, travel * np.exp(noise * self._rng.normal(size=len(pairs))), cells, cells)
        self._budget.spend(steps.FILL_EXACTLY(points=len(points), cells=cells * len(points)))
        return None if chosen is None else _Filling(site, points[chosen], float(travel[chosen].sum()))
