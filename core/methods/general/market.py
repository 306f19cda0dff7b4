"""What tells the annealing how good each option is, when each pair has a value of its own.

Every point goes where its value less the facility's toll is highest. Without capacities there are no tolls, and the
gains are those of Resende and Werneck's fast interchange. With them, any tolls overstate the worth, and the best give
it exactly. So a move is refused as soon as tolls are found at which it is not worth enough.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints, ranges, sums
from ...effort import steps
from ...model.case import Case
from .gauges import NOTHING

CROWDING = 1.7
"""A facility with room for a share s of those who would come keeps about 1 - (1 - s) to this power of their gain."""
TOLL_STEPS, FIRST_TOLL_STEPS = 24, 80
"""After a move the tolls start near their end, and at first they do not."""
TOLL_PATIENCE = 2
"""Steps without progress before the aim is halved."""
CHOICES = 4
"""Tolls seldom send a point beyond its best few facilities."""
FIRST_AIM = 0.02
"""Of what the lifted facility was worth: how far tolls are first expected to lower the worth."""
REFRESH = 0.1
"""How often a facility that stays clears its tolls anew."""


class _Change(NamedTuple):
    """New choices for some points, and the effect on each site's gain and on the demand that would go there."""

    points: Ints
    best: Floats
    owner: Ints
    gain: Floats
    mass: Floats


