"""Serving all that can be served with the fewest new facilities. Here the demand's own weights would only mislead."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from ..allocation.allocate import COVERAGE_ONLY
from ..effort import Effort
from ..solution import Solution
from .annealing import Annealer, Population
from .greedy import Greedy
from .preparation import Preparation
from .set_cover import smallest_cover
from .weighting import PLANS, TEMPERATURE, PointWeighting

if TYPE_CHECKING:
    from ..solver import Solver

FIRST_COVER_SHARE, BOUND_SHARE = 0.06, 0.15
"""A first cover tells the bound what to aim for, and the bound tells the search when to stop."""
WIDE_CORE = 2_000
"""Sites. The one that a remote point needs may have a high reduced cost."""
STEPS_PER_FACILITY = 5
"""With less time than this, point weighting would not get past the easy closures."""


def is_about_everyone(solver: Solver, worth: float) -> bool:
    instance = solver.instance
    options = solver.instance.options
    is_plain = instance.objective.is_uniform and options.only_counts and options.open_count is None
    is_all = worth >= instance.reach.total * instance.objective.unit - instance.tolerance
    return is_plain and is_all and all(rule is instance.floor for rule in instance.constraints)


def fewest_for_everyone(solver: Solver, best: Solution, effort: Effort, enough: int = 0) -> Solution:
    """From a plan that serves everyone. It ends at `enough` new facilities, or where fewer are proven too few."""
    instance = solver.instance
    bounds = solver.bounds
    price = instance.options.price.max()

    def least() -> int:
        return max(enough, round(bounds.least_spent(best.worth, 0.0) / price))

    if best.spent > least() * price:
        best = _by_set_cover(solver, best, least(), effort.share(FIRST_COVER_SHARE))
    if best.spent <= least() * price:
        return best
    relaxation = bounds.covering or bounds.for_everyone(round(best.spent / price) - 1, effort.share(BOUND_SHARE))
    if best.spent <= least() * price or least() > enough > 0:
        return best
    if not instance.is_limited.any():
        return _by_set_cover(solver, best, least(), effort)
    return _by_weighting(solver, Preparation(relaxation, best.spent, PointWeighting, solver.rng), best, least(), effort)


def _fewer(solver: Solver, trial: Solution | None, best: Solution) -> Solution:
    if trial is None or trial.worth < best.worth - solver.instance.tolerance or trial.spent >= best.spent:
        return best
    return solver.note(solver.ranking.trimmed(trial))


def _by_set_cover(solver: Solver, best: Solution, least: int, effort: Effort) -> Solution:
    """Few sites that reach everyone, and as many more as their capacities make necessary."""
    instance = solver.instance
    sites = smallest_cover(instance, best.plan.sites, least, solver.rng, effort.share(0.9))
    trial = solver.ranking.allocate(instance.options.at(sites), effort)
    if trial is not None and trial.worth < best.worth - instance.tolerance:
        greedy = Greedy(instance, trial.chosen, trial.plan, effort)
        greedy.extend(best.spent, best.worth, 0.0)
        trial = solver.ranking.solution(greedy.chosen, greedy.plan())
    return _fewer(solver, trial, best)


def _by_weighting(solver: Solver, preparation: Preparation, best: Solution, least: int, effort: Effort) -> Solution:
    """Close the facility that is missed least, and search until all are served again."""
    chosen = preparation.in_slots(best.chosen)[None].repeat(PLANS, axis=0)
    space = preparation.space_for(chosen, effort, least_sites=WIDE_CORE)
    annealer = preparation.annealer_for(space, *chosen.shape)
    weighting = cast(PointWeighting, annealer.objective)
    population = preparation.loaded(annealer, chosen, best.plan, effort)
    if STEPS_PER_FACILITY * len(best.chosen) * annealer.step_seconds(*chosen.shape) > effort.left:
        return best
    found = None
    while population.chosen.shape[1] - space.staying_count > max(least, 1) and effort.left:
        slots = population.chosen.shape[1]
        weakest = space.staying_count + weighting.sole_weights()[:, space.staying_count :].argmin(axis=1)
        kept = np.arange(slots) != weakest[:, None]
        options, claims = (each[kept].reshape(PLANS, slots - 1, *each.shape[2:]) for each in population.arrays()[:2])
        population = annealer.load(Population(options, [claims]))
        winner = _completed(annealer, weighting, population, effort)
        if winner is not None:
            found = preparation.finalist(annealer, population, winner)
            solver.show(best._replace(spent=solver.instance.options.spent(found.chosen)))
    if found is None:
        return best
    span = effort.granting(solver.instance.allocation_seconds)
    return _fewer(solver, solver.ranking.allocate(found.chosen, span, COVERAGE_ONLY, found.plan), best)


def _completed(annealer: Annealer, weighting: PointWeighting, population: Population, effort: Effort) -> int | None:
    """Search until a plan serves everyone, and return which."""
    active = np.ones(population.chosen.shape, dtype=bool)
    while effort.left:
        totals = weighting.totals()
        if totals.max() == 0:
            return int(totals.argmax())
        annealer.sweep(active, np.full(PLANS, TEMPERATURE), np.zeros(1), 0.0, effort)
    return None
