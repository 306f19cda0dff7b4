"""The least travel, once the coverage is settled."""

from __future__ import annotations

import numpy as np

from ...allocation.allocate import reallocate
from ...bounds.ledger import Bounds
from ...budget import Budget
from ...effort import shares, spans
from ...plan import Plan
from .relocation import interchange, open_spare_sites, recentre

NOISY_FROM_POINTS, PACKING_NOISE = 2_000, 1e-5
"""Among thousands of points, this share of the coverage is the noise of packing, and not worth crossing lines."""
WORTHWHILE_SAVING = 1e-4


class Shortener:
    def __init__(self, bounds: Bounds, rng: np.random.Generator, target: float = 0.0) -> None:
        """Untangling the allocation never takes the coverage below `target`."""
        self._model, self._bounds, self._rng, self._target = bounds.model, bounds, rng, target

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        model = self._model
        noisy = len(plan.demand) > NOISY_FROM_POINTS and not self._bounds.met_by(plan, model.new_count(plan))
        allowance = min(PACKING_NOISE * plan.covered, max(plan.covered - self._target, 0.0))
        return reallocate(model, plan, self._rng, budget, allowance if noisy and not model.grain else 0.0)

    def shorten(self, plan: Plan, count: int, budget: Budget) -> Plan:
        model, spare = self._model, count if self._model.problem.open_all else 0
        plan, first, once = model.without_idle(plan), True, spans.allocation_seconds(model)
        while True:
            moved = open_spare_sites(model, recentre(model, plan, budget), spare, budget)
            settled = moved.travel >= plan.travel * (1 - WORTHWHILE_SAVING) and len(moved.sites) == len(plan.sites)
            if settled and not first:
                break
            before, first = budget.left, False
            plan = model.without_idle(self.reallocate(moved, budget.lasting(max(once, shares.TRAVEL_ROUND * before))))
            if budget.left <= (before - budget.left) / 2:
                break
        if budget.left > min(once / 3, 2.0):
            plan = interchange(model, open_spare_sites(model, plan, spare, budget), self.reallocate, budget)
        return open_spare_sites(model, model.without_idle(plan), spare, budget)
