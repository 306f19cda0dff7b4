"""Cooperative covering (Berman, Drezner and Krass 2010): a point's worth responds to the sum of what sites supply.

A multiplier u bounds that response by u plus a share for each open site, so the Lagrangian keeps its form.
"""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Ints, sums
from ..plan import Plan
from ..search.cooperation import Supplies, Supplying
from .base import ObjectiveFunction

if TYPE_CHECKING:
    from ..effort import Effort
    from ..instance.instance import Instance
    from ..search.construction import Construction
    from ..search.evaluator import ObjectiveEvaluator


class CooperativeCover(ObjectiveFunction):
    assigns = False
    is_cooperative = True
    is_uniform = False
    levels: tuple[float, ...] = ()
    """All the supplies that pairs have, if there are only a few."""
    is_steered_truly = True
    """Whether `steering` at the end of cooling is the response itself."""
    passes = 1.0
    """The nominal work of `most_with`, in scans of its table."""

    @abstractmethod
    def supplies(self, pairs: Ints | slice) -> Floats:
        """What these pairs of the reach bring to their points."""

    @abstractmethod
    def response(self, supply: Floats) -> Floats:
        """What a unit of demand is worth with so much supply, from 0 to 1."""

    def steering(self, supply: Floats, cooled: float) -> Floats:
        """What the search takes it to be worth, when this share of the cooling is done."""
        return self.response(supply)

    def rise(self, supply: Any, added: Any, cooled: float) -> Any:
        return self.steering(supply + added, cooled) - self.steering(supply, cooled)

    def supply_from(self, sites: Ints) -> Floats:
        pairs = self._reach.pairs_at(sites)
        return sums(self._reach.costs.demand[pairs], self.supplies(pairs), len(self._reach.weights))

    def of(self, plan: Plan) -> float:
        return float(self.of_supplies(self.supply_from(plan.sites)))

    def of_supplies(self, supplies: Floats) -> Floats:
        """The worth for each row."""
        return self.response(supplies) @ self._reach.weights

    def most_with(self, supply: Floats, added: Floats, left: int) -> tuple[float, Floats]:
        """A figure, and a gain for each row of `added`. Their sum for up to `left` rows bounds that set's figure.

        Where the response is concave, a site gains no more beside others than it does alone.
        """
        return float(self.of_supplies(supply)), self.rise(supply, added, 1.0) @ self._reach.weights

    def to_beat(self, worth: float) -> float:
        """The figure of `most_with` that a set must exceed, to be worth more than this."""
        return worth

    def loads(self, plan: Plan) -> Floats:
        """What each facility's loss would cost, and a trace more if it reaches anybody."""
        reach = self._reach
        pairs = reach.pairs_at(plan.sites)
        points = reach.costs.demand[pairs]
        own = self.supplies(pairs)
        lost = self.rise(np.maximum(self.supply_from(plan.sites)[points] - own, 0.0), own, 0.0)
        return sums(reach.costs.site[pairs], reach.weights[points] * lost + reach.tolerance, len(reach.sizes))

    @cached_property
    def _alone(self) -> Floats:
        return self.steering(self.supplies(slice(None)), 0.0)

    def values(self, pairs: Ints | slice) -> Floats:
        return self._alone[pairs]

    def _highest_values(self) -> Floats:
        return np.ones(len(self._reach.weights))

    def evaluators(self, instance: Instance) -> list[type[ObjectiveEvaluator]]:
        return [Supplies]

    def construction(self, instance: Instance, plan: Plan | None, effort: Effort) -> Construction:
        return Supplying(instance, self, effort)
