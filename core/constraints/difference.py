"""Enough new facilities stand at given sites, so that a plan differs from earlier ones."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .. import work
from ..arrays import Floats, Ints, Singles, run_starts
from ..problem import Problem
from ..search.evaluator import BREACH, Evaluator, Moves
from .base import Constraint, Quota

if TYPE_CHECKING:
    from ..milp.formulation import Formulation, Rows
    from ..search.space import SearchSpace

PENALTY = (0.3, 3.0)
"""For each facility that a quota lacks, in mean loads, as cooling goes on. A soft start lets others take its turn."""


class Differences(Constraint):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._quotas = [Quota(each.sites & ~problem.existing, each.least) for each in problem.rules.differences]

    @staticmethod
    def applies_to(problem: Problem) -> bool:
        return bool(problem.rules.differences)

    def quotas(self) -> list[Quota]:
        return self._quotas

    def penalty(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> Evaluator:
        return _Lack(space, self._quotas)

    def rows(self, formulation: Formulation) -> list[Rows]:
        return [(-sparse.csr_matrix(1.0 * each.members) @ formulation.opened, -each.least) for each in self._quotas]


class _Lack(Evaluator):
    def __init__(self, space: SearchSpace, quotas: list[Quota]) -> None:
        members = [space.by_option(np.append(each.members[space.sites], False)) for each in quotas]
        self._members = np.column_stack(members).astype(np.float32)
        self._least = np.array([each.least for each in quotas])
        self._mean_load = space.mean_load
        self._penalty = 0.0

    def step_seconds(self, plans: int, moves: float) -> float:
        return work.SCAN(plans * self._members.size / 4)

    def refresh(self, cooled: float) -> None:
        self._penalty = self._mean_load * (PENALTY[0] * (PENALTY[1] / PENALTY[0]) ** cooled if cooled < 1 else BREACH)

    def _wanted(self) -> Floats:
        """By plan and quota. It is negative where there are more than enough."""
        return self._least - self._members[self._chosen].sum(axis=1)

    def drop(self, moves: Moves) -> Singles:
        self._before = self._wanted()
        self._lead = self._penalty * (self._members @ (self._before > 0).T).astype(np.float32)
        return self._lead

    def _cost(self, wanted: Floats) -> Floats:
        return self._penalty * np.maximum(wanted, 0).sum(axis=-1)

    def adjustments(self, moves: Moves, candidates: Ints) -> Floats:
        """In place of the lead that only draws long jumps to the members, what the move truly changes."""
        before = self._before[moves.plans]
        after = (before + self._members[moves.old])[:, None] - self._members[candidates]
        leads = self._lead[moves.old, moves.plans][:, None] - self._lead[candidates, moves.plans[:, None]]
        return self._cost(before)[:, None] - self._cost(after) + leads

    def overstatement(self, moves: Moves, new: Ints) -> Floats:
        """Each move was drawn as if it were the only one."""
        changes = self._members[moves.old] - self._members[new]
        earlier = changes.cumsum(axis=0) - changes
        firsts = run_starts(moves.plans)
        earlier -= np.repeat(earlier[firsts], np.diff(firsts, append=len(earlier)), axis=0)
        before = self._before[moves.plans]
        alone = self._cost(before + changes) - self._cost(before)
        return self._cost(before + earlier + changes) - self._cost(before + earlier) - alone

    def totals(self) -> Floats:
        return -BREACH * self._mean_load * np.maximum(self._wanted(), 0).sum(axis=1)
