"""A plan's figures for each district, or any other group of the demand."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, sums
from ..outcome import Outcome


class Districts(NamedTuple):
    """Each array has an entry for each district. A share or a mean of nothing is NaN."""

    demand: Floats
    covered: Floats
    percent: Floats
    percent_before: Floats
    mean_cost: Floats

    @classmethod
    def of(cls, outcome: Outcome, before: Floats, district_of: Ints, count: int) -> Districts:
        demand, covered, earlier = (
            sums(district_of, amounts, count) for amounts in (outcome.problem.weights, outcome.covered, before)
        )
        travel = sums(district_of[outcome.pair_demand], outcome.pair_amount * outcome.pair_cost, count)
        with np.errstate(divide="ignore", invalid="ignore"):
            return cls(demand, covered, 100 * (covered / demand), 100 * (earlier / demand), travel / covered)

    def worst_first(self) -> Ints:
        """Those with demand, by the share that is served, then by how much is not, and then by the trip."""
        order = np.lexsort((-self.mean_cost, self.covered - self.demand, self.percent))
        return order[self.demand[order] > 0]
