"""Every bound that is proven for one instance. Nothing else certifies a plan, and no bound is raised to fit one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..allocation.state import MaximumCoverage
from ..arrays import Floats, Ints, sums
from ..effort import Effort
from ..errors import InvalidPlan
from ..instance.instance import Instance
from ..plan import TOLERANCE
from ..solution import LEVEL_TOLERANCE, Solution
from .aggregated import descend_in_pools, descend_in_sample
from .covering import multipliers_for_everyone
from .lagrangian import FIRST_STEP, WARM_STEP, Line, Multipliers, Relaxation, descend
from .selection import Limits

ROUNDING = 1e-11
NEWTON_STEPS = 6
FEW_POINTS, MOST_ITEMS, WHOLE_STEP = 14, 8_000, 0.07
"""Whole knapsacks pay up to so many points for each facility, and so many times the options. They need long steps."""
POOLED_FROM, POINTS_PER_SITE = 30_000, 15
"""With fewer points, or fewer for each site, pools that share a multiplier would be hardly fewer than points."""
SAMPLE_SHARE = 0.6
MOST_CUT_PAIRS = 2_000_000
"""With more, a maximum flow takes longer than subgradient steps."""


def certified(value: float, bound: float, tolerance: float = 0.0) -> float:
    """The upper bound to publish beside a plan: its own value, if the two differ only by rounding."""
    if value > bound + TOLERANCE * abs(bound) + tolerance:
        raise InvalidPlan(f"A bound is wrong: a plan reaches {value!r}, and none should reach more than {bound!r}.")
    return value if value >= bound * (1 - 1e-14) - tolerance else bound


def certified_least(value: float, bound: float, precision: float = TOLERANCE, tolerance: float = 0.0) -> float:
    """The same for a lower bound, which is known to this relative `precision`."""
    if bound > value * (1 + precision) + tolerance:
        raise InvalidPlan(f"A bound is wrong: a plan needs {value!r}, and each should need {bound!r}.")
    return value if bound >= value * (1 - precision) else bound


class Proof(NamedTuple):
    """No plan that spends at most `budget`, and has at least `level`, is worth more than `most`."""

    budget: float
    level: float
    most: float
    tolerance: float = 0.0
    """How much higher the proof may truly be, where it was taken to meet a plan but for HiGHS's tolerances."""


