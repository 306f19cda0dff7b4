"""Plain calls of HiGHS, as somebody would make them who had scipy and no plugin."""

from __future__ import annotations

import multiprocessing
import time
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, milp

from ..core import Plan, Problem
from ..core.arrays import Floats
from ..core.methods.exact.program import Program
from ..core.model.merging import merged
from ..core.model.model import Model

OVERRUN = 1.33
"""HiGHS can overrun its limit by minutes, so it runs in a process that is ended, with no plan, this much later."""


class Result(NamedTuple):
    value: float
    proven: bool
    seconds: float


def _call(program: Program, objective: Floats, rows: list[tuple[Floats, float]], seconds: float) -> Any:
    options = {"time_limit": seconds, "mip_rel_gap": 0}
    return milp(
        objective,
        constraints=program.constraints(rows),
        integrality=program.integrality,
        bounds=Bounds(program.lower, 1),
        options=options,
    )


def _most_covered(problem: Problem, seconds: float, merging: bool) -> Result:
    began, model = time.perf_counter(), Model(problem)
    program = Program(merged(model, model.useful_sites) if merging else model, model.useful_sites, False)
    result = _call(program, -program.covered, [(program.new_count, problem.new_facilities)], seconds)
    covered = 0.0 if result.x is None else -result.fun / program.scale
    return Result(covered, result.status == 0, time.perf_counter() - began)


def most_covered(problem: Problem, seconds: float, merging: bool) -> Result:
    """Merged points are divisible, so for whole ones that flatters HiGHS."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(_most_covered, (problem, seconds, merging)).get(OVERRUN * seconds + 0.1)
        except multiprocessing.TimeoutError:
            return Result(0.0, False, OVERRUN * seconds)


def least_travel(problem: Problem, plan: Plan, seconds: float) -> Result:
    """Among the plans that cover as much as this one, with no more facilities."""
    began, model = time.perf_counter(), Model(problem)
    program = Program(model, model.useful_sites, True)
    rows = [
        (program.new_count, float(model.new_count(plan))),
        (-program.covered, (0.01 - plan.covered) * program.scale),
    ]
    result = _call(program, program.travel, rows, seconds)
    travel = np.inf if result.x is None else result.fun * program.options.cost.mean() / program.scale
    return Result(travel, result.status == 0, time.perf_counter() - began)
