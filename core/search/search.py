"""One run of the genetic algorithm: with how many plans, in how many stages, and how hot."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..effort import Effort
from ..settings import Settings
from ..solution import Solution
from .annealing import Annealer, Population, Schedule
from .claims import LANES
from .genetic import FINAL_TEMPERATURE, INITIAL_TEMPERATURE, SEAM_TEMPERATURE, Breeding, draw
from .preparation import MOST_CELLS, SETTING_UP_SHARE, Finalist, Preparation
from .space import SearchSpace

REDUCED_COST_WEIGHT = (2.5, 8.0)
INITIAL_STEPS, INITIAL_SHARE = 105, 0.42
"""A first annealing should take so many steps, times the root of the slots. Breeding gains about as much again."""
LARGEST_POPULATION = 64
LONE_TEMPERATURE = 0.06
"""A population of one has no other plan to fall back on, and so starts from a middling temperature."""
MOST_STAGES = 10
GOOD_START = 0.98
"""Of the goal. A greedy plan seldom gets this far, and one that does is kept by only warming it."""
FINALISTS = 3
"""Where fitness is only an estimate, so many of the best plans are allocated in full."""


class Outcome(NamedTuple):
    finalists: list[Finalist]
    sites: Ints
    """Those of the whole last population."""


def search(preparation: Preparation, start: Solution, goal: float, settings: Settings, effort: Effort) -> Outcome:
    """It ends early when a plan is worth the `goal`. Among very many points, each stage draws its sites afresh."""
    effort = effort.rest()
    instance = preparation.instance
    chosen = preparation.in_slots(start.chosen)[None]
    space = preparation.space_for(chosen, effort)
    is_reduced = space.instance is not instance
    size, haste = _population_size(preparation, space, chosen.shape[1], settings, effort)
    stages = int(np.clip(SETTING_UP_SHARE * effort.left / preparation.seconds, 1, MOST_STAGES if is_reduced else 1))
    breeds = settings.generations != 0 and (size > 1 or settings.generations is not None)
    initial = effort.share(INITIAL_SHARE if breeds else 1.0)
    is_good = start.worth >= GOOD_START * goal and start.spent <= preparation.budget
    hot, cold, weights = _temperatures(size, haste, is_good, instance.objective.by_pair, preparation.rng)
    chosen = chosen.repeat(size, axis=0)
    unit = 0.0
    for stage in range(stages):
        space = preparation.space_for(chosen, initial, noisy=True) if stage else space
        annealer = preparation.annealer_for(space, *chosen.shape)
        population = preparation.loaded(annealer, chosen, start.plan, effort)
        first = population.copies(np.arange(size))
        first_fitness = annealer.fitness()
        unit = unit or annealer.objective.temperature_unit() * space.unit
        reduced_costs = np.append(preparation.relaxation.reduced_costs[space.options], 0.0)[:, None] * weights
        cooled = stage / stages, (stage + 1) / stages
        schedule = Schedule(unit * hot / space.unit, unit * cold / space.unit, reduced_costs / space.unit, cooled)
        is_measured = annealer.objective.is_exact and not (is_reduced and instance.objective.by_pair)
        enough = goal / space.unit - 1e-9 if is_measured else math.inf
        fitness = annealer.anneal(
            np.ones(chosen.shape, dtype=bool), schedule, enough, initial.share(1 / (stages - stage))
        )
        chosen = np.append(space.options, -1)[population.chosen]
        if fitness.max() >= enough or not initial.left:
            break
    # The start may be better than a melted plan, and then breeding improves it where it can.
    worst = int(fitness.argmin())
    if first_fitness[worst] > fitness[worst]:
        fitness[worst] = first_fitness[worst]
        population.replace(worst, first, worst)
    if breeds:
        span = effort.rest() if settings.generations is None else effort.granting(math.inf)
        Breeding(annealer, unit / space.unit, settings, preparation.rng).evolve(population, fitness, enough, span)
    return _outcome(preparation, annealer, population, fitness)


def _temperatures(size: int, haste: float, is_good: bool, by_pair: bool, rng: np.random.Generator) -> list[Floats]:
    """For each plan the first, the last, and the weight of reduced costs. A hasty annealing starts cooler."""
    hot = math.sqrt(haste) * (draw(rng, INITIAL_TEMPERATURE, size) if size > 1 else np.full(1, LONE_TEMPERATURE))
    weights = draw(rng, REDUCED_COST_WEIGHT, size) * (1.0 if by_pair else haste)
    if is_good and size > 1:
        hot[0] = draw(rng, SEAM_TEMPERATURE)
        weights[0] = 0.0
    return [hot, draw(rng, FINAL_TEMPERATURE, size), weights]


def _population_size(
    preparation: Preparation, space: SearchSpace, slots: int, settings: Settings, effort: Effort
) -> tuple[int, float]:
    """And the share of the wanted steps that there is time for, up to 1."""
    annealer = preparation.annealer_for(space, 1, slots)
    steps = INITIAL_STEPS * math.sqrt(slots) * min(1.0, 0.2 + len(space.options) / 100)
    most = min(LARGEST_POPULATION, max(2 * LANES, len(space.options))) if space.instance is preparation.instance else 1
    if preparation.instance.objective.by_pair:
        most = min(most, MOST_CELLS // (len(space.weights) * slots))

    def share_of_steps(size: int) -> float:
        return (1.0 if size == 1 else INITIAL_SHARE) * effort.left / (steps * annealer.step_seconds(size, slots))

    # The first few plans share their sums, and so are worth some haste.
    affordable = [
        size for size in range(LANES, most + 1, LANES) if share_of_steps(size) >= (1 if size > LANES else 2 / 3)
    ]
    size = settings.population or max(affordable, default=1)
    return size, float(np.clip(share_of_steps(size), 0.1, 1))


def _outcome(preparation: Preparation, annealer: Annealer, population: Population, fitness: Floats) -> Outcome:
    annealer.load(population)
    chosen = np.append(annealer.space.options, -1)[population.chosen]
    count = 1 if annealer.objective.is_exact and not preparation.instance.constraints else FINALISTS
    plans: dict[bytes, int] = {}
    for plan in np.argsort(-fitness, kind="stable").tolist():
        plans.setdefault(np.sort(chosen[plan]).tobytes(), plan)
    finalists = [preparation.finalist(annealer, population, plan) for plan in list(plans.values())[:count]]
    return Outcome(finalists, np.unique(preparation.instance.options.site[chosen[chosen >= 0]]))
