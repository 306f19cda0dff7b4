"""Improving a plan with HiGHS by one rank at a time, and bounding what could be better still.

Each rank is first put to divisible points, merged where they are alike. Whole points follow only if a gap remains.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .. import work
from ..allocation.allocate import COVERAGE_ONLY, LEAST_TRAVEL
from ..arrays import Ints
from ..bounds.store import BoundStore, Proof
from ..costs import Costs
from ..effort import Effort
from ..errors import InvalidPlan
from ..solution import LEVEL_TOLERANCE, Ranking, Solution
from . import branching
from .branch_and_bound import branch_and_bound
from .enumeration import enumerated, seconds_to_enumerate
from .formulation import Decisions, Formulation
from .highs import HAS_HIGHS, NO_ANSWER, RELEASES_LOCK, SLACK, Answer, Task, minimise

LEVEL_SCALE = 1e4
"""Lifts a share well above HiGHS's absolute tolerances."""
NEAR = 1e-9
"""A rank that is settled may be missed by this share, which is rounding."""
TRAVEL_GAP, WHOLE_TRAVEL_GAP, TINY = 1e-6, 0.03, 100
"""Travel is proven to the first share. Beyond a tiny size, whole points are asked only beyond the second."""
SHORTLIST_SECONDS = (0.5, 2.5)
"""Without a search time, a small case has this effort of its own for a rank: at first, and after the search."""
RETRY_SHARE = 0.5
"""A question is asked again with this share of the options, or if the last try had this share of the effort."""
RUNNERS_UP = 6
"""Whole points may fit badly where divisible ones travel least, so this many sets of sites get a turn."""
LEEWAY = 0.03
"""The share by which HiGHS's answer to a large program may be worse than the known plan."""
MOST_COUNTS = 14
"""Money is split by the count of facilities up to here. With more, a part of one matters little."""
NODES = 200
"""A limit that, unlike one of time, ends a quick call at the same place on any machine."""
SHORT_CALL, LONGEST_CALL = 0.6, 1.5
"""Seconds. HiGHS gets nowhere in less than the first. If it cannot be interrupted, Cancel waits for the second."""
DIVISIBLE_SHARE = 1 / 3
"""The divisible program is far the easier, so if it needs more of the effort, the whole one is hopeless."""


class Rank(Enum):
    LEVEL = auto()
    WORTH = auto()
    SPENT = auto()
    TRAVEL = auto()


class Sizes(NamedTuple):
    """The largest programs that are worth a try."""

    options: float
    divisible: float
    whole: float
    travel: float
    whole_travel: float


QUICK = Sizes(400, 1_400, 300 * HAS_HIGHS, 2_000, 450 * HAS_HIGHS)
THOROUGH = Sizes(math.inf, 100_000, 100_000, 5_000, 5_000)
SHORTLIST, WITH_SMALL_TREE, UNLIMITED_TRAVEL = 60, 3, 6
"""So few sites, or a search time, allow so many times the size. Travel without capacities allows the last."""


