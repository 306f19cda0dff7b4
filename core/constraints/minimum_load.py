"""Each new facility serves at least a given amount."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Flags, Floats, Ints, Singles
from ..instance.reach import ROUNDING
from ..problem import Problem
from ..search.claims import Claims
from ..search.evaluator import BREACH, Evaluator, Moves, strictness_at
from .base import Constraint

if TYPE_CHECKING:
    from ..milp.formulation import Formulation, Rows
    from ..search.space import SearchSpace

NEAR_MISS = 0.05
"""Any shortfall counts as this share of the minimum more, since the least of them closes the facility."""


class MinimumLoad(Constraint):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.least_load = problem.rules.min_load

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        return bool(problem.rules.min_load)

    def permits(self, sites: Ints, most_served: Floats) -> Flags:
        return most_served * (1 + ROUNDING) >= self.least_load

    def penalty(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> Evaluator:
        return _Shortfall(space, plans, rng)

    def rows(self, formulation: Formulation) -> list[Rows]:
        least = formulation.by_site(formulation.instance.minima * formulation.scale)
        sites = np.flatnonzero(least.getnnz(axis=1))
        return [((least - formulation.loads)[sites], formulation.neglected * formulation.scale)]


class _Shortfall(Claims):
    """Each new facility claims its minimum and no more. With divisible demand, that costs no coverage."""

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        super().__init__(space, plans, rng, space.instance.minima[space.options], divisible=True)
        self._minima = self._capacities[:, None].astype(np.float32)
        self._weight = np.float32(self._unit)

    def refresh(self, cooled: float) -> None:
        self._weight = np.float32(self._unit * strictness_at(cooled))

    def _estimates(self, free: Ints) -> Singles:
        lacking = np.maximum(self._minima - self._demand_near(free), 0)
        # Sums in 16 bits are rounded, which must not look like a shortfall.
        lacking += NEAR_MISS * self._minima * (lacking > self._sum_error)
        return -self._weight * lacking

    def overstatement(self, moves: Moves, new: Ints) -> Floats | float:
        super().overstatement(moves, new)
        return 0.0

    def totals(self) -> Floats:
        lacking = self._capacities[self._chosen].sum(axis=1) - self._covered()
        return -BREACH * self._unit * lacking
