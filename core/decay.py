"""How the worth of a trip falls with its cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arguments import as_numbers
from .arrays import Floats, Ints, frozen
from .costs import padded
from .errors import InputError
from .logarithms import log_of

LOWEST_LOG = -1e300
"""A bell's logarithm can itself overflow. This one can still be doubled, and have others added to it."""


@dataclass(frozen=True, eq=False)
class Decay:
    """A trip of cost t is worth 1 up to `start` (s). Give one of the others, which says what it is worth beyond.

    limit: it falls in a straight line to 0 there. The limit may be each point's own.
    half: ½ ** ((t - s) / half).
    bell: ½ ** (((t - s) / bell) ** 2).
    power: (t / s) ** -power. A start of 0 stands for `least_cost`.
    steps: rows of a cost and the worth up to it, with 0 beyond the last. They take no start.

    No worth rises with the cost, or lies outside 0 to 1.
    """

    start: float = 0.0
    limit: Any = None
    half: float | None = None
    bell: float | None = None
    power: float | None = None
    steps: Sequence[Sequence[float]] | None = None
    least_cost: float = math.inf
    """The least positive cost of the problem. `Problem` fills it in, and its parts keep it."""

    def __post_init__(self) -> None:
        if sum(each is not None for each in (self.limit, self.half, self.bell, self.power, self.steps)) != 1:
            raise InputError("A decay needs exactly one of `limit`, `half`, `bell`, `power` and `steps`.")
        if not 0 <= self.start < math.inf:
            raise InputError("A decay must start at a finite cost, 0 or more.")
        for name, value in (("half", self.half), ("bell", self.bell), ("power", self.power)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"The `{name}` of a decay must be finite and more than 0.")
        if self.limit is not None:
            object.__setattr__(self, "limit", frozen(as_numbers(self.limit, "limit"), float))
            if not np.all(np.isfinite(self.limit) & (self.limit >= self.start)):
                raise InputError("A decay must not start beyond its `limit`.")
        if self.steps is not None:
            if self.start:
                raise InputError("A decay in `steps` takes no `start`. Let its first step be worth 1.")
            object.__setattr__(self, "steps", _checked_steps(self.steps))

    @property
    def needs_costs(self) -> bool:
        """Whether it starts at the least positive cost, and has not been told of one."""
        return self.power is not None and not self.start and math.isinf(self.least_cost)

    def among(self, *costs: Floats) -> Decay:
        """The decay for these costs too. Only a power that starts at the least positive cost changes."""
        if self.power is None or self.start:
            return self
        least = (float(each.min(initial=math.inf, where=each > 0)) for each in costs)
        return replace(self, least_cost=min([self.least_cost, *least]))

    def at(self, demand: Ints, cost: Floats) -> Floats:
        """The worth of these points' trips at these costs."""
        if self.steps is not None:
            ends, worths = np.transpose(self.steps)
            return np.append(worths, 0.0)[np.searchsorted(padded(ends), cost)]
        if self.limit is not None:
            beyond = np.maximum(cost - self.start, 0.0)
            span = (self.limit[demand] if self.limit.ndim else self.limit) - self.start
            return np.where(span > 0, np.maximum(1 - beyond / np.where(span > 0, span, 1.0), 0.0), 1.0)
        return np.exp2(-self._halvings(cost))

    def log_at(self, demand: Ints, cost: Floats) -> Floats:
        """The natural logarithm of `at`. It is finite where a steep decay underflows, and -inf for a true 0."""
        if self.steps is None and self.limit is None:
            return -math.log(2) * self._halvings(cost)
        return log_of(self.at(demand, cost))

    def _halvings(self, cost: Floats) -> Floats:
        with np.errstate(over="ignore"):
            if self.power is not None:
                if self.needs_costs and cost.any():
                    raise InputError("A power that starts at 0 must first be told all the costs, with `among`.")
                start = self.start or self.least_cost
                halvings = self.power * np.log2(np.maximum(cost / start, 1.0))
            elif self.bell is not None:
                halvings = (np.maximum(cost - self.start, 0.0) / self.bell) ** 2
            else:
                halvings = np.maximum(cost - self.start, 0.0) / self.half
        return np.minimum(halvings, -LOWEST_LOG)


def _checked_steps(steps: Any) -> tuple[tuple[float, float], ...]:
    """They may also come as one flat list."""
    numbers = as_numbers(steps, "steps")
    if not numbers.size or numbers.size % 2 or numbers.shape[1:] not in ((), (2,)):
        raise InputError("The `steps` of a decay must be rows of a cost and a worth.")
    rows = tuple((cost, worth) for cost, worth in numbers.reshape(-1, 2).tolist())
    if fault := step_fault(rows):
        raise InputError(f"In the `steps` of a decay, row {fault[0] + 1}: {fault[1]}")
    return rows


def step_fault(steps: Sequence[Sequence[float]]) -> tuple[int, str] | None:
    """The first row that makes no sense, and why."""
    earlier_cost = -math.inf
    earlier_worth = 1.0
    for row, (cost, worth) in enumerate(steps):
        if not 0 <= cost < math.inf:
            return row, "the cost must be a finite number, 0 or more."
        if cost <= earlier_cost:
            return (
                row,
                f"the cost {cost:g} is no more than the {earlier_cost:g} before it. Put the shortest trip first.",
            )
        if not 0 <= worth <= 1:
            return row, "the worth must be a number from 0 to 1. For 68%, write 0.68."
        if worth > earlier_worth:
            return row, f"the worth rises from {earlier_worth:g} to {worth:g}. A longer trip cannot be worth more."
        if not row and not worth:
            return row, "the first worth is 0, so no trip would count. Start with the shortest trip, such as at 1."
        earlier_cost = cost
        earlier_worth = worth
    return None
