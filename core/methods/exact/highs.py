"""One call of HiGHS, through scipy."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

from ...arrays import Floats
from ...budget import Budget
from .program import Constraints

_SCIPY = np.lib.NumpyVersion(scipy.__version__)
HAS_HIGHS = _SCIPY >= "1.10.0"
RELEASES_LOCK = _SCIPY >= "1.15.0"
"""Before this version, no other Python code runs during a call, not even the check for Cancel."""

PRESOLVED_SIZE = 40_000
"""HiGHS's presolve overruns its time limit with more variables than this."""
OPTIMAL, INFEASIBLE = 0, 2
SLACK = 1e-7
"""The relative error that HiGHS's tolerances allow."""


class Task(NamedTuple):
    """Minimise `objective` over a program's plans that spend at most `most_new` and cover `least_covered`."""

    program: Constraints
    objective: Floats
    most_new: float
    least_covered: float
    known: float
    """The objective of a plan that is in hand."""
    step: float = 0.0
    """The least by which another plan can be better, if that is known."""
    gap: float = 0.0
    """The relative gap at which to stop."""
    rows: tuple[tuple[Floats, float], ...] = ()
    """Further constraints: coefficients, and their upper limit."""


class Answer(NamedTuple):
    values: Floats | None
    least: float
    """No solution has a lower objective."""
    finished: bool


def minimise(
    task: Task,
    budget: Budget,
    meanwhile: Callable[[Budget], None] | None = None,
    fixed: dict[int, int] | None = None,
    **limits: Any,
) -> Answer:
    """scipy cannot hand HiGHS the known plan, so a row cuts off all that is no better."""
    program, fixed = task.program, fixed or {}
    lower, upper = program.lower.copy(), np.ones(program.size)
    lower[list(fixed)] = upper[list(fixed)] = list(fixed.values())
    cutoff = task.known - task.step / 2 if task.step else task.known + SLACK * abs(task.known)
    rows = [(program.new_count, float(task.most_new)), (task.objective, cutoff), *task.rows]
    if task.least_covered:
        rows.append((-program.covered, -task.least_covered * program.scale))
    gap = max(task.gap, 0.5 * task.step / float(np.abs(task.objective).sum()))
    call = partial(
        scipy.optimize.milp,
        task.objective,
        constraints=program.constraints(rows),
        integrality=program.integrality,
        bounds=scipy.optimize.Bounds(lower, upper),
        options={"mip_rel_gap": gap, "presolve": program.size <= PRESOLVED_SIZE, **limits},
    )
    budget.spend(0.0)
    result = budget.wait_for(call, meanwhile) if RELEASES_LOCK else call()
    if result is None:
        return Answer(None, -math.inf, False)
    if result.status == INFEASIBLE:
        return Answer(None, task.known, True)
    least = result.get("mip_dual_bound") if result.x is not None else None
    return Answer(result.x, -math.inf if least is None else min(least, task.known), result.status == OPTIMAL)
