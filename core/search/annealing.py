"""Simulated annealing of a whole population. Each step moves several far-apart facilities of every plan.

A move drops a facility and adds an option, drawn with odds exp(gain / temperature): the heat-bath rule. Gains are
estimates, so the drawn option is accepted only if it still leads once its true gain is known.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints, Singles
from ..effort import Effort
from .evaluator import Evaluator, Moves, ObjectiveEvaluator
from .space import SearchSpace

DRAWN_SHARE, MOST_DRAWN = 0.25, 160
"""Of the slots, in a step. Those that overlap an earlier one sit it out. More would hem one another in."""
GROUPS = 6
"""The options are dealt into this many groups, and each offers its best for a long jump."""
STEPS_PER_REFRESH, REFRESHES_PER_TOTAL = 4, 4
DESCENT_FROM, DESCENT_TEMPERATURE = 0.9, 1 / 30
"""The last steps only tidy up, at this share of the final temperature."""
NOISE_POOL = 1 << 14
"""Random numbers are drawn once and read from a random offset."""
BARRED = np.float32(1e30)


class Population(NamedTuple):
    chosen: Ints
    """The options, by plan and slot. The first slots are those of the sites that must stay open."""
    states: list[Any]
    """Those of the evaluators."""

    def copies(self, plans: Ints) -> Population:
        return Population(self.chosen[plans], [None if state is None else state[plans] for state in self.states])

    def replace(self, plans: Any, source: Population, others: Any) -> None:
        """Both index the plans."""
        for own, given in zip(self.arrays(), source.arrays()):
            own[plans] = given[others]

    def arrays(self) -> list[Any]:
        return [self.chosen, *(state for state in self.states if state is not None)]


class Schedule(NamedTuple):
    """Geometric cooling, by plan. Reduced costs, by option and plan, count against an option and fade away."""

    hot: Floats
    cold: Floats
    reduced_costs: Floats
    cooled: tuple[float, float] = (0.0, 1.0)
    """The part of the schedule that one call runs."""


def drawn_of(slots: int) -> int:
    return min(MOST_DRAWN, math.ceil(DRAWN_SHARE * slots))


class Annealer:
    """If slots `may_empty`, a facility may also close, and open again."""

    def __init__(
        self,
        space: SearchSpace,
        objective: ObjectiveEvaluator,
        penalties: list[Evaluator],
        plans: int,
        may_empty: bool,
        rng: np.random.Generator,
    ) -> None:
        self.space = space
        self.objective = objective
        self.evaluators = [objective, *penalties]
        self._may_empty = may_empty
        self._rng = rng
        self._plans = np.arange(plans)
        self._gumbel = rng.gumbel(size=NOISE_POOL + len(space.site_of) * plans).astype(np.float32)
        self._earlier = np.tri(MOST_DRAWN, k=-1, dtype=bool)
        self._seconds: dict[tuple[int, int], float] = {}

    def step_seconds(self, plans: int, active_slots: int) -> float:
        """The nominal cost of a step. About half of the slots that are drawn move."""
        drawn = drawn_of(active_slots)
        if (plans, drawn) not in self._seconds:
            own = work.SCAN(
                plans * (len(self.space.options) / 2 + drawn * self.space.neighbours.shape[1] / 2 + drawn**2)
            )
            others = sum(evaluator.step_seconds(plans, drawn / 2) for evaluator in self.evaluators)
            self._seconds[plans, drawn] = 2 * work.SCAN.fixed + own + others
        return self._seconds[plans, drawn]

    def load(self, population: Population) -> Population:
        """Take it up, and return it with the states that it lacked."""
        self._chosen = population.chosen
        for evaluator, state in zip(self.evaluators, population.states):
            evaluator.load(population.chosen, state)
        return Population(population.chosen, [evaluator.state for evaluator in self.evaluators])

    def fitness(self) -> Floats:
        return np.sum([evaluator.totals() for evaluator in self.evaluators], axis=0)

    def anneal(self, active: Flags, schedule: Schedule, goal: float, effort: Effort) -> Floats:
        """Cool the active slots of the loaded population, in place, and return each plan's fitness."""
        first, last = schedule.cooled
        refreshes = 0
        while effort.left:
            cooled = min((first + (last - first) * effort.used) / DESCENT_FROM, 1.0)
            temperatures = schedule.hot * (schedule.cold / schedule.hot) ** cooled
            if cooled == 1:
                temperatures *= DESCENT_TEMPERATURE
            self.sweep(active, temperatures, schedule.reduced_costs * (1 - cooled), cooled, effort)
            refreshes += 1
            if refreshes % REFRESHES_PER_TOTAL == 0 and math.isfinite(goal) and self.fitness().max() >= goal:
                break
        return self.fitness()

    def sweep(self, active: Flags, temperatures: Floats, handicaps: Floats, cooled: float, effort: Effort) -> None:
        """A few steps at one temperature."""
        for evaluator in self.evaluators:
            evaluator.refresh(cooled)
        most_active = int(active.sum(axis=1).max())
        shape = len(self.space.site_of), len(self._plans)
        heat = temperatures.astype(np.float32)
        handicaps = handicaps.astype(np.float32)
        for offset in self._rng.integers(NOISE_POOL, size=STEPS_PER_REFRESH).tolist():
            slots = (self._rng.random(active.shape) - active).argsort(axis=1)[:, : drawn_of(most_active)]
            noise = self._gumbel[offset : offset + shape[0] * shape[1]].reshape(shape) * heat - handicaps
            self._step(slots, active[self._plans[:, None], slots], noise, heat)
        effort.spend(STEPS_PER_REFRESH * self.step_seconds(len(self._plans), most_active))

    def _step(self, slots: Ints, active: Flags, scores: Singles, heat: Singles) -> None:
        space = self.space
        options = self._chosen[self._plans[:, None], slots]
        sites = space.site_of[options]
        moving = active & ~self._overlaps_earlier(sites)
        moves = Moves(moving.nonzero()[0], slots[moving], options[moving])
        for evaluator in self.evaluators:
            scores += evaluator.drop(moves)
        sites[~moving] = len(space.sites)
        new, leads = self._draw(moves, scores, sites)
        sites[moving] = space.site_of[new]
        new = np.where(self._overlaps_earlier(sites)[moving], moves.old, new)
        overstated = sum(evaluator.overstatement(moves, new) for evaluator in self.evaluators)
        allowed = heat[moves.plans] * self._rng.standard_exponential(len(new))
        accepted = overstated <= np.where(new == moves.old, allowed, leads)
        for evaluator in self.evaluators:
            evaluator.accept(moves, new, accepted)
        self._chosen[moves.plans[accepted], moves.slots[accepted]] = new[accepted]

    def _overlaps_earlier(self, sites: Ints) -> Flags:
        count = sites.shape[1]
        return (self.space.overlap(sites[:, :, None], sites[:, None, :]) & self._earlier[:count, :count]).any(axis=2)

    def _draw(self, moves: Moves, scores: Singles, dropped: Ints) -> tuple[Ints, Singles]:
        """No site overlaps another dropped facility, whose demand only looks unserved."""
        space = self.space
        plans = len(self._plans)
        old_sites = space.site_of[moves.old]
        staying = scores[moves.old, moves.plans]
        near_one, barred = space.near(dropped)
        barred[space.site_of[self._chosen], self._plans[:, None]] = True
        barred[old_sites, moves.plans] = False
        barred[-1] = not self._may_empty
        scores -= space.by_option(barred) * BARRED
        candidates = [space.neighbours[old_sites], np.full((len(staying), 1), space.empty)]
        first = space.first_option[space.staying_count]
        groups = min(GROUPS, space.empty - first)
        if groups:
            size = (space.empty - first) // groups
            first += self._rng.integers((space.empty - first) % groups + 1)
            dealt = slice(first, first + groups * size)
            far = scores[dealt] - space.by_option(near_one)[dealt] * BARRED
            best = far.reshape(groups, size, plans).argmax(axis=1) + size * np.arange(groups)[:, None]
            jumps = np.where(far[best, self._plans] > -BARRED / 2, best + first, space.empty)
            candidates.append(jumps.T[moves.plans])
        options = np.concatenate(candidates, axis=1)
        merits = scores.take(options * plans + moves.plans[:, None])
        merits[old_sites < space.staying_count, space.neighbours.shape[1] :] = -BARRED
        for evaluator in self.evaluators:
            merits += evaluator.adjustments(moves, options)
        rows = np.arange(len(options))
        best = merits.argmax(axis=1)
        leads = merits[rows, best] - np.maximum(staying, -BARRED / 2)
        return np.where(leads > 0, options[rows, best], moves.old), leads
