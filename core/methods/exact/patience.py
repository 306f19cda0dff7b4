"""How much each method asks of HiGHS."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from ...budget import Budget
from ...effort import spans, steps
from ...model.model import Model
from .highs import HAS_HIGHS, RELEASES_LOCK, Answer, Task, minimise
from .slices import minimise_in_slices

QUICK_NODES = 200
"""A limit that, unlike one of time, ends a call at the same place on any machine."""
FOR_EVERYONE = 3
TINY_PAIRS, TRAVEL_GAP = 100, 1e-6
"""With so few pairs, even the last whole point is worth proving, and travel to this share."""


class Limits(NamedTuple):
    """The largest programs that are worth a try. Sizes are those of `program.size_of`."""

    sites: float
    divisible: float
    whole: float
    divisible_travel: float
    whole_travel: float
    unlimited_travel: float

    def travel(self, model: Model, for_everyone: bool) -> float:
        """Plans that serve everyone tie in far-apart ways, which swaps miss, so HiGHS is worth more there."""
        return (
            self.divisible_travel * (FOR_EVERYONE if for_everyone else 1)
            if model.limited.any()
            else self.unlimited_travel
        )


class Patience(Protocol):
    limits: Limits
    travel_gap: float
    """Whole points are proven only if they travel this share more than divisible ones. Less is mostly inevitable."""

    def minimise(self, task: Task, budget: Budget) -> Answer: ...


class Quick:
    """Only what HiGHS settles in a moment. Packing whole points is what it finds hard."""

    limits = Limits(250, 1_400, 300, 2_000, 600, 12_000) if HAS_HIGHS else Limits(0, 0, 0, 0, 0, 0)
    travel_gap = 0.03

    def minimise(self, task: Task, budget: Budget) -> Answer:
        if budget.stopped:
            return Answer(None, -math.inf, False)
        seconds = min(budget.left if budget.timed else math.inf, math.inf if RELEASES_LOCK else spans.LONGEST_CALL)
        began = time.perf_counter()
        answer = minimise(task, budget, node_limit=QUICK_NODES, time_limit=seconds)
        budget.spend(steps.FINISHED_PROOF())
        if budget.timed or time.perf_counter() - began < seconds:
            return answer
        return Answer(None, -math.inf, False)  # how far it got depends on the machine, and the plan must not


class Thorough:
    """One long call, which proves far more than slices do, unless that would hold Cancel up unasked."""

    limits = Limits(math.inf, 100_000, 100_000, 5_000, 5_000, 30_000)
    travel_gap = TRAVEL_GAP

    def __init__(self) -> None:
        self.meanwhile: Callable[[Budget], None] | None = None
        """Work for the first core, where HiGHS can have the second."""

    def minimise(self, task: Task, budget: Budget) -> Answer:
        if not (budget.timed or RELEASES_LOCK):
            return minimise_in_slices(task, budget)
        seconds = budget.left
        answer = minimise(task, budget, self.meanwhile if budget.timed and RELEASES_LOCK else None, time_limit=seconds)
        budget.spend(steps.FINISHED_PROOF() if answer.finished else seconds)
        return answer
