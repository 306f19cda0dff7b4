"""Founding a herd by annealing, and breeding it by regions of the map."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ....arrays import Flags, Floats, Ints, where
from ....bounds.lagrangian import Relaxation
from ....budget import Budget
from ....effort import shares, steps
from ....settings import Settings
from ..layout import Layout
from ..regions import Regions
from ..temperament import LARGEST_GRAFT, MUTATED_FACILITIES, SEAM_HEAT, draw
from .annealing import Annealer, Climate
from .board import Board
from .herd import Herd
from .sizing import Sizing

# As in `temperament`, but narrower: duplicate claims already loosen a plan.
FOUNDING_HEAT, MUTATION_HEAT, FINAL_HEAT = (0.07, 0.16), (0.03, 0.07), (0.003, 0.007)
LARGE_HERD, WIDER_HEAT = 24, (0.035, 0.16)
"""A herd of this size can spare some plans for the low heats that suit tightly filled facilities."""
REGRET_WEIGHT = (2.5, 8.0)
STEPS_PER_GENERATION = 28
GOOD_START = 0.98
"""Of the goal. A greedy plan seldom gets this far."""
CENTRES = 64
"""Regions grow from this many random sites."""
CLEAN_CUT = 2.0
"""The odds on a graft where both plans have as many facilities within one distance of the centre."""
SEAM_SHARE, SEAM_SLOTS = 1.3, 4
"""A graft settles along with this many of the facilities around it."""


class Evolution:
    def __init__(
        self,
        ancestor: Layout,
        relaxation: Relaxation,
        sizing: Sizing,
        settings: Settings,
        regions: Regions,
        rng: np.random.Generator,
    ) -> None:
        self._sizing, self._size, self._settings, self._regions, self._rng = sizing, sizing.size, settings, regions, rng
        self._board = board = Board(ancestor.model, sizing.candidates, rng)
        self._annealer = Annealer(board, sizing.size, relaxation.prices, sizing.step_seconds, rng)
        self._ancestor = Herd.of(board, ancestor)
        self._regrets = relaxation.regrets(ancestor.new_count)[board.sites, None] / board.unit
        self._mean_load = max(ancestor.covered / len(ancestor.facilities) / board.unit, 1.0)
        self._ranks: dict[int, Ints] = {}

    def run(self, goal: float, budget: Budget) -> Layout:
        budget.spend(self._sizing.setting_up)
        size, goal = self._size, goal / self._board.unit + self._board.rounding
        herd, covered = self._found(goal, budget.share(shares.FOUNDING))
        budget = budget.rest()
        for generation in itertools.count():
            budget.record(float((covered.max() - self._board.rounding) * self._board.unit))
            if not budget.left or covered.max() >= goal or generation == self._settings.generations:
                break
            # The population dwindles, so that the last of the effort goes to the best plans.
            living = np.argsort(-covered, kind="stable")[: max(2, math.ceil(size * (1 - budget.used)))]
            places = np.arange(size) % len(living)
            parents, mates = living[places], living[(places + self._rng.integers(1, len(living), size)) % len(living)]
            children = where(herd, parents)
            active, heat = self._breed(children, where(herd, mates), budget)
            climate = Climate(heat, self._heat(FINAL_HEAT), np.zeros((len(self._regrets), size)))
            span = budget.lasting(STEPS_PER_GENERATION * self._sizing.step_seconds)
            results = self._annealer.anneal(children, active, climate, goal, span)
            for child, parent in enumerate(parents.tolist()):
                if results[child] >= covered[parent]:
                    covered[parent] = results[child]
                    herd.sites[parent], herd.claims[parent] = children.sites[child], children.claims[child]
        return herd.layout(self._board, int(covered.argmax()), budget)

    def _found(self, goal: float, budget: Budget) -> tuple[Herd, Ints]:
        """Melted copies of the ancestor. If that is good already, one is only warmed."""
        herd = where(self._ancestor, np.zeros(self._size, dtype=np.intp))
        heat, regret_weights = (
            self._heat(FOUNDING_HEAT if self._size < LARGE_HERD else WIDER_HEAT),
            draw(self._rng, REGRET_WEIGHT, self._size),
        )
        if self._mean_load * herd.sites.shape[1] >= GOOD_START * goal:
            heat[0], regret_weights[0] = self._heat(SEAM_HEAT)[0], 0.0
        climate = Climate(heat, self._heat(FINAL_HEAT), self._regrets * regret_weights)
        return herd, self._annealer.anneal(herd, np.ones(herd.sites.shape, dtype=bool), climate, goal, budget)

    def _breed(self, children: Herd, mates: Herd, budget: Budget) -> tuple[Flags, Floats]:
        """Returns the slots that have to settle, and the heat for each child."""
        rng, size = self._rng, self._size
        ranks = np.stack([self._ranks_from(centre, budget) for centre in rng.integers(CENTRES, size=size).tolist()])
        grafted = self._graft(children, mates, ranks)
        mutated = (grafted == 0) | (rng.random(size) < self._settings.mutation_rate)
        mutants = rng.integers(*MUTATED_FACILITIES, size, endpoint=True)
        loosened = np.where(grafted > 0, SEAM_SHARE * grafted + SEAM_SLOTS, mutants)
        active = np.take_along_axis(ranks, children.sites, 1).argsort(axis=1).argsort(axis=1) < loosened[:, None]
        budget.spend(steps.BREED_HERD(claims=children.claims.size))
        return active, np.where(mutated, self._heat(MUTATION_HEAT), self._heat(SEAM_HEAT))

    def _graft(self, children: Herd, mates: Herd, ranks: Ints) -> Ints:
        """Each child swaps its new facilities nearest the centre for as many of its mate's. Returns how many."""
        fixed, plans = len(self._board.model.existing), np.arange(self._size)[:, None]
        own, theirs = (ranks[plans, herd.sites[:, fixed:]] for herd in (children, mates))
        own_order, their_order, count = own.argsort(axis=1), theirs.argsort(axis=1), own.shape[1]
        own, theirs = own[plans, own_order], theirs[plans, their_order]
        odds = self._rng.random(own.shape) * (np.cumsum(own != theirs, axis=1) > 0)
        # All that arrive must lie nearer than all that stay, or a site could be open twice.
        odds[:, :-1] *= (theirs[:, :-1] < own[:, 1:]) * np.where(own[:, :-1] < theirs[:, 1:], CLEAN_CUT, 1.0)
        odds[:, int(LARGEST_GRAFT * count) :] = 0.0
        crossed = odds.any(axis=1) & (self._rng.random(self._size) < self._settings.crossover_rate)
        grafted = np.where(crossed, odds.argmax(axis=1) + 1, 0)
        plan, place = np.nonzero(np.arange(count) < grafted[:, None])
        for target, source in zip(children, mates):
            target[plan, fixed + own_order[plan, place]] = source[plan, fixed + their_order[plan, place]]
        return grafted

    def _ranks_from(self, centre: int, budget: Budget) -> Ints:
        if centre not in self._ranks:
            sites = self._board.sites
            self._ranks[centre] = self._regions.ranks_from(int(self._rng.choice(sites)))[sites]
            budget.spend(self._regions.seconds)
        return self._ranks[centre]

    def _heat(self, span: tuple[float, float]) -> Floats:
        return draw(self._rng, span, self._size) * self._mean_load