class Prover:
    """A `thorough` one makes long calls, and a quick one only those that HiGHS settles in a moment."""

    def __init__(self, bounds: BoundStore, ranking: Ranking, thorough: bool) -> None:
        self._instance = bounds.instance
        self._bounds = bounds
        self._ranking = ranking
        self._thorough = thorough
        self._allocated: set[tuple[Rank, bytes]] = set()
        self._unfinished: set[tuple[object, ...]] = set()
        self._asked: dict[tuple[object, ...], tuple[float, float]] = {}
        """For each question, with how many options and how much effort."""

    def improve(
        self, rank: Rank, known: Solution, budget: float, effort: Effort, worth: float | None = None
    ) -> Solution:
        """By this rank, with the higher ones kept. `worth` is what must be kept, if not the known plan's."""
        worth = known.worth if worth is None else worth
        slack = self._bounds.slack(worth, budget, known.level)
        slack[slice(None) if rank == Rank.LEVEL else known.chosen] = math.inf
        options = np.flatnonzero(slack >= 0)
        question = rank, budget, known.level, worth if rank == Rank.SPENT else 0.0
        is_tiny = len(self._instance.reach.costs) <= 3 * TINY
        is_small = is_tiny or (self._is_shortlist(options) and rank != Rank.TRAVEL)
        if is_small and not (self._thorough or effort.timed or effort.stopped):
            is_last = question in self._asked or rank == Rank.SPENT
            effort = Effort(SHORTLIST_SECONDS[is_last], False, effort.progress)
        count, seconds = self._asked.get(question, (math.inf, 0.0))
        if (len(options) > RETRY_SHARE * count and RETRY_SHARE * effort.left <= seconds) or self._is_settled(
            rank, known, budget, worth
        ):
            return known
        self._asked[question] = len(options), effort.left
        if rank == Rank.WORTH and self._instance.objective.is_enumerated:
            known = self._enumerated(options, known, budget, effort)
            if self._is_settled(rank, known, budget, worth):
                return known
        for formulation, span in self._formulations(rank, options, worth, known, budget, effort):
            if rank == Rank.TRAVEL:
                known, is_settled = self._shortest(formulation, known, budget, span)
            else:
                task = self._task(rank, formulation, known, budget, worth)
                answer = self._ask(task, budget, span)
                found = self._solution(rank, task, answer, known, budget, effort)
                self._admit(rank, formulation, answer, known, found, budget, worth)
                known = self._kept(rank, known, found, worth)
                is_settled = self._is_settled(rank, known, budget, worth)
            if is_settled:
                break
        return known

    def skip_allocating(self, chosen: Ints) -> None:
        """These options have had their allocation."""
        self._allocated.update((rank, chosen.tobytes()) for rank in Rank)

    def recombine(self, known: Solution, sites: Ints, budget: float, effort: Effort) -> Solution:
        """The best among these sites, which proves nothing."""
        options = np.union1d(self._instance.options.at(sites), known.chosen)
        for formulation, span in self._formulations(Rank.WORTH, options, -math.inf, known, budget, effort):
            task = self._task(Rank.WORTH, formulation, known, budget, 0.0)
            answer = self._ask(task, budget, span)
            known = self._ranking.best(known, self._solution(Rank.WORTH, task, answer, known, budget, effort))
        return known

    def any_plan(self, budget: float, effort: Effort) -> Solution | None:
        """The worthiest that a short call finds, with no plan known."""
        instance = self._instance
        options = np.arange(len(instance.options))
        effort = Effort(SHORTLIST_SECONDS[-1], False, effort.progress)
        chosen = instance.options.compulsory
        idle = self._ranking.solution(chosen, instance.idle_plan(chosen))
        found = None
        for formulation, span in self._formulations(Rank.WORTH, options, -math.inf, idle, budget, effort):
            task = self._task(Rank.WORTH, formulation, idle, budget, 0.0)._replace(cutoff=1.0, witness=None, step=0.0)
            found = found or self._solution(Rank.WORTH, task, self._ask(task, budget, span), idle, budget, effort)
        return found

    def rule_out(self, known: Solution, budget: float, worth: float, effort: Effort) -> bool:
        """Whether no plan within the budget is worth as much. Just below the bound, few options are left to try."""
        options = np.flatnonzero(self._bounds.slack(worth, budget, known.level) >= 0)
        for formulation, span in self._formulations(Rank.WORTH, options, worth, known, budget, effort):
            task = self._task(Rank.WORTH, formulation, known, budget, 0.0)
            cutoff = (formulation.neglected_worth - worth * (1 - 3 * SLACK)) * formulation.worth_scale
            answer = self._ask(task._replace(cutoff=cutoff, witness=None, gap=1.0, step=0.0, leeway=0.0), budget, span)
            if answer.finished and answer.values is None:
                self._bounds.admit(Proof(budget, known.level, worth * (1 - 2 * SLACK)))
                return True
        return False

    def _enumerated(self, options: Ints, known: Solution, budget: float, effort: Effort) -> Solution:
        """Where there is a program too, that keeps half of the effort. Else the exact method has only this."""
        instance = self._instance
        count = instance.options.count_within(budget)
        has_program = instance.objective.own_variables(instance.reach.costs) is not None
        effort = effort.share(0.5 if has_program else 1.0)
        seconds = seconds_to_enumerate(instance, options, count)
        if math.isinf(seconds) or (seconds > effort.left and (has_program or not self._thorough)):
            return known
        chosen, finished = enumerated(instance, options, count, known.worth, effort)
        if chosen is not None:
            known = self._ranking.trimmed(self._ranking.solution(chosen, instance.idle_plan(chosen)))
        if finished:
            self._bounds.admit(Proof(budget, known.level, known.worth))
        return known

    def _is_shortlist(self, options: Ints) -> bool:
        choices = np.setdiff1d(options, self._instance.options.compulsory)
        return len(np.unique(self._instance.options.site[choices])) <= SHORTLIST

    def _is_settled(self, rank: Rank, known: Solution, budget: float, worth: float) -> bool:
        bounds = self._bounds
        instance = self._instance
        if rank == Rank.LEVEL:
            return known.level >= min(instance.floor.share, bounds.highest_level(budget) - LEVEL_TOLERANCE)
        if rank == Rank.WORTH:
            return known.worth >= bounds.most(budget, known.level) - instance.tolerance
        if rank == Rank.SPENT:
            return known.spent <= bounds.least_spent(worth, known.level) * (1 + NEAR)
        return not known.plan.travel

    def _margin(self, worth: float) -> float:
        return NEAR * worth + 2 * self._instance.tolerance

    def _task(self, rank: Rank, formulation: Formulation, known: Solution, budget: float, worth: float) -> Task:
        instance = self._instance
        rows = [(formulation.spent, instance.options.usable(budget) * formulation.price_scale * (1 + NEAR / 10))]
        if rank == Rank.LEVEL:
            rows.append((formulation.level, instance.floor.share * (1 + 1e-6)))
            known_level = -LEVEL_SCALE * known.level
            return Task(formulation, -LEVEL_SCALE * formulation.level, tuple(rows), known_level, known_level)
        covered = known.plan.covered if rank == Rank.TRAVEL else min(self._ranking.least_covered, known.plan.covered)
        for row, least, scale in (
            (formulation.level * LEVEL_SCALE, known.level * (1 - NEAR), LEVEL_SCALE),
            (formulation.covered, covered * (1 - NEAR) - formulation.neglected, formulation.scale),
            (
                formulation.worth,
                (worth - self._margin(worth) - formulation.neglected_worth) * (rank != Rank.WORTH),
                formulation.worth_scale,
            ),
        ):
            if least > 0:
                rows.append((-row, -least * scale))
        objective, witness, step = {
            Rank.WORTH: (
                -formulation.worth,
                (formulation.neglected_worth - known.worth) * formulation.worth_scale,
                self._grain * formulation.worth_scale,
            ),
            Rank.SPENT: (formulation.spent, known.spent * formulation.price_scale, 0.0),
            Rank.TRAVEL: (formulation.travel, known.plan.travel * formulation.travel_scale, 0.0),
        }[rank]
        leeway = LEEWAY * abs(witness) * (formulation.size > QUICK.divisible / 2 and rank == Rank.WORTH)
        return Task(
            formulation, objective, tuple(rows), witness, witness, TRAVEL_GAP * (rank == Rank.TRAVEL), step, leeway
        )

    @property
    def _grain(self) -> float:
        """Unless it is too fine for HiGHS to see."""
        instance = self._instance
        return instance.value_grain if instance.grain > 1e-5 * instance.reach.weights.max(initial=0) else 0.0

    def _admit(
        self,
        rank: Rank,
        formulation: Formulation,
        answer: Answer,
        known: Solution,
        found: Solution | None,
        budget: float,
        worth: float,
    ) -> None:
        """A bound that a plan meets but for HiGHS's tolerances is noted as that plan's figure."""
        if not math.isfinite(answer.least):
            return
        options = self._instance.options
        best = self._kept(rank, known, found, worth)
        if rank == Rank.LEVEL:
            highest = -answer.least / LEVEL_SCALE
            if highest < self._instance.floor.share * (1 - 2 * SLACK):
                self._bounds.admit_level(budget, highest)
        elif rank == Rank.WORTH:
            most = -answer.least / formulation.worth_scale
            most = most * (1 + SLACK) + formulation.neglected_worth
            if self._grain:
                most = math.floor(most / self._grain + 0.01) * self._grain
            excess = most - best.worth
            is_met = 0 < excess <= 4 * SLACK * best.worth
            self._bounds.admit(
                Proof(budget, known.level, best.worth, excess) if is_met else Proof(budget, known.level, most)
            )
        elif answer.least > 0:
            least = answer.least / formulation.price_scale
            least = best.spent if abs(least - best.spent) <= 3 * SLACK * best.spent else least * (1 - SLACK)
            below = math.ceil(least / options.grain - 1e-4) - 1 if options.grain else least * (1 - NEAR / 2)
            self._bounds.admit(Proof(below * (options.grain or 1.0), known.level, worth - self._margin(worth)))

    def _kept(self, rank: Rank, known: Solution, found: Solution | None, worth: float) -> Solution:
        if rank != Rank.SPENT or found is None:
            return self._ranking.best(known, found)
        keeps = self._ranking.lead(found, known._replace(worth=worth)) >= 0
        return found if keeps and found.spent < known.spent else known

    def _shortest(
        self, formulation: Formulation, known: Solution, budget: float, effort: Effort
    ) -> tuple[Solution, bool]:
        """And whether whole points need not be asked."""
        is_tiny = formulation.size <= TINY or self._thorough
        rounds = RUNNERS_UP if self._instance.packs and not (formulation.whole or is_tiny) else 1
        tried: list[tuple[np.ndarray, float]] = []
        least = math.inf
        for _ in range(rounds):
            task = self._task(Rank.TRAVEL, formulation, known, budget, known.worth)
            task = task._replace(rows=(*task.rows, *tried), witness=None) if tried else task
            answer = self._ask(task, math.inf, effort)
            least = min(least, answer.least / formulation.travel_scale)
            known = self._ranking.best(known, self._solution(Rank.TRAVEL, task, answer, known, budget, effort))
            is_near = known.plan.travel * formulation.travel_scale <= answer.least * (1 + WHOLE_TRAVEL_GAP)
            if answer.values is None or is_near or not effort.left:
                break
            opened = formulation.new_count * np.rint(answer.values)
            tried.append((opened, opened.sum() - 1))
        return known, known.plan.travel <= least * (1 + (TRAVEL_GAP if is_tiny else WHOLE_TRAVEL_GAP))

    def _ask(self, task: Task, budget: float, effort: Effort) -> Answer:
        instance = self._instance
        formulation = task.formulation
        count = instance.options.count_within(budget)
        if instance.options.only_counts or math.isinf(budget) or count > MOST_COUNTS or formulation.size <= TINY:
            return self._call(task, effort)
        expansions = formulation.expansion_count()
        counts = [(formulation.new_count, count)]
        if 0 < expansions.sum() <= MOST_COUNTS:
            counts.append((expansions, int(expansions.sum())))
        return branching.by_counts(task, counts, lambda part: self._call(part, effort))

    def _quick_call(self, task: Task, effort: Effort) -> Answer:
        """Without a search time no clock may end a call, or the plan would depend on the machine."""
        is_long = effort.timed and effort.left > SHORT_CALL and HAS_HIGHS
        if not task.formulation.whole:
            answer = branch_and_bound(task, effort.lasting(SHORT_CALL / 3) if is_long else effort)
            if answer.finished or not is_long:
                return answer
        # With a limit on its nodes, HiGHS would fail at the same task in the same way.
        key = task.formulation.options.tobytes(), task.objective.tobytes(), task.cutoff, *(row[1] for row in task.rows)
        if key in self._unfinished:
            return NO_ANSWER if task.formulation.whole else answer
        is_bounded = effort.timed and not RELEASES_LOCK
        found = minimise(task, effort, node_limit=NODES, time_limit=LONGEST_CALL if is_bounded else math.inf)
        effort.spend(work.MILP(task.formulation.size**2))
        if not found.finished:
            self._unfinished.add(key)
        return found if task.formulation.whole or found.values is not None or found.finished else answer

    def _call(self, task: Task, effort: Effort) -> Answer:
        if effort.stopped or not (effort.left or task.formulation.size <= TINY):
            return NO_ANSWER
        if not self._thorough:
            return self._quick_call(task, effort)

        def lasting(part: Task, seconds: float) -> Answer:
            answer = minimise(part, effort, time_limit=seconds)
            effort.spend(work.MILP.fixed if answer.finished else seconds)
            return answer

        if effort.timed or RELEASES_LOCK:
            return lasting(task, effort.left)
        return branching.by_variables(task, lambda part: lasting(part, min(LONGEST_CALL, effort.left)), effort)

    def _formulations(
        self, rank: Rank, options: Ints, worth: float, known: Solution, budget: float, effort: Effort
    ) -> Iterator[tuple[Formulation, Effort]]:
        """The divisible program and then the whole one, where each is worth a try."""
        instance = self._instance
        sizes = THOROUGH if self._thorough else QUICK
        if not (
            0 < len(options) <= sizes.options + len(instance.options.compulsory)
            and len(instance.reach.costs)
            and effort.left
        ):
            return
        with_travel = rank == Rank.TRAVEL
        most, most_whole = (sizes.travel, sizes.whole_travel) if with_travel else (sizes.divisible, sizes.whole)
        has_time = effort.timed and effort.left > SHORT_CALL and rank in (Rank.LEVEL, Rank.WORTH)
        if with_travel and not (instance.is_limited.any() or instance.minima.any()):
            most *= UNLIMITED_TRAVEL
        elif not with_travel and (self._is_shortlist(options) or has_time):
            most *= WITH_SMALL_TREE
        costs = instance.reach.costs_to(np.unique(instance.options.site[options]))
        effort.spend(work.SORT(len(costs) / 4))
        whole = None
        if instance.packs:
            hopeful = costs if rank == Rank.LEVEL else self._hopeful_pairs(costs, worth, known, budget)
            whole = Decisions.of(instance, options, hopeful, True, with_travel)
            whole = whole if 0 < whole.size <= most_whole * (WITH_SMALL_TREE if has_time else 1) else None
        divisible = Decisions.of(instance, options, costs, False, with_travel)
        if divisible.size <= most and (whole is None or not self._bounds.relaxation.whole):
            yield Formulation(instance, divisible), effort.share(DIVISIBLE_SHARE if whole and self._thorough else 1.0)
        if whole is not None:
            yield Formulation(instance, whole), effort.granting(max(effort.left, work.MILP.fixed))

    def _hopeful_pairs(self, costs: Costs, worth: float, known: Solution, budget: float) -> Costs:
        """A whole point that is served at less than its multiplier lowers the relaxation by the difference."""
        instance = self._instance
        multipliers = self._bounds.relaxation.multipliers
        if instance.minima.any() or not (instance.objective.by_pair and instance.objective.assigns):
            return costs
        slack = np.full(costs.shape[1], -math.inf)
        np.maximum.at(slack, instance.options.site, self._bounds.slack(worth, budget, known.level))
        net = (multipliers.points - instance.floor.by_point(multipliers.districts))[costs.demand]
        lowered = instance.reach.weights[costs.demand] * (net - instance.problem.values(costs.demand, costs.cost))
        return costs.where(lowered <= np.maximum(slack[costs.site], 0.0))

    def _solution(
        self, rank: Rank, task: Task, answer: Answer, known: Solution, budget: float, effort: Effort
    ) -> Solution | None:
        """None unless the answer is better. It is allocated afresh, and also taken as it is if that is valid."""
        formulation = task.formulation
        ranking = self._ranking
        instance = self._instance
        beaten = task.cutoff if task.witness is None else task.witness
        if answer.values is None or task.objective @ answer.values >= beaten - NEAR * abs(beaten):
            return None
        chosen = formulation.chosen(answer.values)
        is_tried = instance.packs and not formulation.whole and (rank, chosen.tobytes()) in self._allocated
        if is_tried or not instance.allows(chosen, budget):
            return None
        self._allocated.add((rank, chosen.tobytes()))
        found = []
        if formulation.whole or (
            instance.objective.by_pair and not (instance.whole or instance.objective.is_cooperative)
        ):
            plan = formulation.plan(answer.values)
            try:
                instance.check(plan)
                found.append(ranking.solution(chosen, plan))
            except InvalidPlan:
                pass  # HiGHS's tolerances allowed it, so the allocation below must do
        care = LEAST_TRAVEL if rank == Rank.TRAVEL else COVERAGE_ONLY
        start = found[0].plan if found else known.plan
        span = effort.granting(instance.allocation_seconds)
        found += filter(None, [ranking.allocate(chosen, span, care, start)])
        return ranking.trimmed(ranking.best(*found)) if found else None
