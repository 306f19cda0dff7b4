"""In which order to build a plan: each step is the one that adds the most, for its price, to those before it."""

from __future__ import annotations

import copy
import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..allocation.flow import Flow
from ..arrays import Floats, Ints, sums
from ..budget import Progress, report, silent
from ..model.merging import merged
from ..model.model import Model
from ..plan import Plan
from ..problem import Problem
from ..questions.cover import solve

MOST_SOLVED_STEPS, MOST_SOLVED_PAIRS = 6, 150
"""Up to here, every step of whole points is solved in full."""
FREE = 1e-100
"""Stands in for a price of 0."""


class Work(NamedTuple):
    """Building at a site. Its capacity goes from `before` to that in the problem."""

    site: int
    before: float = 0.0
    price: float = 1.0


class BuildOrder(NamedTuple):
    sites: Ints
    gains: Floats
    """What each step adds. They sum to the plan's gain over the `baseline`."""


def build_order(
    problem: Problem, plan: Plan, baseline: float, works: Sequence[Work] | None = None, progress: Progress = silent
) -> BuildOrder:
    """`baseline` is what is covered before the first step. Without `works`, each new site is one of price 1.

    Beyond the smallest cases, whole points count as divisible, and the gains share what packing changes in their sum.
    """
    works = [Work(site) for site in plan.new_sites(problem).tolist()] if works is None else list(works)
    if len(works) < 2:
        return BuildOrder(
            np.array([work.site for work in works], dtype=np.intp), np.full(len(works), plan.covered - baseline)
        )
    model = Model(replace(problem, costs=problem.costs.to_sites(plan.sites)), progress)
    if model.packs and len(works) <= MOST_SOLVED_STEPS and len(model.costs) <= MOST_SOLVED_PAIRS:
        order, gains = _greedily(works, _Solved(model.problem, works), progress, lazily=False)
    else:
        order, gains = _greedily(works, _Flowing(merged(model, plan.sites), works), progress, lazily=True)
    sites = np.array([work.site for work in order], dtype=np.intp)
    return BuildOrder(sites, _summing_to(np.array(gains), plan.covered - baseline, model))


Trial = tuple[float, Callable[[], None]]
"""What a work would add, and how to make it so."""


def _greedily(
    works: list[Work], trial_of: Callable[[Work], Trial], progress: Progress, lazily: bool
) -> tuple[list[Work], list[float]]:
    """With divisible demand a gain only ever falls, so `lazily` a work that still leads after a fresh look is best."""
    queue, order, gains = [(-np.inf, -np.inf, place) for place in range(len(works))], list[Work](), list[float]()
    fresh: dict[int, Trial] = {}
    while queue:
        place = heapq.heappop(queue)[2]
        work = works[place]
        if place in fresh:
            fresh[place][1]()
            order.append(work)
            gains.append(fresh[place][0])
            queue, fresh = queue if lazily else sorted((-np.inf, -np.inf, entry[2]) for entry in queue), {}
        else:
            fresh[place] = gain, _ = trial_of(work)
            heapq.heappush(queue, (-gain / max(work.price, FREE), -gain, place))
        report(progress, len(order) / len(works))
    return order, gains


def _before(capacities: Floats, works: list[Work]) -> Floats:
    capacities = capacities.copy()
    for work in works:
        capacities[work.site] = min(work.before, capacities[work.site])
    return capacities


class _Solved:
    def __init__(self, problem: Problem, works: list[Work]) -> None:
        self._problem, self._capacities = problem, _before(problem.capacities, works)
        self._covered = self._solved(self._capacities)

    def _solved(self, capacities: Floats) -> float:
        problem = self._problem
        return solve(Problem(problem.weights, problem.costs, 0, capacities, np.array(True))).covered

    def __call__(self, work: Work) -> Trial:
        capacities = self._capacities.copy()
        capacities[work.site] = self._problem.capacities[work.site]
        covered = self._solved(capacities)

        def build() -> None:
            self._capacities, self._covered = capacities, covered

        return covered - self._covered, build


class _Flowing:
    """A maximum flow that grows. Most gains are plain without one: the site fills, or has nobody to relieve."""

    def __init__(self, model: Model, works: list[Work]) -> None:
        self._model, costs = model, model.costs
        self._flow = Flow(costs.demand, costs.site, model.weights, _before(model.most_served, works))
        self._flow.augment(True, True)
        self._look()

    def _look(self) -> None:
        flow = self._flow
        self._unserved, self._room = flow.unserved, flow.room
        self._displacing = sums(flow.group, flow.amounts * flow.overdemanded(True)[flow.facility], len(flow.supplies))
        """Of each point, what is served where the unserved could take its place."""

    def __call__(self, work: Work) -> Trial:
        model, site = self._model, work.site
        pairs, points = model.pairs_at(np.array([site]))[0], model.points_of(site)
        room = model.most_served[site] - self._flow.capacities[site] + self._room[site]
        direct = np.diff(np.minimum(self._unserved[points].cumsum(), room), prepend=0.0)
        flow = copy.copy(self._flow)
        flow.amounts, flow.capacities = flow.amounts.copy(), flow.capacities.copy()
        flow.amounts[pairs] += direct
        flow.capacities[site], gain = model.most_served[site], float(direct.sum())
        if gain < room - model.tolerance and self._displacing[points].any():
            flow.augment(True, True)
            gain = float(flow.amounts.sum() - self._flow.amounts.sum())

        def build() -> None:
            self._flow = flow
            self._look()

        return max(gain, 0.0), build


def _summing_to(gains: Floats, total: float, model: Model) -> Floats:
    if gains.sum() <= model.tolerance or total <= 0:
        return np.append(total, np.zeros(len(gains) - 1))
    gains = gains * (total / gains.sum())
    if model.grain:
        gains = np.floor(gains / model.grain + 1e-6) * model.grain
        gains[: max(round((total - gains.sum()) / model.grain), 0)] += model.grain
    gains[0] += total - gains.sum()
    return gains
