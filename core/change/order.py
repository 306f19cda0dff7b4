"""In which order to build a plan: each step is the one that adds the most, for its price, to those before it."""

from __future__ import annotations

import copy
import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..allocation.flow import Flow
from ..arrays import Floats, Ints, sums
from ..model.merging import merged
from ..model.model import Model
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, report, silent
from ..questions.cover import solve

MOST_SOLVED_STEPS, MOST_SOLVED_PAIRS = 6, 150
"""Up to here, every step of whole points is solved in full."""
MOST_COMPARED_MOVES = 8
"""Up to here, every move is measured afresh at every step."""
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
    capacities, total = problem.capacities.copy(), plan.covered - baseline
    capacities[plan.sites] = problem.built(plan.sites, plan.sizes)[0]
    built = Problem(problem.weights, problem.costs.to_sites(sites), 0, capacities, np.array(True), problem.split_demand)
    model, closes = Model(built, progress), len(plan.closed_sites(problem)) > 0
    if model.packs and len(works) <= MOST_SOLVED_STEPS and len(model.costs) <= MOST_SOLVED_PAIRS:
        order, gains = _greedily(works, _Afresh(partial(_solved, built), capacities, works), progress, lazily=False)
    elif closes:
        trial = _Afresh(partial(_flowed, merged(model, sites)), model.most_served, works)
        order, gains = _greedily(works, trial, progress, lazily=len(works) > MOST_COMPARED_MOVES)
    else:
        order, gains = _greedily(works, _Flowing(merged(model, sites), works), progress, lazily=True)
    steps = np.array([total - sum(gains[1:]), *gains[1:]]) if closes else _summing_to(np.array(gains), total, model)
    return BuildOrder(np.array([work.site for work in order], dtype=np.intp), steps)


def works_of(problem: Problem, plan: Plan, replaced: Ints | None = None) -> list[Work]:
    """The new facilities and the expansions. `replaced` has the facility that each new one stands in for."""
    old, prices = problem.existing[plan.sites], problem.built(plan.sites, plan.sizes)[1]
    prices, before = prices if problem.costing else prices + 1, np.where(old, problem.capacities[plan.sites], 0.0)
    replaces = np.full(len(old), -1)
    replaces[~old] = -1 if replaced is None else replaced
    rows = zip(plan.sites.tolist(), before.tolist(), prices.tolist(), replaces.tolist())
    return [Work(*row) for row, is_built in zip(rows, ~old | (plan.sizes >= 0)) if is_built]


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


def _solved(problem: Problem, capacities: Floats) -> float:
    return solve(replace(problem, capacities=capacities)).covered


def _flowed(model: Model, capacities: Floats) -> float:
    flow = Flow(model.costs.demand, model.costs.site, model.weights, capacities)
    flow.augment(True, True)
    return float(flow.amounts.sum())


class _Afresh:
    """Each trial is measured from the start, so it may also close a facility."""

    def __init__(self, measure: Callable[[Floats], float], built: Floats, works: list[Work]) -> None:
        self._measure, self._built, self._capacities = measure, built, _before(built, works)
        self._covered = measure(self._capacities)

    def __call__(self, work: Work) -> Trial:
        capacities = self._capacities.copy()
        capacities[work.site] = self._built[work.site]
        if work.replaces >= 0:
            capacities[work.replaces] = 0.0
        covered = self._measure(capacities)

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
