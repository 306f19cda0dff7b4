"""Allocation by value and under rules, put as a plain transportation problem.

An arc costs what it falls short of its point's best value. Under a floor the unserved go to a dummy facility for each
district, which holds only as many as that district may leave out. A minimum load is a twin facility of that capacity,
which is cheaper for all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints, sums
from ..costs import Costs
from ..effort import Effort
from ..instance.aggregation import classes
from ..instance.instance import Instance
from ..plan import Plan
from .allocate import COVERAGE_ONLY, LEAST_TRAVEL, Care, allocate
from .flow import Flow
from .network import Network
from .transport import SIMPLEX_ARCS

TILT = 1e-5
"""Of the mean value, the most that the longest trip counts beside it. So travel only settles ties."""
FINE, COARSE = 1e-8, 3e-4
"""The unit of cost, as a share of the mean value: where one linear program does it, and where it is halved to there."""
TRAVEL_UNITS = 2_000
TWIN_LEAD = 16.0
"""Times the dearest cost. No chain of moves that fills a twin costs as much."""
FIRST_SHARE = 0.6
"""Of the effort, for an allocation that ignores the rules. It often keeps them, and is then the best."""
LEVEL_STEPS, PINNINGS = 60, 3
SHORT = 1 - 5e-10


class Pairs(NamedTuple):
    demand: Ints
    facility: Ints
    amount: Floats


class RuledAllocation:
    """For one choice of options. Plans may fall short of a floor or a load, which the caller sees for itself.

    Each unit that is served is worth its point's `bonus` more.
    """

    def __init__(self, instance: Instance, chosen: Ints, bonus: Floats, rng: np.random.Generator) -> None:
        self._instance = instance
        self._chosen = chosen
        self._bonus = bonus
        self._rng = rng
        self._sites = instance.options.site[chosen]
        self._capacities = instance.options.capacity[chosen]
        self._minima = instance.minima[chosen]
        self._weights = instance.reach.weights
        self._costs = costs = instance.costs_to(chosen)
        if instance.whole:
            self._costs = costs.where(self._weights[costs.demand] <= self._capacities[costs.site] * (1 + 1e-12))

    def plan(self, start: Plan | None, whole: bool, care: Care, effort: Effort) -> Plan:
        effort = effort.rest()
        effort.spend(10 * work.SCAN.fixed + work.SORT(2 * len(self._costs) + len(self._weights)))
        begun = None if start is None else self._kept_of(start)
        span = effort.share(FIRST_SHARE if self._instance.constraints else 1.0)
        pairs = self._unruled(begun, whole, care, span)
        floor = self._instance.floor
        if self._deficits(pairs).any() or floor.level_of(pairs.demand, pairs.amount) < floor.share:
            pairs = self._ruled(whole and self._instance.packs, self._best_level(effort), care, effort)
        return self._instance.plan_of(self._chosen, pairs.demand, self._sites[pairs.facility], pairs.amount)

    def _kept_of(self, start: Plan) -> Pairs:
        """Its pairs at the facilities that are still there, and still large enough."""
        loads = sums(start.site, start.amount, len(self._instance.options.staying))[self._sites]
        kept = np.isin(start.site, self._sites[loads <= self._capacities * (1 + 1e-10)])
        return Pairs(start.demand[kept], np.searchsorted(self._sites, start.site[kept]), start.amount[kept])

    def _deficits(self, pairs: Pairs) -> Floats:
        loads = sums(pairs.facility, pairs.amount, len(self._sites))
        return np.where(loads < self._minima * SHORT, self._minima - loads, 0.0)

    def _solve(self, network: Network, start: Pairs | None, care: Care, effort: Effort) -> Pairs:
        begun = None if start is None else network.amounts_of(*start)
        return Pairs(*network.pairs(allocate(network, begun, care, self._rng, effort)))

    def _unruled(self, start: Pairs | None, whole: bool, care: Care, effort: Effort) -> Pairs:
        objective = self._instance.objective
        network = Network(self._costs, self._weights, self._capacities, whole)
        if objective.is_uniform or network.nearest_if_fitting is not None:
            return self._solve(network, start, care, effort)
        losses, outside, finest = self._losses()
        costs = Costs(self._costs.demand, self._costs.site, losses, self._costs.shape)
        reroutes = care != COVERAGE_ONLY and not objective.by_pair
        network = Network(costs, self._weights, self._capacities, whole, outside)
        pairs = self._solve(network, start, Care(0.0, finest), effort.share(0.5 if reroutes else 1.0))
        if not reroutes:
            return pairs
        # Who is served settles the value, and then travel can have a scale of its own.
        served = sums(pairs.demand, pairs.amount, len(self._weights))
        return self._solve(Network(self._costs, served, self._capacities, whole), pairs, LEAST_TRAVEL, effort)

    def _best_level(self, effort: Effort) -> float:
        """The highest that divisible demand reaches, by a few flows among points that are alike."""
        floor = self._instance.floor
        costs = self._costs
        if not floor.share:
            return 0.0
        leaders, class_of = classes(costs, floor.district)
        supplies = sums(class_of, self._instance.problem.weights, len(leaders))
        own = costs.where(leaders[class_of[costs.demand]] == costs.demand)
        groups = np.append(class_of[own.demand], np.arange(len(leaders)))
        ends = np.append(own.site, len(self._sites) + floor.district[leaders])
        level = floor.share
        for _ in range(LEVEL_STEPS):
            room = np.concatenate([self._capacities, (1 - level) * floor.totals, [np.inf]])
            flow = Flow(groups, ends, supplies, room)
            flow.augment(True, True)
            effort.spend(flow.seconds)
            unplaced = flow.unserved.sum()
            if unplaced <= 1e-11 * floor.totals.min() + 1e-13 * supplies.sum():
                return level
            # The districts that are hemmed in must make room for the unplaced, which is Newton's step.
            hemmed = flow.overdemanded(True)[len(self._sites) : -1]
            level = max(level - unplaced / (floor.totals[hemmed].sum() or floor.totals.sum()), 0.0)
        return level

    def _ruled(self, whole: bool, level: float, care: Care, effort: Effort) -> Pairs:
        no_pins = np.zeros(0, dtype=np.intp)
        if not (whole and self._minima.any()):
            return self._with_dummies(whole, level, bool(self._minima.any()), no_pins, care, effort)
        # A whole point cannot lie in a facility and its twin, so those that fill a minimum are pinned beforehand.
        ideal = self._with_dummies(False, level, True, no_pins, care, effort.share(0.4))
        if self._deficits(ideal).any():
            return self._with_dummies(True, level, False, self._pins(ideal, self._minima > 0), care, effort.lasting(0))
        needy = sums(ideal.facility, ideal.amount, len(self._sites)) * SHORT <= self._minima
        for left in range(PINNINGS, 0, -1):
            pins = self._pins(ideal, needy | (left == 1) | (not effort.left))
            pairs = self._with_dummies(True, level, False, pins, care, effort.share(1 / left))
            if not self._deficits(pairs).any():
                break
            needy |= self._deficits(pairs) > 0
        return pairs

    def _pins(self, ideal: Pairs, needy: Flags) -> Ints:
        """Pairs that bring these facilities to their minimum, first those that divisible demand would use."""
        costs = self._costs
        weights = self._weights
        shares = np.zeros(len(costs))
        keys = costs.demand.astype(np.int64) * len(needy) + costs.site
        shares[np.searchsorted(keys, ideal.demand * len(needy) + ideal.facility)] = ideal.amount / weights[ideal.demand]
        spoken_for = sums(costs.demand, shares * needy[costs.site], len(weights))[costs.demand] - shares
        order = np.lexsort((costs.cost, np.round(spoken_for - shares, 6)))
        order = order[(needy & (self._minima > 0))[costs.site[order]]]
        missing = (self._minima * SHORT * needy).tolist()
        room = self._capacities.tolist()
        pins: dict[int, int] = {}
        columns = order, costs.demand[order], costs.site[order], weights[costs.demand[order]]
        for pair, point, facility, weight in zip(*(column.tolist() for column in columns)):
            if missing[facility] > 0 and point not in pins and weight <= room[facility]:
                pins[point] = pair
                missing[facility] -= weight
                room[facility] -= weight
        return np.array(list(pins.values()), dtype=np.intp)

    def _with_dummies(self, whole: bool, level: float, twins: bool, pins: Ints, care: Care, effort: Effort) -> Pairs:
        floor = self._instance.floor
        costs = self._costs
        count = len(self._sites)
        pinned = Pairs(costs.demand[pins].astype(np.int64), costs.site[pins], self._weights[costs.demand[pins]])
        reached = np.flatnonzero(np.diff(costs.starts))
        weights = np.zeros(len(self._weights))
        weights[reached] = self._weights[reached]
        spare = np.maximum(floor.by_district(slice(None), weights) - level * floor.totals, 0.0)
        weights[pinned.demand] = 0.0
        room = np.maximum(self._capacities - sums(pinned.facility, pinned.amount, count), 0.0)

        losses, outside, finest = self._losses()
        parts = [(costs.demand, costs.site, losses), (reached, count + floor.district[reached], outside[reached])]
        room = np.concatenate([room, spare + 1e-12 * floor.totals, [np.inf]])
        first_twin = len(room)
        if twins:
            own = self._minima[costs.site] > 0
            parts = [(demand, site, cost + TWIN_LEAD * outside.max()) for demand, site, cost in parts]
            parts.append((costs.demand[own], first_twin + costs.site[own], losses[own]))
            room = np.append(room, self._minima)
            room[:count] = np.maximum(room[:count] - self._minima, 0.0)
        demand, site, cost = map(np.concatenate, zip(*parts))
        network = Network(Costs.from_pairs(demand, site, cost, (len(weights), len(room))), weights, room, whole)
        if care == COVERAGE_ONLY and self._instance.objective.is_uniform:
            finest = float(outside.max()) / (2 * count + 2)
        found = self._solve(network, None, Care(0.0, finest), effort)

        real = (found.facility < count) | (found.facility >= first_twin)
        keys = found.demand[real] * count + found.facility[real] % first_twin
        keys, pair_of = np.unique(np.append(keys, pinned.demand * count + pinned.facility), return_inverse=True)
        amounts = sums(pair_of, np.append(found.amount[real], pinned.amount), len(keys))
        return Pairs(*np.divmod(keys, max(count, 1)), amounts)

    def _losses(self) -> tuple[Floats, Floats, float]:
        """The cost of each pair and of leaving each point out, and the finest unit of cost that matters."""
        objective = self._instance.objective
        costs = self._costs
        longest = float(costs.cost.max(initial=0)) or 1.0
        if objective.is_uniform:
            return costs.cost, np.full(costs.shape[0], (2.0 * len(self._sites) + 2) * longest), longest / TRAVEL_UNITS
        tilt = TILT * objective.unit
        losses = np.maximum(objective.top[costs.demand] - self._instance.problem.values(costs.demand, costs.cost), 0)
        is_small = len(costs) + costs.shape[0] <= SIMPLEX_ARCS
        finest = objective.unit * (FINE if is_small else COARSE)
        return losses + tilt * costs.cost / longest, objective.top + self._bonus + 2 * tilt, finest
