"""The hybrid as a `Solver`: heuristics, and HiGHS where that settles a model in a moment."""

from __future__ import annotations

import math

import numpy as np

from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from ..exact.patience import TINY_PAIRS, Quick
from ..exact.program import size_of
from ..exact.prover import Prover
from .greedy import greedy
from .refilling import refill
from .search import Search
from .shortening import shorten


class HybridSolver:
    def __init__(self, model: Model, settings: Settings, bounds: Bounds) -> None:
        self._model, self._settings, self._bounds = model, settings, bounds
        self._search = Search(model, settings, bounds)
        self._prover = Prover(bounds, Quick(), self._search.allocator)

    @staticmethod
    def nominal_seconds(model: Model, settings: Settings, counts: list[int]) -> float:
        seconds = sum(spans.search_seconds(model, count) for count in counts)
        return seconds * (shares.CURVE_ROW if len(counts) > 1 else 1.0)

    def before_travel(self, budget: Budget) -> Budget:
        return spans.before_travel(self._model, budget)

    def most_covered(self, count: int, budget: Budget, start: Plan | None = None, target: float = math.inf) -> Plan:
        count = min(count, len(self._model.candidates))
        plan = greedy(self._model, count, budget, target, start)
        for stage in (self._prove, self._search.glance, self._prove, self._search.improve, self._prove):
            if self._bounds.nearly_met_by(plan, count, target):
                break
            plan = stage(plan, count, target, budget)
        return self._prove(plan, count, target, budget) if self._is_tiny else plan

    def without_spare(self, plan: Plan, count: int, search: Budget, budget: Budget) -> Plan:
        if not (self._is_tiny or self._search.has_spare(plan, budget)):
            return plan
        span = search if search.left else budget.share(shares.CLOSING_AFTER_SEARCH)
        plan = self.fewest_open(plan, plan.covered, span)
        if not (budget.timed and self._settings.generations is None and search.left):
            return plan
        again = self._search.evolve(plan, count, math.inf, search)  # time that closing facilities did not need
        return plan if self._model.reaches(plan, again.covered) else again

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        plan = self._prover.fewest_open(plan, target, budget.stretched())
        return self._search.shrink(plan, target, budget)

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        return self._search.allocator.reallocate(plan, budget)

    def least_travel(self, plan: Plan, count: int, budget: Budget, target: float = 0.0) -> Plan:
        return self._shortened(self._prover, plan, count, budget, target)

    def _shortened(self, prover: Prover, plan: Plan, count: int, budget: Budget, target: float) -> Plan:
        model, allocator = self._model, self._search.allocator
        possible, among = prover.tied_sites(plan, count, spans.for_lesser_proof(model, budget))
        allocator.target, tied = target, len(possible) > len(plan.sites)
        plan = shorten(self._bounds, allocator, plan, count, spans.for_travel(model, budget), tied)
        plan = self._refilled(plan, budget) if tied else plan
        proven = prover.least_travel(plan, count, spans.for_lesser_proof(model, budget), among)
        return self._refilled(proven, budget) if tied and proven is not plan else proven

    def _refilled(self, plan: Plan, budget: Budget) -> Plan:
        rng = np.random.default_rng(self._settings.seed)
        return refill(self._model, plan, rng, spans.for_lesser_proof(self._model, budget))

    def _prove(self, plan: Plan, count: int, target: float, budget: Budget) -> Plan:
        return self._prover.most_covered(plan, count, target, budget.stretched())

    @property
    def _is_tiny(self) -> bool:
        return size_of(self._model, self._model.useful_sites, True) <= TINY_PAIRS
