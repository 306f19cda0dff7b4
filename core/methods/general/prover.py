"""Improving a plan with HiGHS by one rank at a time, and bounding what could be better still.

Each rank is first put to divisible points, merged where they are alike. Whole points follow only if a gap remains.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ...bounds.general.ledger import Ledger
from ...budget import Budget
from ...effort import shares, spans, steps
from ...errors import InvalidPlan
from ...plan import check_plan
from ..exact.highs import SLACK, Answer, Task
from ..exact.patience import TRAVEL_GAP, Patience
from .judge import LEVEL_TOLERANCE, Found, Judge
from .pieces import MOST_PIECES, minimise_in_pieces
from .program import Pairs, Program

LEVEL_SCALE = 1e4
"""Lifts a share well above HiGHS's absolute tolerances."""
OPTIONS_PER_SITE = 3
WITH_TIME = 4_000
"""Where a search time is set, a program this large is worth one call, if only for its bound."""
FEW_OPTIONS = 60
"""So is one with no more options than this, whose tree is small."""
SOON_SETTLED, LEEWAY = 1_000, 0.03
"""Above this size HiGHS seldom ends, and may answer with a plan this much worse than the known one."""
IN_PIECES = 4_000
"""Of a larger program, not even a piece ends soon."""
NEAR = 1e-9
"""A rank that is settled may be missed by this share, which is rounding."""


