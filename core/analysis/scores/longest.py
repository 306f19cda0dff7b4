"""Gains in the longest trip, while everybody is served."""

from __future__ import annotations

import copy
import math
from functools import cached_property

import numpy as np

from ... import work
from ...allocation.state import MaximumCoverage
from ...arrays import Floats, Ints
from ...costs import Costs
from ...effort import Effort
from ...plan import TOLERANCE
from .gains import Gains, Offers

FARTHEST = 64
"""A bound looks at so many of the points that have farthest to go. Few candidates help them all."""


class LongestTripGains(Gains):
    """The worth is the least longest trip, negated. `weights` is 0 for the points that do not count."""

    def __init__(self, weights: Floats, costs: Costs, capacities: Floats, offers: Offers, effort: Effort) -> None:
        self._weights = weights
        self._all_costs = costs.where(weights[costs.demand] > 0)
        self._capacities = capacities
        self._offers = offers
        pairs = offers.matrix(np.arange(1.0, len(offers.point) + 1), len(weights))
        self._pairs_by_point = pairs.tocsc()
        self._closed = -1
        self.worth = -self._longest(np.zeros(0, dtype=np.intp), np.zeros(0), 0.0, effort)

    @property
    def _costs(self) -> Costs:
        return self._all_costs.where(self._all_costs.site != self._closed)

    @cached_property
    def _is_unlimited(self) -> bool:
        return bool(np.all(self._capacities[self._all_costs.site] >= self._weights.sum()))

    def _nearest_costs(self) -> Floats:
        return np.where(self._weights > 0, np.nan_to_num(self._costs.nearest()[1], nan=np.inf), 0.0)

    def without(self, site: int, effort: Effort) -> Gains:
        twin = copy.copy(self)
        twin._closed = site
        return twin

    def bounds(self, capacities: Floats, effort: Effort) -> tuple[Floats, Floats]:
        trips = self._nearest_costs()
        order = np.argsort(-trips, kind="stable")
        pairs = self._pairs_by_point[:, order[:FARTHEST]].toarray().astype(np.intp)
        offered = np.append(np.inf, self._offers.cost)[pairs]
        longest = np.minimum(offered, trips[order[:FARTHEST]]).max(axis=1, initial=0.0)
        is_exact = (longest >= trips[order[FARTHEST:]].max(initial=0.0)) & (capacities >= self._weights.sum())
        effort.spend(work.SORT(len(self._all_costs) + len(trips) + pairs.size))
        return np.where(is_exact & self._is_unlimited, -longest, -np.inf), -longest

    def worth_with(self, candidate: int, capacity: float, effort: Effort) -> float:
        own = self._offers.pairs_of(candidate)
        return -self._longest(self._offers.point[own], self._offers.cost[own], capacity, effort)

    def _longest(self, points: Ints, cost: Floats, capacity: float, effort: Effort) -> float:
        trips = self._nearest_costs()
        trips[points] = np.minimum(trips[points], cost)
        least = float(trips.max(initial=0.0))
        effort.spend(work.SORT(len(self._all_costs)))
        if least == math.inf or (self._is_unlimited and (capacity >= self._weights.sum() or not len(points))):
            return least
        costs = self._costs
        site = np.append(costs.site, np.full(len(points), len(self._capacities)))
        shape = len(trips), len(self._capacities) + 1
        costs = Costs.from_pairs(np.append(costs.demand, points), site, np.append(costs.cost, cost), shape)
        capacities = np.append(self._capacities, capacity)
        limits = np.unique(np.append(costs.cost[costs.cost >= least], [least, np.inf]))
        low = 0
        high = len(limits) - 1
        while low < high:
            # The answer mostly lies near the least, where few pairs count.
            middle = 0 if high == len(limits) - 1 and not low else low + (high - low) // 4
            near = costs.where(costs.cost <= limits[middle])
            coverage = MaximumCoverage(self._weights, near, capacities)
            effort.spend(coverage.seconds + work.SORT(len(near) + len(trips)))
            if coverage.covered >= self._weights.sum() * (1 - TOLERANCE):
                high = middle
            else:
                low = middle + 1
        return float(limits[low])
