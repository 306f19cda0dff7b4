"""What tells the annealing how good each option is, when all demand is worth the same.

With divisible demand, the floors and the minimum loads only restrict which sites can open: they cost no coverage. So
each has a layout of its own, which follows the moves and scores nothing but that rule.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...effort import steps
from ...model.case import Case
from ...model.model import ROUNDING, Model
from ...problem import Problem
from ..hybrid.annealing import FILL_NOISE, POOL
from ..hybrid.layout import Facility, Layout

NOTHING = -1
MOST_DISTRICTS = 4
"""Of those that are short, a move weighs this many."""
FAVOUR = 20.0
"""It outweighs every other reason to take a point."""


class Gauge(Protocol):
    """A move lifts an option, or `NOTHING`, looks at the gains, and settles."""

    def take_seconds(self) -> float:
        """The nominal cost of the work since this was last asked."""

    def worth(self) -> float: ...

    def adopt(self, leaving: list[int], coming: list[int]) -> None:
        """Many moves at once, with no test."""

    def refresh(self) -> None:
        """Put right what many moves have left undone."""

    def lift(self, old: int) -> None: ...

    def gains(self, options: Ints) -> Floats:
        """About what each would add."""

    def settle(self, old: int, new: int, least: float) -> bool:
        """Place `new` if it proves to be worth at least `least` more than `old`. Otherwise put `old` back."""


class Holdings:
    """Coverage, by what each facility holds."""

    def __init__(
        self, case: Case, rng: np.random.Generator, prices: Floats | float = 0.0, model: Model | None = None
    ) -> None:
        self._case, self._rng, self._model = case, rng, model or case.model
        self._layout, self._site = Layout(self._model, prices), case.choices.site
        self._capacity = np.minimum(case.choices.capacity * (1 + ROUNDING), self._model.most_served[self._site])
        self._smaller = self._capacity < self._model.most_served[self._site] * (1 - 10 * ROUNDING)
        self._held: dict[int, Facility] = {}
        self._noise = FILL_NOISE * rng.random(POOL + int(np.diff(self._model.by_site.indptr).max(initial=0)))
        self._lost, self._moves, self._built = 0.0, 0, self._model.building_seconds

    def take_seconds(self) -> float:
        seconds = self._moves * self._model.step_seconds + self._model.building_seconds - self._built
        self._moves, self._built = 0, self._model.building_seconds
        return seconds

    def worth(self) -> float:
        return self._layout.covered

    def adopt(self, leaving: list[int], coming: list[int]) -> None:
        for old, new in [*((old, NOTHING) for old in leaving), *((NOTHING, new) for new in coming)]:
            self.lift(old)
            self.settle(old, new, -np.inf)

    def refresh(self) -> None:
        """Each facility puts its own holdings right as it moves."""

    def lift(self, old: int) -> None:
        self._lost = 0.0 if old == NOTHING else self._layout.lift(self._held[old])

    def gains(self, options: Ints) -> Floats:
        return np.minimum(self._layout.gain[self._site[options]], self._capacity[options])

    def settle(self, old: int, new: int, least: float) -> bool:
        self._moves += 1
        facility = None if new == NOTHING else self._propose(new)
        accepted = facility is None or facility.load >= self._lost + least
        if accepted:
            self._held.pop(old, None)
            self._held.update({} if facility is None else {new: facility})
        if (placed := new if accepted else old) != NOTHING:
            self._layout.place(self._held[placed])
        return accepted

    def _propose(self, option: int, favour: Floats | None = None) -> Facility:
        smaller, offset = self._capacity[option] if self._smaller[option] else None, self._rng.integers(POOL)
        return self._layout.propose(self._site[option], self._noise[offset:], smaller, favour)


class Loads(Holdings):
    """Each new facility holds its minimum load and no more. An option's gain is what it would lack, negated."""

    def __init__(self, case: Case, rng: np.random.Generator) -> None:
        problem, self._minima = case.model.problem, case.min_load * case.choices.is_new
        minima = case.min_load * ~case.problem.existing
        super().__init__(
            case, rng, model=Model(Problem(problem.weights, case.model.costs, 0, minima, split_demand=True))
        )

    def gains(self, options: Ints) -> Floats:
        return np.minimum(self._layout.gain[self._site[options]] - self._minima[options] * (1 - 1e-9), 0.0)


class Floors(Holdings):
    """An option's gain is how much of the districts' shortfall it would make up.

    A small district counts as much as any.
    """

    def __init__(self, case: Case, rng: np.random.Generator, level: float) -> None:
        super().__init__(case, rng)
        model, self._points = case.model, np.arange(len(case.district))
        self._slack = case.by_district(self._points, model.weights) - level * case.totals
        self._scales = np.sqrt(case.totals.mean() / case.totals)
        self._short = self._shortfalls()
        self._worst: list[int] = []
        self._members: dict[int, tuple[Ints, sparse.csr_matrix]] = {}
        self._seconds = 0.0

    def take_seconds(self) -> float:
        seconds, self._seconds = self._seconds, 0.0
        return seconds + super().take_seconds()

    def _shortfalls(self) -> Floats:
        free = np.bincount(self._case.district, self._layout.free, len(self._slack) + 1)[:-1]
        return np.maximum(free - self._slack, 0.0)

    def lift(self, old: int) -> None:
        super().lift(old)
        self._short = short = self._shortfalls()
        lacking = short.nonzero()[0]
        if len(lacking) > MOST_DISTRICTS:
            near = np.isin(lacking, self._case.district[self._model.points_of(self._site[max(old, 0)])])
            lacking = lacking[np.argsort(self._rng.random(len(lacking)) - near)[:MOST_DISTRICTS]]
        self._worst = lacking.tolist()
        self._seconds += steps.WEIGH_SHORTFALL(points=len(self._points), pairs=0)

    def gains(self, options: Ints) -> Floats:
        gains, room, sites = np.zeros(len(options)), self._capacity[options], self._site[options]
        for district in self._worst:
            if district not in self._members:
                points = np.flatnonzero(self._case.district == district)
                self._members[district] = points, self._model.by_point[points].T.tocsr()
            points, reach = self._members[district]
            made_up = np.minimum(np.minimum((reach @ self._layout.free[points])[sites], self._short[district]), room)
            gains, room = gains + self._scales[district] * made_up, room - made_up
            self._seconds += steps.WEIGH_SHORTFALL(points=0, pairs=reach.nnz)
        return gains

    def _propose(self, option: int, favour: Floats | None = None) -> Facility:
        if self._worst:
            districts = self._case.district[self._model.points_of(self._site[option])]
            favour = FAVOUR * (np.append(self._short, 0.0)[districts] > 0)
        return super()._propose(option, favour)
