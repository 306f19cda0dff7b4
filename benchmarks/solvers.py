"""The default method beside its rivals, on the same cases with the same time."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..core import Method, Plan, Problem, Settings, solve
from ..core.effort import Effort
from ..core.instance.instance import Instance
from ..core.solver import Solver
from . import highs
from .cases import Case

MARGINS = (0.01, 0.001)
FIRST_TRY, LAST_TRY = 0.25, 16
"""Neither solver is watched as it goes. Each is run with this time, then twice as much, and so on."""


def _short(case: Case, covered: float) -> float:
    return round(100 * (1 - covered / case.best_known), 2) + 0.0


def _runs(problem: Problem, seconds: float, seeds: int) -> list[Plan]:
    return [solve(problem, Settings(time_limit=seconds, seed=seed)) for seed in range(seeds)]


def compare(cases: list[Case], seeds: int, alone: bool) -> Iterator[list[str]]:
    yield ["Case", "Seconds", "Short", "Worst", "Bound", "Greedy", *([] if alone else ["Long", "Published"])]
    for case in cases:
        problem = case.problem()
        quick, long = case.seconds
        plans = _runs(problem, quick, seeds)
        covered = [case.checked_coverage(plan) for plan in plans]
        others = [[Solver(Instance(problem), Settings()).first(np.inf, Effort()).plan]]
        if not alone:
            others += [_runs(problem, long, seeds), [solve(problem, Settings(Method.PUBLISHED, quick))]]
        yield [
            case.name,
            f"{quick}",
            *(f"{_short(case, each):.2f}" for each in (float(np.mean(covered)), min(covered))),
            f"{100 * (max(plan.upper_bound for plan in plans) / case.known_bound - 1):+.2f}",
            *(f"{_short(case, float(np.mean([case.checked_coverage(plan) for plan in own]))):.2f}" for own in others),
        ]


def _times_to_margins(case: Case, run: Callable[[float], tuple[float, float]]) -> list[str]:
    """`run` takes a time limit, and gives what it covered and how long it took."""
    times, limit = dict[float, str](), FIRST_TRY
    while len(times) < len(MARGINS) and limit <= LAST_TRY:
        covered, seconds = run(limit)
        for margin in (margin for margin in MARGINS if covered >= (1 - margin) * case.best_known):
            times.setdefault(margin, f"{seconds:.1f}")
        limit *= 2
    return [times.get(margin, f"over {LAST_TRY}") for margin in MARGINS]


def race(cases: list[Case]) -> Iterator[list[str]]:
    yield ["Case", "Default to 1%", "to 0.1%", "HiGHS to 1%", "to 0.1%"]
    for case in cases:
        problem = case.problem()

        def ours(limit: float, problem: Problem = problem) -> tuple[float, float]:
            began = time.perf_counter()
            return solve(problem, Settings(time_limit=limit)).covered, time.perf_counter() - began

        def theirs(limit: float, problem: Problem = problem) -> tuple[float, float]:
            result = highs.most_covered(problem, limit, merging=True)
            return result.value, result.seconds

        yield [case.name, *_times_to_margins(case, ours), *_times_to_margins(case, theirs)]


def as_published(cases: list[Case]) -> Iterator[list[str]]:
    yield ["Case", "Model", "Covered (%)", "Facilities", "Seconds"]
    for case in (case for case in cases if case.name.startswith("paper")):
        for model, variant in (("MCLP", replace(case, capacities=np.full(len(case.site_xy), np.inf))), ("CMCLP", case)):
            began = time.perf_counter()
            plan = solve(variant.problem(), Settings(Method.PUBLISHED))
            share = 100 * variant.checked_coverage(plan) / case.weights.sum()
            yield [case.name, model, f"{share:.1f}", str(len(plan.sites)), f"{time.perf_counter() - began:.0f}"]
