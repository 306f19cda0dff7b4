"""Plain calls of HiGHS, as somebody would make them who had scipy and no plugin."""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ..core import Plan, Problem
from ..core.arrays import Floats
from ..core.instance.stacked import instance_of
from ..core.milp.formulation import Decisions, Formulation

OVERRUN = 1.33
"""HiGHS can overrun its limit by minutes, so it runs in a process that is ended, with no plan, this much later."""


class Result(NamedTuple):
    value: float
    proven: bool
    seconds: float


def _formulation(problem: Problem, whole: bool, with_travel: bool = False) -> Formulation:
    instance = instance_of(problem)
    options = np.arange(len(instance.options))
    return Formulation(
        instance, Decisions.of(instance, options, instance.reach.costs, whole and instance.packs, with_travel)
    )


def _call(program: Formulation, objective: Floats, rows: list[tuple[Floats, float]], seconds: float) -> Any:
    matrix = sparse.vstack([program.matrix, *(sparse.csr_matrix(row) for row, _ in rows)]).tocsc()
    return milp(
        objective,
        constraints=LinearConstraint(matrix, -np.inf, np.append(program.limits, [limit for _, limit in rows])),
        integrality=program.integrality,
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )


def _most_covered(problem: Problem, seconds: float, merging: bool) -> Result:
    began = time.perf_counter()
    program = _formulation(problem, whole=not merging)
    result = _call(program, -program.covered, [], seconds)
    covered = 0.0 if result.x is None else -result.fun / program.scale
    return Result(covered, result.status == 0, time.perf_counter() - began)


def _highest_share(problem: Problem, seconds: float) -> Result:
    program = _formulation(problem, whole=True)
    result = _call(program, -program.worth, [], seconds)
    return Result(0.0 if result.x is None else -result.fun / program.worth_scale, result.status == 0, seconds)


def highest_share(problem: Problem, seconds: float) -> float:
    """Of a problem with scenarios, by its rule."""
    return _within(seconds, _highest_share, problem, seconds)[0]


def most_covered(problem: Problem, seconds: float, merging: bool) -> Result:
    """Merged points are divisible, so for whole ones that flatters HiGHS."""
    return _within(seconds, _most_covered, problem, seconds, merging)


def _within(seconds: float, work: Callable[..., Result], *arguments: Any) -> Result:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(work, arguments).get(OVERRUN * seconds + 0.1)
        except multiprocessing.TimeoutError:
            return Result(0.0, False, OVERRUN * seconds)


def _planned(problem: Problem, target: float | None, seconds: float) -> Result:
    began = time.perf_counter()
    program = _formulation(problem, whole=True)
    rows, scale = [(-program.level, -program.instance.floor.share)], -program.worth_scale
    if target is not None:
        rows, scale = [*rows, (-program.covered, -target * program.scale)], program.price_scale
    elif problem.costing:
        rows.append((program.spent, problem.costing.budget * program.price_scale))
    result = _call(program, -program.worth if target is None else program.spent, rows, seconds)
    return Result(0.0 if result.x is None else result.fun / scale, result.status == 0, time.perf_counter() - began)


def planned(problem: Problem, target: float | None, seconds: float) -> Result:
    """The most worth, or the least price that covers the `target`. Its value is 0 if there is no plan."""
    return _within(seconds, _planned, problem, target, seconds)


def _median(costs: Floats, weights: Floats, count: int, capacity: float, seconds: float) -> Result:
    began, size = time.perf_counter(), len(costs)
    one, ones = sparse.identity(size), np.ones((1, size))
    blocks = [
        ([sparse.kron(one, ones), None], 1, 1),
        ([sparse.identity(size**2), -sparse.kron(ones.T, one)], -np.inf, 0),
        ([None, sparse.csr_matrix(ones)], count, count),
        *([([sparse.kron(weights[None], one), -capacity * one], -np.inf, 0)] if np.isfinite(capacity) else []),
    ]
    heights = [next(part for part in parts if part is not None).shape[0] for parts, _, _ in blocks]
    lower, upper = (np.repeat(limits, heights) for limits in zip(*(limits for _, *limits in blocks)))
    result = milp(
        np.append(costs, np.zeros(size)),
        constraints=LinearConstraint(sparse.bmat([parts for parts, _, _ in blocks]), lower, upper),
        integrality=np.repeat([np.isfinite(capacity), 1], [size**2, size]),
        bounds=Bounds(0, 1),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return Result(0.0 if result.x is None else result.fun, result.status == 0, time.perf_counter() - began)


def median(costs: Floats, weights: Floats, count: int, capacity: float, seconds: float) -> Result:
    """The textbook program on all pairs. Its value is 0 if there is no plan."""
    return _within(seconds, _median, costs, weights, count, capacity, seconds)


def least_travel(problem: Problem, plan: Plan, seconds: float) -> Result:
    """Among the plans that cover as much as this one, with no more facilities."""
    began = time.perf_counter()
    program = _formulation(problem, whole=True, with_travel=True)
    rows = [
        (program.new_count, float(len(plan.new_sites(problem)))),
        (-program.covered, (0.01 - plan.covered) * program.scale),
    ]
    result = _call(program, program.travel, rows, seconds)
    travel = np.inf if result.x is None else result.fun / program.travel_scale
    return Result(travel, result.status == 0, time.perf_counter() - began)
