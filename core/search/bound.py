"""A proof of how much any plan can cover, by Lagrangian relaxation.

Each unit of demand gets a price between 0 and 1, and the rule that a point is served only once is dropped.
Every site then solves its own fractional knapsack. For any prices, the value of all demand at those prices
plus the profits of the existing facilities and of the best p candidates is at least the best coverage.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, ranges, sums
from ..budget import Budget
from .model import Model

PAIRS_AT_ONCE = 4_000_000
ROUNDS_PER_PRICING = 15


@dataclass(frozen=True, eq=False)
class Relaxation:
    """One set of prices. It bounds the coverage for every number of new facilities."""

    model: Model
    prices: Floats
    profits: Floats

    @classmethod
    def at(cls, model: Model, prices: Floats, budget: Budget) -> Relaxation:
        profits: Floats = model.by_site @ (model.weights * (1 - prices))
        limited = np.flatnonzero(model.limited)
        for sites in np.array_split(limited, 1 + len(model.costs) // PAIRS_AT_ONCE):
            profits[sites] = _Knapsacks(model, sites).solve(prices, budget)
        return cls(model, prices, profits)

    def _raw_bounds(self) -> Floats:
        model = self.model
        base = np.sum(model.weights * self.prices) + self.profits[model.existing].sum()
        return base + np.concatenate([[0.0], np.cumsum(np.sort(self.profits[model.candidates])[::-1])])

    def raw_bound(self, count: int) -> float:
        return float(self._raw_bounds()[min(count, len(self.model.candidates))])

    def bounds(self) -> Floats:
        """The most that 0, 1, 2 and so on new facilities can cover."""
        model = self.model
        by_capacity = model.most_served[model.existing].sum() + np.concatenate(
            [[0.0], np.cumsum(np.sort(model.most_served[model.candidates])[::-1])]
        )
        bounds = np.minimum(np.minimum(self._raw_bounds(), by_capacity), model.reachable)
        if model.grain:
            return np.minimum(np.floor(bounds / model.grain * (1 + 1e-11)) * model.grain, model.reachable)
        return bounds

    def bound(self, count: int) -> float:
        return float(self.bounds()[min(count, len(self.model.candidates))])

    def fewest(self, target: float) -> int:
        """No plan reaches `target` with fewer new facilities."""
        return int(np.searchsorted(self.bounds(), target - self.model.tolerance - 1e-11 * target))

    def regrets(self, count: int) -> Floats:
        """For each site, how far opening it would lower the bound."""
        ranked = np.sort(self.profits[self.model.candidates])[::-1]
        threshold = ranked[min(count, len(ranked)) - 1] if len(ranked) else 0.0
        return np.maximum(threshold - self.profits, 0.0)


class _Knapsacks:
    """The fractional knapsacks of some sites, solved together with one sort of the points."""

    def __init__(self, model: Model, sites: Ints) -> None:
        self._model = model
        self._capacities = model.most_served[sites]
        self._limited = bool(model.limited[sites].any())
        self._by_site = model.by_site[sites]
        self._by_point: sparse.csr_matrix = self._by_site.T.tocsr().astype(bool)
        self._sorted = self._by_site
        self._order = np.arange(len(model.weights))
        self._taken = np.zeros(0)

    def solve(self, prices: Floats, budget: Budget) -> Floats:
        """Each site's profit."""
        weights, pairs = self._model.weights, self._by_site.nnz
        if not self._limited:
            budget.spend(5e-5 + 2e-9 * pairs + 2e-8 * len(weights))
            return self._by_site @ (weights * (1 - prices))
        budget.spend(3e-4 + 2.2e-8 * pairs + 1e-7 * len(weights))
        self._order = order = np.argsort(prices)
        self._sorted = ranked = self._by_point[order].tocsc()
        ranks = ranked.indices.astype(np.intp)
        amounts = weights[order][ranks]
        before = np.concatenate([[0.0], np.cumsum(amounts)])
        room = np.repeat(self._capacities + before[ranked.indptr[:-1]], np.diff(ranked.indptr))
        self._taken = np.maximum(np.minimum(room - before[:-1], amounts), 0.0)
        taken = sparse.csr_matrix((self._taken, ranked.indices, ranked.indptr), shape=self._by_site.shape)
        return taken @ (1 - prices[order])

    def served(self, chosen: Ints) -> Floats:
        """How much of each point the chosen sites take in all, in the last solution."""
        weights, starts = self._model.weights, self._sorted.indptr
        entries = ranges(starts[chosen], starts[chosen + 1] - starts[chosen])
        points = self._order[self._sorted.indices[entries]]
        return sums(points, self._taken[entries] if self._limited else weights[points], len(weights))


def relax(model: Model, count: int, covered: float, budget: Budget, start: Relaxation | None = None) -> Relaxation:
    """Lower the bound for `count` new facilities towards `covered`, by the volume algorithm.

    Most rounds look only at the sites that were best at the last full pricing. Only a full pricing is a bound.
    """
    best = current = start or Relaxation.at(model, np.full(len(model.weights), 0.5), budget)
    count = min(count, len(model.candidates))
    weights = np.maximum(model.weights, 1e-300)
    direction = np.zeros(len(weights))
    step, fixed = 0.3, len(model.existing)
    promise = current.profits
    while budget.left and step > 1e-4 and best.bound(count) > covered + model.tolerance:
        promise = np.maximum(current.profits, 0.5 * (promise + current.profits))
        ranked = model.candidates[np.argsort(-promise[model.candidates], kind="stable")]
        core = np.concatenate([model.existing, ranked[: max(8 * count, 100, len(ranked) // 5)]])
        knapsacks = _Knapsacks(model, core)
        centre = prices = current.prices
        centre_value = math.inf
        gains = 0
        for _ in range(ROUNDS_PER_PRICING):
            profits = knapsacks.solve(prices, budget)
            chosen = np.concatenate([np.arange(fixed), fixed + np.argsort(-profits[fixed:], kind="stable")[:count]])
            value = float(np.sum(model.weights * prices) + profits[chosen].sum())
            excess = knapsacks.served(chosen) / weights - 1
            direction += (0.1 if direction.any() else 1.0) * (excess - direction)
            if value < centre_value:
                centre, centre_value, gains = prices, value, gains + 1
            usable = np.where(((centre <= 0) & (direction < 0)) | ((centre >= 1) & (direction > 0)), 0.0, direction)
            norm = float(np.sum(model.weights * usable**2))
            if norm <= 0 or not budget.left:
                break
            gap = max(centre_value - covered, 1e-3 * centre_value)
            prices = np.clip(centre + step * gap / norm * usable, 0.0, 1.0)
        step *= 1.3 if gains > 8 else 1.0 if gains > 3 else 0.6
        current = Relaxation.at(model, centre, budget)
        if current.raw_bound(count) < best.raw_bound(count):
            best = current
    return best
