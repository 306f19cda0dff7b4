"""The genetic algorithm. Its individuals are annealed plans, which exchange regions of the map."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from .. import work
from ..arrays import Floats, Ints
from ..effort import Effort
from ..settings import Settings
from .annealing import Annealer, Population, Schedule

# Each use draws a temperature from its range, since cases differ in what suits them.
INITIAL_TEMPERATURE = (0.05, 0.16)
MUTATION_TEMPERATURE = (0.03, 0.07)
SEAM_TEMPERATURE = (0.008, 0.025)
FINAL_TEMPERATURE = (0.003, 0.007)
STEPS_PER_GENERATION = 28
MUTATED = (5, 15)
"""A mutation anneals between so many neighbouring facilities anew."""
LARGEST_REGION, EVEN_CUT = 0.6, 2.0
"""A crossover takes at most this share of the slots. It has these odds on a region where both plans have as many."""
SEAM_SHARE, SEAM_SLOTS = 1.3, 4
"""After a crossover, so many times its facilities, and so many more, are annealed to fit together."""
CENTRES = 64
"""Regions grow from this many random sites."""
STALL = 40
"""Without a search time, breeding ends after so many generations in which the best plan has not improved."""


def draw(rng: np.random.Generator, span: tuple[float, float], size: int | None = None) -> Any:
    """Evenly on a logarithmic scale."""
    return span[0] * (span[1] / span[0]) ** rng.random(size)


class Breeding:
    """Temperatures are shares of `unit`."""

    def __init__(self, annealer: Annealer, unit: float, settings: Settings, rng: np.random.Generator) -> None:
        self._space = annealer.space
        self._annealer = annealer
        self._unit = unit
        self._settings = settings
        self._rng = rng
        self._ranks: dict[int, Ints] = {}

    def evolve(self, population: Population, fitness: Floats, goal: float, effort: Effort) -> None:
        """In place. A child replaces its parent unless it is worse."""
        size = len(fitness)
        improved = 0
        for generation in itertools.count():
            if not effort.left or fitness.max() >= goal or generation == self._settings.generations:
                return
            if generation > improved + STALL and not effort.timed and self._settings.generations is None:
                return
            # The population shrinks, so that the last of the effort goes to the best plans.
            living = np.argsort(-fitness, kind="stable")[: max(2, math.ceil(size * (1 - effort.used)))]
            places = np.arange(size) % len(living)
            parents = living[places]
            mates = living[(places + self._rng.integers(1, max(len(living), 2), size)) % len(living)]
            children = population.copies(parents)
            results = self._breed(children, population.copies(mates), effort)
            if results.max() > fitness.max() + 1e-9:
                improved = generation
            for child, parent in enumerate(parents.tolist()):
                if results[child] >= fitness[parent]:
                    fitness[parent] = results[child]
                    population.replace(parent, children, child)

    def _breed(self, children: Population, mates: Population, effort: Effort) -> Floats:
        """Turns copies of the parents into their children, each changed in one region, and gives their fitness."""
        rng = self._rng
        space = self._space
        annealer = self._annealer
        size, slots = children.chosen.shape
        ranks = np.stack([self._ranks_from(centre, effort) for centre in rng.integers(CENTRES, size=size).tolist()])
        crossed = self._crossover(children, mates, ranks)
        loosened = np.where(crossed > 0, SEAM_SHARE * crossed + SEAM_SLOTS, rng.integers(*MUTATED, size, endpoint=True))
        places = np.take_along_axis(ranks, space.site_of[children.chosen], 1).argsort(axis=1).argsort(axis=1)
        is_empty = children.chosen == space.empty
        region = (places < loosened[:, None]) | (is_empty & (is_empty.cumsum(axis=1) <= 2))
        mutated = (crossed == 0) | (rng.random(size) < self._settings.mutation_rate)
        hot = np.where(mutated, draw(rng, MUTATION_TEMPERATURE, size), draw(rng, SEAM_TEMPERATURE, size))
        cold = draw(rng, FINAL_TEMPERATURE, size)
        schedule = Schedule(self._unit * hot, self._unit * cold, np.zeros((len(space.site_of), size)))
        annealer.load(children)
        effort.spend(2 * annealer.step_seconds(size, slots))
        span = effort.lasting(STEPS_PER_GENERATION * annealer.step_seconds(size, int(region.sum(axis=1).max())))
        return annealer.anneal(region, schedule, math.inf, span)

    def _crossover(self, children: Population, mates: Population, ranks: Ints) -> Ints:
        """Each child swaps its movable facilities nearest the centre for as many of its mate's. Returns how many."""
        space = self._space
        fixed = space.staying_count
        size, slots = children.chosen.shape
        if slots == fixed:
            return np.zeros(size, dtype=np.intp)
        plans = np.arange(size)[:, None]
        own, theirs = (ranks[plans, space.site_of[each.chosen[:, fixed:]]] for each in (children, mates))
        own_order = own.argsort(axis=1)
        their_order = theirs.argsort(axis=1)
        own = own[plans, own_order]
        theirs = theirs[plans, their_order]
        differ = children.chosen[plans, fixed + own_order] != mates.chosen[plans, fixed + their_order]
        odds = self._rng.random(own.shape) * (np.cumsum(differ, axis=1) > 0)
        # All that arrive must lie nearer than all that stay, or a site could be open twice.
        odds[:, :-1] *= (theirs[:, :-1] < own[:, 1:]) * np.where(own[:, :-1] < theirs[:, 1:], EVEN_CUT, 1.0)
        odds[:, int(LARGEST_REGION * own.shape[1]) :] = 0.0
        is_crossed = odds.any(axis=1) & (self._rng.random(size) < self._settings.crossover_rate)
        crossed = np.where(is_crossed, odds.argmax(axis=1) + 1, 0)
        plan, place = np.nonzero(np.arange(own.shape[1]) < crossed[:, None])
        edges = np.where(is_crossed, theirs[plans[:, 0], crossed - 1], -1)
        inside = ranks[:, :fixed] <= edges[:, None]
        for target, source in zip(children.arrays(), mates.arrays()):
            target[plan, fixed + own_order[plan, place]] = source[plan, fixed + their_order[plan, place]]
            target[:, :fixed][inside] = source[:, :fixed][inside]
        return crossed

    def _ranks_from(self, centre: int, effort: Effort) -> Ints:
        if centre not in self._ranks:
            sites = len(self._space.sites)
            self._ranks[centre] = self._space.ranks_from(int(self._rng.integers(sites)), self._rng)
            effort.spend(work.SORT(10 * sites))
        return self._ranks[centre]
