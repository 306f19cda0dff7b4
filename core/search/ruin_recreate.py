"""Ruin and recreate for whole points, after Christiaens and Vanden Berghe, under simulated annealing.

Where a few points fill a facility, which of them fit together matters as much as where it stands. A step takes some
neighbouring points out, puts each back where it is worth the most, and moves those facilities to their best sites.
"""

from __future__ import annotations

import math

import numpy as np

from .. import work
from ..arrays import Ints
from ..effort import Effort
from ..instance.instance import Instance
from ..solution import Ranking, Solution

MOST_CELLS, MOST_PAIRS = 12_000_000, 1_200_000
"""Of the table of points by sites, and of the pairs in it, which are also held as Python objects."""
RUINED, SKIPPED = (2, 12), 0.25
"""Points in a step, and the share of those next in line that it leaves. More are seldom put back any better."""
RESEEDING, FAR, SMALL_GROUP = 0.1, 0.05, 25
"""How often a facility of up to so many points starts anew at a site nearby, and how often it comes from anywhere."""
FURTHER, NEAREST_SITES = 14, 6
"""The facilities of this many more neighbours may take the points. A step centres on one of a point's nearest sites."""
HEAVY_FIRST = 0.5
"""How often the heaviest go back first. They pack best so, but always the same way."""
TEMPERATURE, WORTH_MOVING = (0.45, 0.025), 2.5
"""In the mean loss of a point. A step that loses more than the last before its facilities move is given up."""
BATCH = 50
NOBODY = -1

Move = tuple[int, int, int]
"""A point, the facility that it leaves, and the one that it joins."""


def can_recreate(instance: Instance, sites: Ints) -> bool:
    cells = len(instance.reach.weights) * len(sites)
    return instance.packs and cells <= MOST_CELLS and instance.reach.sizes[sites].sum() <= MOST_PAIRS


