"""Allocation by value and under rules, put as a plain one in which everyone goes somewhere at the least cost.

A pair costs what it falls short of its point's best value. The unserved go to a pool, one for each district, which
holds only as many as that district may leave out. A minimum load is a twin facility of that capacity, which is cheaper
for all.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Ints, sums
from ..budget import Budget
from ..costs import Costs
from ..effort import shares, steps
from ..model.case import Case
from ..model.merging import cells
from ..model.model import Model
from ..plan import Plan
from ..problem import Problem
from . import simplex
from .allocate import PATIENCE, ROUNDINGS, fullest, reallocate
from .flow import Flow
from .options import Options
from .transport import transport
from .whole import WholeAllocation

TILT = 1e-5
"""Of the mean value, the most that the longest trip counts beside it. So travel only settles ties."""
FINE, COARSE = 1e-8, 3e-4
"""The unit of cost, as a share of the mean value: where one linear program does it, and where it is halved to there."""
TRAVEL_UNITS = 2_000
TWIN_LEAD = 16.0
"""Times the dearest cost. No chain of moves that fills a twin costs as much."""
LEVEL_STEPS = 60
PINNINGS = 3
SHORT = 1 - 5e-10


class RuledAllocation:
    """For one choice of options. Plans may fall short of a floor or a load, which the caller sees for itself."""

    def __init__(self, case: Case, picks: Ints, rng: np.random.Generator) -> None:
        self._case, self._rng, choices = case, rng, case.choices
        self._picks, self._sites, self._capacities = picks, choices.site[picks], choices.capacity[picks]
        self._minima = case.min_load * choices.is_new[picks]
        costs, weights = case.model.costs_to(self._sites), case.model.weights
        facility = np.searchsorted(self._sites, costs.site).astype(np.int32)
        self._costs = Costs(costs.demand, facility, costs.cost, (len(weights), len(picks)))
        if case.model.whole:
            self._costs = self._costs.where(weights[costs.demand] <= self._capacities[facility] * (1 + 1e-12))

    def plan(self, whole: bool, thorough: bool, budget: Budget, bonus: Floats) -> Plan:
        """Unless it is `thorough`, travel gets little thought.

        Each unit that is served is worth its point's `bonus` more.
        """
        case, budget = self._case, budget.rest()
        budget.spend(steps.SET_UP_ALLOCATION(options=len(self._costs), points=len(case.district)))
        plan = self._unruled(whole, thorough, budget, bonus)
        if self.deficits(plan).any() or case.level_of(plan.demand, plan.amount) < case.floor:
            plan = self._ruled(whole and case.packs, self._best_level(budget), budget, bonus)
        return replace(plan, sites=self._sites, site=self._sites[plan.site], sizes=case.choices.row[self._picks])

    def deficits(self, plan: Plan) -> Floats:
        """How far each facility is below its minimum load, in a plan that numbers them from 0."""
        loads = sums(plan.site, plan.amount, len(self._sites))
        return np.where(loads < self._minima * SHORT, self._minima - loads, 0.0)

    def _unruled(self, whole: bool, thorough: bool, budget: Budget, bonus: Floats) -> Plan:
        case, everywhere = self._case, np.arange(len(self._sites))
        model = Model(Problem(case.model.weights, self._costs, 0, self._capacities, np.array(True), not whole))
        if case.problem.is_valued and Options(model, everywhere).nearest_if_fitting() is None:
            return self._solved(
                whole, 0.0, False, budget.share(shares.WITHOUT_RULES if case.problem.rules.any else 1.0), bonus
            )
        if thorough:
            return reallocate(model, Plan(everywhere, *np.zeros((4, 0))), self._rng, budget)
        return fullest(model, everywhere, self._rng, budget)

    def _best_level(self, budget: Budget) -> float:
        """The highest that divisible demand reaches, by a few flows among points that are alike."""
        case, costs, districts = self._case, self._costs, len(self._case.totals)
        if not districts:
            return 0.0
        kinds = cells(costs).astype(np.int64) * (districts + 1) + case.district
        _, leaders, group = np.unique(kinds, return_index=True, return_inverse=True)
        supplies, own = sums(group, case.problem.weights, len(leaders)), costs.where(np.isin(costs.demand, leaders))
        edges = np.append(group[own.demand], np.arange(len(leaders)))
        ends = np.append(own.site, len(self._sites) + case.district[leaders])
        level = case.floor
        for _ in range(LEVEL_STEPS):
            flow = Flow(edges, ends, supplies, np.concatenate([self._capacities, (1 - level) * case.totals, [np.inf]]))
            flow.augment(True, True)
            budget.spend(flow.seconds)
            unplaced = flow.unserved.sum()
            if unplaced <= 1e-11 * case.totals.min() + 1e-13 * supplies.sum():
                return level
            # The districts that are hemmed in must make room for the unplaced, which is Newton's step.
            hemmed = flow.overdemanded(True)[len(self._sites) : -1]
            level = max(level - unplaced / (case.totals[hemmed].sum() or case.totals.sum()), 0.0)
        return level

    def _ruled(self, whole: bool, level: float, budget: Budget, bonus: Floats) -> Plan:
        if not (whole and self._minima.any()):
            return self._solved(whole, level, bool(self._minima.any()), budget, bonus)
        # A whole point cannot lie in a facility and its twin, so those that fill a minimum are pinned beforehand.
        ideal = self._solved(False, level, True, budget, bonus)
        if self.deficits(ideal).any():
            return self._solved(True, level, False, budget.lasting(0), bonus, self._pins(ideal, self._minima > 0))
        needy = sums(ideal.site, ideal.amount, len(self._sites)) * SHORT <= self._minima
        for left in range(PINNINGS, 0, -1):
            pins = self._pins(ideal, needy | (left == 1))
            plan = self._solved(True, level, False, budget.share(1 / left), bonus, pins)
            if not self.deficits(plan).any():
                break
            needy |= self.deficits(plan) > 0
        return plan

    def _pins(self, ideal: Plan, needy: Flags) -> Ints:
        """Pairs that bring these facilities to their minimum, first those that divisible demand would use."""
        costs, weights, pins = self._costs, self._case.model.weights, list[int]()
        shares_, taken = np.zeros(len(costs)), np.zeros(len(weights), dtype=bool)
        keys = costs.demand.astype(np.int64) * len(needy) + costs.site
        shares_[np.searchsorted(keys, ideal.demand * len(needy) + ideal.site)] = ideal.amount / weights[ideal.demand]
        spoken_for = sums(costs.demand, shares_ * needy[costs.site], len(weights))[costs.demand] - shares_
        order = np.lexsort((costs.cost, np.round(spoken_for - shares_, 6)))
        missing, room = (self._minima * SHORT * needy).tolist(), self._capacities.tolist()
        for pair in order[(needy & (self._minima > 0))[costs.site[order]]].tolist():
            point, facility = costs.demand[pair], costs.site[pair]
            if missing[facility] > 0 and not taken[point] and weights[point] <= room[facility]:
                pins.append(pair)
                taken[point] = True
                missing[facility] -= weights[point]
                room[facility] -= weights[point]
        return np.array(pins, dtype=np.intp)

    def _solved(
        self, whole: bool, level: float, twins: bool, budget: Budget, bonus: Floats, pins: Ints | None = None
    ) -> Plan:
        case, costs, count = self._case, self._costs, len(self._sites)
        pins = np.zeros(0, dtype=np.intp) if pins is None else pins
        pinned = case.model.weights[costs.demand[pins]]
        in_reach = np.flatnonzero(np.diff(costs.starts))
        weights = np.zeros(costs.shape[0])
        weights[in_reach] = case.model.weights[in_reach]
        spare = np.maximum(case.by_district(in_reach, weights[in_reach]) - level * case.totals, 0.0)
        weights[costs.demand[pins]] = 0.0
        capacities = np.maximum(self._capacities - sums(costs.site[pins], pinned, count), 0.0)

        losses, unserved, unit = self._losses(bonus)
        parts = [(costs.demand, costs.site, losses), (in_reach, count + case.district[in_reach], unserved[in_reach])]
        capacities = np.concatenate([capacities, spare + 1e-12 * case.totals, [np.inf]])
        first_twin = len(capacities)
        if twins:
            lead, own = TWIN_LEAD * unserved.max(), self._minima[costs.site] > 0
            parts = [(demand, site, cost + lead) for demand, site, cost in parts]
            parts.append((costs.demand[own], first_twin + costs.site[own], losses[own]))
            capacities = np.append(capacities, self._minima)
            capacities[:count] = np.maximum(capacities[:count] - self._minima, 0.0)
        demand, site, cost = map(np.concatenate, zip(*parts))
        pairs = Costs.from_pairs(demand, site, cost, (len(weights), len(capacities)))
        model = Model(Problem(weights, pairs, 0, capacities, np.array(True), not whole))
        found = self._cheapest(Options(model, np.arange(len(capacities))), unit, budget)

        real = (found.site < count) | (found.site >= first_twin)
        keys = np.append(
            found.demand[real] * count + found.site[real] % first_twin,
            costs.demand[pins] * np.int64(count) + costs.site[pins],
        )
        keys, pair_of = np.unique(keys, return_inverse=True)
        demand, site = np.divmod(keys, max(count, 1))
        amounts = sums(pair_of, np.append(found.amount[real], pinned), len(keys))
        return Plan(np.arange(count), demand, site, amounts, costs.lookup(demand, site))

    def _losses(self, bonus: Floats) -> tuple[Floats, Floats, float]:
        """The cost of each pair and of leaving each point out, and the finest unit of cost that matters."""
        case, costs = self._case, self._costs
        longest, is_small = float(costs.cost.max(initial=0)) or 1.0, len(costs) + costs.shape[0] <= simplex.MOST_OPTIONS
        if not case.problem.is_valued:
            unserved = np.full(costs.shape[0], (2.0 * len(self._sites) + 2) * longest)
            return costs.cost, unserved, longest / TRAVEL_UNITS
        losses = case.top[costs.demand] - case.problem.values(costs.demand, costs.cost)
        tilt = TILT * case.unit
        unserved = case.top + bonus + 2 * tilt
        return np.maximum(losses, 0) + tilt * costs.cost / longest, unserved, case.unit * (FINE if is_small else COARSE)

    def _cheapest(self, options: Options, unit: float, budget: Budget) -> Plan:
        nearest = options.nearest_if_fitting() if len(options) else np.zeros(0)
        if nearest is not None:
            return options.plan(nearest)
        ideal, model = transport(options, budget.unlimited(), unit), options.model
        best = least = options.plan(ideal.amounts)
        if model.whole:
            allocation, trials = WholeAllocation(options, ideal, self._rng), budget.share(shares.ROUNDINGS)
            best = options.plan(np.zeros(len(options)))
            for _ in range(ROUNDINGS):
                allocation.round_ideal(budget)
                rounded = options.plan(allocation.amounts())
                best = rounded if model.better(rounded, best) else best
                if not trials.left:
                    break
            allocation.hold(options.pairs_of(best))
            excess = best.travel - least.travel - unit * least.covered / 100
            allocation.descend(PATIENCE, budget, least.covered - best.covered, excess)
            best = options.plan(allocation.amounts())
        return best
