"""One call of HiGHS, through scipy. Its answers are evidence, and are checked before anything is proven from it."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from scipy import sparse

from ..arrays import Floats
from ..effort import Effort
from ..errors import InvalidPlan
from .formulation import Formulation
from .printing import printing_to_stderr

_SCIPY = np.lib.NumpyVersion(scipy.__version__)
HAS_HIGHS = _SCIPY >= "1.10.0"
RELEASES_LOCK = _SCIPY >= "1.15.0"
"""Before this version, no other Python code runs during a call, not even the check for Cancel."""

PRESOLVED_SIZE = 40_000
"""HiGHS's presolve overruns its time limit with more variables than this."""
OPTIMAL, INFEASIBLE_OR_ERROR = 0, 2
SLACK = 1e-7
"""The relative error that HiGHS's tolerances allow."""
LOOSENING = 1e-5
"""Of a row's largest coefficient: ten times the tolerance of HiGHS's branch and cut."""
AGREEMENT = 1e-3
"""Loosening moves an optimum by less than this share, unless it lets a very light point go unserved."""


class Task(NamedTuple):
    """Minimise `objective`, among the solutions that are no worse than `cutoff`."""

    formulation: Formulation
    objective: Floats
    rows: tuple[tuple[Floats, float], ...]
    """Further constraints: coefficients, and their upper limit."""
    cutoff: float
    witness: float | None = None
    """The objective is at most this for a checked plan that keeps all the rows, if one is known."""
    gap: float = 0.0
    """The relative gap at which to stop."""
    step: float = 0.0
    """The least by which one solution can be better than another, if that is known."""
    leeway: float = 0.0
    """scipy tells HiGHS's bound only along with a solution, so its answer may be this much worse than the cutoff."""


class Answer(NamedTuple):
    values: Floats | None
    least: float
    """No solution has a lower objective."""
    finished: bool


NO_ANSWER = Answer(None, -math.inf, False)


def minimise(task: Task, effort: Effort, **limits: Any) -> Answer:
    """A row that can only just be kept leaves variables less room than HiGHS's tolerance, and it then cuts off true
    solutions. So such rows are first loosened, and the strict task is believed only where it nearly agrees.
    """
    if all(upper >= 0 for _, upper in task.rows):
        return _confirmed(task, effort, limits)
    rows = tuple((row, upper + LOOSENING * np.abs(row).max() * (upper < 0)) for row, upper in task.rows)
    loose = _confirmed(task._replace(rows=rows), effort, limits)
    if not loose.finished or loose.values is None or loose.least >= task.cutoff - SLACK * abs(task.cutoff):
        return loose
    if all(row @ loose.values <= upper for row, upper in task.rows if upper < 0) or not effort.left:
        return loose
    strict = _confirmed(task, effort, limits)
    agrees = loose.least <= strict.least <= loose.least + AGREEMENT * abs(loose.least)
    return strict if agrees else loose


def _confirmed(task: Task, effort: Effort, limits: dict[str, Any]) -> Answer:
    """Presolve is now and then wrong. So a claim of no solution, or of none as good as the witness, is tried again."""
    formulation = task.formulation
    # scipy 1.10's presolve cuts off true solutions where whole points must reach a least amount.
    is_risky = formulation.whole and bool(formulation.instance.floor.share or formulation.instance.minima.any())
    first = _call(task, effort, formulation.size <= PRESOLVED_SIZE and not is_risky, limits)
    if not _needs_confirming(task, first):
        return first
    second = _call(task, effort, False, limits)
    if task.witness is None or not _needs_confirming(task, second):
        return second
    if second.values is not None:
        hold_to_witness(task, second.least)
    return NO_ANSWER


def _excludes_witness(task: Task, least: float) -> bool:
    return task.witness is not None and least > task.witness + 10 * SLACK * max(abs(task.witness), 1.0)


def _needs_confirming(task: Task, answer: Answer) -> bool:
    return answer.finished if answer.values is None else _excludes_witness(task, answer.least)


def hold_to_witness(task: Task, least: float) -> None:
    if _excludes_witness(task, least):
        raise InvalidPlan(f"A bound is wrong: HiGHS allows no less than {least!r}, and a plan has {task.witness!r}.")


def says_infeasible(result: Any) -> bool:
    """scipy has one status for that and for an error in the model. Only its message tells them apart."""
    return result.status == INFEASIBLE_OR_ERROR and "infeasible" in result.message.lower()


def _call(task: Task, effort: Effort, presolve: bool, limits: dict[str, Any]) -> Answer:
    formulation = task.formulation
    cutoff = task.cutoff + task.leeway + SLACK * max(abs(task.cutoff), 1.0)
    if task.witness is None:
        cutoff += LOOSENING * np.abs(task.objective).max()  # it too may be a row that can only just be kept
    coefficients, upper = zip(*task.rows, (task.objective, cutoff))
    matrix = sparse.vstack([formulation.matrix, sparse.csr_matrix(np.stack(coefficients))]).tocsc()
    if effort.timed:
        limits = {**limits, "time_limit": min(limits.get("time_limit", math.inf), effort.left)}
    gap = max(task.gap, 0.5 * task.step / float(np.abs(task.objective).sum() or 1.0))
    call = partial(
        scipy.optimize.milp,
        task.objective,
        constraints=scipy.optimize.LinearConstraint(matrix, -np.inf, np.append(formulation.limits, upper)),
        integrality=formulation.integrality,
        bounds=scipy.optimize.Bounds(0, 1),
        options={"mip_rel_gap": gap, "presolve": presolve, **limits},
    )
    effort.spend()
    if RELEASES_LOCK:
        with printing_to_stderr():
            result = effort.wait_for(call)
    else:
        result = call()
    if result is None:
        return NO_ANSWER
    if says_infeasible(result):
        return Answer(None, task.cutoff, True)
    least = result.get("mip_dual_bound") if result.x is not None else None
    if least is None or math.isnan(least):
        return Answer(result.x, -math.inf, False)
    return Answer(result.x, least, result.status == OPTIMAL)
