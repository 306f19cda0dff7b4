"""Ruin and recreate for whole points, after Christiaens and Vanden Berghe.

Where a few points fill a facility, which of them fit together matters as much as where it stands. A step takes some
neighbouring points out, puts each back where it is worth the most, and moves those facilities to their best sites.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ...budget import Budget
from ...effort import steps
from ...model.case import Case
from .judge import Found, Judge

MOST_CELLS, MOST_PAIRS = 12_000_000, 1_200_000
"""Of the table of points by sites, and of the pairs in it, which are also held as Python objects."""
RUINED = (2, 12)
"""Points in a step. More are seldom put back any better."""
SKIPPED = 0.25
"""Of the points that are next in line."""
RESEEDING, SMALL_GROUP = 0.1, 25
"""How often a small facility is emptied, and starts anew at a site nearby."""
FAR = 0.05
"""How often it is one from anywhere, which lets facilities pass from one part of the map to another."""
FURTHER = 14
"""The facilities of this many more neighbours may take the points."""
HEAVY_FIRST = 0.5
"""How often the heaviest go back first. They pack best so, but always the same way."""
HEAT = (0.45, 0.025)
"""In the mean loss of a point, as is the next."""
WORTH_MOVING = 2.5
"""A step that loses more than this before its facilities move is given up."""
BATCH = 50
NOBODY = -1


def can_regroup(case: Case, sites: Ints) -> bool:
    pairs = np.diff(case.model.by_site.indptr)[sites].sum()
    return case.packs and len(case.district) * len(sites) <= MOST_CELLS and pairs <= MOST_PAIRS


class Regrouping:
    """Facilities keep their number, and may move among the `sites` to an option that is no dearer."""

    def __init__(self, case: Case, judge: Judge, found: Found, sites: Ints, rng: np.random.Generator) -> None:
        self._case, self._judge, self._found, self._sites, self._rng = case, judge, found, sites, rng
        choices, costs, weights, plan = case.choices, case.model.costs_to(sites), case.model.weights, found.plan
        columns = np.searchsorted(sites, costs.site)
        worths = weights[costs.demand] * (
            case.problem.values(costs.demand, costs.cost) + judge.eagerness * case.top[costs.demand]
        )
        self._table = np.full((len(weights), len(sites)), -np.inf)
        self._table[costs.demand, columns] = worths
        pairs = list(zip(columns.tolist(), worths.tolist()))
        self._worths = [
            dict(pairs[start:end]) for start, end in zip(costs.starts[:-1].tolist(), costs.starts[1:].tolist())
        ]
        order = np.lexsort((costs.cost, columns))
        self._around = [
            run.tolist()
            for run in np.split(costs.demand[order], np.searchsorted(columns[order], np.arange(1, len(sites))))
        ]
        order = np.lexsort((costs.cost, costs.demand))
        self._nearby = [run[:6].tolist() for run in np.split(columns[order], costs.starts[1:-1])]
        self._seeds = np.flatnonzero(np.diff(costs.starts))

        self._weights, self._district = weights.tolist(), case.district.tolist()
        self._spare = [
            *(case.by_district(plan.demand, plan.amount) - found.level * case.totals * (1 - 1e-10)).tolist(),
            math.inf,
        ]
        self._option, self._column = found.picks.tolist(), np.searchsorted(sites, plan.sites).tolist()
        self._holder, self._members = [NOBODY] * len(weights), [list[int]() for _ in found.picks]
        for point, facility in zip(plan.demand.tolist(), np.searchsorted(plan.sites, plan.site).tolist()):
            self._holder[point] = facility
            self._members[facility].append(point)
        self._capacity = (choices.capacity * (1 + 1e-12)).tolist()
        self._minimum = (case.min_load * (1 - 1e-10) * choices.is_new).tolist()
        self._score = [
            sum(self._worths[point][column] for point in own) for own, column in zip(self._members, self._column)
        ]
        self._loss = (float(weights @ case.top) * (1 + judge.eagerness) - sum(self._score)) / max(len(self._seeds), 1)
        self._loss = (
            min(
                self._loss,
                float(
                    np.mean(plan.amount * (case.top[plan.demand] - case.problem.values(plan.demand, plan.cost)))
                    or np.inf
                ),
            )
            if len(plan.demand)
            else self._loss
        )

        # A facility moves only where each site has one option and none bars another.
        self._mobile = len(choices) == np.count_nonzero(np.diff(choices.starts)) and not choices.conflicts.nnz
        self._first = choices.starts[sites]
        self._taken = np.where(choices.is_new[np.minimum(self._first, len(choices) - 1)], 0.0, -np.inf)
        self._taken[self._column] = -np.inf
        self._alike = (
            len({*zip(choices.capacity[choices.is_new].tolist(), choices.price[choices.is_new].tolist())}) <= 1
        )

    def improved(self, budget: Budget) -> Found:
        budget, rng, gain, best, kept = budget.rest(), self._rng, 0.0, 0.0, None
        while budget.left and len(self._seeds):
            temperature = self._loss * HEAT[0] * (HEAT[1] / HEAT[0]) ** budget.used
            for seed, draws in zip(
                rng.choice(self._seeds, BATCH).tolist(), rng.random((BATCH, 10 + 4 * RUINED[1])).tolist()
            ):
                gain += self._step(seed, temperature * math.log(draws.pop() + 1e-300), draws)
                if gain > best + self._case.tolerance:
                    best, kept = gain, (self._option.copy(), self._holder.copy())
            budget.spend(BATCH * steps.REGROUP(sites=len(self._sites)))
        return self._found if kept is None else self._as_found(*kept)

    def _step(self, seed: int, least: float, draws: list[float]) -> float:
        """What it gained, which is 0 if that would have been less than `least`."""
        holder, weights, worths = self._holder, self._weights, self._worths
        centre = self._nearby[seed][int(draws.pop() ** 2 * len(self._nearby[seed]))]
        out, local = self._ruin(centre, draws)
        luck, mover = draws.pop(), NOBODY
        if luck < RESEEDING + FAR and self._alike and not self._taken[centre]:
            mover = (
                holder[seed]
                if luck < RESEEDING
                else min(
                    (int(draws.pop() * len(self._members)) for _ in range(2)), key=lambda each: len(self._members[each])
                )
            )
            mover = (
                mover
                if mover != NOBODY and self._may_move(mover) and len(self._members[mover]) <= SMALL_GROUP
                else NOBODY
            )
        if mover != NOBODY:
            there = ([], set()) if mover in local else self._ruin(self._column[mover], draws)
            out, local = list({*out, *there[0], *self._members[mover]}), {*local, *there[1], mover}
        columns = {facility: centre if facility == mover else self._column[facility] for facility in local}
        leaving = set(out)
        groups = {facility: [point for point in self._members[facility] if point not in leaving] for facility in local}
        rooms = {
            facility: self._capacity[self._option[facility]] - sum([weights[point] for point in own])
            for facility, own in groups.items()
        }
        out.sort(
            key=(lambda point: -weights[point]) if draws.pop() < HEAVY_FIRST else lambda point: hash((point, draws[0]))
        )

        moves, gain, changed = [], 0.0, set[int]()
        for point in out:
            own, weight, best, most = worths[point], weights[point], NOBODY, -1.0
            for facility, column in columns.items():
                if own.get(column, -1.0) > most and rooms[facility] >= weight:
                    best, most = facility, own[column]
            old = holder[point]
            gain += (0.0 if best == NOBODY else most) - (0.0 if old == NOBODY else own[self._column[old]])
            if best != NOBODY:
                rooms[best] -= weight
                groups[best].append(point)
            if best != old:
                moves.append((point, old, best))
                changed.update((old, best))
        changed = (changed | {facility for facility in local if columns[facility] != self._column[facility]}) - {NOBODY}
        if not changed or gain < least - WORTH_MOVING * self._loss or not self._keeps_rules(moves, changed, rooms):
            return 0.0
        return self._settle(moves, {facility: groups[facility] for facility in changed}, columns, least)

    def _ruin(self, column: int, draws: list[float]) -> tuple[list[int], set[int]]:
        """Some of the points around a site, and the facilities that they could go to."""
        line, count = self._around[column], RUINED[0] + int(draws.pop() * (RUINED[1] - RUINED[0] + 1))
        out = [point for point in line[: 2 * count] if draws.pop() > SKIPPED][:count]
        return out, {self._holder[point] for point in line[: 2 * count + FURTHER]} - {NOBODY}

    def _may_move(self, facility: int) -> bool:
        return self._mobile and bool(self._case.choices.is_new[self._option[facility]])

    def _keeps_rules(self, moves: list[tuple[int, int, int]], changed: set[int], rooms: dict[int, float]) -> bool:
        if self._case.min_load:
            for facility in changed:
                load = sum(self._weights[point] for point in self._members[facility])
                load += sum(self._weights[point] * ((new == facility) - (old == facility)) for point, old, new in moves)
                if load < self._minimum[self._option[facility]]:
                    return False
        changes = dict[int, float]()
        for point, old, new in moves if self._case.floor else []:
            district = self._district[point]
            changes[district] = changes.get(district, 0.0) + self._weights[point] * ((old == NOBODY) - (new == NOBODY))
        return all(change >= 0 or self._spare[district] + change >= 0 for district, change in changes.items())

    def _settle(
        self, moves: list[tuple[int, int, int]], groups: dict[int, list[int]], columns: dict[int, int], least: float
    ) -> float:
        choices, taken, scores = self._case.choices, self._taken, dict[int, float]()
        movers = [facility for facility in groups if groups[facility] and self._may_move(facility)]
        before = [self._column[facility] for facility in groups]
        kept = {column: taken[column] for column in {*before, *(columns[facility] for facility in groups)}}
        for facility in groups:
            taken[self._column[facility]] = 0.0
        for facility in groups:
            taken[columns[facility]] = -np.inf
        for facility, own in groups.items():
            if facility in movers:
                taken[columns[facility]] = 0.0
                totals = self._table[own].sum(axis=0) + taken
                if not self._alike:
                    load, price = sum(self._weights[point] for point in own), choices.price[self._option[facility]]
                    totals[
                        (choices.capacity[self._first] * (1 + 1e-12) < load) | (choices.price[self._first] > price)
                    ] = -np.inf
                columns[facility] = column = int(totals.argmax())
                kept.setdefault(column, 0.0)
                taken[column], scores[facility] = -np.inf, float(totals[column])
            else:
                scores[facility] = sum([self._worths[point][columns[facility]] for point in own])
        gain = sum([score - self._score[facility] for facility, score in scores.items()])
        if gain < least:
            taken[list(kept)] = list(kept.values())
            return 0.0
        for facility, own in groups.items():
            if columns[facility] != self._column[facility]:
                self._option[facility] = int(self._first[columns[facility]])
            self._members[facility], self._column[facility], self._score[facility] = (
                own,
                columns[facility],
                scores[facility],
            )
        for point, old, new in moves:
            self._holder[point] = new
            self._spare[self._district[point]] += self._weights[point] * ((old == NOBODY) - (new == NOBODY))
        return gain

    def _as_found(self, options: list[int], holder: list[int]) -> Found:
        case, picks, holders = self._case, np.sort(options), np.array(holder)
        demand, sites = np.flatnonzero(holders != NOBODY), case.choices.site[picks]
        site = case.choices.site[options][holders[demand]]
        cost = case.model.costs_to(sites).lookup(demand, site)
        plan = replace(
            self._found.plan,
            sites=sites,
            sizes=case.choices.row[picks],
            demand=demand,
            site=site,
            amount=case.model.weights[demand],
            cost=cost,
        )
        return self._judge.trimmed(self._judge.found(picks, plan))