class BoundStore:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        top = instance.objective.top
        limits = Limits(instance)
        self.total = float(top @ instance.reach.weights)
        self._lines = [Line(self.total, 0.0, 0.0)]
        self._proofs: list[Proof] = []
        self._levels: list[tuple[float, float]] = []
        self._is_warm = False
        self._by_capacity: Relaxation | None = None
        self.covering: Relaxation | None = None
        """The latest that was made for serving everyone."""
        districts = np.zeros(len(instance.floor.totals))
        multipliers = Multipliers(
            top / 2, districts, np.zeros(limits.matrix.shape[0]), instance.objective.first_blend()
        )
        # At half of each point's value, half of what an option serves stands in for its profit until a first look.
        profits = instance.most_served * (instance.objective.unit if instance.objective.is_uniform else math.nan) / 2
        self.relaxation = Relaxation(instance, limits, multipliers, profits)
        """The latest, which also steers the search."""

    def most(self, budget: float, level: float) -> float:
        """No such plan is worth more. It is negative if there is no such plan."""
        budget = self.instance.options.usable(budget)
        grain = self.instance.value_grain
        most = min(line.at(budget, level) for line in self._lines)
        if grain:
            most = math.floor((most + ROUNDING * self.total) / grain) * grain
        return min([most, *(proof.most for proof in self._proofs if proof.budget >= budget and proof.level <= level)])

    def highest_level(self, budget: float) -> float:
        budget = self.instance.options.usable(budget)
        return min([self.instance.highest_level, *(level for within, level in self._levels if within >= budget)])

    def least_spent(self, worth: float, level: float) -> float:
        """No plan reaches both for less."""
        grain = self.instance.options.grain
        worth -= self.instance.tolerance / 2 + ROUNDING * self.total
        bounds = [(worth - line.at(0.0, level)) / line.per_price for line in self._lines if line.per_price > 0]
        too_little = [proof.budget for proof in self._proofs if proof.level <= level and proof.most < worth]
        too_little += [within for within, highest in self._levels if highest < level - LEVEL_TOLERANCE]
        least = max([0.0, *bounds, *(within + grain for within in too_little)])
        return math.ceil(least / grain * (1 - 1e-9) - 1e-4) * grain if grain else least

    def check(self, solution: Solution) -> None:
        """Raise `InvalidPlan` if a real plan beats any bound."""
        for place, (budget, level, most, tolerance) in enumerate(self._proofs):
            if 0 < solution.worth - most <= tolerance and budget >= solution.spent and level <= solution.level:
                self._proofs[place] = Proof(budget, level, solution.worth, most + tolerance - solution.worth)
        certified(solution.worth, self.most(solution.spent, solution.level), self.instance.tolerance)
        certified(solution.level, self.highest_level(solution.spent), LEVEL_TOLERANCE)

    def certify(self, value: float, budget: float, level: float) -> float:
        return certified(value, self.most(budget, level), self.instance.tolerance)

    def admit(self, proof: Proof) -> None:
        self._proofs.append(proof._replace(budget=self.instance.options.usable(proof.budget)))

    def admit_level(self, budget: float, highest: float) -> None:
        self._levels.append((self.instance.options.usable(budget), highest))

    def slack(self, worth: float, budget: float, level: float) -> Floats:
        """For each option, how far the relaxation with it exceeds `worth`. Below 0, no plan as good can have it."""
        relaxation = self.relaxation
        gap = relaxation.line.at(self.instance.options.usable(budget), level) - worth + 1e-9 * self.total
        return np.nan_to_num(gap - relaxation.reduced_costs, nan=math.inf)

    def _try(self, points: Floats, budget: float, effort: Effort, blend: Floats | None = None) -> Relaxation:
        old = self.relaxation
        multipliers = old.multipliers._replace(points=points, districts=0 * old.multipliers.districts)
        multipliers = multipliers if blend is None else multipliers._replace(blend=blend)
        relaxation = Relaxation.at(self.instance, old.limits, multipliers, effort).for_budget(budget, effort)
        self._lines.append(relaxation.line)
        return relaxation

    def resume(self, points: Floats, budget: float, effort: Effort, is_warm: bool) -> None:
        """From other multipliers. They are warm if they come from an instance that is nearly the same."""
        self.relaxation = self._try(points, self.instance.options.usable(budget), effort)
        self._is_warm = is_warm

    def by_capacity(self, budget: float, effort: Effort) -> None:
        """With no multipliers on the points, which settles a case whose facilities plainly fill."""
        instance = self.instance
        old = self.relaxation
        budget = instance.options.usable(budget)
        if self._by_capacity is None:
            nothing = 0 * instance.objective.top
            multipliers = old.multipliers._replace(points=nothing, districts=0 * instance.floor.totals)
            profits = instance.most_served * instance.objective.unit
            self._by_capacity = (
                Relaxation(instance, old.limits, multipliers, profits)
                if instance.objective.is_uniform
                else Relaxation.at(instance, old.limits, multipliers, effort)
            )
        self._lines.append(self._by_capacity.for_budget(budget, effort).line)
        if np.isnan(old.profits).any():
            self.resume(old.multipliers.points, budget, effort, False)
        self.relaxation = self.relaxation.for_budget(budget, effort)
        self._lines.append(self.relaxation.line)

    def by_minimum_cut(self, chosen: Ints, budget: float, effort: Effort) -> None:
        """If these are all the options that could open, a minimum cut gives the best multipliers at once."""
        instance = self.instance
        sites = instance.options.site[chosen]
        parts = instance.parts
        if not all(part.objective.is_uniform and part.reach.sizes[sites].sum() <= MOST_CUT_PAIRS for part in parts):
            return
        sure = []
        shares = []
        for part in parts:
            capacities = sums(sites, part.most_served[chosen], len(part.reach.sizes))
            coverage = MaximumCoverage(part.reach.weights, part.reach.costs_to(sites), capacities)
            effort.spend(coverage.seconds)
            sure.append(coverage.sure_of_a_place())
            shares.append(coverage.covered / (part.problem.total_demand or 1.0))
        blend = instance.objective.blend_for(np.array(shares))
        self._try(instance.objective.top * np.concatenate(sure), instance.options.usable(budget), effort, blend)

    def for_everyone(self, count: int, effort: Effort) -> Relaxation:
        """Try to show that so many new facilities, of one price, cannot serve all that is in reach."""
        price = self.instance.options.price.max()
        relaxation = self._try(multipliers_for_everyone(self.instance, count, effort), count * price, effort)
        self.covering = relaxation
        self.raise_least(self.total, 0.0, effort)
        return relaxation

    def raise_least(self, worth: float, level: float, effort: Effort) -> None:
        """Newton's method on the budget, with the multipliers of the points as they are."""
        for relaxation in filter(None, (self._by_capacity, self.covering, self.relaxation)):
            least = -1.0
            for _ in range(NEWTON_STEPS):
                before = least
                least = self.instance.options.usable(self.least_spent(worth, level))
                if least <= before * (1 + 1e-4):
                    break
                self._lines.append(relaxation.for_budget(least, effort).line)

    def tighten(self, budget: float, level: float, worth: float, effort: Effort) -> None:
        """Lower the bound by subgradient steps, but not needlessly below `worth`."""
        instance = self.instance
        budget = instance.options.usable(budget)
        if self.most(budget, level) <= worth + instance.tolerance or not len(instance.reach.costs) or not effort.left:
            return
        goal = worth + max(instance.tolerance, 0.99 * instance.value_grain)
        step = WARM_STEP if self._is_warm else FIRST_STEP
        start = self.relaxation
        if self._is_warm and self.has_few_points(budget) and not start.whole:
            start = Relaxation.at(instance, start.limits, start.multipliers, effort, whole=True)
            step = WHOLE_STEP
        start = start.for_budget(budget, effort)
        points = instance.point_count
        is_large = points >= max(POOLED_FROM, POINTS_PER_SITE * len(instance.options.cheapest))
        if is_large and instance.objective.by_pair and not self._is_warm:
            start = descend_in_sample(start, budget, level, effort.share(SAMPLE_SHARE))
            step = WARM_STEP
        if is_large and not instance.objective.by_pair:
            found = descend_in_pools(start, budget, level, goal, self._is_warm, effort)
        else:
            found = descend(start, budget, level, goal, step, effort)
        self.relaxation = found.for_budget(budget, effort)
        self._is_warm = True
        self._lines.append(self.relaxation.line)

    def has_few_points(self, budget: float) -> bool:
        """Whether so few whole points fill a facility that their knapsacks are worth solving."""
        instance = self.instance
        points = instance.point_count / max(instance.facilities_within(budget), 1)
        is_small = points <= FEW_POINTS and len(instance.options) * points <= MOST_ITEMS
        return instance.packs and is_small and not instance.minima.any()
