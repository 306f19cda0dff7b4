"""Gradual covering: a point is worth less the farther it travels. The p-median is a case of this."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from ..arrays import Floats, Ints
from ..bounds.knapsacks import Knapsacks, PairKnapsacks
from ..search.claims import ValuedClaims
from ..search.interchange import FastInterchange
from .base import ObjectiveFunction

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..search.evaluator import ObjectiveEvaluator


class DecayedCoverage(ObjectiveFunction):
    by_pair = True

    @cached_property
    def _values(self) -> Floats:
        return self._problem.values(self._reach.costs.demand, self._reach.costs.cost)

    def values(self, pairs: Ints | slice) -> Floats:
        return self._values[pairs]

    def evaluators(self, instance: Instance) -> list[type[ObjectiveEvaluator]]:
        # Capacity duals cannot tell apart pairs of nearly one value, and claims cannot pass points on to a nearer site.
        return [FastInterchange, ValuedClaims] if instance.is_limited.any() else [FastInterchange]

    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        return PairKnapsacks(instance, options, lowest)

    def _highest_values(self) -> Floats:
        return self._reach.highest(self._values)
