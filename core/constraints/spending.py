"""A budget, or a limit on the new facilities, as the annealing feels it. `Options` knows what is allowed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import work
from ..arrays import Floats, Ints, Singles, run_starts
from ..instance.options import SPENDING_SLACK
from ..search.evaluator import BREACH, Evaluator, Moves

if TYPE_CHECKING:
    from ..search.space import SearchSpace

RATE_STEP, RATE_RANGE = 0.03, 30.0
"""Each look moves the rate by this share, towards where the budget is just spent, and at most so far in all."""
FIRST_FIRMNESS = 0.05
OVERSPENDING = 2.0
"""At the end of cooling, money beyond the budget costs this many rates more, and money within it nothing."""
ESCALATION = 1.5
"""In the second half of cooling, overspending costs this many times more with each look that still finds it."""


class Spending(Evaluator):
    """Money is charged at a rate, which is its Lagrange multiplier. So a plan may overspend on its way."""

    def __init__(self, space: SearchSpace, plans: int, prices: Floats, budget: float, rate: float) -> None:
        self._prices = np.append(prices[space.options], 0.0)
        self.budget = budget * SPENDING_SLACK
        self._mean_load = space.mean_load
        self._first_rate = rate or space.mean_load / self._prices[self._prices > 0].mean()
        self._rates = np.full(plans, self._first_rate)
        self._escalation = np.ones(plans)
        self._below = self._above = self._spent = np.zeros(plans)

    def step_seconds(self, plans: int, moves: float) -> float:
        return work.SCAN(plans * len(self._prices) / 10)

    def refresh(self, cooled: float) -> None:
        over = self._prices[self._chosen].sum(axis=1) > self.budget
        self._rates *= np.exp(RATE_STEP * np.where(over, 1.0, -1.0) * max(1 - cooled, 0.0))
        self._rates = self._rates.clip(self._first_rate / RATE_RANGE, self._first_rate * RATE_RANGE)
        self._escalation *= np.where(over & (cooled > 0.5), ESCALATION if cooled < 1 else ESCALATION**4, 1 / ESCALATION)
        self._escalation = self._escalation.clip(1.0, BREACH**2)
        firmness = FIRST_FIRMNESS + (1 - FIRST_FIRMNESS) * min(cooled, 1.0) ** 2
        self._below = self._rates * firmness * (1 - 1e-6)
        self._above = self._rates * firmness * OVERSPENDING * self._escalation if cooled < 1 else self._wall(over)

    def _wall(self, over: np.ndarray) -> Floats:
        return self._rates * np.where(over, OVERSPENDING * self._escalation, BREACH**2)

    def _cost(self, spent: Floats, plans: Ints) -> Floats:
        """What spending so much costs beyond the plain rate."""
        excess = spent - self.budget
        return np.maximum(-self._below[plans] * excess, self._above[plans] * excess)

    def drop(self, moves: Moves) -> Singles:
        self._spent = self._prices[self._chosen].sum(axis=1)
        return np.outer(-self._prices.astype(np.float32), self._rates.astype(np.float32))

    def adjustments(self, moves: Moves, candidates: Ints) -> Floats:
        spent = self._spent[moves.plans]
        after = (spent - self._prices[moves.old])[:, None] + self._prices[candidates]
        return self._cost(spent, moves.plans)[:, None] - self._cost(after, moves.plans[:, None])

    def overstatement(self, moves: Moves, new: Ints) -> Floats:
        """Each move was drawn as if it were the only one to spend."""
        changes = self._prices[new] - self._prices[moves.old]
        earlier = changes.cumsum() - changes
        firsts = run_starts(moves.plans)
        earlier -= np.repeat(earlier[firsts], np.diff(firsts, append=len(earlier)))
        spent = self._spent[moves.plans]
        alone = self._cost(spent + changes, moves.plans) - self._cost(spent, moves.plans)
        return self._cost(spent + earlier + changes, moves.plans) - self._cost(spent + earlier, moves.plans) - alone

    def totals(self) -> Floats:
        excess = self._prices[self._chosen].sum(axis=1) - self.budget
        return np.where(excess > 0, -BREACH * (self._mean_load + self._first_rate * excess), 0.0)