class RuinAndRecreate:
    """Facilities keep their number, and may move among the `sites` to an option that is no dearer."""

    def __init__(
        self, instance: Instance, ranking: Ranking, start: Solution, sites: Ints, rng: np.random.Generator
    ) -> None:
        self._instance = instance
        self._ranking = ranking
        self._start = start
        self._rng = rng
        self._seeds = np.unique(instance.reach.costs_to(sites).demand)
        self._index_pairs(sites)
        options = instance.options
        floor = instance.floor
        plan = start.plan
        self._weights = instance.reach.weights.tolist()
        self._district = floor.district.tolist()
        spare = floor.by_district(plan.demand, plan.amount) - start.level * floor.totals * (1 - 1e-10)
        self._spare = [*spare.tolist(), math.inf]
        self._option = start.chosen.tolist()
        self._column = np.searchsorted(sites, plan.sites).tolist()
        self._holder = [NOBODY] * len(self._weights)
        self._members: list[list[int]] = [[] for _ in start.chosen]
        for point, facility in zip(plan.demand.tolist(), np.searchsorted(plan.sites, plan.site).tolist()):
            self._holder[point] = facility
            self._members[facility].append(point)
        self._capacity = (options.capacity * (1 + 1e-12)).tolist()
        self._minimum = (instance.minima * (1 - 1e-10)).tolist()
        self._score = [self._worth_of(own, column) for own, column in zip(self._members, self._column)]

        top = instance.objective.top
        lost = float(instance.reach.weights @ top) * (1 + ranking.eagerness) - sum(self._score)
        decayed = float(plan.amount @ top[plan.demand] - start.worth) / max(len(plan.demand), 1)
        self._mean_loss = min(lost / max(len(self._seeds), 1), decayed if instance.objective.by_pair else math.inf)
        # A facility moves only where each site has one option and none bars another.
        self._may_move = len(options) == len(options.cheapest)
        self._may_move &= not any(rule.barred_by(sites).any() for rule in instance.constraints)
        self._first = options.starts[sites]
        self._barred = np.where(options.is_new[self._first], 0.0, -np.inf)
        self._barred[self._column] = -np.inf
        self._alike = (
            len({*zip(options.capacity[options.is_new].tolist(), options.price[options.is_new].tolist())}) <= 1
        )

    def _index_pairs(self, sites: Ints) -> None:
        instance = self._instance
        costs = instance.reach.costs_to(sites)
        weights = instance.reach.weights
        columns = np.searchsorted(sites, costs.site)
        bonus = self._ranking.eagerness * instance.objective.top[costs.demand]
        worths = weights[costs.demand] * (instance.problem.values(costs.demand, costs.cost) + bonus)
        self._table = np.full((len(weights), len(sites)), -np.inf)
        self._table[costs.demand, columns] = worths
        pairs = list(zip(columns.tolist(), worths.tolist()))
        self._worths = [dict(pairs[start:end]) for start, end in zip(costs.starts.tolist(), costs.starts[1:].tolist())]
        order = np.lexsort((costs.cost, columns))
        cuts = np.searchsorted(columns[order], np.arange(1, len(sites)))
        self._around = [run.tolist() for run in np.split(costs.demand[order], cuts)]
        order = np.lexsort((costs.cost, costs.demand))
        self._nearby = [run[:NEAREST_SITES].tolist() for run in np.split(columns[order], costs.starts[1:-1])]

    def _worth_of(self, points: list[int], column: int) -> float:
        return sum([self._worths[point][column] for point in points])

    def improved(self, effort: Effort) -> Solution:
        effort = effort.rest()
        gain = best = 0.0
        kept = None
        while effort.left and len(self._seeds):
            temperature = self._mean_loss * TEMPERATURE[0] * (TEMPERATURE[1] / TEMPERATURE[0]) ** effort.used
            seeds = self._rng.choice(self._seeds, BATCH).tolist()
            for seed, draws in zip(seeds, self._rng.random((BATCH, 10 + 4 * RUINED[1])).tolist()):
                gain += self._step(seed, temperature * math.log(draws.pop() + 1e-300), draws)
                if gain > best + self._instance.tolerance:
                    best = gain
                    kept = self._option.copy(), self._holder.copy()
            effort.spend(BATCH * work.RECREATE(len(self._first)))
        return self._start if kept is None else self._solution(np.array(kept[0]), np.array(kept[1]))

    def _step(self, seed: int, least: float, draws: list[float]) -> float:
        """What it gained, which is 0 if that would have been less than `least`."""
        weights = self._weights
        centre = self._nearby[seed][int(draws.pop() ** 2 * len(self._nearby[seed]))]
        out, local = self._ruin(centre, draws)
        mover = self._mover(seed, centre, draws)
        if mover != NOBODY:
            more, others = ([], set()) if mover in local else self._ruin(self._column[mover], draws)
            out = list({*out, *more, *self._members[mover]})
            local = {*local, *others, mover}
        columns = {facility: centre if facility == mover else self._column[facility] for facility in local}
        leaving = set(out)
        groups = {facility: [point for point in self._members[facility] if point not in leaving] for facility in local}
        loads = {facility: sum([weights[point] for point in own]) for facility, own in groups.items()}
        out.sort(
            key=(lambda point: -weights[point]) if draws.pop() < HEAVY_FIRST else lambda point: hash((point, draws[0]))
        )

        moves, gain = self._recreate(out, columns, groups, loads)
        changed = {facility for move in moves for facility in move[1:]} | {mover}
        changed.discard(NOBODY)
        if not changed or gain < least - WORTH_MOVING * self._mean_loss or not self._keeps_rules(moves, changed, loads):
            return 0.0
        return self._accept(moves, {facility: groups[facility] for facility in changed}, columns, least)

    def _ruin(self, column: int, draws: list[float]) -> tuple[list[int], set[int]]:
        """Some of the points around a site, and the facilities that they could go to."""
        line = self._around[column]
        count = RUINED[0] + int(draws.pop() * (RUINED[1] - RUINED[0] + 1))
        out = [point for point in line[: 2 * count] if draws.pop() > SKIPPED][:count]
        return out, {self._holder[point] for point in line[: 2 * count + FURTHER]} - {NOBODY}

    def _mover(self, seed: int, centre: int, draws: list[float]) -> int:
        """Now and then, a small facility that is to start anew at the centre."""
        luck = draws.pop()
        if luck >= RESEEDING + FAR or not self._alike or self._barred[centre]:
            return NOBODY
        mover = self._holder[seed]
        if luck >= RESEEDING:
            two = [int(draws.pop() * len(self._members)) for _ in range(2)]
            mover = min(two, key=lambda each: len(self._members[each]))
        return (
            mover if mover != NOBODY and self._is_mobile(mover) and len(self._members[mover]) <= SMALL_GROUP else NOBODY
        )

    def _is_mobile(self, facility: int) -> bool:
        return self._may_move and bool(self._instance.options.is_new[self._option[facility]])

    def _recreate(
        self, out: list[int], columns: dict[int, int], groups: dict[int, list[int]], loads: dict[int, float]
    ) -> tuple[list[Move], float]:
        moves = []
        gain = 0.0
        for point in out:
            worths = self._worths[point]
            weight = self._weights[point]
            best = NOBODY
            most = -1.0
            for facility, column in columns.items():
                if (
                    worths.get(column, -1.0) > most
                    and loads[facility] + weight <= self._capacity[self._option[facility]]
                ):
                    best = facility
                    most = worths[column]
            old = self._holder[point]
            gain += max(most, 0.0) - (0.0 if old == NOBODY else worths[self._column[old]])
            if best != NOBODY:
                loads[best] += weight
                groups[best].append(point)
            if best != old:
                moves.append((point, old, best))
        return moves, gain

    def _keeps_rules(self, moves: list[Move], changed: set[int], loads: dict[int, float]) -> bool:
        if not self._instance.constraints:
            return True
        changes: dict[int, float] = {}
        for point, old, new in moves:
            district = self._district[point]
            changes[district] = changes.get(district, 0.0) + self._weights[point] * ((old == NOBODY) - (new == NOBODY))
        has_floors = all(change >= 0 or self._spare[district] + change >= 0 for district, change in changes.items())
        return has_floors and all(loads[facility] >= self._minimum[self._option[facility]] for facility in changed)

    def _best_column(self, facility: int, points: list[int]) -> tuple[int, float]:
        options = self._instance.options
        totals = self._table[points].sum(axis=0) + self._barred
        if not self._alike:
            too_small = options.capacity[self._first] * (1 + 1e-12) < sum(self._weights[point] for point in points)
            totals[too_small | (options.price[self._first] > options.price[self._option[facility]])] = -np.inf
        column = int(totals.argmax())
        return column, float(totals[column])

    def _accept(self, moves: list[Move], groups: dict[int, list[int]], columns: dict[int, int], least: float) -> float:
        barred = self._barred
        before = {
            column: barred[column] for facility in groups for column in (self._column[facility], columns[facility])
        }
        for facility in groups:
            barred[self._column[facility]] = 0.0
        for facility in groups:
            barred[columns[facility]] = -np.inf
        scores = {}
        for facility, own in groups.items():
            if own and self._is_mobile(facility):
                barred[columns[facility]] = 0.0
                columns[facility], scores[facility] = self._best_column(facility, own)
                before.setdefault(columns[facility], 0.0)
                barred[columns[facility]] = -np.inf
            else:
                scores[facility] = self._worth_of(own, columns[facility])
        gain = sum([score - self._score[facility] for facility, score in scores.items()])
        if gain < least:
            barred[list(before)] = list(before.values())
            return 0.0
        for facility, own in groups.items():
            if columns[facility] != self._column[facility]:
                self._option[facility] = int(self._first[columns[facility]])
            self._members[facility] = own
            self._column[facility] = columns[facility]
            self._score[facility] = scores[facility]
        for point, old, new in moves:
            self._holder[point] = new
            self._spare[self._district[point]] += self._weights[point] * ((old == NOBODY) - (new == NOBODY))
        return gain

    def _solution(self, options: Ints, holders: Ints) -> Solution:
        instance = self._instance
        demand = np.flatnonzero(holders != NOBODY)
        site = instance.options.site[options[holders[demand]]]
        plan = instance.plan_of(np.sort(options), demand, site, instance.reach.weights[demand])
        return self._ranking.trimmed(self._ranking.solution(np.sort(options), plan))
