"""Maximum capture under Huff's split (Benati and Hansen 2002): with odds z in all, our sites win z / (1 + z)."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit

from .. import work
from ..arrays import Floats, Ints, sums
from ..bounds.knapsacks import Knapsacks
from ..costs import Costs
from ..plan import Plan
from ..search.cooperation import FarSupplies
from .cooperative import CooperativeCover

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..search.evaluator import ObjectiveEvaluator

HIGHEST_LOG_ODDS = 36.0
"""Such odds win all of a point but for rounding, and their sums stay finite in single precision."""
STEP_UNIT, LEAST_SHARE = 24.0, 0.1
"""A multiplier is about the square of its point's share. It moves by factors, from this share of a site's."""
PROFIT_SCALE = 1.5
"""Of a good site's profit: about how far it moves with such a step."""


class Capture(CooperativeCover):
    by_pair = True
    is_enumerated = True

    @cached_property
    def _odds(self) -> Floats:
        return np.exp(np.minimum(-self._reach.costs.cost, HIGHEST_LOG_ODDS))

    @cached_property
    def _alone(self) -> Floats:
        return expit(-self._reach.costs.cost)

    def supplies(self, pairs: Ints | slice) -> Floats:
        return self._odds[pairs]

    def response(self, supply: Floats) -> Floats:
        return supply / (1 + supply)

    def rise(self, supply: Any, added: Any, cooled: float) -> Any:
        rivals = supply + 1
        return added / (rivals + added) / rivals

    def _highest_values(self) -> Floats:
        reach = self._reach
        return self.response(sums(reach.costs.demand, self._odds, len(reach.weights)))

    def evaluators(self, instance: Instance) -> list[type[ObjectiveEvaluator]]:
        return [FarSupplies]

    def knapsacks(self, instance: Instance, options: Ints, lowest: Floats) -> Knapsacks:
        return _Tangents(instance, options, self)

    def multipliers_at(self, plan: Plan) -> Floats:
        return self.response(self.supply_from(plan.sites)) ** 2

    @cached_property
    def _least_units(self) -> Floats:
        return np.maximum(LEAST_SHARE * self._reach.highest(self._alone), 1e-100) ** 2

    def step_units(self, multipliers: Floats, bonus: Floats) -> Floats:
        return STEP_UNIT * np.maximum(multipliers * np.maximum(1 - multipliers, LEAST_SHARE), self._least_units)

    def own_variables(self, costs: Costs) -> None:
        return None


class _Tangents(Knapsacks):
    """The tangent that starts at the multiplier u touches the response at the share √u, and has the slope (1 - √u)².

    A site earns that slope times its odds. One that wins more than √u alone earns what it wins less u, which is less.
    That is valid because what lies above u is concave in the odds, and so no more than the sum of its parts.
    """

    def __init__(self, instance: Instance, options: Ints, objective: Capture) -> None:
        super().__init__(instance, options)
        self._odds = objective.supplies(self._pairs.data)
        self._alone = objective.values(self._pairs.data)
        self.seconds = work.SCAN(1.5 * self._pairs.nnz + 2 * len(self._weights))

    def solve(self, multipliers: Floats) -> Floats:
        points = self._pairs.indices
        multipliers = np.minimum(multipliers, 1.0)
        self._shares = shares = np.sqrt(multipliers)
        gains = self._odds * ((1 - shares) ** 2)[points]
        strong = np.flatnonzero(self._alone > shares[points])
        gains[strong] = self._alone[strong] - multipliers[points[strong]]
        self._profits = (self._with_entries(gains) @ self._weights)[self._row]
        return self._profits

    def served(self, openness: Floats) -> Floats:
        per_odds = (1 - self._shares) / np.maximum(self._shares, 1e-100)
        taken = self._with_entries(np.minimum(self._odds * per_odds[self._pairs.indices], 1.0))
        return self._weights * (taken.T @ sums(self._row, openness, self._pairs.shape[0]))

    def profit_scales(self, steps: Floats) -> Floats:
        return np.full(len(self._options), PROFIT_SCALE * float(np.quantile(self._profits, 0.75)) + 1e-300)
