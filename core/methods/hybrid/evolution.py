"""The hybrid genetic algorithm: annealed plans that exchange regions of the map."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...arrays import Floats, Ints
from ...bounds.lagrangian import Relaxation
from ...budget import Budget
from ...effort import shares, steps
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from .annealing import Annealer
from .layout import Layout
from .lockstep.evolution import Evolution as LockstepEvolution
from .lockstep.sizing import sizing
from .regions import Regions
from .temperament import (
    FINAL_HEAT,
    FOUNDING_HEAT,
    LARGEST_GRAFT,
    MUTATED_FACILITIES,
    MUTATION_HEAT,
    REGRET_WEIGHT,
    SEAM_HEAT,
    draw,
)

SWEEPS_PER_FOUNDER = (40, 280)
"""Ten for each candidate that a facility has to choose from, within these limits."""
LARGEST_POPULATION = 24
MUTATION_SWEEPS, SEAM_SWEEPS = 40, 20
DENSE_SITES, MOST_BOOST = 22, 4.0
"""With fewer sites than this in reach of a point, every move is a long jump, which takes more heat."""


class Hybrid:
    """The search on one model. It can be run again and again, for any number of facilities."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self.rng = np.random.default_rng(settings.seed)
        self._annealer = Annealer(model, self.rng)
        self._regions = Regions(model, self.rng)

    def improve(self, start: Plan, count: int, relaxation: Relaxation, goal: float, budget: Budget) -> Plan:
        """The best plan found with `count` new facilities. The search ends early when `goal` is covered."""
        budget = budget.rest()
        ancestor = Layout.of(self.model, start, budget, relaxation.prices)
        ancestor.resize(count, budget)
        if not ancestor.facilities or not self.model.reachable:
            return ancestor.plan()
        if ancestor.covered >= goal - self.model.tolerance:
            return ancestor.plan()
        if herd := sizing(ancestor, relaxation, self.settings.population, self.rng, budget):
            lockstep = LockstepEvolution(ancestor, relaxation, herd, self.settings, self._regions, self.rng)
            found = lockstep.run(goal - self.model.tolerance, budget.share(shares.LOCKSTEP))
            ancestor = max(ancestor, found, key=lambda layout: layout.covered)
            return self._polished(ancestor, goal, budget).plan()
        evolution = _Evolution(self, self._annealer, self._regions, ancestor, relaxation.regrets(count), goal)
        return evolution.run(budget).plan()

    def _polished(self, layout: Layout, goal: float, budget: Budget) -> Layout:
        """A quench, in true weights and among all sites."""
        quenched = layout.copy()
        self._annealer.quench(quenched, range(len(layout.facilities)), goal - self.model.tolerance, budget)
        budget.record(quenched.covered)
        return max(layout, quenched, key=lambda each: each.covered)


