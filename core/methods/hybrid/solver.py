"""The hybrid as a `Solver`: heuristics, and HiGHS where that settles a model in a moment."""

from __future__ import annotations

import math

from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from ..exact.prover import Prover, is_quick
from .greedy import greedy
from .search import Search
from .shortening import Shortener

QUICK_NODES = 100
TRAVEL_PAIRS = 400
"""The most pairs for which HiGHS looks for the least travel."""


class HybridSolver:
    def __init__(self, model: Model, settings: Settings, bounds: Bounds) -> None:
        self._model, self._settings, self._bounds = model, settings, bounds
        self._search = Search(model, settings, bounds)
        self._prover = Prover(bounds, QUICK_NODES) if is_quick(model) else None

    @staticmethod
    def nominal_seconds(model: Model, settings: Settings, counts: list[int]) -> float:
        seconds = sum(spans.search_seconds(model, count) for count in counts)
        return seconds * (shares.CURVE_ROW if len(counts) > 1 else 1.0)

    def before_travel(self, budget: Budget) -> Budget:
        return spans.before_travel(self._model, budget)

    def most_covered(self, count: int, budget: Budget, start: Plan | None = None, target: float = math.inf) -> Plan:
        count = min(count, len(self._model.candidates))
        plan = greedy(self._model, count, budget, target, start)
        if self._bounds.met_by(plan, count, target):
            return plan
        if self._prover is None:
            return self._search.improve(plan, count, target, budget)
        plan = self._search.improve(plan, count, target, budget.share(shares.BEFORE_QUICK_PROOF))
        plan = self.reallocate(plan, budget.share(shares.ALLOCATION_BEFORE_PROOF))
        return self._prover.most_covered(plan, count, target, budget.stretched())

    def without_spare(self, plan: Plan, count: int, search: Budget, budget: Budget) -> Plan:
        if self._prover is None and not self._search.has_spare(plan, count, budget):
            return plan
        span = search if search.left else budget.share(shares.CLOSING_AFTER_SEARCH)
        plan = self.fewest_open(plan, plan.covered, span)
        if not (budget.timed and self._settings.generations is None and search.left):
            return plan
        again = self._search.evolve(plan, count, math.inf, search)  # time that closing facilities did not need
        return plan if self._model.reaches(plan, again.covered) else again

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        plan = self._search.shrink(plan, target, budget.share(shares.SHRINKING))
        return plan if self._prover is None else self._prover.fewest_open(plan, target, budget.stretched())

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        return self._search.reallocate(plan, budget)

    def least_travel(self, plan: Plan, count: int, budget: Budget, target: float = 0.0) -> Plan:
        span = spans.for_travel(self._model, budget)
        plan = Shortener(self._bounds, self._search.rng, target).shorten(plan, count, span)
        if self._prover is None or len(self._model.costs) > TRAVEL_PAIRS:
            return plan
        return self._prover.least_travel(plan, count, span.stretched().lasting(spans.TRAVEL_PROOF))
