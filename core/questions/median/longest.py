"""The shortest longest trip (the p-centre), by bisection on the limit. Each step is a question of plain covering."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ... import work
from ...costs import Costs
from ...effort import Effort
from ...milp.prover import Rank
from ...plan import Plan
from ...search.everyone import by_weighting, fewest_for_everyone, is_about_everyone
from ...settings import Settings
from ...solution import Solution
from ..run import Run
from .trips import Trips

PLAN_SHARE = 0.7
"""Of the effort. The rest raises the bound."""
PLAN_TRIES, BOUND_TRIES = 5, 3
"""A limit that is neither met nor refuted takes all its effort, so each gets only a part."""
BOUND_SHARE = 0.12
"""Of a try for a plan. The bound refutes a limit that is far too short at once, and otherwise steers the search."""
PRECISION = 0.004
"""Limits that differ by a smaller share are not worth a try each."""
FEW_PAIRS, SMALL_SECONDS = 1_000, 1.0
"""With fewer, and no search time, the bisection goes to its end, and each step has this effort."""


def longest_of(plan: Plan) -> float:
    return float(plan.cost[plan.amount > 0].max(initial=0))


def shortest_longest(trips: Trips, plan: Plan, settings: Settings, effort: Effort) -> tuple[Plan, float]:
    """A plan that serves no less, and a trip that each such plan must reach."""
    bisection = _Bisection(trips, plan, settings, effort)
    bisection.shorten(effort.share(PLAN_SHARE))
    bisection.refute(effort)
    bisection.shorten(effort)
    return trips.completed(bisection.plan), bisection.bound


class _Bisection:
    """Limits are places among the `_lengths` of the pairs. None up to `_refuted` can be met."""

    def __init__(self, trips: Trips, plan: Plan, settings: Settings, effort: Effort) -> None:
        self.plan = plan
        self._trips = trips
        self._settings = settings
        self._costs, self._is_complete = self._measured(longest_of(plan), effort)
        self._lengths = np.unique(np.append(self._costs.cost, [0.0, longest_of(plan)]))
        self._floor = float(np.max(trips.closest[trips.wanted], initial=0)) * trips.serves_all(plan)
        self._refuted = int(self._lengths.searchsorted(self._floor * (1 - 1e-12))) - 1
        self._is_small = not effort.timed and len(self._costs) < FEW_PAIRS
        self._stride = 0.5

    @property
    def bound(self) -> float:
        """If all pairs are known, it is the next length, since no plan has a longest trip in between."""
        if self._is_complete:
            return float(self._lengths[self._refuted + 1])
        return max(self._floor, float(self._lengths[max(self._refuted, 0)]))

    @property
    def _met(self) -> int:
        return int(self._lengths.searchsorted(longest_of(self.plan)))

    def _measured(self, limit: float, effort: Effort) -> tuple[Costs, bool]:
        """The pairs within the limit, and whether they are those of all sites."""
        trips = self._trips
        radii = np.full(len(trips.limits), limit)
        sites = trips.affordable(self.plan.sites, radii)
        costs = trips.pairs(sites, radii, effort)
        return costs.where(trips.wanted[costs.demand]), len(sites) == len(trips.everywhere)

    def _is_open(self, high: int, effort: Effort) -> bool:
        """Whether a limit below `high` is worth a try."""
        if self._refuted + 1 >= high or effort.stopped:
            return False
        return self._is_small or bool(effort.left and self.bound < (1 - PRECISION) * self._lengths[high])

    def _below(self, high: int, stride: float) -> int:
        """The limit that lies this share of the way down to the bound."""
        longest = self._lengths[high]
        step = max(stride * (longest - self.bound), 0.0 if self._is_small else PRECISION * longest)
        return int(np.clip(self._lengths.searchsorted(longest - step), self._refuted + 1, high - 1))

    def _covering(self, limit: int, effort: Effort) -> _Covering:
        length = self._lengths[limit]
        costs, is_complete = (self._costs, True) if self._is_complete else self._measured(length, effort)
        return _Covering(self._trips, costs.where(costs.cost <= length), is_complete, self.plan, self._settings, effort)

    def shorten(self, effort: Effort) -> None:
        """Each search starts from the last plan's sites, so short strides succeed where long ones have failed."""
        seconds = effort.left / PLAN_TRIES
        while self._is_open(self._met, effort):
            limit = self._below(self._met, self._stride)
            covering = self._covering(limit, effort)
            found = covering.search(effort.granting(SMALL_SECONDS) if self._is_small else effort.lasting(seconds))
            if found is not None:
                self.plan = found
            elif covering.is_refuted:
                self._refuted = limit
            elif self._is_small and limit + 1 == self._met:
                return
            else:
                self._stride /= 2

    def refute(self, effort: Effort) -> None:
        seconds = effort.left / BOUND_TRIES
        high = self._met
        while self._is_open(high, effort):
            limit = self._below(high, 0.5)
            covering = self._covering(limit, effort)
            covering.tighten(effort.granting(SMALL_SECONDS) if self._is_small else effort.lasting(seconds))
            if covering.is_refuted:
                self._refuted = limit
            else:
                high = limit


