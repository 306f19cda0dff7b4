"""A plan whose allocation differs from today's only by what it changes.

Whole points can be packed into full facilities in very many ways that cover about as much. A search for the plan ends
in one of them, and a search for today in another, so that people all over the map would seem to lose and gain cover.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Ints, sums
from ..costs import Costs
from ..effort import Effort
from ..milp.prover import TINY
from ..plan import TOLERANCE, Plan
from ..problem import Problem
from ..settings import Method, Settings
from ..solution import Solution
from .run import Run

TODAY_SHARE, REPAIR_SHARE = 0.25, 0.12
"""Of a search time, the most for today's allocation, and what is kept for repairing it."""
HARMLESS = 0.05
"""Of a plan's gain. If no more lose cover, beyond those whom closed facilities serve, its own allocation stays."""
LOYALTY = 0.3
"""In the repair, whoever is served today is worth this share more."""
RINGS = 2
"""The repair reallocates the facilities that share points with a changed one, and their neighbours."""
SEARCH_NOISE = 0.004
"""A repair may cover this share less than the search's own allocation. Seeds differ by about as much."""


def existing_alone(problem: Problem) -> Problem:
    """Without the candidates, money, closures or rules. The existing sites are numbered afresh."""
    sites = np.flatnonzero(problem.existing)
    return _fixed(problem, sites, problem.capacities[sites])


def _fixed(problem: Problem, sites: Ints, capacities: Floats) -> Problem:
    costs = problem.costs.to_sites(sites)
    places = np.searchsorted(sites, costs.site).astype(np.int32)
    costs = Costs(costs.demand, places, costs.cost, (costs.shape[0], len(sites)))
    plain = Problem(problem.weights, costs, 0, capacities, np.array(True), problem.split_demand)
    return replace(plain, priorities=problem.priorities, decay=problem.decay)


def by_point(plan: Plan, problem: Problem) -> Floats:
    covered = sums(plan.demand, plan.amount, len(problem.weights))
    return np.where(covered >= problem.weights * (1 - TOLERANCE), problem.weights, covered)


def plan_today(problem: Problem, seed: int, outer: Effort) -> Plan:
    """What `solve` finds for the existing facilities alone, as far as a search time allows."""
    run = Run(existing_alone(problem), Settings(seed=seed), outer.progress)
    effort = outer.share(TODAY_SHARE) if outer.timed and run.effort.left > TODAY_SHARE * outer.left else run.effort
    if run.instance.packs:
        best = run.most(effort)
    else:
        best = run.solver.reallocated(run.solver.first(0.0, effort), effort.granting(math.inf))
    plan = run.order.restored(best.plan)
    sites = np.flatnonzero(problem.existing)
    return replace(plan, sites=sites, site=sites[plan.site])


class BesideToday:
    """Make it before the search, which then has the `effort` and its `start`: the plan `given`, or today's."""

    def __init__(self, run: Run, problem: Problem, given: Plan | None = None) -> None:
        self._run = run
        self._first = instance = run.instance.parts[0]
        options = instance.options
        may_change = len(options) > len(options.compulsory) or problem.closures is not None or problem.pins.any
        is_packed = instance.whole and bool(instance.is_limited[problem.existing[options.site]].any())
        self._today = None
        self.effort = run.effort
        starts = [] if given is None else [run.order.renumbered(given)]
        if is_packed and may_change and run.solver.settings.method != Method.PUBLISHED:
            self._today = run.order.renumbered(plan_today(problem, run.solver.settings.seed, run.effort))
            self.effort = run.effort.share(1 - REPAIR_SHARE * run.effort.timed)
            starts.append(self._with_least_used_closed(self._today))
        self.start = run.start_from(*starts)

    def _with_least_used_closed(self, today: Plan) -> Plan:
        problem = self._first.problem
        loads = sums(today.site, today.amount, len(problem.existing))
        loads = np.where(problem.staying, np.inf, np.where(problem.available, loads, -1.0))[today.sites]
        closing = problem.closures.close + len(problem.pinned) if problem.closures else 0
        sites = np.sort(today.sites[np.argsort(loads, kind="stable")[closing:]])
        kept = np.isin(today.site, sites)
        return Plan(sites, today.demand[kept], today.site[kept], today.amount[kept], today.cost[kept])

    def conclude(self, best: Solution, budget: float) -> Plan:
        run = self._run
        today = self._today
        if today is None:
            return run.conclude(best, budget, run.effort)
        if len(run.instance.reach.costs) > 3 * TINY and self._loses_needlessly(today, run.instance.split(best.plan)[0]):
            best = self._repaired(today, best)
        amounts = run.order.in_original_order(by_point(today, self._first.problem))
        return replace(run.conclude(best, budget, run.effort), today=amounts)

    def _loses_needlessly(self, today: Plan, plan: Plan) -> bool:
        lost = today.amount[~np.isin(today.demand, plan.demand)].sum()
        displaced = today.amount[~np.isin(today.site, plan.sites)].sum()
        return bool(lost > displaced + HARMLESS * max(plan.covered - today.covered + displaced, 0.0))

    def _near_changes(self, best: Solution) -> Flags:
        """Of the plan's facilities."""
        instance = self._first
        plan = best.plan
        problem = instance.problem
        near = np.zeros(len(problem.existing), dtype=bool)
        near[plan.sites[~problem.existing[plan.sites] | (plan.sizes >= 0)]] = True
        near[plan.closed_sites(problem)] = True
        costs = instance.reach.costs_to(np.union1d(plan.sites, np.flatnonzero(near)))
        for _ in range(RINGS):
            near[costs.site[np.isin(costs.demand, costs.demand[near[costs.site]])]] = True
        return near[plan.sites]

    def _repaired(self, today: Plan, best: Solution) -> Solution:
        run = self._run
        instance = self._first
        ranking = self._run.solver.ranking
        problem = instance.problem
        near = self._near_changes(best)
        sites = best.plan.sites[near]
        stays = np.isin(today.site, best.plan.sites[~near])
        parts = [(today.demand[stays], today.site[stays], today.amount[stays])]
        if len(sites):
            weights = problem.weights.copy()
            weights[today.demand[stays]] = 0.0
            priorities = np.ones(len(weights)) if problem.priorities is None else problem.priorities.copy()
            priorities[today.demand] *= 1 + LOYALTY
            local = _fixed(problem, sites, instance.options.capacity[best.chosen[near]])
            inner = Run(replace(local, weights=weights, priorities=priorities), Settings(), run.effort.progress)
            plan = inner.order.restored(inner.most(run.effort.rest() if run.effort.timed else inner.effort).plan)
            parts.append((plan.demand, sites[plan.site], plan.amount))
        repair = instance.plan_of(best.chosen, *map(np.concatenate, zip(*parts)))
        searched, *others = run.instance.split(best.plan)
        found = ranking.solution(best.chosen, run.instance.joined([repair, *others]))
        is_proven = best.worth >= run.solver.bounds.most(best.spent, best.level) - run.instance.tolerance
        kept = 1 - SEARCH_NOISE * (not is_proven)
        # With scenarios, the ranking may look at another than the first.
        is_as_good = instance.objective.of(repair) >= kept * instance.objective.of(searched) - instance.tolerance
        is_as_good &= ranking.lead(found, best._replace(worth=best.worth * kept)) >= 0
        is_valid = not ranking.deficits(found.chosen, found.plan).any()
        return run.solver.note(found) if is_valid and is_as_good else best
