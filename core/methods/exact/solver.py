"""The exact method as a `Solver`."""

from __future__ import annotations

import math

from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from ..hybrid.greedy import greedy
from ..hybrid.search import Search
from ..hybrid.shortening import Shortener
from .prover import Prover, refuse_if_too_large

TRAVEL_PAIRS = 5_000
"""The most pairs for which HiGHS looks for the least travel."""


class ExactSolver:
    def __init__(self, model: Model, settings: Settings, bounds: Bounds) -> None:
        refuse_if_too_large(model)
        self._model, self._bounds = model, bounds
        self._search, self._prover = Search(model, settings, bounds), Prover(bounds)

    @staticmethod
    def nominal_seconds(model: Model, settings: Settings, counts: list[int]) -> float:
        return max(sum(spans.search_seconds(model, count) for count in counts), spans.EXACT)

    def before_travel(self, budget: Budget) -> Budget:
        return spans.before_travel(self._model, budget)

    def most_covered(self, count: int, budget: Budget, start: Plan | None = None, target: float = math.inf) -> Plan:
        model, count = self._model, min(count, len(self._model.candidates))
        plan = greedy(model, count, budget, target, start)
        if self._bounds.met_by(plan, count, target):
            return plan
        span = budget.share(shares.EXACT_HEURISTIC).lasting(spans.search_seconds(model, count))
        plan = self._search.improve(plan, count, target, span)
        plan = self.reallocate(plan, budget.share(shares.ALLOCATION_BEFORE_PROOF))
        return self._prover.most_covered(plan, count, target, budget)

    def without_spare(self, plan: Plan, count: int, search: Budget, budget: Budget) -> Plan:
        span = search if search.left else budget.share(shares.CLOSING_AFTER_SEARCH)
        return self.fewest_open(plan, plan.covered, span)

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        span = budget.share(shares.EXACT_SHRINKING).lasting(spans.EXACT_SHRINKING)
        return self._prover.fewest_open(self._search.shrink(plan, target, span), target, budget)

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        return self._search.reallocate(plan, budget)

    def least_travel(self, plan: Plan, count: int, budget: Budget, target: float = 0.0) -> Plan:
        span = budget if budget.timed else spans.for_travel(self._model, budget)
        plan = Shortener(self._bounds, self._search.rng, target).shorten(plan, count, span)
        if len(self._model.costs) > TRAVEL_PAIRS:
            return plan
        return self._prover.least_travel(plan, count, span.stretched().lasting(spans.TRAVEL_PROOF))