class _Covering:
    """Whether these pairs let the facilities cover as much as the `known` plan."""

    def __init__(
        self, trips: Trips, costs: Costs, has_all_sites: bool, known: Plan, settings: Settings, effort: Effort
    ) -> None:
        problem = replace(trips.problem, costs=costs, open_all=False)
        is_everyone = trips.serves_all(known)
        # Without capacities every point matters as much, and the search is the better for knowing it.
        self._counts_points = is_everyone and not np.isfinite(problem.capacities).any()
        if self._counts_points:
            problem = replace(problem, weights=1.0 * trips.wanted)
        if trips.count and is_everyone:
            problem = replace(problem, new_facilities=len(problem.existing))
        self._trips = trips
        self._has_all_sites = has_all_sites
        self._sites = known.sites
        self._target = problem.total_demand if self._counts_points else known.covered
        self._run = Run(problem, replace(settings, time_limit=None), effort.progress)
        self._solver = self._run.solver
        has_choice = trips.count and self._run.instance.options.is_new.any()
        self._is_about_everyone = bool(has_choice and is_about_everyone(self._solver, self._target))
        effort.spend(work.SORT(len(costs)))

    def _falls_short(self, worth: float) -> bool:
        return worth < self._target - self._run.instance.tolerance

    @property
    def _is_hopeless(self) -> bool:
        return self._falls_short(self._solver.bounds.most(self._trips.count, 0.0))

    @property
    def is_refuted(self) -> bool:
        return self._has_all_sites and self._is_hopeless

    def _start(self, effort: Effort) -> Solution:
        sites_alone = self._run.solution_of(Plan(self._sites, *np.zeros((4, 0), dtype=np.intp)))
        return self._solver.first(self._trips.count, effort, self._target, sites_alone)

    def tighten(self, effort: Effort) -> None:
        if self._is_hopeless:
            return
        if self._is_about_everyone:
            self._solver.bounds.for_everyone(self._trips.count, effort)
        else:
            self._solver.bounds.by_capacity(self._trips.count, effort)
            self._solver.bounds.tighten(self._trips.count, 0.0, self._target * (1 - PRECISION), effort)

    def search(self, effort: Effort) -> Plan | None:
        count = self._trips.count
        if self._is_about_everyone:
            self.tighten(effort.share(BOUND_SHARE))
        if self._is_hopeless:
            return None
        best = self._start(effort)
        if self._is_about_everyone:
            best = self._for_everyone(best, effort)
        else:
            best = self._solver.best(best, count, effort, self._target)
        if self._falls_short(best.worth) or best.spent > count:
            return None
        plan = self._run.order.restored(best.plan)
        return replace(plan, amount=self._trips.problem.weights[plan.demand]) if self._counts_points else plan

    def _for_everyone(self, start: Solution, effort: Effort) -> Solution:
        solver = self._solver
        count = self._trips.count
        start = solver.note(solver.quick.improve(Rank.WORTH, start, count, solver.for_proof(effort)))
        if self._is_hopeless or not self._falls_short(start.worth):
            return start
        if solver.instance.is_limited.any():
            return by_weighting(solver, start, count, effort) or start
        complete = solver.first(math.inf, effort, self._target, start)
        return fewest_for_everyone(solver, complete, effort, enough=count)
