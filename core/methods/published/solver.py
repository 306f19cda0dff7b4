"""The published algorithm as a `Solver`. Its plans are left as it makes them."""

from __future__ import annotations

import math

import numpy as np

from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from ..hybrid.allocator import Allocator
from ..hybrid.greedy import greedy
from ..hybrid.shortening import shorten
from ..shrinking import shrink
from .algorithm import PublishedAlgorithm


class PublishedSolver:
    def __init__(self, model: Model, settings: Settings, bounds: Bounds) -> None:
        self._model, self._settings, self._bounds = model, settings, bounds
        self._rng = np.random.default_rng(settings.seed)
        self._allocator = Allocator(bounds, self._rng)

    @staticmethod
    def nominal_seconds(model: Model, settings: Settings, counts: list[int]) -> float:
        seconds = max(sum(spans.search_seconds(model, count) for count in counts), spans.PUBLISHED * len(counts))
        return seconds * (shares.CURVE_ROW if len(counts) > 1 else 1.0)

    def before_travel(self, budget: Budget) -> Budget:
        return budget.share(shares.PUBLISHED_SEARCH)

    def most_covered(self, count: int, budget: Budget, start: Plan | None = None, target: float = math.inf) -> Plan:
        model, count = self._model, min(count, len(self._model.candidates))
        budget = self._for_generations(budget)
        covered = greedy(model, count, budget, target, start).covered
        span = budget.share(shares.PUBLISHED_BOUND).lasting(spans.PUBLISHED_BOUNDS * spans.bound_seconds(model))
        self._bounds.tighten(count, covered, span)
        return self._run(count, target, budget)

    def without_spare(self, plan: Plan, count: int, search: Budget, budget: Budget) -> Plan:
        return plan

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        def attempt(_start: Plan, count: int, span: Budget) -> Plan:
            return self._run(count, target, span)

        span = self._for_generations(budget).share(shares.SHRINKING)
        return shrink(self._bounds, plan, target, attempt, self._allocator.reallocate, span, patient=False)

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        return plan

    def least_travel(self, plan: Plan, count: int, budget: Budget, target: float = 0.0) -> Plan:
        """The paper has no spare facilities, so opening them is left to the hybrid's routine."""
        if not (self._model.problem.open_all and count):
            return plan
        return shorten(self._bounds, self._allocator, plan, count, spans.for_travel(self._model, budget))

    def _for_generations(self, budget: Budget) -> Budget:
        """Generations that the user has set all run, unless a search time is set too."""
        return budget if self._settings.generations is None else budget.stretched()

    def _run(self, count: int, target: float, budget: Budget) -> Plan:
        # As published, it runs on after full coverage, and may still come to use fewer facilities.
        goal = min(target, self._bounds.most_covered(count)) if budget.timed or target < math.inf else math.inf
        plan = PublishedAlgorithm(self._model, self._settings, count, self._rng).run(goal, budget)
        return self._model.without_idle(plan)
