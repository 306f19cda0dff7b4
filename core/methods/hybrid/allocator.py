"""Allocating demand during a search, without doing the same work twice."""

from __future__ import annotations

import numpy as np

from ...allocation.allocate import fullest, reallocate
from ...arrays import Ints
from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import spans
from ...plan import Plan

NOISY_FROM_POINTS, PACKING_NOISE = 2_000, 1e-5
"""Among thousands of points, this share of the coverage is the noise of packing, and not worth crossing lines."""


class Allocator:
    def __init__(self, bounds: Bounds, rng: np.random.Generator) -> None:
        self._model, self._bounds, self._rng = bounds.model, bounds, rng
        self.target = 0.0
        """Untangling an allocation never takes the coverage below this."""
        self._finished: Plan | None = None

    def cover(self, sites: Ints, budget: Budget) -> Plan:
        """A plan in which these sites serve all that they can."""
        return fullest(self._model, sites, self._rng, spans.for_allocation(self._model, budget))

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        """The same sites, with an allocation that ranks no lower."""
        model, finished = self._model, self._finished
        if finished is not None and _same(plan, finished):
            return plan
        noisy = len(plan.demand) > NOISY_FROM_POINTS and not self._bounds.met_by(plan, model.new_count(plan))
        allowance = min(PACKING_NOISE * plan.covered, max(plan.covered - self.target, 0.0))
        ample = budget.left >= spans.allocation_seconds(model)
        plan = reallocate(model, plan, self._rng, budget, allowance if noisy and not model.grain else 0.0)
        self._finished = plan if budget.left or (ample and model.packs) else None
        return plan


def _same(plan: Plan, other: Plan) -> bool:
    return all(
        np.array_equal(getattr(plan, name), getattr(other, name)) for name in ("sites", "demand", "site", "amount")
    )