class Prover:
    def __init__(self, ledger: Ledger, judge: Judge, patience: Patience) -> None:
        self._case, self._ledger, self._judge, self._patience = ledger.case, ledger, judge, patience
        self._everything = np.arange(len(ledger.case.choices))
        self._asked: set[tuple[object, ...]] = set()

    def fairest(self, found: Found, limit: float, budget: Budget) -> Found:
        ledger, floor = self._ledger, self._case.floor
        for program, span in self._programs(self._everything, ("level", limit), budget):
            if found.level >= ledger.highest_level(limit) - LEVEL_TOLERANCE * (ledger.highest_level(limit) < floor):
                break
            task = self._task(program, -LEVEL_SCALE * program.level, -LEVEL_SCALE * found.level, limit, 0.0, 0.0)
            answer = self._ask(task._replace(least_covered=0.0, rows=((program.level, floor * (1 + 1e-6)),)), span)
            found = self._judge.best(found, self._found(program, answer, task, budget))
            if -answer.least / LEVEL_SCALE < floor * (1 - 2 * SLACK):
                ledger.admit_level(limit, max(-answer.least / LEVEL_SCALE, found.level))
        return found

    def worthiest(self, found: Found, limit: float, options: Ints, budget: Budget, proves: bool = True) -> Found:
        """If it `proves`, no better plan has any other options."""
        case, ledger, level = self._case, self._ledger, found.level
        grain = case.grain if case.grain > 1e-5 * case.model.weights.max(initial=0) else 0.0
        for program, span in self._programs(np.union1d(options, found.picks), ("worth", limit, level), budget):
            if ledger.most(limit, level) <= found.worth + case.tolerance:
                break
            scale = program.worth_scale
            task = self._task(program, -program.worth, -found.worth * scale, limit, level, 0.0)._replace(
                step=grain * scale
            )
            answer = self._ask(task, span, proves)
            found = self._judge.best(found, self._found(program, answer, task, budget))
            most = -answer.least / scale * (1 + SLACK)
            if proves and math.isfinite(most):
                most = math.floor(most / grain + 0.01) * grain if grain else most
                ledger.admit(limit, level, found.worth if most <= found.worth * (1 + 3 * SLACK) else most)
        return found

    def cheapest(self, found: Found, worth: float, budget: Budget, keeps: Callable[[Found], bool]) -> Found:
        """With as high a level and this worth, which `keeps` checks."""
        ledger, choices, level = self._ledger, self._case.choices, found.level
        for program, span in self._programs(self._everything, ("price", worth, level), budget):
            if found.spent <= ledger.least_spent(worth, level) * (1 + NEAR):
                break
            scale = program.price_scale
            task = self._task(program, program.new_count, found.spent * scale, (1 + LEEWAY) * found.spent, level, worth)
            answer = self._ask(task._replace(step=float(abs(choices.grain * scale - 1) < NEAR)), span, True)
            trial = self._found(program, answer, task, budget)
            found = trial if trial is not None and keeps(trial) and trial.spent < found.spent else found
            if answer.least > 0:
                ledger.admit_price(
                    worth,
                    level,
                    min(found.spent, answer.least / scale * (1 + SLACK) if answer.finished else answer.least / scale),
                )
        return found

    def rule_out(self, limit: float, worth: float, level: float, budget: Budget) -> bool:
        """Whether no plan within the limit is worth as much. Far below the least price, that is soon shown."""
        for program, span in self._programs(
            self._ledger.hopeful(worth, limit, level), ("none", limit, level, worth), budget
        ):
            task = self._task(
                program, -program.worth, -worth * program.worth_scale * (1 - 3 * SLACK), limit, level, 0.0
            )
            answer = self._ask(task._replace(gap=1.0), span)
            if answer.finished and answer.values is None:
                self._ledger.admit(limit, level, worth * (1 - SLACK))
                return True
        return False

    def shortest(self, found: Found, limit: float, budget: Budget) -> Found:
        options = np.union1d(self._ledger.hopeful(found.worth, limit, found.level), found.picks)
        for program, span in self._programs(options if found.plan.travel else None, ("travel", limit), budget):
            scale = program.travel_scale
            task = self._task(program, program.travel, found.plan.travel * scale, limit, found.level, found.worth)
            task = task._replace(least_covered=found.plan.covered * (1 - NEAR), gap=TRAVEL_GAP)
            answer = self._ask(task, span)
            found = self._judge.best(found, self._found(program, answer, task, budget))
            if found.plan.travel * scale <= answer.least * (1 + TRAVEL_GAP):
                break
        return found

    def _ask(self, task: Task, budget: Budget, for_bound: bool = False) -> Answer:
        if for_bound and task.program.size > SOON_SETTLED:
            # scipy tells HiGHS's bound only along with a solution, so a worse one must be allowed.
            task = task._replace(known=task.known + LEEWAY * abs(task.known))
        program = task.program
        counts = program.counts(task.most_new / program.price_scale) if isinstance(program, Program) else []
        if self._case.problem.costing and program.size <= IN_PIECES and counts[0][1] <= MOST_PIECES:
            answer = minimise_in_pieces(task, counts, lambda piece: self._patience.minimise(piece, budget))
        else:
            answer = self._patience.minimise(task, budget)
        budget.spend(steps.GENERAL_PROOF(squares=min(program.size, 2 * SOON_SETTLED) ** 2))
        return answer

    def _task(
        self, program: Program, objective: np.ndarray, known: float, limit: float, level: float, worth: float
    ) -> Task:
        rows = [(-LEVEL_SCALE * program.level, -LEVEL_SCALE * level * (1 - NEAR))] if level else []
        rows += [(-program.worth, -worth * program.worth_scale * (1 - NEAR))] if worth > 0 else []
        most = self._case.choices.usable(limit) * program.price_scale * (1 + NEAR / 10)
        return Task(program, objective, most, self._judge.least_covered, known, rows=tuple(rows))

    def _programs(
        self, options: Ints | None, question: tuple[object, ...], budget: Budget
    ) -> Iterator[tuple[Program, Budget]]:
        """The divisible program and then the whole one, where each is worth a try and has not had one."""
        case, limits, with_travel = self._case, self._patience.limits, question[0] == "travel"
        if (
            options is None
            or not len(options)
            or not len(case.model.costs)
            or len(options) > OPTIONS_PER_SITE * limits.sites
        ):
            return
        key = (*question, options.tobytes())
        if key in self._asked:
            return
        self._asked.add(key)
        sizes = (limits.divisible_travel, limits.whole_travel) if with_travel else (limits.divisible, limits.whole)
        most = sizes[0] if case.limited or case.min_load else max(sizes[0], limits.unlimited_travel)
        is_worth_more = len(options) <= FEW_OPTIONS or (budget.timed and budget.left > spans.SLICE)
        most = max(most, WITH_TIME * (is_worth_more and not with_travel))
        whole = Pairs.of(case, options, True, with_travel) if case.packs else None
        whole = whole if whole is not None and whole.size <= sizes[1] else None
        if budget.left and (divisible := Pairs.of(case, options, False, with_travel)).size <= most:
            yield (
                Program(case, options, divisible, False),
                budget.share(1.0 if whole is None else shares.DIVISIBLE_PROOF),
            )
        if budget.left and whole is not None:
            yield Program(case, options, whole, True), budget

    def _found(self, program: Program, answer: Answer, task: Task, budget: Budget) -> Found | None:
        if answer.values is None or task.objective @ answer.values >= task.known - NEAR * abs(task.known):
            return None
        picks, judge = program.picks(answer.values), self._judge
        if not self._case.choices.allows(picks, task.most_new / program.price_scale):
            return None
        found = judge.allocate(picks, spans.for_allocation(self._case.model, budget), thorough=True)
        found = found and judge.trimmed(found)
        solved = (
            self._as_solved(program, answer)
            if program.whole or (judge.least_covered and not self._case.packs)
            else None
        )
        return solved if found is None else judge.best(found, solved)

    def _as_solved(self, program: Program, answer: Answer) -> Found | None:
        values = np.zeros(program.size) if answer.values is None else answer.values
        plan = program.plan(values)
        try:
            check_plan(self._case.problem, replace(plan, floor_met=False))
        except InvalidPlan:
            return None
        return self._judge.trimmed(self._judge.found(program.picks(values), plan))
