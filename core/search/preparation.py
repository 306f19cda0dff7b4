"""What an annealing works on: a core of promising sites, as few points as will do, and its evaluators."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import work
from ..allocation.network import Network
from ..allocation.transport import transport
from ..arrays import Ints
from ..bounds.lagrangian import Relaxation
from ..constraints.spending import Spending
from ..effort import Effort
from ..instance.aggregation import acts_divisible, merged, sampled
from ..instance.instance import Instance
from ..instance.options import SPENDING_SLACK
from ..plan import Plan
from .annealing import Annealer, Population
from .evaluator import Evaluator, ObjectiveEvaluator
from .space import SearchSpace

CORE_SHARE, CORE_PER_SLOT, LEAST_CORE = 0.4, 6, 150
"""The sites of least reduced cost are searched: this share of them, but no fewer than these."""
CORE_NOISE = 0.2
"""Where stages draw their sites afresh, reduced costs count with a random error of this share of a typical load."""
MERGED_FROM, SAMPLE, SAMPLE_PER_SLOT = 15_000, 8_000, 60
"""Points. Fewer are searched as they are. With a smaller sample, the sites fit the sample and not the demand."""
COOPERATIVE_PAIRS = 1_000_000
"""A cooperative step takes little for each pair, so its sample may have so many."""
POINTS_PER_SITE = 12
"""With so many, a fifth of those points already merge well."""
MOST_CELLS = 60_000_000
"""Of points by slots by plans, where each pair has its own value."""
SETTING_UP_SHARE = 0.2
"""Of the effort, the most for drawing sites and aggregating points."""


def gains_by_merging(instance: Instance) -> bool:
    points = instance.point_count
    is_dense = points > min(MERGED_FROM, max(MERGED_FROM / 5, POINTS_PER_SITE * len(instance.options.cheapest)))
    return bool(is_dense and not instance.objective.by_pair and acts_divisible(instance))


class Finalist(NamedTuple):
    chosen: Ints
    plan: Plan | None
    """The allocation that the search found, if it is one for the instance."""


class Preparation:
    """For the plans that spend no more than the `budget`. The `relaxation` steers it."""

    def __init__(
        self, relaxation: Relaxation, budget: float, kind: type[ObjectiveEvaluator], rng: np.random.Generator
    ) -> None:
        self.instance = relaxation.instance
        self.relaxation = relaxation
        self.budget = budget
        self.rng = rng
        self.seconds = 0.0
        """The nominal cost of the last space."""
        self._kind = kind

    def in_slots(self, chosen: Ints) -> Ints:
        """Those that must stay first, and -1 for a slot that is empty. Many empty ones would slow the search."""
        options = self.instance.options
        stays = options.staying[options.site[chosen]]
        slots = self.instance.facilities_within(self.budget)
        if options.open_count is None:
            movable = np.count_nonzero(~stays)
            is_spent = options.spent(chosen) > 0.8 * self.budget and not options.only_counts
            slots = min(slots, int(stays.sum() + (1.3 * movable + 3 if is_spent else 2 * movable + 10)))
        return np.concatenate([chosen[stays], chosen[~stays], np.full(max(slots - len(chosen), 0), -1)])

    def space_for(
        self, chosen: Ints, effort: Effort, noisy: bool = False, least_sites: int = LEAST_CORE
    ) -> SearchSpace:
        """It has the sites of this population, by plan and slot."""
        instance = self.instance
        slots = chosen.shape[1]
        sites = np.union1d(self._core(slots, least_sites, noisy, effort), instance.options.site[chosen[chosen >= 0]])
        points = instance.point_count
        sample = max(SAMPLE, min(SAMPLE_PER_SLOT * slots, MOST_CELLS // slots))
        if instance.objective.is_cooperative:
            sample = max(sample, int(points * COOPERATIVE_PAIRS / max(instance.reach.sizes[sites].sum(), 1)))
        reduced = instance
        if instance.objective.by_pair and points > 1.5 * sample:
            reduced = sampled(instance, sites, sample, self.rng)[0]
        elif gains_by_merging(instance):
            reduced = merged(instance, sites, effort.progress)
        space = SearchSpace(reduced, sites, slots, self._kind.horizon, self.rng)
        self.seconds = 10 * work.SORT.fixed + work.SORT(2 * len(space.points))
        if reduced is not instance:
            self.seconds += work.SORT(3 * points * len(instance.parts) + instance.reach.sizes[sites].sum() / 3)
        effort.spend(self.seconds)
        return space

    def _core(self, slots: int, least: int, noisy: bool, effort: Effort) -> Ints:
        instance = self.instance
        options = instance.options
        by_pair = instance.objective.by_pair
        costs = np.minimum.reduceat(self.relaxation.reduced_costs, options.cheapest)
        noise = instance.typical_load * instance.objective.unit * (CORE_NOISE if noisy else 1e-9)
        if noisy and by_pair:
            noise = float(np.quantile(costs, min(CORE_PER_SLOT * slots / len(costs), 1.0)))
        sites = options.site[options.cheapest][
            np.argsort(costs - noise * self.rng.gumbel(size=len(costs)), kind="stable")
        ]
        sites = sites[instance.reach.sizes[sites] > 0]
        # Values differ between neighbouring sites, so their reduced costs point more surely.
        size = max(CORE_PER_SLOT * slots, least, 2 * least if by_pair else int(CORE_SHARE * len(sites)))
        affordable = instance.reach.sizes[sites].cumsum().searchsorted(SETTING_UP_SHARE * effort.left / work.SORT.each)
        if size >= min(affordable, len(sites)):
            return sites[: min(size, max(int(affordable), 2 * slots + 20))]
        return np.union1d(sites[:size], self.relaxation.best_in_reach(effort))

    def annealer_for(self, space: SearchSpace, plans: int, slots: int) -> Annealer:
        options = self.instance.options
        first = space.parts[0]
        penalties: list[Evaluator] = []
        if self._kind.needs_penalties:
            penalties += [rule.penalty(first, plans, self.rng) for rule in first.instance.constraints]
        movable = slots - space.staying_count
        if options.most_spent(movable) > self.budget * SPENDING_SLACK:
            penalties.append(Spending(space, plans, options.price, self.budget, self.relaxation.rate / space.unit))
        if options.most_new < movable and not options.only_counts:
            penalties.append(Spending(space, plans, 1.0 * options.is_new, options.most_new, 0.0))
        needs_empty_slots = bool(space.instance.constraints) or not _pays_for_all(space, movable, self.budget)
        may_empty = options.open_count is None and bool(penalties) and needs_empty_slots
        return Annealer(space, self._kind(space, plans, self.rng), penalties, plans, may_empty, self.rng)

    def loaded(self, annealer: Annealer, chosen: Ints, plan: Plan, effort: Effort) -> Population:
        """`plan` is an allocation of the instance for the first of the population."""
        space = annealer.space
        local = np.where(chosen < 0, space.empty, space.local(np.where(chosen < 0, space.options[0], chosen)))
        state = None
        if space.instance is self.instance:
            state = annealer.objective.state_of(local[0], plan)
        elif all(part.objective.is_uniform for part in self.instance.parts) and len(chosen) == 1:
            plans = [_fullest(part, np.sort(chosen[chosen >= 0]), effort) for part in space.instance.parts]
            state = annealer.objective.state_of(local[0], space.instance.joined(plans))
        states = [None if state is None else state[None].repeat(len(local), axis=0)]
        return annealer.load(Population(local, states + [None] * (len(annealer.evaluators) - 1)))

    def finalist(self, annealer: Annealer, population: Population, plan: int) -> Finalist:
        """Of the population that is loaded."""
        space = annealer.space
        options = np.sort(space.options[population.chosen[plan][population.chosen[plan] != space.empty]])
        pairs = annealer.objective.pairs_of(plan) if space.instance is self.instance else None
        return Finalist(options, None if pairs is None else self.instance.plan_of(options, *pairs))


def _pays_for_all(space: SearchSpace, slots: int, budget: float) -> bool:
    """Whether prices are so alike that the best plan fills every slot. Closing facilities would then only add noise."""
    options = space.instance.options
    prices = options.price[space.options[space.first_option[space.staying_count] :]]
    is_new_only = not options.price[~options.is_new].any()
    return bool(
        is_new_only and len(prices) and np.ptp(prices) * slots < prices.min() and prices.mean() * slots <= budget
    )


def _fullest(instance: Instance, chosen: Ints, effort: Effort) -> Plan:
    network = Network.at(instance, chosen, whole=False)
    demand, facility, amount = network.pairs(transport(network, effort.lasting(0)).amounts)
    return instance.plan_of(chosen, demand, instance.options.site[chosen[facility]], amount)
