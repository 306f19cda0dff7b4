"""Serving every last point, by Morris's breakout method: a point gains weight for as long as it goes unserved."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from .claims import MOST_RELUCTANT, Rows, WeightedClaims
from .evaluator import Moves

if TYPE_CHECKING:
    from .space import SearchSpace

PLANS, TEMPERATURE = 4, 0.1
FIRST_WEIGHT, FADING = 0.2, 0.998
"""A point gains about 1 for each look that finds it unserved, and keeps this share of its weight."""
BY_DEMAND = 0.25
"""Weight grows with this power of the demand. A heavy point is only a little harder to place than a light one."""
PER_DOUBLING = 10
"""The reluctance to take a point that has half the weight for its demand."""


class PointWeighting(WeightedClaims):
    """Its total is the number of points that are not served in full, negated."""

    needs_penalties = False

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        super().__init__(space, plans, rng)
        sizes = np.maximum(self._weights, 1).astype(np.float32)
        self._growth = (sizes / sizes.mean()) ** np.float32(BY_DEMAND) / sizes / np.float32(self._unit)
        self.point_values = FIRST_WEIGHT * self._growth

    def refresh(self, cooled: float) -> None:
        self.point_values *= FADING
        self.point_values += (self._held < self._weights) * self._growth
        doublings = np.log2(self.point_values.max(axis=0) / self.point_values)
        self._keys = np.minimum(PER_DOUBLING * doublings, MOST_RELUCTANT).astype(np.uint8)
        self._keys[-1] = MOST_RELUCTANT

    def _change(self, moves: Moves, new: Rows, gained: Ints, old: Rows, lost: Ints) -> Floats:
        values = self.point_values
        return self._unit * (
            (gained * values.take(new.cells)).sum(axis=1) - (lost * values.take(old.cells)).sum(axis=1)
        )

    def sole_weights(self) -> Floats:
        """By plan and slot, the weight that only that facility serves."""
        rows = self._rows(self._chosen.ravel(), np.repeat(np.arange(self._plans), self._chosen.shape[1]))
        claims = self.state[:, :, : rows.cells.shape[1]].reshape(rows.cells.shape)
        sole = np.clip((self._weights - self._held).take(rows.cells) + claims, 0, claims)
        return (sole * self.point_values.take(rows.cells)).sum(axis=1).reshape(self._chosen.shape)

    def totals(self) -> Floats:
        if not (self._held < self._weights).any(axis=0).all():
            self._count_claims()
        return -1.0 * (self._held < self._weights).sum(axis=0)
