"""In which order to build a plan: each step is the one that adds the most, for its price, to those before it."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..allocation.state import MaximumCoverage
from ..arrays import Flags, Floats, Ints
from ..effort import Effort
from ..instance.instance import Instance
from ..instance.reach import common_grain
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, report, silent
from ..settings import Settings
from ..solution import Ranking
from ..solver import Solver

MOST_PACKED_STEPS = 6
"""With at most so many steps, each is allocated in whole points."""
MOST_PACKED_PAIRS = 150
"""That also takes at most so many pairs."""
MOST_COMPARED = 8
"""Where a gain may also rise, every work is measured afresh at every step, up to so many works."""
ALLOCATED_PAIRS = 40_000
"""With values, all steps together reallocate about so many pairs."""
FEWEST_ALLOCATED = 4
"""Each step reallocates at least so many facilities."""
FREE = 1e-100
"""Stands in for a price of 0."""


class Work(NamedTuple):
    """Building at a site. Its capacity goes from `before` to that in the plan."""

    site: int
    before: float = 0.0
    price: float = 1.0
    replaces: int = -1
    """The facility that closes with this step, if any."""


class BuildOrder(NamedTuple):
    sites: Ints
    gains: Floats
    """What each step adds. They sum to the plan's gain over the `baseline`."""


def build_order(
    problem: Problem, plan: Plan, baseline: float, works: Sequence[Work] | None = None, progress: Progress = silent
) -> BuildOrder:
    """`baseline` is what is covered before the first step. Without `works`, they are all that the plan builds.

    Beyond the smallest cases, whole points count as divisible, and the gains share what packing changes in their sum.
    The first step also bears the loss from facilities that close for good.
    """
    works = works_of(problem, plan) if works is None else list(works)
    if len(works) < 2:
        return BuildOrder(
            np.array([work.site for work in works], dtype=np.intp), np.full(len(works), plan.covered - baseline)
        )
    sites = np.union1d(plan.sites, [work.replaces for work in works if work.replaces >= 0]).astype(np.intp)
    capacities = problem.capacities.copy()
    total = plan.covered - baseline
    capacities[plan.sites] = problem.built(plan.sites, plan.sizes)[0]
    costs = problem.costs.to_sites(sites)
    built = Problem(problem.weights, costs, 0, capacities, np.array(True), problem.split_demand, problem.open_all)
    built = replace(built, priorities=problem.priorities, decay=problem.decay)
    instance = Instance(built, progress)
    closes = len(plan.closed_sites(problem)) > 0
    is_tiny = len(works) <= MOST_PACKED_STEPS and len(instance.reach.costs) <= MOST_PACKED_PAIRS
    is_valued = not instance.objective.is_uniform and bool(instance.is_limited.any())
    may_compare = len(works) <= MOST_COMPARED
    if is_tiny and (is_valued or instance.packs):
        order, gains = _greedily(works, _Allocated(instance, works, whole=True), progress, lazily=False)
    elif is_valued and len(works) ** 2 * len(instance.reach.costs) <= 2 * ALLOCATED_PAIRS:
        order, gains = _greedily(works, _Allocated(instance, works, whole=False), progress, lazily=not may_compare)
    else:
        order, gains = _greedily(works, _Flowed(instance, works), progress, lazily=not (closes and may_compare))
        gains = _in_turn(order, _Allocated(instance, works, whole=False), progress) if is_valued else gains
    gains = [total - sum(gains[1:]), *gains[1:]] if closes else _summing_to(np.array(gains), total, built).tolist()
    return BuildOrder(np.array([work.site for work in order], dtype=np.intp), np.array(gains))


def works_of(problem: Problem, plan: Plan, replaced: Ints | None = None) -> list[Work]:
    """The new facilities and the expansions. `replaced` has the facility that each new one stands in for."""
    old = problem.existing[plan.sites]
    prices = problem.built(plan.sites, plan.sizes)[1]
    prices = prices if problem.costing else prices + 1
    before = np.where(old, problem.capacities[plan.sites], 0.0)
    replaces = np.full(len(old), -1)
    replaces[~old] = -1 if replaced is None else replaced
    rows = zip(plan.sites.tolist(), before.tolist(), prices.tolist(), replaces.tolist())
    return [Work(*row) for row, is_built in zip(rows, ~old | (plan.sizes >= 0)) if is_built]


Trial = tuple[float, Callable[[], None]]
"""What a work would add, and how to make it so."""
_Steps = Callable[[Work], Trial]


def _greedily(works: list[Work], trial_of: _Steps, progress: Progress, lazily: bool) -> tuple[list[Work], list[float]]:
    """With divisible demand a gain only ever falls, so `lazily` a work that still leads after a fresh look is best."""
    queue = [(-np.inf, -np.inf, place) for place in range(len(works))]
    order = list[Work]()
    gains = list[float]()
    fresh: dict[int, Trial] = {}
    while queue:
        place = heapq.heappop(queue)[2]
        work = works[place]
        if place in fresh:
            fresh[place][1]()
            order.append(work)
            gains.append(fresh[place][0])
            queue = queue if lazily else sorted((-np.inf, -np.inf, entry[2]) for entry in queue)
            fresh = {}
        else:
            fresh[place] = gain, _ = trial_of(work)
            heapq.heappush(queue, (-gain / max(work.price, FREE), -gain, place))
        report(progress, len(order) / len(works))
    return order, gains


