"""Serving every last point with few facilities. A point gains worth for as long as it goes unserved."""

from __future__ import annotations

from typing import cast

import numpy as np

from ....arrays import Floats, Ints, where
from ....budget import Budget
from ..layout import Layout
from .annealing import Annealer, drawn_of
from .board import Board
from .filling import MOST_RELUCTANT
from .herd import Herd

SIZE = 4
FADING = 0.998
"""A point gains about 1 for each round that it goes unserved, and keeps this share of its worth."""
FIRST_WORTH, HEAT = 0.2, 0.1
BY_WEIGHT = 0.25
"""Worth grows with this power of the weight. A heavy point is only a little harder to place than a light one."""
OVERFULL = 0.6
"""A site with room for a share of the unserved takes the worthiest, and so gains this power of that share."""
PER_DOUBLING = 10
"""The reluctance to take a point that is worth half as much for its weight."""


class Breakout(Annealer):
    def __init__(self, board: Board, step_seconds: float, rng: np.random.Generator) -> None:
        super().__init__(board, SIZE, np.zeros(len(board.model.weights)), step_seconds, rng)
        self._tests_fit, self._no_handicaps = True, cast(Floats, np.zeros_like(self._capacities))
        sizes = np.maximum(self._weights, 1).astype(np.float32)
        self._growth = (sizes / sizes.mean()) ** np.float32(BY_WEIGHT) / sizes
        self._density = FIRST_WORTH * self._growth
        """What one unit of each point is worth in each plan."""

    def shrink(self, start: Layout, least: int, budget: Budget) -> Layout:
        """From a layout that serves everyone, one that does so with as few new facilities as can be found."""
        board, best = self._board, None
        herd, fixed = where(Herd.of(board, start), np.zeros(self._size, dtype=np.intp)), len(board.model.existing)
        while herd.sites.shape[1] - fixed > max(least, 1) and budget.left:
            budget.record_fewest(herd.sites.shape[1] - fixed)
            herd = self._without_weakest(herd)
            winner = self._complete(herd, budget)
            if winner is not None:
                best = where(herd, np.array([winner]))
        return start if best is None else best.layout(board, 0, budget)

    def _without_weakest(self, herd: Herd) -> Herd:
        cells, fixed = self._cells[herd.sites] + self._plans[:, :, None], len(self._board.model.existing)
        sole = np.clip((self._weights - herd.held(self._board)).take(cells) + herd.claims, 0, herd.claims)
        weakest = fixed + (sole * self._density.take(cells)).sum(axis=2)[:, fixed:].argmin(axis=1)
        kept = np.arange(herd.sites.shape[1]) != weakest[:, None]
        return Herd(*(part[kept].reshape(self._size, -1, *part.shape[2:]) for part in herd))

    def _complete(self, herd: Herd, budget: Budget) -> int | None:
        """Search until a plan serves everyone, and return which."""
        held, active = herd.held(self._board), np.ones(herd.sites.shape, dtype=bool)
        heat, penalty = np.full(self._size, HEAT, dtype=np.float32), self._no_handicaps
        while budget.left:
            unserved = held < self._weights
            lacking = unserved.any(axis=0)
            if not lacking.all():
                return int(lacking.argmin())
            self._density *= FADING
            self._density += unserved * self._growth
            doublings = np.log2(self._density.max(axis=0) / self._density)
            self._filler.prefer(np.minimum(PER_DOUBLING * doublings, MOST_RELUCTANT))
            self._sweep(herd, held, active, drawn_of(active.shape[1]), heat, penalty, budget)
        return None

    def _gains(self, free: Ints) -> Floats:
        board = self._board
        worth = board.reach @ (self._density[:-1] * free[:-1].astype(np.float32))
        return worth * np.minimum(self._capacities / (board.gains(free) + 1), 1) ** np.float32(OVERFULL)

    def _worth(self, amounts: Ints, cells: Ints) -> Floats:
        return (amounts * self._density.take(cells)).sum(axis=1)
