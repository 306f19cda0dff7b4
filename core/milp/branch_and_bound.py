"""Branch and bound on linear programs. Each takes a moment, so the effort is counted exactly, and Cancel is prompt.

A call of HiGHS's own has no limit that is both short and the same on every machine.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .. import work
from ..arrays import Floats
from ..effort import Effort
from .highs import NO_ANSWER, OPTIMAL, Answer, Task, hold_to_witness, says_infeasible

INTEGRAL, PRECISION = 1e-7, 1e-9


def branch_and_bound(task: Task, effort: Effort) -> Answer:
    """Best bound first, on the most fractional option, or else another whole variable, with fixing by reduced costs."""
    formulation = task.formulation
    coefficients, upper = zip(*task.rows)
    matrix = sparse.vstack([formulation.matrix, sparse.csr_matrix(np.stack(coefficients))]).tocsc()
    limits = np.append(formulation.limits, upper)
    count = len(formulation.options)
    others = count + np.flatnonzero(formulation.integrality[count:])
    cutoff = task.cutoff
    best = None
    serial = itertools.count()
    nodes: list[tuple[float, int, Floats]] = [(-math.inf, 0, np.tile([0.0, 1.0], (formulation.size, 1)))]

    def hopeless_from() -> float:
        gap = 0.0 if best is None and task.witness is None else task.gap
        return cutoff - max(0.99 * task.step, PRECISION * abs(cutoff), gap * abs(cutoff))

    while nodes and (effort.left or nodes[0][0] == -math.inf) and nodes[0][0] < hopeless_from():
        floor, _, bounds = heapq.heappop(nodes)
        result = _relaxed(task.objective, matrix, limits, bounds, effort)
        is_root = floor == -math.inf
        if result.status != OPTIMAL:
            if not says_infeasible(result) or (is_root and task.witness is not None):
                return NO_ANSWER
            continue
        if is_root:
            hold_to_witness(task, result.fun)
        room = hopeless_from() - result.fun
        fractions = np.minimum(result.x[:count], 1 - result.x[:count])
        unsettled = others[np.minimum(result.x[others], 1 - result.x[others]) > INTEGRAL]
        if room > 0 and fractions.max() <= INTEGRAL and not len(unsettled):
            best = result.x
            cutoff = result.fun
        elif room > 0:
            bounds[:count, 1][(result.lower.marginals[:count] > room) & (bounds[:count, 0] == 0)] = 0.0
            bounds[:count, 0][(-result.upper.marginals[:count] > room) & (bounds[:count, 1] == 1)] = 1.0
            variable = int((fractions * (1 + result.x[:count])).argmax())
            if fractions.max() <= INTEGRAL:
                variable = int(unsettled[task.objective[unsettled].argmin()])
            for value in (0.0, 1.0):
                child = bounds.copy()
                child[variable] = value
                heapq.heappush(nodes, (result.fun, -next(serial), child))
    is_finished = not nodes or nodes[0][0] >= hopeless_from()
    return Answer(best, cutoff if is_finished else nodes[0][0], is_finished)


def _relaxed(objective: Floats, matrix: sparse.csc_matrix, limits: Floats, bounds: Floats, effort: Effort) -> Any:
    """What presolve calls infeasible is solved again without it."""
    for presolve in (True, False):
        result = linprog(objective, matrix, limits, bounds=bounds, method="highs-ds", options={"presolve": presolve})
        effort.spend(work.SIMPLEX(len(objective) * (1 + result.nit / work.PIVOTS)))
        if result.status == OPTIMAL:
            break
    return result
