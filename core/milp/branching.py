"""Branching above HiGHS, in several short calls."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats
from ..effort import Effort
from .highs import SLACK, Answer, Task


def _improved(task: Task, best: Floats | None, answer: Answer) -> tuple[Task, Floats | None]:
    if answer.values is None or (best is not None and task.objective @ answer.values >= task.cutoff):
        return task, best
    return task._replace(cutoff=min(task.cutoff, float(task.objective @ answer.values))), answer.values


def by_counts(task: Task, counts: Sequence[tuple[Floats, int]], ask: Callable[[Task], Answer]) -> Answer:
    """One call for each value of a count, which is a row and its largest value. The next splits what is unfinished.

    The relaxation buys a part of a facility with the last of the money. With their number fixed, it cannot.
    """
    row, most = counts[0]
    best = None
    least = math.inf
    for count in range(most + 1):
        part = task._replace(rows=(*task.rows, (row, count), (-row, -count)), witness=None)
        answer = ask(part)
        if not answer.finished and answer.values is None and counts[1:]:
            answer = by_counts(part, counts[1:], ask)
        task, best = _improved(task, best, answer)
        if not math.isfinite(answer.least):
            return Answer(best, -math.inf, False)
        least = min(least, answer.least)
    return Answer(best, min(least, task.cutoff), least >= task.cutoff - SLACK * abs(task.cutoff))


def by_variables(task: Task, ask: Callable[[Task], Answer], effort: Effort) -> Answer:
    """When a call runs out, the task is split on one variable, and each half gets a call of its own."""
    formulation = task.formulation
    serial = itertools.count()
    best = None
    unresolved = math.inf
    nodes: list[tuple[float, int, dict[int, int]]] = [(-math.inf, 0, {})]
    while nodes and effort.left and nodes[0][0] < task.cutoff:
        floor, _, fixed = heapq.heappop(nodes)
        rows = [(np.eye(1, formulation.size, each)[0] * (1 - 2 * value), -value) for each, value in fixed.items()]
        answer = ask(task._replace(rows=(*task.rows, *rows), witness=None) if fixed else task)
        task, best = _improved(task, best, answer)
        floor = max(floor, answer.least)
        # A site of the best solution, or else any that may stay closed, or else the heaviest pair.
        merits = formulation.covered + formulation.covered.max() * (formulation.spent > 0) * 2
        merits *= formulation.integrality * (1 if best is None else 1 + best)
        merits[list(fixed)] = 0
        if answer.finished or not merits.any():
            unresolved = min(unresolved, floor)
            continue
        for value in (1, 0):
            heapq.heappush(nodes, (floor, -next(serial), {**fixed, int(merits.argmax()): value}))
    return Answer(best, min(task.cutoff, unresolved, nodes[0][0] if nodes else math.inf), not nodes)
