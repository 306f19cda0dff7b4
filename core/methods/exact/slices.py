"""Branch and bound in short calls of HiGHS, for a scipy that would otherwise hold Cancel up without end."""

from __future__ import annotations

import heapq
import itertools
import math

import numpy as np

from ...arrays import Floats
from ...budget import Budget
from ...effort import spans, steps
from .highs import Answer, Task, minimise

SLOW_TO_LOAD = 160_000
"""With this many variables, a slice would go on loading the program alone."""


def minimise_in_slices(task: Task, budget: Budget) -> Answer:
    """When a slice runs out, the task is split on one variable, and each half gets a slice of its own."""
    serial, best, unresolved = itertools.count(), None, math.inf
    nodes: list[tuple[float, int, dict[int, int]]] = [(-math.inf, 0, {})]
    seconds = spans.SLICE * max(1 - task.program.size / SLOW_TO_LOAD, 0.2)
    while nodes and budget.left and nodes[0][0] < task.known:
        floor, _, fixed = heapq.heappop(nodes)
        answer = minimise(task, budget, fixed=fixed, time_limit=min(seconds, budget.left))
        budget.spend(steps.FINISHED_PROOF() if answer.finished else spans.SLICE)
        if answer.values is not None and task.objective @ answer.values < task.known:
            best, task = answer.values, task._replace(known=float(task.objective @ answer.values))
        floor = max(floor, answer.least)
        variable = None if answer.finished else _branching_variable(task, best, fixed)
        if variable is None:
            unresolved = min(unresolved, floor)
            continue
        for value in (1, 0):
            heapq.heappush(nodes, (floor, -next(serial), {**fixed, variable: value}))
    return Answer(best, min(task.known, unresolved, nodes[0][0] if nodes else math.inf), not nodes)


def _branching_variable(task: Task, best: Floats | None, fixed: dict[int, int]) -> int | None:
    """A site of the best solution, or else the site that could serve most, or else the heaviest pair."""
    program, sites = task.program, slice(task.program.site_count)
    merits = program.merits.copy()
    merits[sites] += 0 if best is None else merits.max() * np.rint(best[sites])
    merits *= program.integrality * (1 - program.lower)
    merits[list(fixed)] = 0
    return int(merits.argmax()) if merits.any() else None