class Market:
    """Each open facility has a column of values. Column 0 is for the unserved."""

    def __init__(self, case: Case, rng: np.random.Generator) -> None:
        self._model, self._choices, self._values, self._rng = case.model, case.choices, case.values, rng
        self._weights, self._limited = case.model.weights, case.limited
        self._degrees, self._pair_sites = np.diff(case.model.costs.starts), case.model.costs.site.astype(np.intp)
        self._table = np.zeros((len(self._weights), 1))
        self._tolls, self._capacities, self._sites = np.zeros(1), np.full(1, np.inf), np.full(1, -1)
        self._columns, self._vacant = dict[int, int](), list[int]()
        self._best, self._owner = np.zeros(len(self._weights)), np.zeros(len(self._weights), dtype=np.intp)
        self._gain, self._mass = np.zeros((2, len(case.choices.staying)))
        self._reach: dict[int, tuple[Ints, Floats]] = {}
        self._seconds, self._lost = 0.0, 0.0
        self._lifted = self._change(self._owner[:0], self._best[:0], self._owner[:0])

    def take_seconds(self) -> float:
        seconds, self._seconds = self._seconds, 0.0
        return seconds

    def worth(self) -> float:
        return float(self._weights @ self._best + self._tolls @ np.where(self._tolls > 0, self._capacities, 0.0))

    def adopt(self, leaving: list[int], coming: list[int]) -> None:
        for old, new in itertools.zip_longest(leaving, coming, fillvalue=NOTHING):
            self._swap_columns(old, new)
        for _ in range(1 + self._limited):
            self.refresh(FIRST_TOLL_STEPS)

    def refresh(self, most_steps: int = TOLL_STEPS) -> None:
        """Clear all tolls together, among each point's best few, since local steps miss what a whole region needs."""
        net, rows = self._table - self._tolls, np.arange(len(self._weights))
        self._seconds += steps.PLACE_BY_VALUE(cells=8 * net.size, pairs=2 * len(self._values))
        if self._limited:
            columns = np.argpartition(-net, min(CHOICES, net.shape[1]) - 1, axis=1)[:, :CHOICES]
            columns = np.column_stack([0 * rows, columns])
            capacities = np.where(
                np.isin(np.arange(len(self._tolls)), list(self._columns.values())), self._capacities, 0.0
            )
            scale = float(
                self._weights
                @ (self._table.max(axis=1) - np.maximum(np.median(self._table[rows[:, None], columns], axis=1), 0))
            )
            tolls = self._cleared(
                self._table[rows[:, None], columns],
                columns,
                self._weights,
                self._tolls,
                capacities,
                -np.inf,
                scale / 4,
                most_steps,
            )
            self._tolls = self._tolls if tolls is None else tolls
            net = self._table - self._tolls
        self._owner = net.argmax(axis=1)
        self._best, demand = net[rows, self._owner], self._model.costs.demand
        surplus, weights = np.maximum(self._values - self._best[demand], 0.0), self._weights[demand]
        self._gain, self._mass = (
            sums(self._pair_sites, weights * each, len(self._gain)) for each in (surplus, surplus > 0)
        )

    def _change(self, points: Ints, best: Floats, owner: Ints) -> _Change:
        degrees, size = self._degrees[points], len(self._gain)
        pairs = ranges(self._model.costs.starts[points], degrees)
        values, sites, weights = self._values[pairs], self._pair_sites[pairs], self._weights[points].repeat(degrees)
        before, after = self._best[points].repeat(degrees), best.repeat(degrees)
        mass: Any = self._mass
        if self._limited:
            mass = np.bincount(sites, weights * ((values > after).astype(float) - (values > before)), size)
        gain: Any = np.bincount(sites, weights * (np.minimum(values, before) - np.minimum(values, after)), size)
        self._seconds += steps.LIFT_BY_VALUE(cells=0, pairs=len(pairs) * (1 + self._limited))
        return _Change(points, best, owner, gain, mass)

    def _apply(self, change: _Change) -> None:
        self._best[change.points], self._owner[change.points] = change.best, change.owner
        self._gain += change.gain
        if self._limited:
            self._mass += change.mass

    def lift(self, old: int) -> None:
        """Nothing changes until the move is settled."""
        column = self._columns.get(old, -1)
        points = (self._owner == column).nonzero()[0]
        net = self._table[points] - self._tolls
        net[:, column] = -np.inf
        owner = net.argmax(axis=1)
        self._lifted = self._change(points, net[np.arange(len(points)), owner], owner)
        self._lost = float(self._weights[points] @ (self._best[points] - self._lifted.best))
        self._lost += self._tolls[column] * self._capacities[column] if column > 0 and self._tolls[column] else 0.0
        self._seconds += steps.LIFT_BY_VALUE(cells=net.size + len(self._owner) / 4, pairs=0)

    def gains(self, options: Ints) -> Floats:
        sites = self._choices.site[options]
        gains = self._gain[sites] + self._lifted.gain[sites]
        if self._limited:
            mass = np.maximum(self._mass[sites] + self._lifted.mass[sites], 1e-300)
            gains *= 1 - (1 - np.minimum(self._choices.capacity[options], mass) / mass) ** CROWDING
        return gains

    def _pairs_of(self, site: int) -> tuple[Ints, Floats]:
        if site not in self._reach:
            pairs = self._model.pairs_at(np.array([site]))[0]
            self._reach[site] = self._model.costs.demand[pairs].astype(np.intp), self._values[pairs]
        return self._reach[site]

    def settle(self, old: int, new: int, least: float) -> bool:
        if new == old and (old == NOTHING or not self._limited or self._rng.random() > REFRESH):
            return True
        if self._limited:
            return self._settle_with_tolls(old, new, -np.inf if new == old else least)
        self._apply(self._lifted)
        column = self._swap_columns(old, new)
        if new != NOTHING:
            points, values = self._pairs_of(self._sites[column])
            better = values > self._best[points]
            self._apply(self._change(points[better], values[better], np.full(better.sum(), column)))
        return True

    def _swap_columns(self, old: int, new: int) -> int:
        if old != NOTHING:
            self._vacant.append(column := self._columns.pop(old))
            self._table[self._pairs_of(self._sites[column])[0], column], self._tolls[column] = -np.inf, 0.0
        if new == NOTHING:
            return 0
        if not self._vacant:
            width, more = len(self._tolls), max(8, len(self._tolls) // 4)
            self._table = np.pad(self._table, ((0, 0), (0, more)), constant_values=-np.inf)
            self._tolls, self._capacities, self._sites = (
                np.pad(each, (0, more)) for each in (self._tolls, self._capacities, self._sites)
            )
            self._vacant = list(range(width + more - 1, width - 1, -1))
        self._columns[new] = column = self._vacant.pop()
        self._sites[column], self._capacities[column] = self._choices.site[new], self._choices.useful[new]
        points, values = self._pairs_of(self._sites[column])
        self._table[points, column] = values
        return column

    def _settle_with_tolls(self, old: int, new: int, least: float) -> bool:
        lifted, weights, gone = self._lifted, self._weights, self._columns.get(old, -1)
        points, values, capacity, toll, profit = lifted.points[:0], lifted.best[:0], 0.0, 0.0, 0.0
        touched = np.zeros(len(self._tolls), dtype=bool)
        if new != NOTHING:
            (points, values), capacity = self._pairs_of(self._choices.site[new]), self._choices.useful[new]
            kept, self._best[lifted.points] = self._best[lifted.points], lifted.best
            surplus, self._best[lifted.points] = values - self._best[points], kept
            keen = (surplus > 0).nonzero()[0]
            keen = keen[(-surplus[keen]).argsort()]
            fitting = int(weights[points[keen]].cumsum().searchsorted(capacity, "right"))
            toll = surplus[keen[fitting]] if fitting < len(keen) else 0.0
            profit = float(weights[points[keen[:fitting]]] @ (surplus[keen[:fitting]] - toll) + toll * capacity)
            touched[self._owner[points[keen]]] = True
        self._seconds += steps.PLACE_BY_VALUE(cells=0, pairs=len(points))
        if profit - self._lost < least:
            return False

        touched[lifted.owner], involved = True, np.zeros(len(weights), dtype=bool)
        involved[points] = involved[lifted.points] = True
        touched[[0, max(gone, 0)]] = False
        near = touched.nonzero()[0]
        for site in self._sites[near].tolist():
            involved[self._pairs_of(site)[0]] = True
        rows = involved.nonzero()[0]
        block = np.full((len(rows), len(near) + 2), -np.inf)
        block[:, 0], block[:, 1:-1], block[rows.searchsorted(points), -1] = (
            self._best[rows],
            self._table[rows[:, None], near],
            values,
        )
        touched[max(gone, 0)] = gone > 0
        # Column 0 of the block is each point's best among the facilities whose tolls stay.
        outside, inner = self._owner[rows], touched[self._owner[rows]].nonzero()[0]
        net = self._table[rows[inner]] - np.where(touched, np.inf, self._tolls)
        outside[inner] = net.argmax(axis=1)
        block[inner, 0] = net[np.arange(len(inner)), outside[inner]]
        self._seconds += steps.PLACE_BY_VALUE(cells=net.size + 3 * block.size + len(weights), pairs=0) * 3

        before = float(weights[rows] @ self._best[rows] + self._tolls[touched] @ self._capacities[touched])
        tolls = np.concatenate([[0.0], self._tolls[near], [toll]])
        capacities = np.concatenate([[0.0], self._capacities[near], [capacity]])
        tolls = self._cleared(block, None, weights[rows], tolls, capacities, before + least, max(profit, self._lost))
        if tolls is None:
            return False
        column = self._swap_columns(old, new)
        block -= tolls
        choice = block.argmax(axis=1)
        best, owner = (
            block[np.arange(len(rows)), choice],
            np.where(choice > 0, np.append(near, column)[choice - 1], outside),
        )
        self._tolls[near], self._tolls[column], self._owner[rows] = tolls[1:-1], tolls[-1] * (column > 0), owner
        changed = best != self._best[rows]
        self._apply(self._change(rows[changed], best[changed], owner[changed]))
        return True

    def _cleared(
        self,
        block: Floats,
        columns: Ints | None,
        weights: Floats,
        tolls: Floats,
        capacities: Floats,
        needed: float,
        scale: float,
        most_steps: int = TOLL_STEPS,
    ) -> Floats | None:
        """Tolls that lower the worth, by Polyak's steps towards a falling aim. None if it falls below `needed`.

        `columns` says which toll each value pays, unless that goes by its column.
        """
        lowest, best, aim, failures = np.inf, tolls, FIRST_AIM * scale, 0
        firsts = np.arange(len(weights)) * block.shape[1]
        for turn in range(most_steps):
            self._seconds += steps.CLEAR_TOLLS(cells=block.size + 6 * len(weights))
            net = block - (tolls if columns is None else tolls[columns])
            choice = net.argmax(axis=1)
            worth = weights @ net.take(firsts + choice) + tolls @ capacities
            choice = choice if columns is None else columns.take(firsts + choice)
            if worth < needed:
                return None
            if worth < lowest:
                aim *= 1.5 if turn and worth < lowest - aim / 2 else 1.0
                lowest, best, failures = worth, tolls, 0
            elif (failures := failures + 1) >= TOLL_PATIENCE:
                aim, failures = aim / 2, 0
            excess = np.bincount(choice, weights, len(tolls)) - capacities
            excess[0] = 0.0
            excess[(tolls <= 0) & (excess < 0)] = 0.0
            if (length := excess @ excess) <= 1e-20 * capacities.max() ** 2:
                break
            tolls = np.maximum(tolls + (worth - lowest + aim) / length * excess, 0.0)
        return best
