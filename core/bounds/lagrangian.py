"""The Lagrangian relaxation, and the subgradient method that lowers its bound.

The rule that a point is served only once is dropped, and each unit of its demand is charged a multiplier instead. So
are the districts' floors and the limits on the choice of options. Each option then solves its own knapsack, and each
site takes its most profitable option or none. Any multipliers give a true bound.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Ints
from ..effort import Effort
from ..instance.instance import Instance
from .knapsacks import Knapsacks
from .selection import Limits, SoftSelection

FIRST_STEP, WARM_STEP, LAST_STEP = 0.1, 0.025, 0.002
"""In shares of a point's value. The step falls geometrically as the effort is used."""
MOMENTUM, SOFTNESS = 0.82, 0.2
MOST_ROUNDS, STEPS_PER_ROUND = 150, 15
CORE_SIZE, CORE_MEMORY, ALL_IN_CORE = 2, 5, 20_000
"""Steps look at so many times as many options as open, for so many rounds each; with fewer pairs, at all options."""
LONGEST_FALL = 6.0
"""Within a round no multiplier falls by more steps, so a pair that is worth less still is left out."""
PAIRS_AT_ONCE = 4_000_000


class Multipliers(NamedTuple):
    points: Floats
    districts: Floats
    limits: Floats
    blend: Floats


class Line(NamedTuple):
    """A bound as a linear function of the budget and the level."""

    base: float
    per_price: float
    per_level: float

    def at(self, budget: float, level: float) -> float:
        return self.base + self.per_price * budget - self.per_level * level


