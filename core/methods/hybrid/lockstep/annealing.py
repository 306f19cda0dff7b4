"""Heat-bath annealing in which each step moves several facilities of every plan, too far apart to interact."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Flags, Floats, Ints, Singles
from ....budget import Budget
from .board import Board
from .filling import Filler
from .herd import Herd

POOL = 1 << 14
"""Random numbers are drawn once and read from a random offset."""
DRAWN_SHARE, MOST_DRAWN = 0.25, 48
"""Of the slots, in a step. Those that overlap an earlier one sit it out. More would hem one another in."""
HANDS = 6
"""Sites are dealt into this many hands, and each offers its best for a long jump."""
STEPS_AT_ONCE = 4
FROZEN_FROM, FROZEN_HEAT = 0.9, 1 / 30
"""The last steps only tidy the packing, at this share of the final heat."""
BARRED = np.float32(1e30)


class Climate(NamedTuple):
    """Temperatures by plan, and handicaps by site and plan, which fade as it cools."""

    hot: Floats
    cold: Floats
    handicaps: Floats

    def at(self, used: float) -> tuple[Singles, Floats]:
        cooled = min(used / FROZEN_FROM, 1.0)
        heat = self.hot * (self.cold / self.hot) ** cooled if cooled < 1 else self.cold * FROZEN_HEAT
        return heat.astype(np.float32), (self.handicaps * (1 - cooled)).astype(np.float32)


def drawn_of(slots: int) -> int:
    return min(MOST_DRAWN, math.ceil(DRAWN_SHARE * slots))


class Annealer:
    """A cell is a point or a site in one plan: its position in an array by point or site, and then by plan."""

    def __init__(self, board: Board, size: int, prices: Floats, step_seconds: float, rng: np.random.Generator) -> None:
        self._board, self._size, self._step_seconds, self._rng = board, size, step_seconds, rng
        self._gumbel = rng.gumbel(size=POOL + len(board.sites) * size).astype(np.float32)
        self._filler = Filler(board, size, prices, POOL + MOST_DRAWN * size * board.points.shape[1], rng)
        self._cells, self._plans = board.points * size, np.arange(size)[:, None]
        self._row_weights = board.weights[board.points]
        self._weights = np.repeat(board.weights[:, None], size, axis=1)
        self._capacities = np.repeat(board.capacities[:, None], size, axis=1).astype(np.float32)
        self._tests_fit = board.model.whole
        self._earlier = np.tri(MOST_DRAWN, k=-1, dtype=bool)

    def anneal(self, herd: Herd, active: Flags, climate: Climate, goal: float, budget: Budget) -> Ints:
        """Cool each plan's active slots, in place, and return what each plan covers."""
        held, drawn = herd.held(self._board), drawn_of(int(active.sum(axis=1).max()))
        while True:
            covered = np.minimum(held, self._weights).sum(axis=0, dtype=np.int64)
            if not budget.left or covered.max() >= goal:
                return covered
            heat, penalty = climate.at(budget.used)
            if self._board.limited:
                self._filler.rank(held < self._weights)
            self._sweep(herd, held, active, drawn, heat, penalty, budget)

    def _sweep(
        self, herd: Herd, held: Ints, active: Flags, drawn: int, heat: Singles, penalty: Floats, budget: Budget
    ) -> None:
        for offset in self._rng.integers(POOL, size=STEPS_AT_ONCE).tolist():
            slots = (self._rng.random(active.shape) - active).argsort(axis=1)[:, :drawn]
            slots += self._plans * active.shape[1]
            luck = self._gumbel[offset : offset + penalty.size].reshape(penalty.shape) * heat - penalty
            self._step(herd, held, slots, active.take(slots), luck, heat, offset)
        budget.spend(STEPS_AT_ONCE * self._step_seconds)

    def _gains(self, free: Ints) -> Floats:
        """What a facility would be worth at each site, in each plan, if it could be filled perfectly."""
        return np.minimum(self._board.gains(free), self._capacities)

    def _worth(self, amounts: Ints, cells: Ints) -> Floats:
        """Of each row of amounts."""
        return amounts.sum(axis=1)

    def _step(
        self, herd: Herd, held: Ints, slots: Ints, active: Flags, luck: Floats, heat: Singles, offset: int
    ) -> None:
        board, homes = self._board, herd.sites.take(slots)
        moving = active & ~self._overlap_earlier(homes).any(axis=2)
        plans, slots, old = moving.nonzero()[0], slots[moving], homes[moving]
        claims = herd.claims.reshape(-1, herd.claims.shape[2])
        old_cells, old_claims = self._cells[old] + plans[:, None], claims[slots]
        held.put(old_cells, held.take(old_cells) - old_claims)
        free = np.maximum(self._weights - held, 0)
        gains = self._gains(free)

        homes[~moving] = -1
        homes[moving] = new = self._draw_sites(herd, gains + luck, homes, old, plans)
        new = np.where((self._overlap_earlier(homes) & moving[:, None, :]).any(axis=2)[moving], old, new)
        cells, taken = self._cells[new] + plans[:, None], self._row_weights[new]
        if board.limited:
            unserved = free.take(cells)
            taken = self._filler.claims(new, cells, taken, unserved, offset)
            if self._tests_fit:
                # The draw assumed a perfect fill, so whole points that fit worse than before must pass a second test.
                waste = gains[new, plans] - self._worth(np.minimum(taken, unserved), cells)
                waste -= gains[old, plans] - self._worth(np.minimum(old_claims, free.take(old_cells)), old_cells)
                back = np.flatnonzero(waste > heat[plans] * self._rng.standard_exponential(len(plans)))
                new[back], cells[back], taken[back] = old[back], old_cells[back], old_claims[back]
        held.put(cells, held.take(cells) + taken)
        herd.sites.put(slots, new)
        claims[slots] = taken

    def _overlap_earlier(self, sites: Ints) -> Flags:
        """For each plan's sites, which of those before it each one overlaps."""
        overlapping, count = self._board.overlapping, sites.shape[1]
        pairs = (sites * overlapping.shape[1])[:, :, None] + sites[:, None, :]
        return overlapping.take(pairs, mode="wrap") & self._earlier[:count, :count]

    def _draw_sites(self, herd: Herd, scores: Floats, lifted: Ints, old: Ints, plans: Ints) -> Ints:
        """Where each lifted facility goes. No site overlaps another lifted one, whose demand only looks unserved."""
        board, size, fixed = self._board, self._size, len(self._board.model.existing)
        staying = scores[old, plans]
        scores[herd.sites, self._plans] = -BARRED
        nearby = board.overlapping[lifted.T].view(np.uint8).sum(axis=0, dtype=np.uint8).T
        scores -= (nearby > 1) * BARRED
        options = board.neighbours[old]
        merits = scores.take(options * size + plans[:, None])
        if hand := (len(scores) - fixed) // HANDS:
            scores -= nearby * BARRED
            hands = scores[fixed : fixed + hand * HANDS].reshape(HANDS, hand, size)
            far = (hands.argmax(axis=1).T + (fixed + hand * np.arange(HANDS)))[plans]
            options = np.concatenate([options, far], axis=1)
            merits = np.concatenate([merits, scores[far, plans[:, None]]], axis=1)
        rows, best = np.arange(len(old)), merits.argmax(axis=1)
        return np.where((merits[rows, best] > staying) & (old >= fixed), options[rows, best], old)
