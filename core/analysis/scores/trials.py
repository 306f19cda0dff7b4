"""The worth of a plan with each candidate, beside its facilities or in place of one.

Every trial starts as an upper bound. The highest is made exact first, so that the best candidates are known for sure
after few of them.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Optional

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...effort import Effort
from .gains import Gains

SURELY_EXACT = 200
"""So many of the best are made exact while the whole effort lasts, and the others only while a spare one does."""
TIGHTENINGS = 4
"""So often a trial's bound is tightened before it is worked out exactly. Most drop out of the running meanwhile."""


class Guard(NamedTuple):
    """A rule, put as a worth that must be reached. For it, a candidate's capacity is kept between two limits."""

    gains: Gains
    least: float
    at_least: float = 0.0
    at_most: float = np.inf

    def bounds(self, capacities: Floats, effort: Effort) -> tuple[Flags, Flags]:
        """With each candidate, whether it is surely kept, and whether it may be."""
        least, most = self.gains.bounds(np.clip(capacities, self.at_least, self.at_most), effort)
        return least >= self.least, most >= self.least

    def is_kept_with(self, candidate: int, capacity: float, effort: Effort) -> bool:
        return self.gains.worth_with(candidate, min(max(capacity, self.at_least), self.at_most), effort) >= self.least

    def without(self, site: int, effort: Effort) -> Guard:
        return self._replace(gains=self.gains.without(site, effort))


Allocator = Callable[[int, int, float, Effort], Optional[tuple[float, bool]]]
"""From the site that closes or -1, the candidate and its capacity: the true worth and whether that is proven.

None if the rules cannot be kept.
"""


class Row:
    """All the candidates, with one site closed or none. A capacity of NaN says that a candidate is not allowed."""

    def __init__(
        self,
        closed: int,
        gains: Gains,
        guards: Sequence[Guard],
        capacities: Floats,
        tolerance: float,
        allocator: Allocator | None,
        effort: Effort,
    ) -> None:
        self.closed = closed
        self._gains = gains
        self._guards = guards
        self._capacities = np.nan_to_num(capacities, nan=0.0, posinf=np.inf)
        self._tolerance = tolerance
        self._allocator = allocator
        self.most = np.where(np.isnan(capacities), -np.inf, np.inf)
        self._keeps_rules = np.ones(len(capacities), dtype=bool)
        for guard in guards:
            surely, possibly = guard.bounds(self._capacities, effort)
            self.most[~possibly] = -np.inf
            self._keeps_rules &= surely
        self.is_final = np.zeros(len(capacities), dtype=bool)
        self.is_proven = np.ones(len(capacities), dtype=bool)
        self._tightenings = np.zeros(len(capacities), dtype=np.int8)
        self._bound(effort)

    def _bound(self, effort: Effort) -> None:
        least, most = self._gains.bounds(self._capacities, effort)
        self.most = np.minimum(self.most, most)
        self._is_tight: Flags = self.most <= least + self._tolerance
        self.is_final |= (self._is_tight & self._keeps_rules & (self._allocator is None)) | (self.most == -np.inf)

    @property
    def worth(self) -> float:
        """With no candidate."""
        return self._gains.worth

    def keep_below(self, fuller: Row) -> None:
        """Take the bounds of a row that has every facility of this one, and no guards."""
        is_bounded = ~self._is_tight & (self._capacities <= fuller._capacities)
        self.most = np.where(is_bounded, np.minimum(self.most, fuller.most + self._tolerance / 2), self.most)

    def _tighten(self, candidate: int, effort: Effort) -> None:
        capacity = self._capacities[candidate]
        may_tighten = self._tightenings[candidate] < TIGHTENINGS
        if may_tighten and (bound := self._gains.tighter_with(candidate, capacity, effort)) is not None:
            self.most[candidate] = min(self.most[candidate], bound)
            self._tightenings[candidate] += 1
        else:
            self.most[candidate] = self._gains.worth_with(candidate, capacity, effort)
            self._is_tight[candidate] = True

    def refine(self, candidate: int, effort: Effort) -> None:
        """One step towards its final figure, the cheapest first."""
        capacity = self._capacities[candidate]
        if not self._keeps_rules[candidate]:
            self._keeps_rules[candidate] = True
            if not all(guard.is_kept_with(candidate, capacity, effort) for guard in self._guards):
                self.most[candidate] = -np.inf
        elif not self._gains.is_solved:
            self._gains = self._gains.solved(effort)
            self._bound(effort)
        elif not self._is_tight[candidate]:
            self._tighten(candidate, effort)
        elif self._allocator is not None:
            found = self._allocator(self.closed, candidate, capacity, effort)
            self.most[candidate], self.is_proven[candidate] = found or (-np.inf, True)
            self.is_final[candidate] = True
        is_done = self._is_tight[candidate] and self._allocator is None
        self.is_final[candidate] |= is_done or self.most[candidate] == -np.inf


class Best(NamedTuple):
    """For each candidate: the most that it is worth in any row, the site closed there, and whether that is exact."""

    worth: Floats
    closed: Ints
    is_exact: Flags

    @property
    def leading(self) -> Ints:
        """The candidates that are promised exact figures."""
        return np.lexsort((~self.is_exact, -self.worth))[:SURELY_EXACT]


def best_of(rows: Sequence[Row], tolerance: float, effort: Effort, spare_seconds: float) -> Best:
    leader = partial(_leader, rows, tolerance)
    best = _as_they_stand(rows, tolerance)
    queue = list(zip((-best.worth).tolist(), (~best.is_exact).tolist(), range(len(best.worth))))
    heapq.heapify(queue)
    span = effort
    finished = 0
    while queue and span.left:
        key, _, candidate = heapq.heappop(queue)
        row = None if best.is_exact[candidate] else leader(candidate)
        if row is None or (row.is_final[candidate] and row.most[candidate] >= -key - tolerance):
            finished += 1
            span = effort.lasting(spare_seconds) if finished == SURELY_EXACT else span
            continue
        if not row.is_final[candidate] and row.most[candidate] >= -key - tolerance:
            row.refine(candidate, span)
            row = leader(candidate)
        heapq.heappush(queue, (-row.most[candidate], not row.is_final[candidate], candidate))
    return _as_they_stand(rows, tolerance)


def made_exact(rows: Sequence[Row], candidates: Ints, tolerance: float, effort: Effort) -> Best:
    """With these candidates worked out too, whatever their rank."""
    for candidate in candidates.tolist():
        while effort.left and not (row := _leader(rows, tolerance, candidate)).is_final[candidate]:
            row.refine(candidate, effort)
    return _as_they_stand(rows, tolerance)


def _leader(rows: Sequence[Row], tolerance: float, candidate: int) -> Row:
    ranks = [row.most.item(candidate) + tolerance * row.is_final.item(candidate) for row in rows]
    return rows[ranks.index(max(ranks))]


def _as_they_stand(rows: Sequence[Row], tolerance: float) -> Best:
    count = len(rows[0].most)
    best = Best(np.full(count, -np.inf), np.full(count, -1), np.ones(count, dtype=bool))
    rank = np.full(count, -np.inf)
    for row in rows:
        # Within the tolerance, a final figure leads one that is only a bound.
        own = row.most + tolerance * row.is_final
        leads = own > rank
        rank[leads] = own[leads]
        best.worth[leads] = row.most[leads]
        best.closed[leads] = row.closed
        best.is_exact[leads] = (row.is_final & row.is_proven)[leads]
    return best
