"""Maximal covering: a point is worth its priority, or 1, wherever in reach it is served."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from ..bounds.knapsacks import Knapsacks, SharedOrderKnapsacks, UnlimitedKnapsacks
from ..search.claims import Claims, ValuedClaims
from .base import ObjectiveFunction

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..search.evaluator import ObjectiveEvaluator


class Coverage(ObjectiveFunction):
    by_pair = False

    def values(self, pairs: Ints | slice) -> Floats:
        return self.top[self._reach.costs.demand[pairs]]

    def evaluators(self, instance: Instance) -> list[type[ObjectiveEvaluator]]:
        return [Claims if self.is_uniform else ValuedClaims]

    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        if instance.is_limited[options].any() or instance.minima[options].any():
            return SharedOrderKnapsacks(instance, options)
        return UnlimitedKnapsacks(instance, options)

    def _highest_values(self) -> Floats:
        priorities = self._problem.priorities
        return np.ones(len(self._reach.weights)) if priorities is None else priorities
