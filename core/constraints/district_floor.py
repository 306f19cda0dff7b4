"""Each district has at least a given share of its demand covered."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, Singles, sums
from ..problem import Problem
from ..search.claims import MOST_RELUCTANT, Rows, WeightedClaims
from ..search.evaluator import BREACH, Evaluator, Moves, strictness_at
from ..search.filling import Keys
from .base import Constraint

if TYPE_CHECKING:
    from ..milp.formulation import Formulation
    from ..milp.formulation import Rows as ProgramRows
    from ..search.space import SearchSpace

MULTIPLIER_STEP = 2.0
"""Times the step of the points' multipliers, for a district that lacks all of its demand."""
AIMS = (0.004, 0.25)
"""While the floor is not met, the plans of a population aim between so far above the best level yet."""
MEMORY = 0.7
"""The share of its weight that a district keeps from one look to the next, once it is no longer short."""


class DistrictFloor(Constraint):
    """A plan's level is the least share that any district has covered, up to the floor's `share`."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        districts = problem.rules.districts if self.applies_to(problem) else np.full(len(problem.weights), -1)
        named = np.unique(districts[(districts >= 0) & (problem.weights > 0)])
        self.share = problem.rules.min_percent / 100 if len(named) else 0.0
        self.district = np.where(np.isin(districts, named), np.searchsorted(named, districts), len(named))
        """Of each point. The last number is for the points that have no floor."""
        self.totals = sums(self.district, problem.weights, len(named) + 1)[:-1]

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        return bool(problem.rules.min_percent)

    def by_district(self, demand: Ints | slice, amounts: Floats) -> Floats:
        return sums(self.district[demand], amounts, len(self.totals) + 1)[:-1]

    def by_point(self, figures: Floats) -> Floats:
        """A figure for each district, and 0 for the points in none."""
        return np.append(figures, 0.0)[self.district]

    def level_of(self, demand: Ints, amounts: Floats) -> float:
        if not self.share:
            return 0.0
        level = float(np.min(self.by_district(demand, amounts) / self.totals))
        return self.share if level >= self.share * (1 - 5e-10) else level

    def multiplier_change(self, multipliers: Floats, covered: Floats, level: float, step: float, unit: float) -> Floats:
        """A subgradient step, from the amount of each point that the relaxation covers."""
        lacking = level - self.by_district(slice(None), covered) / self.totals
        return np.maximum(MULTIPLIER_STEP * step * (unit + multipliers) * lacking, -multipliers)

    def rows(self, formulation: Formulation) -> list[ProgramRows]:
        """Each is in hundredths of its own district, so that a tiny one counts as much as any."""
        points = np.flatnonzero(self.district < len(self.totals))
        shares = 100 * formulation.weights[points] / self.totals[self.district[points]]
        members = sparse.csr_matrix(
            (shares, (self.district[points], points)), shape=(len(self.totals), len(self.district))
        )
        level = sparse.csr_matrix(np.full((len(self.totals), 1), 100.0)) @ sparse.csr_matrix(formulation.level)
        neglected = 100 * self.by_district(slice(None), formulation.left_out) / self.totals
        return [(level - members @ formulation.served, neglected)]

    def penalty(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> Evaluator:
        return _Shortfall(space, plans, rng)


class _Shortfall(WeightedClaims):
    """With divisible demand a floor costs no coverage at given sites, so it has claims of its own.

    Districts that are short draw facilities by their weights. The test of a move is by the shortfall itself.
    """

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        super().__init__(space, plans, rng)
        floor = space.instance.floor
        self._highest = min(floor.share, space.instance.highest_level)
        self._district = np.append(floor.district, len(floor.totals))
        self._totals = (floor.totals / space.weight_unit / self._unit)[:, None]
        self._scales = np.sqrt(self._totals.mean() / self._totals)
        points = np.arange(len(self._district))
        self._members = sparse.csr_matrix((np.ones(len(points)), (self._district, points)))[:-1]
        self._reaches = np.geomspace(*AIMS, plans + 2)[1:-1]
        self._best_level = 0.0
        self._strictness = strictness_at(0.0)
        self._district_weights = np.zeros((len(floor.totals) + 1, plans), dtype=np.float32)
        self._before = self._lacking = np.zeros((len(floor.totals), plans))

    def _served(self) -> Floats:
        return self._members @ np.minimum(self._held, self._weights).astype(float)

    def _aims(self) -> Floats:
        return np.minimum(self._best_level + self._reaches, self._highest) * self._totals

    def refresh(self, cooled: float) -> None:
        served = self._served()
        self._best_level = max(self._best_level, float((served / self._totals).min(axis=0).max()))
        self._strictness = strictness_at(cooled)
        weights = self._district_weights[:-1]
        weights *= MEMORY
        weights += (1 - MEMORY) * self._strictness * self._scales * (served < self._aims())
        self.point_values = self._district_weights[self._district]

    def drop(self, moves: Moves) -> Singles:
        self._before = self._aims() - self._served()
        gains = super().drop(moves)
        self._lacking = self._aims() - self._served()
        return gains

    def _reluctance(self, rows: Rows, plans: Ints) -> Keys:
        is_short = np.vstack([self._lacking > 0, np.zeros(self._plans, dtype=bool)])
        others = ~is_short[self._district[rows.points], plans[:, None]]
        return others.view(np.uint8) * np.uint8(MOST_RELUCTANT // 2)

    def _change(self, moves: Moves, new: Rows, gained: Ints, old: Rows, lost: Ints) -> Floats:
        count = len(self._totals) + 1
        firsts = count * np.arange(len(moves.plans))[:, None]
        size = count * len(moves.plans)
        changes = sums((firsts + self._district[new.points]).ravel(), 1.0 * gained.ravel(), size)
        changes -= sums((firsts + self._district[old.points]).ravel(), 1.0 * lost.ravel(), size)
        before = self._before[:, moves.plans]
        made_up = np.maximum(before, 0) - np.maximum(before - changes.reshape(-1, count).T[:-1], 0)
        return self._strictness * self._unit * (self._scales * made_up).sum(axis=0)

    def totals(self) -> Floats:
        levels = np.minimum((self._served() / self._totals).min(axis=0), self._highest)
        return -BREACH * self._unit * self._totals.sum() * (self._highest - levels)
