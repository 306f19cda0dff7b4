"""What every question begins and ends with, and its two rankings: the most for a price, or the least price."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import work
from ..allocation.allocate import COVERAGE_ONLY
from ..arrays import least_in_group, sums
from ..bounds.store import certified_least
from ..effort import Effort
from ..errors import InputError
from ..instance.instance import Instance
from ..instance.locality import LocalOrder
from ..instance.stacked import instance_of
from ..milp.enumeration import MOST_CELLS, seconds_to_enumerate
from ..milp.formulation import Decisions
from ..milp.highs import HAS_HIGHS, SLACK
from ..milp.prover import THOROUGH, TINY
from ..plan import TOLERANCE, Plan
from ..problem import Problem
from ..progress import Progress, part_of
from ..published.solver import PublishedSolver
from ..search.least_cost import least_cost
from ..settings import Method, Settings
from ..solution import Solution
from ..solver import RECREATIONS, Solver
from ..watch import Standing, Watch
from .conclusion import concluded

DEFAULTS = Settings()
MOST_SECONDS = ((1_000, 2_500, 10_000, 100_000, 1_000_000, 10_000_000), (2.3, 5.0, 10.0, 14.0, 34.0, 340.0))
"""The nominal effort without a search time, by the number of demand points."""
WITH_MORE_TO_DECIDE = 2.2
"""Times as much, with a target, prices, rules, a decay or scenarios."""
SWEEPS, SECONDS_PER_MOVE = 400, 3e-5
"""A small instance needs only so many moves of each facility, and more with the square of its options."""
EXACT_SECONDS = 90.0
"""About as long as somebody waits at the dialog."""
TRAVEL_KEPT, TRAVEL_SHARES = 0.65, (0.04, 0.35)
"""Kept for travel: most of what one good allocation takes, within these shares, since coverage ranks first."""
REACHING_SHARE, SAVING_SHARE = 0.4, 0.85
"""Where money is left over or a target is set, the first plan is soon found, and a cheaper one takes long."""
FIRST_RANK_SHARE = 0.85
"""Where a second objective ranks the plans that tie on the first. Few do, but for those that the first cannot use."""


def default_seconds(instance: Instance, settings: Settings, budget: float) -> float:
    options = instance.options
    choices = len(options) - len(options.compulsory)
    facilities = instance.facilities_within(budget) + 1
    moves = (SWEEPS + choices**2 / 5) * facilities * (1 + len(instance.constraints) + 3 * instance.objective.by_pair)
    wanted = SECONDS_PER_MOVE * moves * len(instance.parts) + 3 * instance.allocation_seconds
    if instance.packs and instance.objective.by_pair and instance.objective.assigns:
        wanted += 2 * RECREATIONS * work.RECREATE.fixed * len(instance.reach.weights)
    most = float(np.interp(len(instance.reach.weights), *MOST_SECONDS))
    is_simple = options.only_counts and not instance.constraints and not instance.objective.by_pair
    is_simple &= len(instance.parts) == 1
    seconds = min(wanted, most * (1 if is_simple else WITH_MORE_TO_DECIDE))
    least = {Method.EXACT: EXACT_SECONDS, Method.PUBLISHED: PublishedSolver.SECONDS}
    return max(seconds, least.get(settings.method, 0.0))


class Run:
    """An instance, its solver, and the effort. Without a search time, it has a `share` of the usual.

    A run inside another is given that one's `effort` for each question.
    """

    def __init__(
        self, problem: Problem, settings: Settings, progress: Progress, watch: Watch | None = None, share: float = 1.0
    ) -> None:
        began = time.perf_counter()
        self.order = LocalOrder(problem, progress)
        self.instance = instance = instance_of(self.order.problem, progress)
        refuse_unless_possible(instance, settings)
        self.budget = instance.options.left_of(problem.costing.budget if problem.costing else math.inf)
        """Like every price within the solver, it leaves out what the pins commit."""
        if settings.time_limit:
            self.effort = Effort(max(settings.time_limit - (time.perf_counter() - began), 1e-3), True, progress)
        else:
            self.effort = Effort(share * default_seconds(instance, settings, self.budget), False, progress)
        self.solver = (PublishedSolver if settings.method == Method.PUBLISHED else Solver)(instance, settings)
        self.solver.on_progress = self._record
        self._settings = settings
        self._progress = progress
        self._watch = watch
        self._history: list[tuple[float, float]] = []

    def _coverage_solver(self) -> Solver:
        instance = self.instance.for_coverage()
        return (
            self.solver
            if instance is self.instance
            else Solver(instance, replace(self._settings, method=Method.HYBRID))
        )

    def solution_of(self, plan: Plan) -> Solution:
        """With those of its facilities that the problem allows, and with the sites that must be open."""
        options = self.instance.options
        sizes = np.full(len(options.staying), -1)
        sizes[plan.sites] = plan.sizes
        chosen = options.at(np.union1d(plan.sites, np.flatnonzero(options.staying)).astype(np.intp))
        chosen = chosen[least_in_group(options.site[chosen], options.row[chosen] != sizes[options.site[chosen]])]
        sites = options.site[chosen]
        loads = sums(plan.site, plan.amount, len(sizes))[sites]
        served = (plan.amount > 0) & np.isin(plan.site, sites[loads <= options.capacity[chosen] * (1 + TOLERANCE)])
        pairs = plan.demand[served], plan.site[served], plan.amount[served]
        return self.solver.ranking.solution(chosen, self.instance.plan_of(chosen, *pairs))

    def start_from(self, *plans: Plan | None) -> Solution | None:
        """The best of these that keeps the rules, if any does."""
        starts = [self.solution_of(plan) for plan in plans if plan is not None]
        starts = [start for start in starts if self.solver.admits(start, self.budget)]
        return self.solver.ranking.best(*starts) if starts else None

    def _record(self, solution: Solution) -> None:
        is_fair = solution.level >= min(self.instance.floor.share, self.instance.highest_level)
        if is_fair and (not self._history or solution.worth > self._history[-1][1]):
            self._history.append((self.effort.elapsed, solution.worth))

    def _follow(self, solver: Solver, target: float | None = None) -> None:
        """With a target, what stands is the price."""
        problem = solver.instance.problem
        bounds = solver.bounds
        watch = self._watch

        def standing(best: Solution) -> Standing:
            if target is None:
                bound = bounds.certify(best.worth, self.budget, best.level)
                if len(solver.instance.parts) > 1:
                    return Standing(100 * best.worth, 100 * bound, "percent")
                return Standing(best.worth, bound, "benefit" if problem.is_valued else "covered")
            bound = certified_least(best.spent, bounds.least_spent(target, best.level), 4 * SLACK)
            committed = solver.instance.options.committed
            return Standing(best.spent + committed, bound + committed, "spent" if problem.costing else "facilities")

        def is_enough() -> bool | None:
            best = solver.leader
            is_shown = best is not None and (target is None or best.worth >= target - solver.instance.tolerance)
            return watch is not None and best is not None and is_shown and watch(standing(best))

        self.effort.stop_when(is_enough)

    def _before_travel(self, effort: Effort) -> Effort:
        kept = np.clip(TRAVEL_KEPT * self.instance.allocation_seconds / max(effort.left, 1e-9), *TRAVEL_SHARES)
        return effort.share(1 - float(kept))

    def _for_travel(self, effort: Effort) -> Effort:
        """What is left. After a stop it is one allocation, since a search leaves its lines tangled."""
        if not effort.stopped:
            return effort
        return Effort(self.instance.allocation_seconds, True, part_of(self._progress, 1.0, 1.0))

    def most(self, effort: Effort, start: Solution | None = None) -> Solution:
        """The worthiest within the budget, then the cheapest, then the least travel."""
        solver = self.solver
        budget = self.budget
        search = self._before_travel(effort)
        self._follow(solver)
        solver, best = self._at_last_rank(solver.first(budget, search, start=start), budget, search)
        saves = not self.instance.problem.open_all and solver.saves
        is_spare = saves and solver.has_spare(best, budget) and best.spent > 0
        best = solver.best(best, budget, search.share(REACHING_SHARE if is_spare else 1.0))
        if is_spare and not solver.has_spare(best, budget):
            best = solver.best(best, budget, search)
        if saves and solver.has_spare(best, budget):
            best = least_cost(solver, best, best.worth, search if search.left else effort.share(REACHING_SHARE))
        elif saves and (len(self.instance.reach.costs) <= TINY or not self.instance.options.only_counts):
            best = solver.cheaper_at_once(best, best.worth, effort)
        return self._shortest(solver, best, budget, effort)

    def _at_last_rank(self, best: Solution, budget: float, effort: Effort) -> tuple[Solver, Solution]:
        """If the objective leaves its ties to another, it is searched now, and the other's solver takes over."""
        solver = self.solver
        instance = solver.instance
        if not instance.objective.has_next_rank:
            return solver, best
        best = solver.best(best, budget, effort.share(FIRST_RANK_SHARE))
        solver = Solver(instance.objective.next_rank(instance, best.worth), self._settings)
        return solver, solver.first(budget, effort, start=solver.ranking.solution(best.chosen, best.plan))

    def _shortest(self, solver: Solver, best: Solution, budget: float, effort: Effort) -> Solution:
        """It is valued by the run's own objective."""
        best = solver.shortest(best, budget, self._for_travel(effort))
        return best if solver is self.solver else self.solver.ranking.solution(best.chosen, best.plan)

    def most_roughly(self, budget: float, effort: Effort, goal: float = math.inf) -> Solution:
        """For a side question, to which neither the last saving nor travel matters."""
        return self.solver.best(self.solver.first(budget, effort, goal), budget, effort, goal)

    def for_each(self, budgets: list[float], efforts: list[float], starts: Sequence[Solution] = ()) -> list[Solution]:
        """For ascending budgets, with effort in these proportions. None is worse than the last or its start."""
        solver = self.solver
        found: list[Solution] = []
        for place, budget in enumerate(budgets):
            span = self.effort.share(efforts[place] / sum(efforts[place:]))
            earlier = [*found[-1:], *starts[place : place + 1]]
            start = solver.ranking.best(*earlier) if earlier else None
            first = solver.first(budget, span, start=start)
            if start is not None and not self.instance.options.only_counts:
                first = solver.ranking.best(first, solver.first(budget, span))
            best = solver.best(first, budget, span.share(SAVING_SHARE))
            if not solver.is_settled(best, budget) and solver.saves:
                best = solver.reallocated(best, span, COVERAGE_ONLY)
            found.append(solver.ranking.best(best, *earlier))
        return found

    def least(self, wanted: float, effort: Effort, start: Solution | None = None) -> tuple[Solution, float, float]:
        """The cheapest that covers so much, or as much as can be, and then the worthiest. With scenarios it is a share.

        Also gives the least that any such plan spends, and the most that any plan covers at any price.
        """
        covering = self._coverage_solver()
        grain = self.instance.grain
        search = self._before_travel(effort)
        if grain and self.instance.whole:
            wanted = math.ceil(wanted / grain * (1 - 1e-12)) * grain
        start = start and covering.ranking.solution(start.chosen, start.plan)
        best = covering.first(math.inf, search, wanted, start)
        best = covering.best(best, math.inf, search.share(REACHING_SHARE), wanted)
        target = min(wanted, best.worth)
        self._follow(covering, target)
        best = least_cost(covering, best, target, search.share(SAVING_SHARE))
        is_assigned = self.instance.objective.assigns
        if not is_assigned and covering is not self.solver:
            self.solver = Solver(self.instance.objective.keeping(self.instance, target), self._settings)
        solver = self.solver
        if covering is not solver:
            solver.ranking.least_covered = target * is_assigned
            solver.bounds.by_capacity(best.spent, search)
            best = solver.reallocated(solver.ranking.solution(best.chosen, best.plan), search.share(0.3))
        solver, best = self._at_last_rank(best, best.spent, search)
        best = solver.best(best, best.spent, search)
        solver.ranking.least_covered = target * is_assigned
        best = self._shortest(solver, best, best.spent, effort)
        least = certified_least(best.spent, covering.bounds.least_spent(target, best.level), 4 * SLACK)
        coverable = covering.bounds.certify(covering.instance.objective.of(best.plan), math.inf, best.level)
        return best, least + self.instance.options.committed, coverable

    def conclude(self, best: Solution, budget: float, effort: Effort) -> Plan:
        """As the caller numbered the demand, checked, and with its bounds."""
        self._record(best)
        history = tuple((seconds, min(worth, best.worth)) for seconds, worth in self._history)
        return self.order.restored(replace(concluded(self.solver, best, budget, effort), history=history))