@dataclass(frozen=True, eq=False)
class Relaxation:
    instance: Instance
    limits: Limits
    multipliers: Multipliers
    profits: Floats
    whole: bool = False
    """Whether the knapsacks take whole points."""

    @classmethod
    def at(
        cls, instance: Instance, limits: Limits, multipliers: Multipliers, effort: Effort, whole: bool = False
    ) -> Relaxation:
        net = multipliers.points - instance.floor.by_point(multipliers.districts)
        blocks = np.array_split(np.arange(len(instance.options)), 1 + len(instance.reach.costs) // PAIRS_AT_ONCE)
        profits = [np.zeros(0)]
        for options in filter(len, blocks):
            knapsacks = _knapsacks(instance, options, net, multipliers.blend, whole, effort)
            profits.append(knapsacks.solve(net))
            effort.spend(knapsacks.seconds)
        return cls(instance, limits, multipliers, np.concatenate(profits), whole)

    @cached_property
    def _scores(self) -> tuple[Floats, Floats]:
        return self.limits.scores(self.profits, self.multipliers.limits)

    @cached_property
    def line(self) -> Line:
        instance = self.instance
        points, districts, limits, blend = self.multipliers
        emphasis = instance.objective.emphasis(blend)
        base = instance.reach.weights @ (points * emphasis) + self._scores[1].sum() + limits @ self.limits.most(0.0)
        # Only the first part has districts.
        return Line(float(base), self.rate, float(districts @ instance.floor.totals * np.ravel(emphasis)[0]))

    @property
    def rate(self) -> float:
        """What a unit of money is worth."""
        return float(self.multipliers.limits[0])

    @cached_property
    def reduced_costs(self) -> Floats:
        """For each option, how far taking it would lower the bound."""
        scores, best = self._scores
        return best[self.instance.options.site] - scores

    def for_budget(self, budget: float, effort: Effort) -> Relaxation:
        """With the best multipliers on the choice of options."""
        limits = self.limits.best_multipliers(self.profits, self.multipliers.limits, budget)
        effort.spend(work.SIMPLEX(2_000) if len(limits) > 1 else work.SORT(len(self.profits)))
        other = replace(self, multipliers=self.multipliers._replace(limits=limits))
        return min(other, self, key=lambda each: each.line.at(budget, 0.0))

    def best_in_reach(self, effort: Effort) -> Ints:
        """For each point, the site of least reduced cost among those at which it has a surplus."""
        instance = self.instance
        reach = self.instance.reach
        effort.spend(work.SCAN(len(reach.costs) / 2))
        ranked = instance.options.site[np.argsort(self.reduced_costs, kind="stable")]
        rank = np.full(len(reach.sizes), len(ranked) - 1, dtype=np.int32)
        rank[ranked[::-1]] = np.arange(len(ranked))[::-1]
        ranks = rank[reach.costs.site]
        if instance.objective.by_pair and not instance.objective.is_cooperative:
            lacks = instance.objective.values(slice(None)) < self.multipliers.points[reach.costs.demand]
            ranks[lacks] = len(ranked) - 1
        leaders = np.minimum.reduceat(ranks, reach.costs.starts[:-1][reach.degrees > 0]) if len(ranks) else ranks
        return np.unique(ranked[leaders])

    def promising(self, budget: float, effort: Effort) -> Ints:
        size = CORE_SIZE * (self.instance.facilities_within(budget) + 2)
        best = self.instance.options.site[np.argsort(self.reduced_costs, kind="stable")[:size]]
        return np.union1d(best, self.best_in_reach(effort))


def _knapsacks(
    instance: Instance, options: Ints, lowest: Floats, blend: Floats, whole: bool, effort: Effort
) -> Knapsacks:
    knapsacks = instance.objective.knapsacks(instance, options, lowest)
    knapsacks.whole = whole
    knapsacks.blend = blend
    effort.spend(
        4 * work.SCAN.fixed + work.SCAN(1.5 * len(instance.reach.costs) * len(options) / len(instance.options))
    )
    return knapsacks


def descend(
    best: Relaxation, budget: float, level: float, goal: float, first_step: float, effort: Effort
) -> Relaxation:
    """Subgradient steps with momentum, until the bound comes down to `goal`. Only a look at all options is a bound."""
    instance = best.instance
    limits = best.limits
    floor = best.instance.floor
    objective = instance.objective
    all_options = instance.options
    effort = effort.rest()
    current = best
    points, districts, _, blend = best.multipliers
    weights = np.maximum(instance.reach.weights, 1e-300)
    direction = np.zeros(len(points))
    age = np.full(len(all_options.staying), CORE_MEMORY)
    for round_ in range(MOST_ROUNDS):
        if not effort.left or best.line.at(budget, level) <= goal:
            break
        age += 1
        age[current.promising(budget, effort) if len(instance.reach.costs) > ALL_IN_CORE else slice(None)] = 0
        options = np.flatnonzero(((age < CORE_MEMORY) | all_options.staying)[all_options.site])
        bonus = floor.by_point(districts)
        units = objective.step_units(points, bonus)
        step = first_step * (LAST_STEP / first_step) ** max(effort.used, round_ / MOST_ROUNDS)
        lowest = points - bonus - LONGEST_FALL * step * units
        knapsacks = _knapsacks(instance, options, lowest, blend, best.whole, effort)
        selection = SoftSelection(instance, limits, options, budget)
        charges = current.multipliers.limits.copy()
        for turn in range(STEPS_PER_ROUND):
            step = first_step * (LAST_STEP / first_step) ** max(effort.used, round_ / MOST_ROUNDS)
            profits = knapsacks.solve(points - bonus)
            if not turn:
                scales = SOFTNESS * knapsacks.profit_scales(units)
            served = knapsacks.served(selection.settle(profits, step * scales, charges))
            knapsacks.reblend(step)
            direction += (1 - MOMENTUM) * (np.minimum(served / weights - 1, 2.0) - direction)
            points = np.maximum(points + step * units * direction, 0.0)
            if floor.share:
                covered = np.where(points > 0, instance.reach.weights, served)
                change = floor.multiplier_change(districts, covered, level, step, objective.unit)
                # A multiplier that is in use moves with its district's, so only those left out feel the change.
                points = np.maximum(points + floor.by_point(change) * (points > 0), 0.0)
                districts = districts + change
                bonus = floor.by_point(districts)
            if objective.is_cooperative or not (objective.by_pair or instance.minima.any()):
                points = np.minimum(points, (objective.top + bonus) * (1 - 1e-9))
            effort.spend(knapsacks.seconds + work.SORT(len(options) * limits.dense + 2 * len(charges)))
            if not effort.left:
                break
        blend = knapsacks.blend
        current = Relaxation.at(instance, limits, Multipliers(points, districts, charges, blend), effort, best.whole)
        if len(charges) == 1:
            current = current.for_budget(budget, effort)
        best = min(best, current, key=lambda each: each.line.at(budget, level))
    return best