class _Evolution:
    def __init__(
        self, search: Hybrid, annealer: Annealer, regions: Regions, ancestor: Layout, regrets: Floats, goal: float
    ) -> None:
        self._model, self._settings, self._rng = search.model, search.settings, search.rng
        self._annealer, self._regions = annealer, regions
        self._ancestor, self._regrets = ancestor, regrets
        self._goal = goal - self._model.tolerance
        self._slots = len(ancestor.facilities)
        self._mean_load = max(ancestor.covered, self._model.tolerance) / self._slots
        self._boost = float(np.clip(DENSE_SITES / self._model.sites_per_point, 1.0, MOST_BOOST))
        self._copy_seconds = steps.COPY_LAYOUT(points=len(ancestor.free))

    def run(self, budget: Budget) -> Layout:
        sweeps = shares.FOUNDING * budget.left / (self._slots * self._model.step_seconds)
        each = np.clip(10 * len(self._model.candidates) / self._slots, *SWEEPS_PER_FOUNDER)
        size = self._settings.population or int(np.clip(round(sweeps / each), 2, LARGEST_POPULATION))
        population = self._found(size, budget.share(shares.FOUNDING))
        budget, generations = budget.rest(), self._settings.generations
        for birth in itertools.count():
            population.sort(key=lambda layout: -layout.covered)
            budget.record(population[0].covered)
            if not budget.left or population[0].covered >= self._goal or birth // size == generations:
                break
            # The population dwindles, so that the last of the effort goes to the best plan.
            del population[max(min(2, size), math.ceil(size * (1 - budget.used))) :]
            parent = int(self._rng.integers(len(population))) if budget.used < shares.BEST_ONLY_FROM else 0
            child = self._breed(population[parent], population[:parent] + population[parent + 1 :], budget)
            if child.covered >= population[parent].covered:
                population[parent] = child
        return population[0]

    def _found(self, size: int, budget: Budget) -> list[Layout]:
        """The ancestor, a copy that is only warmed, which keeps a good start, and copies that are melted."""
        population, whole_span = [self._ancestor], budget.left
        for member in range(size + 1):
            if not budget.left or population[-1].covered >= self._goal:
                break
            layout = self._ancestor.copy()
            budget.spend(self._copy_seconds)
            if member:
                span = budget.share(1 / (size + 1 - member))
                self._anneal(layout, np.arange(self._slots), FOUNDING_HEAT, span, draw(self._rng, REGRET_WEIGHT))
            else:
                span = budget.lasting(
                    min(shares.WARMING * whole_span, SEAM_SWEEPS * self._slots * self._model.step_seconds)
                )
                self._anneal(layout, np.arange(self._slots), SEAM_HEAT, span)
            population.append(layout)
            budget.record(layout.covered)
        return population

    def _breed(self, parent: Layout, mates: list[Layout], budget: Budget) -> Layout:
        rng, step_seconds = self._rng, self._model.step_seconds
        child = parent.copy()
        ranks = self._regions.ranks_from(self._pick_centre(child))
        budget.spend(self._regions.seconds + self._copy_seconds)
        crossed = bool(mates) and rng.random() < self._settings.crossover_rate
        if crossed:
            seam = self._graft(child, mates[rng.integers(len(mates))], ranks, budget)
            self._anneal(child, seam, SEAM_HEAT, budget.lasting(SEAM_SWEEPS * len(seam) * step_seconds))
        if not crossed or rng.random() < self._settings.mutation_rate:
            slots = np.argsort(ranks[child.sites])[: rng.integers(*MUTATED_FACILITIES, endpoint=True)]
            span = budget.lasting(MUTATION_SWEEPS * len(slots) * step_seconds)
            self._anneal(child, slots, MUTATION_HEAT, span, rng.choice([0.0, 1.0]))
        return child

    def _pick_centre(self, layout: Layout) -> int:
        """A site anywhere, or as often one that reaches unserved demand."""
        odds = np.maximum(layout.gain, 0.0) if self._rng.random() < 0.5 else self._model.in_reach > 0
        running = np.cumsum(odds)
        return min(int(running.searchsorted(self._rng.random() * running[-1], "right")), len(odds) - 1)

    def _graft(self, child: Layout, mate: Layout, ranks: Ints, budget: Budget) -> Ints:
        """Give the child the mate's new facilities in one region. Returns the slots that have to settle."""
        model, count = self._model, child.new_count
        fixed = len(model.existing)
        size = min(self._slots, int(self._rng.integers(3, max(4, int(LARGEST_GRAFT * self._slots)))))
        edge = np.sort(ranks[child.sites])[size - 1]
        for slot in np.flatnonzero(ranks[child.sites] <= edge)[::-1].tolist():
            if slot >= fixed:
                child.remove(slot)
                budget.spend(model.step_seconds / 2)
        for site, amounts, _, _ in mate.facilities[fixed:]:
            if ranks[site] <= edge:
                child.adopt(site, amounts)
                budget.spend(model.step_seconds / 2)
        disturbed = np.zeros(len(ranks), dtype=bool)
        for site in child.resize(count, budget):
            disturbed[model.around(site).rivals] = True
        sites = child.sites
        return np.union1d(np.argsort(ranks[sites])[: int(1.3 * size) + 2], np.flatnonzero(disturbed[sites]))

    def _anneal(
        self, layout: Layout, slots: Ints, heat: tuple[float, float], budget: Budget, regret_weight: float = 0.0
    ) -> None:
        heat = heat if heat is SEAM_HEAT else (heat[0], heat[1] * self._boost)
        temperatures = draw(self._rng, heat) * self._mean_load, draw(self._rng, FINAL_HEAT) * self._mean_load
        handicaps = regret_weight * self._regrets if regret_weight else None
        self._annealer.anneal(layout, slots.tolist(), temperatures, self._goal, budget, handicaps)