def refuse_unless_possible(instance: Instance, settings: Settings) -> None:
    if settings.method == Method.PUBLISHED and not (instance.problem.is_plain and instance.objective.assigns):
        raise InputError(
            "The genetic algorithm as published knows only a number of facilities and plain coverage. For budgets, "
            "closures, rules, priorities, decay, scenarios, backup, market share or least travel, use the default "
            "method (METHOD 0)."
        )
    if settings.method != Method.EXACT:
        return
    options = np.arange(len(instance.options))
    size = Decisions.of(instance, options, instance.reach.costs, False, False).size
    if math.isinf(size):
        if math.isinf(seconds_to_enumerate(instance, options, 1)):
            raise InputError(
                "This problem is too large for the exact method, which tries sets of sites for market share: it takes "
                f"{MOST_CELLS:,} demand points times candidates. Use the default method (METHOD 0), which also proves "
                "how close to the best its plan is."
            )
        return
    if not HAS_HIGHS:
        raise InputError("The exact method needs scipy 1.10 or later. Update scipy, or use the default method.")
    if size > THOROUGH.divisible:
        raise InputError(
            f"This problem is too large for the exact method: with alike points merged, it has {size:,.0f} pairs of "
            f"demand and site to decide, and takes {THOROUGH.divisible:,.0f}. Use the default method (hybrid genetic "
            "algorithm), which also proves how close to the best its plan is, or use fewer candidate sites."
        )
