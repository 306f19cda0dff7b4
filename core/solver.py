"""The one solver: a greedy plan, the bound, the genetic algorithm and HiGHS, each for as long as a gap remains."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from . import work
from .allocation.allocate import LEAST_TRAVEL, Care
from .arrays import Ints
from .bounds.store import BoundStore
from .effort import Effort
from .errors import NoSuchPlan
from .instance.instance import Instance
from .milp.prover import TINY, Prover, Rank
from .search.evaluator import ObjectiveEvaluator
from .search.everyone import fewest_for_everyone, is_about_everyone
from .search.greedy import Greedy, within
from .search.preparation import CORE_PER_SLOT, LEAST_CORE, Finalist, Preparation, gains_by_merging
from .search.recentring import recentred, with_spares
from .search.ruin_recreate import RuinAndRecreate, can_recreate
from .search.search import search
from .settings import Method, Settings
from .solution import LEVEL_TOLERANCE, Ranking, Solution
from .ties.shortest import shortest

FIRST_PASS, FIRST_PASS_SHARE = 2.5, 0.15
"""A first pass takes so many times a useful bound, and at most this share of the effort. It settles most easy cases."""
BOUND_SHARE, PACKED_BOUND_SHARE, MOST_BOUND_SHARE = 0.08, 0.2, 0.3
"""The multipliers also steer the search, but a bound finds no plan."""
PROOF_SHARE, EXACT_SHARE = 0.2, 0.85
"""If HiGHS fails, its plan is often poor, and the search needs the rest."""
SEARCH_SHARE = 0.93
"""The rest allocates the best sites, and lets HiGHS choose among them."""
SIDE_SHARE, ALLOCATING_SHARE = 0.05, 0.3
"""For a first allocation or for recombining, which seldom gain; and the most for allocating what a search finds."""
PACKING_GAP = 1e-4
"""A proven gap this small is not worth more search for a tighter fit of whole points."""
WIDE_GAP, RULED_OUT = 0.012, 0.004
"""With a search time and a wider gap, HiGHS is asked to take this share off the bound. More would seldom end."""
RECOMBINED = 6
"""An attempt that fails is followed by the best choice among the sites of so many of the latest."""
RECREATING = ((10, 30, 100), (0.7, 0.35, 0.0))
"""Its share of the effort, by the points in a facility. The fewer, the more depends on which of them fit together."""
TIES = 3
"""Without a decay many fits tie, so fitting points matters as little as with this many times as many."""
RECREATIONS = 1000
"""Steps for each point, after which it finds little more."""


class Solver:
    """The `leader` is the best plan so far for the question in hand. Every plan that is noted is held to the bounds."""

    saves = True
    """Whether it looks for fewer facilities that cover as much, when it is asked for the most."""
    attempt_share = 0.0
    """The least share of the effort that is of use to one attempt at a target."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.instance = instance
        self.settings = settings
        self.rng = np.random.default_rng(settings.seed)
        self.bounds = BoundStore(instance)
        self.ranking = Ranking(instance, self.rng)
        self.quick = Prover(self.bounds, self.ranking, thorough=False)
        self.prover = Prover(self.bounds, self.ranking, True) if settings.method == Method.EXACT else self.quick
        self.first_pass_seconds = FIRST_PASS * instance.bound_seconds
        self.leader: Solution | None = None
        self.on_progress: Callable[[Solution], None] = lambda solution: None
        self._recent: list[Ints] = []
        self._evaluators = instance.objective.evaluators(instance)

    def show(self, solution: Solution) -> None:
        self.leader = solution
        self.on_progress(solution)

    def note(self, solution: Solution) -> Solution:
        if solution.plan.covered >= self.ranking.least_covered - self.instance.reach.tolerance:
            self.bounds.check(solution)
        self.show(solution)
        return solution

    def is_settled(self, solution: Solution, budget: float, goal: float = math.inf) -> bool:
        """Whether it is as fair as can be, and reaches the goal or the bound, but for a little packing."""
        instance = self.instance
        fairest = min(instance.floor.share, self.bounds.highest_level(budget) - LEVEL_TOLERANCE)
        most = self.bounds.most(budget, solution.level)
        if instance.packs and len(instance.reach.costs) > TINY and most < min(goal, self.bounds.total * (1 - 1e-9)):
            most *= 1 - PACKING_GAP
        return solution.level >= fairest and solution.worth >= min(goal, most) - instance.tolerance

    def for_proof(self, effort: Effort) -> Effort:
        return effort.share(PROOF_SHARE if self.prover is self.quick else EXACT_SHARE)

    def first(self, budget: float, effort: Effort, goal: float = math.inf, start: Solution | None = None) -> Solution:
        solution = self.greedy(budget, effort, goal, start)
        multipliers = self.instance.objective.multipliers_at(solution.plan)
        if multipliers is not None:
            self.bounds.resume(multipliers, budget, effort, is_warm=True)
        return self.note(solution)

    def greedy(self, budget: float, effort: Effort, goal: float, start: Solution | None) -> Solution:
        """From a start that is within the budget, or from nothing."""
        instance = self.instance
        self.bounds.by_capacity(budget, effort)
        if start is None and (instance.quotas or instance.minima[instance.options.compulsory].any()):
            start = self._least_allowed(budget, effort)
        chosen = instance.options.compulsory if start is None else start.chosen
        greedy = Greedy(instance, chosen, None if start is None else start.plan, effort)
        greedy.extend(instance.options.usable(budget), goal, min(instance.floor.share, instance.highest_level))
        return self.ranking.trimmed(self.ranking.solution(greedy.chosen, greedy.plan()))

    def _least_allowed(self, budget: float, effort: Effort) -> Solution:
        """A plan to build on, where not even that of the compulsory options is sure to keep the rules."""
        instance = self.instance
        greedy = Greedy(instance, instance.options.compulsory, None, effort)
        greedy.fill_quotas(instance.options.usable(budget))
        greedy.extend(instance.options.usable(budget), 0.0, 0.0)
        found: Solution | None = self.ranking.solution(greedy.chosen, greedy.plan())
        if instance.minima[greedy.chosen].any():
            found = self.ranking.allocate(greedy.chosen, effort.unlimited().lasting(instance.allocation_seconds))
        if found is None or not instance.allows(found.chosen, budget):
            found = self.quick.any_plan(budget, effort)
        if found is None:
            raise NoSuchPlan("No plan was found that keeps the pins and the rules together. Relax a rule, or pin less.")
        return found

    def admits(self, start: Solution, budget: float) -> bool:
        """Whether a search can start from this."""
        return self.instance.allows(start.chosen, budget) and not self.ranking.deficits(start.chosen, start.plan).any()

    def best(self, solution: Solution, budget: float, effort: Effort, goal: float = math.inf) -> Solution:
        """The worthiest within the budget, from a plan that is. The search ends early at the `goal`."""
        bounds = self.bounds
        effort = effort.rest()

        def prove(prover: Prover, span: Effort) -> Solution:
            fair = prover.improve(Rank.LEVEL, solution, budget, span.share(0.5))
            return prover.improve(Rank.WORTH, fair, budget, span)

        def tighten(span: Effort) -> Solution:
            bounds.tighten(budget, solution.level, solution.worth, span)
            return solution

        def first_pass() -> Effort:
            return effort.share(FIRST_PASS_SHARE).lasting(self.first_pass_seconds / 2)

        # Where effort is scarce, a first pass would only take it from the main one.
        is_ample = self.first_pass_seconds < FIRST_PASS_SHARE * effort.left
        bound_share = PACKED_BOUND_SHARE if bounds.has_few_points(budget) and is_ample else BOUND_SHARE
        bound_seconds = max(bound_share * effort.left, self.instance.bound_seconds)
        proves_early = self.prover is not self.quick or (is_ample and effort.timed)
        first_stages = [
            lambda: tighten(first_pass()),
            lambda: self._first_search(solution, budget, goal, first_pass),
        ]
        stages = [
            lambda: self._allocated(solution, budget, effort),
            lambda: prove(self.quick, effort.granting(effort.left * PROOF_SHARE + work.MILP.fixed)),
            *(first_stages if is_ample else []),
            lambda: tighten(effort.share(MOST_BOUND_SHARE).lasting(bound_seconds)),
            lambda: prove(self.prover, self.for_proof(effort)) if proves_early else solution,
            lambda: self._with_lower_bound(solution, budget, goal, self.for_proof(effort)) if is_ample else solution,
            lambda: self._main_search(solution, budget, goal, effort.share(1 - self._recreating(solution))),
            lambda: self._recreated(solution, budget, effort.share(SEARCH_SHARE)),
            lambda: prove(self.quick, effort.granting(effort.left + 2 * work.MILP.fixed)),
        ]
        for stage in stages:
            if not self.is_settled(solution, budget, goal):
                solution = self.note(stage())
        return solution

    def _allocated(self, solution: Solution, budget: float, effort: Effort) -> Solution:
        """Where every site that could open is open, or no further one would add anything, allocating may settle it."""
        instance = self.instance
        options = self.instance.options
        is_fixed = (
            options.open_count is None and not options.count_within(budget) and len(options) == len(solution.chosen)
        )
        if is_fixed or self.has_spare(solution, budget):
            self.bounds.by_minimum_cut(solution.chosen if is_fixed else options.dearest, budget, effort)
        elif instance.objective.is_uniform and not instance.floor.share:
            return solution
        chosen = solution.chosen
        if instance.objective.by_pair and instance.objective.assigns:
            chosen = with_spares(instance, chosen, solution.plan, budget, [], math.inf, effort)
        span = effort.share(0.5 if is_fixed else SIDE_SHARE).lasting(instance.allocation_seconds)
        trial = self.ranking.allocate(chosen, span, start=solution.plan)
        if is_fixed:
            self.quick.skip_allocating(chosen)
        return self.ranking.best(solution, trial and self.ranking.trimmed(trial))

    def has_spare(self, solution: Solution, budget: float) -> bool:
        """Whether more money would add nothing, so that less may well do."""
        options = self.instance.options
        has_room = options.is_new[solution.chosen].sum() < options.most_new and options.is_new.any()
        has_money = has_room and solution.spent + options.price[options.is_new].min() <= budget
        return bool(has_money or solution.worth >= self.bounds.total * (1 - 1e-3))

    def _first_search(self, solution: Solution, budget: float, goal: float, span: Callable[[], Effort]) -> Solution:
        """Each of the objective's evaluators gets a trial, and the best goes on."""
        trials = [self.search(solution, budget, goal, span(), kind)[0] for kind in self._evaluators]
        found = [(trial, kind) for trial, kind in zip(trials, self._evaluators) if trial is not None]
        if not found:
            return solution
        winner = self.ranking.best(*(trial for trial, _ in found))
        self._evaluators = [kind for trial, kind in found if trial is winner]
        return self.ranking.best(solution, winner)

    def _main_search(self, solution: Solution, budget: float, goal: float, effort: Effort) -> Solution:
        """Once, or again and again while a search time lasts."""
        while True:
            trial, sites = self.search(solution, budget, goal, effort.rest())
            solution = self.note(self.ranking.best(solution, trial))
            if not self.is_settled(solution, budget, goal):
                solution = self.quick.recombine(solution, sites, budget, effort.granting(SIDE_SHARE * effort.spent))
            is_ended = not effort.timed or self.settings.generations is not None or effort.used > SEARCH_SHARE
            if is_ended or self.is_settled(solution, budget, goal):
                return solution

    def search(
        self, start: Solution, budget: float, goal: float, effort: Effort, kind: type[ObjectiveEvaluator] | None = None
    ) -> tuple[Solution | None, Ints]:
        """The best plan of one run of the genetic algorithm, and the sites of its last population."""
        instance = self.instance
        budget = instance.options.usable(budget)
        if not (instance.facilities_within(budget) and len(instance.reach.costs) and effort.left):
            return None, start.plan.sites
        preparation = Preparation(self.bounds.relaxation, budget, kind or self._evaluators[0], self.rng)
        goal = min(goal, self.bounds.most(budget, start.level))
        is_direct = instance.objective.is_uniform and not instance.constraints and not gains_by_merging(instance)
        kept = 0.0 if is_direct else min(ALLOCATING_SHARE * effort.left, instance.allocation_seconds / 2)
        best = None
        finalists, sites = search(preparation, start, goal, self.settings, effort.lasting(effort.left - kept))
        for finalist in finalists:
            if best is None or effort.left:
                trial = self._evaluated(finalist, budget, effort.granting(max(kept / 2, work.MILP.fixed)))
                best = trial if best is None else self.ranking.best(best, trial)
        return best, sites

    def _evaluated(self, finalist: Finalist, budget: float, effort: Effort) -> Solution | None:
        instance = self.instance
        ranking = self.ranking
        chosen, plan = finalist
        if not instance.allows(chosen, budget):
            return None
        if plan is not None and instance.packs and instance.objective.is_uniform and not instance.constraints:
            return ranking.trimmed(ranking.solution(chosen, plan))
        found = ranking.allocate(chosen, effort, start=plan)
        if found is not None and instance.objective.by_pair and instance.objective.assigns:
            moved = recentred(instance, found.chosen, found.plan, budget, effort.granting(math.inf))
            found = ranking.best(found, ranking.solution(*moved))
        return found and ranking.trimmed(found)

    def _with_lower_bound(self, solution: Solution, budget: float, goal: float, effort: Effort) -> Solution:
        while effort.timed and effort.left and goal == math.inf and not self.ranking.least_covered:
            most = self.bounds.most(budget, solution.level)
            if most <= solution.worth * (1 + WIDE_GAP):
                break
            if not self.quick.rule_out(solution, budget, most * (1 - RULED_OUT), effort):
                break
        return solution

    def _core(self, solution: Solution) -> Ints:
        ranked = self.instance.options.site[np.argsort(self.bounds.relaxation.reduced_costs, kind="stable")]
        return np.union1d(solution.plan.sites, ranked[: max(CORE_PER_SLOT * len(solution.chosen), 2 * LEAST_CORE)])

    def _recreating(self, solution: Solution) -> float:
        """Claims fit whole points well by themselves, unless values or rules are in the way."""
        instance = self.instance
        if not (instance.objective.assigns and (instance.objective.by_pair or instance.constraints)):
            return 0.0
        points = len(solution.plan.demand) / max(len(solution.chosen), 1) * (1 if instance.objective.by_pair else TIES)
        share = float(np.interp(points, *RECREATING))
        return share if share and can_recreate(instance, self._core(solution)) else 0.0

    def _recreated(self, solution: Solution, budget: float, effort: Effort) -> Solution:
        """Again and again while the effort lasts."""
        while self._recreating(solution) and effort.left and len(solution.plan.demand):
            span = effort.lasting(len(solution.plan.demand) * RECREATIONS * work.RECREATE.fixed)
            recreation = RuinAndRecreate(self.instance, self.ranking, solution, self._core(solution), self.rng)
            solution = self.note(self.ranking.best(solution, recreation.improved(span)))
            if self.is_settled(solution, budget):
                break
        return solution

    def cheaper_at_once(self, solution: Solution, worth: float, effort: Effort) -> Solution:
        """As worthy a plan for less, by the methods that need no trial budgets."""
        span = effort.granting(effort.left * PROOF_SHARE + 2 * work.MILP.fixed)
        solution = self.note(self.quick.improve(Rank.SPENT, solution, solution.spent, span, worth))
        if solution.spent and is_about_everyone(self, worth):
            solution = fewest_for_everyone(self, solution, effort.share(SEARCH_SHARE))
        return solution

    def attempts(self, start: Solution, budget: float, goal: Solution, most: float, effort: Effort) -> list[Solution]:
        """A search for the `goal` within the budget. If it falls short, also that plan with up to the `most` spent."""
        start = self.ranking.solution(*within(self.instance, start.chosen, start.plan, budget))
        trial, sites = self.search(
            start._replace(level=goal.level), budget, goal.worth, effort.share(1 - ALLOCATING_SHARE)
        )
        if trial is None:
            return []
        self._recent = [
            *self._recent[1 - RECOMBINED :],
            trial.plan.sites if len(sites) > 2 * len(trial.chosen) else sites,
        ]
        if self.ranking.lead(trial, goal) < 0 and len(self._recent) > 1:
            trial = self.quick.recombine(trial, np.unique(np.concatenate(self._recent)), budget, effort)
        if self.ranking.lead(trial, goal) >= 0:
            return [trial]
        greedy = Greedy(self.instance, trial.chosen, trial.plan, effort)
        greedy.extend(most, goal.worth, goal.level)
        return [trial, self.ranking.trimmed(self.ranking.solution(greedy.chosen, greedy.plan()))]

    def reallocated(self, solution: Solution, effort: Effort, care: Care = LEAST_TRAVEL) -> Solution:
        trial = self.ranking.allocate(solution.chosen, effort, care, solution.plan)
        return self.ranking.best(solution, trial and self.ranking.trimmed(trial))

    def shortest(self, solution: Solution, budget: float, effort: Effort) -> Solution:
        """It ranks no lower. Unless all is to open, it spends no more."""
        instance = self.instance
        if instance.objective.assigns:
            return shortest(self, solution, budget if instance.problem.open_all else solution.spent, effort)
        if instance.problem.open_all and not instance.minima.any():
            chosen = with_spares(instance, solution.chosen, solution.plan, budget, [], math.inf, effort)
            solution = self.ranking.solution(chosen, instance.with_sites_of(chosen, solution.plan))
        return self.reallocated(solution, effort.granting(max(effort.left, instance.allocation_seconds)))
