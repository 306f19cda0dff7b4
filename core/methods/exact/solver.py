"""The exact method as a `Solver`: the hybrid, which hands HiGHS whatever a first look leaves open."""

from __future__ import annotations

import math

from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...errors import InputError
from ...model.merging import merged
from ...model.model import Model
from ...plan import Plan
from ...settings import Settings
from ..hybrid.greedy import greedy
from ..hybrid.solver import HybridSolver
from .highs import HAS_HIGHS
from .patience import Thorough
from .program import size_of
from .prover import Prover


class ExactSolver(HybridSolver):
    def __init__(self, model: Model, settings: Settings, bounds: Bounds) -> None:
        _refuse_if_too_large(model)
        super().__init__(model, settings, bounds)
        self._patience = Thorough()
        self._thorough = Prover(bounds, self._patience, self._search.allocator)

    @staticmethod
    def nominal_seconds(model: Model, settings: Settings, counts: list[int]) -> float:
        return max(sum(spans.search_seconds(model, count) for count in counts), spans.EXACT)

    def most_covered(self, count: int, budget: Budget, start: Plan | None = None, target: float = math.inf) -> Plan:
        model, bounds, search = self._model, self._bounds, self._search
        count = min(count, len(model.candidates))
        plan = greedy(model, count, budget, target, start)
        plan = self._prover.most_covered(plan, count, target, budget.lasting(spans.bound_seconds(model)))
        plan = found = search.glance(plan, count, target, budget.share(shares.BEFORE_PROOF / shares.GLANCE))

        def search_on(span: Budget) -> None:
            nonlocal found
            found = search.evolve(found, count, target, span.lasting(spans.search_seconds(model, count)))

        self._patience.meanwhile = search_on
        plan = self._thorough.most_covered(plan, count, target, budget.share(shares.PROOF))
        self._patience.meanwhile = None
        plan = max(plan, found, key=lambda each: each.covered)
        if bounds.met_by(plan, count, target):
            return plan
        return search.improve(plan, count, target, budget.lasting(spans.search_seconds(model, count)))

    def without_spare(self, plan: Plan, count: int, search: Budget, budget: Budget) -> Plan:
        """Where a further facility would add something, no fewer cover as much, unless by a chance of packing."""
        if self._search.has_spare(plan, budget):
            return self.fewest_open(
                plan, plan.covered, search if search.left else budget.share(shares.CLOSING_AFTER_SEARCH)
            )
        if not self._model.packs:
            return plan
        return self._thorough.fewest_open(plan, plan.covered, spans.for_lesser_proof(self._model, budget))

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        span = budget.share(shares.BEFORE_PROOF).lasting(spans.glance_seconds(self._model))
        plan = self._thorough.fewest_open(super().fewest_open(plan, target, span), target, budget.share(shares.PROOF))
        return self._search.shrink(plan, target, budget.lasting(spans.EXACT_SHRINKING))

    def least_travel(self, plan: Plan, count: int, budget: Budget, target: float = 0.0) -> Plan:
        return self._shortened(self._thorough, plan, count, budget, target)


def _refuse_if_too_large(model: Model) -> None:
    if not HAS_HIGHS:
        raise InputError("The exact method needs scipy 1.10 or later. Update scipy, or use the default method.")
    sites, most = model.useful_sites, Thorough.limits.divisible
    if size_of(model, sites, False) > most and size_of(smaller := merged(model, sites), sites, False) > most:
        raise InputError(
            f"This problem is too large for the exact method: with alike points merged, {len(smaller.costs):,} pairs "
            f"of demand and site are in reach. It takes {most:,.0f}, or ten times as many where no capacity binds. "
            "Use the default method (hybrid genetic algorithm), which also proves how close to the best its plan "
            "is, or use fewer candidate sites."
        )
