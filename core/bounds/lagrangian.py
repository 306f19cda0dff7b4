"""A proof of how much any plan can cover, by Lagrangian relaxation.

Each unit of demand gets a price between 0 and 1, and the rule that a point is served only once is dropped.
Every site then solves its own knapsack. For any prices, the value of all demand at those prices
plus the profits of the existing facilities and of the best p candidates is at least the best coverage.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..budget import Budget
from ..effort import shares, steps
from ..model.model import Model
from .knapsacks import Fractional, Knapsacks, Unlimited, Whole

PAIRS_AT_ONCE = 4_000_000
STEPS_PER_ROUND = 10
MOST_ROUNDS = 300
FEWEST_WHOLE_STEPS = 40
"""With fewer, fractional knapsacks get further in the time."""
CORE_MEMORY = 8
"""Rounds for which a site stays in the core after it was last promising."""
FIRST_STEP, WARM_STEP, LAST_STEP = 0.1, 0.025, 0.002
MOMENTUM = 0.85
SOFTNESS = 0.2


@dataclass(frozen=True, eq=False)
class Relaxation:
    """One set of prices. It bounds the coverage for every number of new facilities."""

    model: Model
    prices: Floats
    profits: Floats

    @classmethod
    def at(cls, model: Model, prices: Floats, budget: Budget, kind: type[Knapsacks] = Fractional) -> Relaxation:
        profits: Floats = model.by_site @ (model.weights * (1 - prices))
        limited = np.flatnonzero(model.limited)
        for sites in filter(len, np.array_split(limited, 1 + len(model.costs) // PAIRS_AT_ONCE)):
            knapsacks = kind(model, sites)
            profits[sites] = knapsacks.solve(prices)
            budget.spend(steps.WITH_SETTING_UP * knapsacks.seconds)
        budget.spend(steps.PRICE_SITES(pairs=len(model.costs)))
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

    def promising(self, count: int, budget: Budget) -> Ints:
        """The most profitable candidates, overall and in reach of each point."""
        model, costs = self.model, self.model.costs
        budget.spend(steps.RANK_SITES(pairs=len(costs)))
        ranked = model.candidates[np.argsort(self.profits[model.candidates], kind="stable")]
        rank = np.zeros(len(self.profits), dtype=np.int32)
        rank[ranked] = np.arange(len(ranked))
        if not count:
            return ranked[:0]
        leaders = np.maximum.reduceat(rank[costs.site], costs.starts[:-1][model.weights > 0])
        return np.concatenate([ranked[leaders], ranked[len(ranked) - min(2 * count, len(ranked)) :]])

    def regrets(self, count: int) -> Floats:
        """For each site, how far opening it would lower the bound."""
        ranked = np.sort(self.profits[self.model.candidates])[::-1]
        threshold = ranked[min(count, len(ranked)) - 1] if count and len(ranked) else 0.0
        return np.maximum(threshold - self.profits, 0.0)


def relax(first: Relaxation, count: int, covered: float, budget: Budget, warm: bool) -> Relaxation:
    """Lower the bound for `count` new facilities, until the budget is spent or it comes down to `covered`."""
    model, step = first.model, WARM_STEP if warm else FIRST_STEP
    count = min(count, len(model.candidates))
    if model.packs and model.grain:
        whole_seconds = steps.WHOLE_KNAPSACKS(cells=len(model.costs) * model.most_served.max() / model.grain)
        if FEWEST_WHOLE_STEPS * whole_seconds < budget.left and whole_seconds < steps.SLOWEST_WHOLE_KNAPSACKS:
            first = _descend(first, count, covered, budget.share(shares.FRACTIONAL_FIRST), step, Fractional)
            return _descend(first, count, covered, budget, WARM_STEP, Whole)
    return _descend(first, count, covered, budget, step, Fractional if model.limited.any() else Unlimited)


def _descend(
    best: Relaxation, count: int, covered: float, budget: Budget, first_step: float, kind: type[Knapsacks]
) -> Relaxation:
    """Subgradient steps with momentum. Most look at a core of promising sites; only a look at all is a bound."""
    model, current, budget = best.model, best, budget.rest()
    prices, weights, fixed = best.prices, np.maximum(model.weights, 1e-300), len(model.existing)
    direction = np.zeros(len(weights))
    age = np.full(len(best.profits), CORE_MEMORY)
    for round_ in range(MOST_ROUNDS):
        if not budget.left or best.bound(count) <= covered + model.tolerance:
            break
        age += 1
        age[current.promising(count, budget)] = 0
        core = np.concatenate([model.existing, model.candidates[age[model.candidates] < CORE_MEMORY]])
        knapsacks = kind(model, core)
        for _ in range(STEPS_PER_ROUND):
            step = first_step * (LAST_STEP / first_step) ** max(budget.used, round_ / MOST_ROUNDS)
            profits = knapsacks.solve(prices)
            openness = soft_choice(profits[fixed:] / (SOFTNESS * step * model.typical_load), count)
            excess = knapsacks.served(np.concatenate([np.ones(fixed), openness])) / weights - 1
            direction += (1 - MOMENTUM) * (np.minimum(excess, 2.0) - direction)
            prices = np.clip(prices + step * direction, 0.0, 1.0)
            budget.spend(knapsacks.seconds)
            if not budget.left:
                break
        current = Relaxation.at(model, prices, budget, kind)
        if current.raw_bound(count) < best.raw_bound(count):
            best = current
    return best


def soft_choice(scores: Floats, count: int) -> Floats:
    """Shares between 0 and 1 that add up to about `count`. A hard choice would make near-equal sites flicker."""
    if not 0 < count < len(scores):
        return np.full(len(scores), float(count > 0))
    shares = np.exp(np.clip(scores - np.partition(scores, -count)[-count], -50, 30))
    for _ in range(6):
        shares *= count / np.minimum(shares, 1).sum()
    return np.minimum(shares, 1)