def _in_turn(works: list[Work], trial_of: _Steps, progress: Progress) -> list[float]:
    gains = []
    for work in works:
        gain, build = trial_of(work)
        build()
        gains.append(gain)
        report(progress, len(gains) / len(works))
    return gains


def _before(capacities: Floats, works: list[Work]) -> Floats:
    capacities = capacities.copy()
    for work in works:
        capacities[work.site] = min(work.before, capacities[work.site])
    return capacities


class _Flowed:
    """By a maximum flow that grows."""

    def __init__(self, instance: Instance, works: list[Work]) -> None:
        self._built = instance.problem.capacities
        self._coverage = MaximumCoverage(instance.reach.weights, instance.reach.costs, _before(self._built, works))

    def __call__(self, work: Work) -> Trial:
        coverage = self._coverage.copy()
        coverage.resize(work.site, self._built[work.site])
        if work.replaces >= 0:
            coverage.resize(work.replaces, 0.0)

        def build() -> None:
            self._coverage = coverage

        return coverage.covered - self._coverage.covered, build


class _Allocated:
    """By the best allocation of the facilities around a work, since the most benefit need not cover the most."""

    def __init__(self, instance: Instance, works: list[Work], whole: bool) -> None:
        self._instance = instance
        self._problem = replace(instance.problem, split_demand=not (whole and instance.whole))
        self._capacities = _before(instance.problem.capacities, works)
        self._pairs_each = ALLOCATED_PAIRS / len(works)
        self._plan = self._allocated(self._problem.weights, self._capacities)

    def _allocated(self, weights: Floats, capacities: Floats) -> Plan:
        costs = self._instance.reach.costs_to(np.flatnonzero(capacities))
        points = np.flatnonzero((np.diff(costs.starts) > 0) & (weights > 0))
        problem = replace(self._problem, weights=weights, costs=costs, capacities=capacities).of_points(points)
        instance = Instance(problem)
        if instance.whole:
            plan = _best_packing(instance)
        else:
            found = Ranking(instance, np.random.default_rng(0)).allocate(instance.options.compulsory, Effort())
            plan = found.plan if found else Plan(*np.zeros((5, 0)))
        return replace(plan, demand=points[plan.demand])

    def _around(self, sites: Ints, is_open: Flags) -> Ints:
        """These, and then again and again the open site that shares the most points with them."""
        reach = self._instance.reach
        if reach.sizes[is_open].sum() <= self._pairs_each:
            return np.union1d(sites, np.flatnonzero(is_open))
        shared = np.zeros(len(is_open))
        near = sites.tolist()
        counted = 0
        while len(near) < FEWEST_ALLOCATED or reach.sizes[near].sum() < self._pairs_each:
            points = reach.costs.demand[reach.pairs_at(np.array(near[counted:]))]
            shared += np.bincount(reach.costs.site[reach.pairs_from(points)], minlength=len(shared)) * is_open
            shared[near] = -np.inf
            counted = len(near)
            if shared.max() <= 0:
                break
            near.append(int(shared.argmax()))
        return np.array(near)

    def __call__(self, work: Work) -> Trial:
        reach = self._instance.reach
        plan = self._plan
        capacities = self._capacities.copy()
        capacities[work.site] = self._problem.capacities[work.site]
        changed = np.array([work.site] if work.replaces < 0 else [work.site, work.replaces])
        capacities[changed[1:]] = 0.0
        near = self._around(changed, capacities > 0)
        stays = ~np.isin(plan.site, near)
        left = self._problem.weights - np.bincount(plan.demand[stays], plan.amount[stays], len(reach.weights))
        left[left <= 1e-9 * self._problem.weights] = 0.0
        local = self._allocated(left, np.where(np.isin(np.arange(len(capacities)), near), capacities, 0.0))
        joined = Plan(
            plan.sites,
            np.append(plan.demand[stays], local.demand),
            np.append(plan.site[stays], local.site),
            np.append(plan.amount[stays], local.amount),
            np.append(plan.cost[stays], local.cost),
        )

        def build() -> None:
            self._capacities = capacities
            self._plan = joined

        return joined.covered - plan.covered, build


def _best_packing(instance: Instance) -> Plan:
    solver = Solver(instance, Settings())
    effort = Effort(instance.allocation_seconds / 10)
    return solver.best(solver.first(0.0, effort), 0.0, effort).plan


def _summing_to(gains: Floats, total: float, problem: Problem) -> Floats:
    """What packing or a rule changes in their sum is shared among them."""
    if gains.sum() <= 1e-10 * problem.total_demand or total <= 0:
        return np.append(total, np.zeros(len(gains) - 1))
    gains = gains * (total / gains.sum())
    grain = common_grain(np.append(problem.weights, problem.capacities if problem.split_demand else []))
    if grain:
        gains = np.floor(gains / grain + 1e-6) * grain
        gains[: max(round((total - gains.sum()) / grain), 0)] += grain
    gains[0] += total - gains.sum()
    return gains
