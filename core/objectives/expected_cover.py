"""Maximum expected covering (Daskin 1983): each site is one unit, which is busy for a share q of the time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, ranges, sums
from ..bounds.knapsacks import Knapsacks, UnlimitedKnapsacks
from ..costs import Costs
from ..instance.classes import with_classes_merged
from ..instance.reach import Reach
from ..problem import Problem
from .cooperative import CooperativeCover

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..milp.formulation import Formulation, Rows
    from ..plan import Plan

STEP_UNIT = 4.0
"""Its multipliers start from a plan's, and so take the short steps of a warm start, but have far to go."""


class ExpectedCover(CooperativeCover):
    by_pair = False
    levels = (1.0,)

    def __init__(self, problem: Problem, reach: Reach, busy: float) -> None:
        super().__init__(problem, reach)
        self._most = max(min(problem.new_facilities, len(problem.existing)), 1)
        self._responses: Floats = 1 - busy ** np.arange(self._most + 2, dtype=float)
        self.worths: Floats = self._responses[: self._most + 1]
        """By the number of units in reach."""
        self.intercepts: Floats = self.worths - np.arange(self._most + 1) * np.diff(self._responses)
        """Of the line through the worths of k units and of one more. They rise with k."""

    def supplies(self, pairs: Ints | slice) -> Floats:
        return np.ones(len(self._reach.costs.site[pairs]))

    def response(self, supply: Floats) -> Floats:
        return self._responses.take(supply.astype(np.intp), mode="clip")

    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        return _Tangents(instance, options, self)

    def multipliers_at(self, plan: Plan) -> Floats:
        counts = self.supply_from(plan.sites).astype(np.intp)
        return (self.intercepts[counts] + self.intercepts[np.maximum(counts - 1, 0)]) / 2

    def step_units(self, multipliers: Floats, bonus: Floats) -> Floats:
        return STEP_UNIT * np.clip(1 - multipliers, 0.05, 1.0)

    def alike_merged(self, costs: Costs) -> tuple[Costs, Floats]:
        return with_classes_merged(costs, self._reach.weights)

    def _depths(self, costs: Costs) -> Ints:
        return np.minimum(np.diff(costs.starts), self._most)

    def own_variables(self, costs: Costs) -> int:
        return int(self._depths(costs).sum())

    def complete(self, formulation: Formulation) -> list[Rows]:
        """A variable says that a point has a k-th unit in reach. Each is worth less, so they fill in order."""
        costs = formulation.reached
        depths = self._depths(costs)
        points = np.flatnonzero(depths)
        point_of = np.repeat(np.arange(len(points)), depths[points])
        gains = np.diff(self.worths)[ranges(0 * points, depths[points])]
        formulation.worth[formulation.own] = formulation.weights[points][point_of] * gains * formulation.worth_scale
        counted = sparse.csr_matrix((np.ones(len(gains)), (point_of, formulation.own)), (len(points), formulation.size))
        return [(counted - costs.incidence()[points] @ formulation.opened, 0.0)]


class _Tangents(UnlimitedKnapsacks):
    """Each unit earns the slope of the lowest line that starts at the multiplier and lies above every count's worth."""

    def __init__(self, instance: Instance, options: Ints, objective: ExpectedCover) -> None:
        super().__init__(instance, options)
        self._objective = objective

    def solve(self, multipliers: Floats) -> Floats:
        worths = self._objective.worths
        self._counts = np.clip(self._objective.intercepts.searchsorted(multipliers), 1, len(worths) - 1)
        self._slopes = np.maximum(worths[self._counts] - multipliers, 0.0) / self._counts
        return (self._amounts @ self._slopes)[self._row]

    def served(self, openness: Floats) -> Floats:
        reached = self._amounts.T @ sums(self._row, openness, self._pairs.shape[0])
        return reached * (self._slopes > 0) / self._counts
