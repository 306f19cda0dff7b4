"""Serving all that can be served with the fewest new facilities. Here the demand's own weights would only mislead."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from .. import work
from ..allocation.allocate import COVERAGE_ONLY, fullest
from ..effort import Effort
from ..solution import Solution
from .annealing import Population
from .greedy import Greedy
from .preparation import Finalist, Preparation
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
MOVING_PER_FLOW = 3.0
"""Facilities move for so many times as long as it takes to test the plans by maximum flows."""
ROUNDING_SHARE = 0.3
"""Of a good allocation, for fitting whole points where divisible ones fit."""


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
    if bounds.covering is None:
        bounds.for_everyone(round(best.spent / price) - 1, effort.share(BOUND_SHARE))
    if best.spent <= least() * price or least() > enough > 0:
        return best
    if not instance.is_limited.any():
        return _by_set_cover(solver, best, least(), effort)
    return _fewer(solver, by_weighting(solver, best, least(), effort), best)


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


def by_weighting(solver: Solver, start: Solution, least: int, effort: Effort) -> Solution | None:
    """Search until all are served, then close the facility that is missed least, and so on down to `least` new ones."""
    search = _Breakout(solver, start, max(start.spent, least * solver.instance.options.price.max()), effort)
    if STEPS_PER_FACILITY * (search.count - least) * search.step_seconds > effort.left:
        return None
    found = None
    while (complete := search.completed()) is not None:
        found = complete
        solver.show(start._replace(spent=solver.instance.options.spent(found.chosen)))
        if search.count <= max(least, 1):
            break
        search.close_weakest()
    span = effort.granting(solver.instance.allocation_seconds)
    return found and solver.ranking.allocate(found.chosen, span, COVERAGE_ONLY, found.plan)


class _Breakout:
    """A few plans with the same number of facilities, which move about until one of the plans serves everyone."""

    def __init__(self, solver: Solver, start: Solution, budget: float, effort: Effort) -> None:
        self._solver = solver
        self._effort = effort
        relaxation = solver.bounds.covering or solver.bounds.relaxation
        self._preparation = preparation = Preparation(relaxation, budget, PointWeighting, solver.rng)
        chosen = preparation.in_slots(start.chosen)[None].repeat(PLANS, axis=0)
        self._space = preparation.space_for(chosen, effort, least_sites=WIDE_CORE)
        self._annealer = preparation.annealer_for(self._space, *chosen.shape)
        self._weighting = cast(PointWeighting, self._annealer.objective)
        self._population = preparation.loaded(self._annealer, chosen, start.plan, effort)
        self.step_seconds = self._annealer.step_seconds(*chosen.shape)
        self._moving_per_flow = MOVING_PER_FLOW
        self._flow_seconds = PLANS * work.MAXIMUM_FLOW(len(self._space.weights))

    @property
    def count(self) -> int:
        """Of the new facilities in each plan."""
        return self._population.chosen.shape[1] - self._space.staying_count

    def close_weakest(self) -> None:
        fixed = self._space.staying_count
        weakest = fixed + self._weighting.sole_weights()[:, fixed:].argmin(axis=1)
        kept = np.arange(fixed + self.count) != weakest[:, None]
        options, claims = (each[kept].reshape(PLANS, -1, *each.shape[2:]) for each in self._population.arrays()[:2])
        self._population = self._annealer.load(Population(options, [claims]))

    def completed(self) -> Finalist | None:
        """None if the effort ends first."""
        active = np.ones(self._population.chosen.shape, dtype=bool)
        while self._effort.left:
            span = self._effort.lasting(self._moving_per_flow * self._flow_seconds)
            while span.left:
                totals = self._weighting.totals()
                if totals.max() == 0:
                    return self._preparation.finalist(self._annealer, self._population, int(totals.argmax()))
                self._annealer.sweep(active, np.full(PLANS, TEMPERATURE), np.zeros(1), 0.0, span)
            if found := self._by_flows():
                return found
        return None

    def _by_flows(self) -> Finalist | None:
        """Claims seldom find the long chains of moves that nearly full facilities need, and a maximum flow does."""
        instance = self._space.instance
        effort = self._effort
        began = effort.spent
        for plan, slots in enumerate(self._population.chosen):
            chosen = np.sort(self._space.options[slots[slots != self._space.empty]])
            flow = fullest(instance, chosen, effort)
            if flow.covered >= instance.reach.total - instance.reach.tolerance:
                span = effort.lasting(ROUNDING_SHARE * self._solver.instance.allocation_seconds)
                whole = self._solver.ranking.allocate(chosen, span)
                if whole is not None and is_about_everyone(self._solver, whole.worth):
                    return Finalist(chosen, whole.plan)
                # It is the fit of whole points that fails, about which a flow says nothing.
                self._moving_per_flow *= 2
                break
            if not instance.packs:
                self._weighting.state[plan] = self._weighting.state_of(slots, flow)
        self._flow_seconds = effort.spent - began
        self._annealer.load(self._population)
        return None
