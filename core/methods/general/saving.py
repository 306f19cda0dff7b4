"""The least price for a worth: ever smaller limits, each searched, while the bound rises to meet them."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints
from ...budget import Budget
from ...effort import shares, spans
from .judge import LEVEL_TOLERANCE, Found
from .planner import Planner
from .rounds import FEW_TO_STEER

FIRST_STRIDE, LEAST_STRIDE = 0.5, 0.1
"""Of the gap between the price and its bound. Below the least, the next limit is just under the price."""
RULED_OUT, NARROW = 0.17, 0.06
"""Once that gap is a narrow share of the price, HiGHS is asked to rule out a part of it. More would seldom end."""
POOLED = 6
"""HiGHS picks the best among the sites of so many of the latest trials."""


class Saving:
    """For plans that are as fair as the `start`, and worth at least `worth`."""

    def __init__(self, planner: Planner, start: Found, worth: float) -> None:
        self._planner, self._case, self._choices, self._ledger = (
            planner,
            planner.case,
            planner.case.choices,
            planner.ledger,
        )
        self._recent: list[Ints] = []
        self._found, self._worth, self._level = start, worth, start.level
        self._covered = min(start.plan.covered, planner.judge.least_covered) - planner.case.model.tolerance

    def _keeps(self, trial: Found) -> bool:
        is_fair = trial.level >= self._level - LEVEL_TOLERANCE * (self._level < self._case.floor)
        return is_fair and trial.worth >= self._worth - self._case.tolerance and trial.plan.covered >= self._covered

    @property
    def _least(self) -> float:
        return self._ledger.least_spent(self._worth, self._level) * (1 + 1e-9)

    def cheapest(self, budget: Budget) -> Found:
        planner, case, choices, worth, budget = self._planner, self._case, self._choices, self._worth, budget.rest()
        first_proof = budget.share(shares.FIRST_PROOF).stretched().lasting(spans.SLICE)
        planner.leader = found = planner.quick.cheapest(self._found, worth, first_proof, self._keeps)
        stride, effort, tries = FIRST_STRIDE, spans.glance_seconds(case.model), 0 if planner.judge.least_covered else 2
        while budget.left and found.spent > self._least:
            next_below = choices.just_below(found.spent)
            limit = choices.usable(min(found.spent - stride * (found.spent - self._least), next_below))
            span = budget.rest() if budget.left < 1.5 * effort else budget.lasting(effort)
            aim = worth - 2 * max(case.grain, case.tolerance)
            self._ledger.tighten(limit, self._level, aim, span.share(shares.ATTEMPT_BOUND))
            if self._least > limit * (1 + 2e-9):
                continue
            if kept := [
                planner.judge.trimmed(each) for each in self._trials(found, limit, span, budget) if self._keeps(each)
            ]:
                planner.leader = found = min(kept, key=lambda each: each.spent)
                continue
            if tries and self._least >= (1 - NARROW) * found.spent:
                tries -= not self._ruled_out(found, planner.for_proof(budget))
            if limit < next_below and stride > LEAST_STRIDE:
                stride /= 2
            else:
                stride, effort = 0.0, 2 * effort
                planner.leader = found = planner.prover.cheapest(found, worth, planner.for_proof(budget), self._keeps)
        return found

    def _trials(self, found: Found, limit: float, span: Budget, budget: Budget) -> list[Found]:
        planner, choices, judge, worth = self._planner, self._choices, self._planner.judge, self._worth
        ends = planner.rounds.annealed(found._replace(level=self._level), limit, worth, span)
        allowed = (picks for picks in ends if choices.allows(picks, limit))
        trials = list(filter(None, (judge.allocate(picks, planner.for_allocation(span)) for picks in allowed)))
        if not trials:
            return []
        trials.append(last := planner.search(trials[-1], limit, worth, span))
        if (
            len(choices) <= FEW_TO_STEER
            and not judge.least_covered
            and last.level == self._level
            and not self._keeps(last)
        ):
            # HiGHS finds the most for a price far sooner than the least price.
            trials.append(planner.quick.worthiest(last, limit, np.arange(len(choices)), planner.for_proof(budget)))
        self._recent = [*self._recent[1 - POOLED :], last.picks]
        if not any(map(self._keeps, trials)) and len(self._recent) == POOLED and not judge.least_covered:
            pool = choices.at(np.unique(choices.site[np.concatenate([found.picks, *self._recent])]))
            trials.append(planner.quick.worthiest(last, limit, pool, planner.for_proof(budget), proves=False))
        if not any(map(self._keeps, trials)):
            near, below = max(trials, key=lambda each: each.worth), choices.just_below(found.spent)
            picks = planner.rounds.topped_up(near.picks, worth - near.worth, below, budget)
            if len(picks) > len(near.picks) and choices.allows(picks, below):
                trials += filter(None, [judge.allocate(picks, planner.for_allocation(budget))])
        return trials

    def _ruled_out(self, found: Found, budget: Budget) -> bool:
        limit = self._choices.usable(self._least + RULED_OUT * (found.spent - self._least))
        self._ledger.tighten(limit, self._level, 0.0, budget.share(shares.ATTEMPT_BOUND).lasting(spans.SLICE / 2))
        return self._planner.quick.rule_out(limit, self._worth, self._level, budget)
