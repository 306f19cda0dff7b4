"""One set of prices, the bound that it gives, and the descent to better ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, least_in_group
from ...budget import Budget
from ...effort import steps
from ...model.case import Case
from ..lagrangian import LAST_STEP, PAIRS_AT_ONCE, SOFTNESS
from .selection import Limits, SoftSelection
from .site_shelves import Shelves

MOMENTUM = 0.78
"""More than for plain covering, since the charges move along with the prices."""
MOST_ROUNDS, STEPS_PER_ROUND, CORE_MEMORY = 100, 20, 3
"""A site stays in the core for a few rounds after it last looked promising, which stops it flickering."""
PER_LOSS, LEAST_UNIT = 1.5, 0.15
"""With a decay, steps go by so many times what a point loses at its price.

That counts as at least this share of its highest value.
"""
BONUS_STEP = 2.0
"""Times the step of the prices, for a district that lacks all of its demand."""
CORE_SIZE = 4
"""Beside each point's best site, the core has this many times as many options as would open."""
ALL_IN_CORE = 30_000
"""With no more pairs than this, choosing a core costs more than it saves."""
SLACK_PAIRS = 6.0
"""Within a round, no price falls by more than this many steps. A pair that is worth less still is left out."""


@dataclass(frozen=True, eq=False)
class Prices:
    case: Case
    limits: Limits
    points: Floats
    bonuses: Floats
    charges: Floats
    profits: Floats
    kind: type[Shelves] = Shelves

    @classmethod
    def at(
        cls,
        case: Case,
        limits: Limits,
        points: Floats,
        bonuses: Floats,
        charges: Floats,
        budget: Budget,
        kind: type[Shelves] = Shelves,
    ) -> Prices:
        net, profits = points - np.append(bonuses, 0.0)[case.district], []
        for options in np.array_split(np.arange(len(case.choices)), 1 + len(case.model.costs) // PAIRS_AT_ONCE):
            shelves = kind(case, options, net if case.problem.is_valued else None)
            profits.append(shelves.solve(net))
            budget.spend(
                shelves.seconds
                + steps.SET_UP_SHELVES(pairs=len(case.model.costs) * len(options) / max(len(case.choices), 1))
            )
        return cls(case, limits, points, bonuses, charges, np.concatenate(profits), kind)

    @cached_property
    def _scores(self) -> tuple[Floats, Floats]:
        return self.limits.scores(self.profits, self.charges)

    @cached_property
    def line(self) -> tuple[float, float, float]:
        """The bound with no money and no floor, what a unit of money adds, and what a unit of level takes off."""
        base = self.case.model.weights @ self.points + self._scores[1].sum() + self.charges @ self.limits.most(0.0)
        return float(base), float(self.charges[0]), float(self.bonuses @ self.case.totals)

    def bound(self, limit: float, level: float) -> float:
        base, per_price, per_level = self.line
        return base + per_price * limit - per_level * level

    @cached_property
    def regrets(self) -> Floats:
        """For each option, how far taking it would lower the bound."""
        scores, best = self._scores
        return best[self.case.choices.site] - scores

    def with_best_charges(self, limit: float, budget: Budget) -> Prices:
        budget.spend(steps.SIMPLEX(options=min(self.limits.matrix.nnz, 2_000)))
        other = replace(self, charges=self.limits.best_charges(self.profits, self.charges, limit))
        return min(other, self, key=lambda each: each.bound(limit, 0.0))

    def promising(self, budget: Budget) -> Ints:
        """The sites with the least regret, overall and in reach of each point."""
        case, costs = self.case, self.case.model.costs
        budget.spend(steps.RANK_SITES(pairs=len(costs)))
        ranked = case.choices.site[np.argsort(self.regrets, kind="stable")]
        rank = np.full(costs.shape[1], len(ranked), dtype=np.int32)
        rank[ranked[::-1]] = np.arange(len(ranked))[::-1]
        near = np.where(case.values >= self.points[costs.demand], rank[costs.site], len(ranked) - 1)
        leaders = np.minimum.reduceat(near, costs.starts[:-1][case.model.weights > 0]) if len(costs) else near
        return np.append(ranked[leaders], ranked[: CORE_SIZE * (np.count_nonzero(self.regrets <= 0) + 2)])


def descend(best: Prices, limit: float, level: float, goal: float, first_step: float, budget: Budget) -> Prices:
    """Subgradient steps with momentum, until the bound comes down to `goal`. Only a look at all options is a bound."""
    case, limits, current, budget = best.case, best.limits, best, budget.rest()
    points, bonuses, charges = best.points, best.bonuses, best.charges.copy()
    weights, everyone = np.maximum(case.model.weights, 1e-300), np.arange(len(points))
    direction, age = np.zeros(len(points)), np.full(len(case.choices.staying), CORE_MEMORY)
    for round_ in range(MOST_ROUNDS):
        if not budget.left or best.bound(limit, level) <= goal:
            break
        step = first_step * (LAST_STEP / first_step) ** max(budget.used, round_ / MOST_ROUNDS)
        age += 1
        age[current.promising(budget) if len(case.model.costs) > ALL_IN_CORE else slice(None)] = 0
        options = np.flatnonzero(((age < CORE_MEMORY) | case.choices.staying)[case.choices.site])
        bonus = np.append(bonuses, 0.0)[case.district]
        units = np.maximum(case.top + bonus, 1e-6 * case.unit)
        units = PER_LOSS * np.maximum(units - points, LEAST_UNIT * units) if case.problem.decay else units
        shelves = best.kind(
            case, options, points - bonus - SLACK_PAIRS * step * units if case.problem.is_valued else None
        )
        selection, local_units = SoftSelection(case, limits, options, limit), shelves.mean_over_reach(units)
        budget.spend(steps.SET_UP_SHELVES(pairs=len(case.model.costs) * len(options) / len(case.choices)))
        for turn in range(STEPS_PER_ROUND):
            profits = shelves.solve(points - np.append(bonuses, 0.0)[case.district])
            if not turn:
                softness = SOFTNESS * step * _site_worths(case, options, shelves.loads, local_units)
            served = shelves.served(selection.settle(profits, softness, charges))
            direction += (1 - MOMENTUM) * (np.minimum(served / weights - 1, 2.0) - direction)
            points = np.maximum(points + step * units * direction, 0.0)
            if len(bonuses):
                covered = case.by_district(everyone, np.where(points > 0, case.model.weights, served))
                change = np.maximum(
                    BONUS_STEP * step * (case.unit + bonuses) * (level - covered / case.totals), -bonuses
                )
                # A price that is in use moves with its bonus, so that only those who are left out feel the change.
                points = np.maximum(points + np.append(change, 0.0)[case.district] * (points > 0), 0.0)
                bonuses = bonuses + change
            budget.spend(
                shelves.seconds + steps.SETTLE_CHARGES(options=len(options) * limits.dense, cliques=len(charges))
            )
            if not budget.left:
                break
        current = Prices.at(case, limits, points, bonuses, charges.copy(), budget, best.kind)
        best = min(best, current, key=lambda each: each.bound(limit, level))
    return best


def _site_worths(case: Case, options: Ints, loads: Floats, units: Floats) -> Floats:
    """The scale of the profits at each option's site."""
    sites = case.choices.site[options]
    if not case.problem.is_valued:
        return np.full(len(options), float(np.quantile(case.choices.useful[options], 0.75)) or 1.0)
    worths = np.maximum(loads, case.model.weights.mean()) * units
    worths = worths[least_in_group(sites, -worths)][np.unique(sites, return_inverse=True)[1]]
    return np.maximum(worths, 0.05 * worths.mean() + 1e-300)
