"""The hybrid's heuristics, which the exact method also starts from."""

from __future__ import annotations

import numpy as np

from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from ..shrinking import shrink
from .allocator import Allocator
from .evolution import Hybrid
from .layout import Layout
from .reaching import reach_everyone
from .sketching import gains_by_sketching, sketched_sites

WITHIN_SIGHT = 0.99
"""Of the goal. On a very large model, a short annealing is worth its time only from here."""


class Search:
    def __init__(self, model: Model, settings: Settings, bounds: Bounds) -> None:
        self._model, self._settings, self._bounds = model, settings, bounds
        self._hybrid = Hybrid(model, settings)
        self.rng = self._hybrid.rng
        self.allocator = Allocator(bounds, self.rng)
        self.reallocate = self.allocator.reallocate
        self._priced: dict[int, float] = {}
        """By count, the seconds that a glance gave to the bound."""

    def glance(self, plan: Plan, count: int, target: float, budget: Budget) -> Plan:
        """A first look, for where it may save the long search: a short annealing, and first prices."""
        model, bounds = self._model, self._bounds
        if bounds.met_by(plan, count, target) or model.new_count(plan) < count or count in (0, len(model.candidates)):
            return plan
        span = budget.share(shares.GLANCE).lasting(spans.glance_seconds(model))
        sweeps = span.share(shares.GLANCE_SEARCH).lasting(spans.sweep_seconds(model, count))
        if not gains_by_sketching(model) or plan.covered >= WITHIN_SIGHT * min(target, bounds.most_covered(count)):
            plan = self._hybrid.improve(plan, count, bounds.relaxation, min(target, bounds.most_covered(count)), sweeps)
        pricing = spans.for_bound(model, budget).lasting(span.left)
        self._priced[count] = pricing.left
        bounds.tighten(count, plan.covered, pricing)
        return plan

    def improve(self, plan: Plan, count: int, target: float, budget: Budget) -> Plan:
        """From a greedy plan: prices, and then the genetic algorithm."""
        model, bounds, spare = self._model, self._bounds, self._model.new_count(plan) < count
        if spare or count in (0, len(model.candidates)):
            bounds.cut(model.useful_sites if count else model.existing, budget)
            plan = self.reallocate(plan, budget.share(shares.FIRST_ALLOCATION))
            if bounds.nearly_met_by(plan, count, target):
                return plan
        span = budget.rest()
        pricing = spans.for_bound(model, span)
        bounds.tighten(count, plan.covered, pricing.lasting(pricing.left - self._priced.pop(count, 0.0)))
        if spare:
            few = min(count, 2 * model.new_count(plan) + 10)
            plan = self.evolve(plan, few, target, span.share(shares.WITH_FEW_SPARES))
            span = span.share(shares.WITH_ALL_SPARES)
        plan = self.evolve(plan, count, target, span)
        if len(np.unique(plan.site)) < len(plan.sites) and not bounds.met_by(plan, count, target):
            plan = self.reallocate(plan, budget.share(shares.RELIEF))
        return plan

    def evolve(self, start: Plan, count: int, target: float, budget: Budget) -> Plan:
        """One run of the genetic algorithm."""
        if self._bounds.met_by(start, count, target) and self._model.new_count(start) <= count:
            return start
        goal = min(target, self._bounds.most_covered(count))
        if not (count and gains_by_sketching(self._model) and budget.left > spans.sweep_seconds(self._model, count)):
            return self._hybrid.improve(start, count, self._bounds.relaxation, goal, budget)
        span = budget.lasting(max(budget.left - spans.allocation_seconds(self._model), budget.left / 2))
        sites = sketched_sites(self._bounds, start, count, goal, self._settings, self.rng, span)
        found = self.reallocate(
            Plan(sites, *np.zeros((4, 0))), budget.stretched().lasting(spans.allocation_seconds(self._model))
        )
        budget.record(found.covered)
        return found if found.covered > start.covered or self._model.new_count(start) > count else start

    def has_spare(self, plan: Plan, budget: Budget) -> bool:
        """Whether a further facility would add nothing. Only then can fewer be expected to cover the same."""
        if self._model.new_count(plan) <= self._bounds.fewest_open(plan.covered):
            return False
        layout = Layout.of(self._model, plan, budget)
        return min(layout.best_addition()[1], layout.weakest()[1]) <= self._model.tolerance

    def shrink(self, plan: Plan, target: float, budget: Budget) -> Plan:
        model, bounds = self._model, self._bounds
        if target >= model.reachable - model.tolerance:
            plan = reach_everyone(bounds, plan, self.allocator, self.rng, budget)
        if model.new_count(plan) <= bounds.fewest_open(target):
            return plan

        def attempt(start: Plan, count: int, span: Budget) -> Plan:
            return self.evolve(start, count, target, span)

        return shrink(bounds, plan, target, attempt, self.reallocate, budget)
