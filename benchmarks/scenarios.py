"""Scenarios: on the census cities beside one call of HiGHS, and how time and memory grow with their number."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core import Problem, Scenario, Scenarios, Settings, solve, straight_costs
from ..core.arrays import Floats
from .cases import Case
from .generated import settlements
from .highs import highest_share

SECONDS = 20.0


def _in_unit_square(xy: Floats, others: Floats) -> Floats:
    return (xy - others.min(axis=0)) / np.ptp(others, axis=0)


def _shifted(problem: Problem, xy: Floats, rng: np.random.Generator) -> Scenario:
    """Some parts of the map double, and others halve."""
    waves = np.sin(xy @ rng.normal(0, 8, (2, 3)) + rng.uniform(0, 7, 3)).sum(axis=1)
    return Scenario("growth", np.rint(problem.weights * 2 ** (waves / 2)))


def _flooded(problem: Problem, xy: Floats, site_xy: Floats, rng: np.random.Generator) -> Scenario:
    """Five straight rivers cannot be crossed."""
    directions = rng.normal(size=(2, 5))
    through = np.sum(xy[rng.integers(len(xy), size=5)] * directions.T, axis=1)
    sides, site_sides = ((each @ directions > through) @ 2 ** np.arange(5) for each in (xy, site_xy))
    costs = problem.costs
    return Scenario("flood", problem.weights, costs.where(sides[costs.demand] == site_sides[costs.site]))


def with_scenarios(problem: Problem, xy: Floats, site_xy: Floats, count: int, worst: bool) -> Problem:
    rng = np.random.default_rng(0)
    site_xy = _in_unit_square(site_xy, xy)
    xy = _in_unit_square(xy, xy)
    others = [
        _shifted(problem, xy, rng) if number % 2 else _flooded(problem, xy, site_xy, rng) for number in range(1, count)
    ]
    return replace(problem, scenarios=Scenarios(others, worst) if others else None)


def _percent_and_gap(problem: Problem, settings: Settings) -> tuple[float, float]:
    plan = solve(problem, settings)
    return plan.scenarios.percent if plan.scenarios else 100 * plan.covered / problem.total_demand, plan.gap_percent


def three_scenarios(cases: list[Case], alone: bool) -> Iterator[list[str]]:
    yield ["Case", "Rule", "Default", "Seconds", "Proven gap", f"In {SECONDS:g} s", "Proven gap", "HiGHS"]
    for case in cases:
        for worst in (False, True):
            problem = with_scenarios(case.problem(), case.xy, case.site_xy, 3, worst)
            began = time.perf_counter()
            percent, gap = _percent_and_gap(problem, Settings())
            default = [f"{percent:.2f}%", f"{time.perf_counter() - began:.0f}", f"{gap:.2f}%"]
            timed = [f"{each:.2f}%" for each in _percent_and_gap(problem, Settings(time_limit=SECONDS))]
            rival = "" if alone else f"{100 * highest_share(problem, SECONDS):.2f}%"
            yield [case.name, "worst" if worst else "mean", *default, *timed, rival]


def large_problem(points: int, count: int, worst: bool) -> Problem:
    rng = np.random.default_rng(0)
    xy = settlements(rng, points, 20)
    site_xy = xy[rng.choice(points, 2_000, replace=False)]
    weights = np.ceil(rng.lognormal(3, 0.8, points))
    problem = Problem(weights, straight_costs(xy, site_xy, 0.05), 100, np.array(np.ceil(weights.sum() / 100)))
    return with_scenarios(problem, xy, site_xy, count, worst)


def many_scenarios() -> Iterator[list[str]]:
    yield ["Scenarios at 100,000 points", "Seconds", "Peak MB", "Share", "Proven gap"]
    for count in (1, 3, 10):
        problem = large_problem(100_000, count, True)
        began = time.perf_counter()
        percent, gap = _percent_and_gap(problem, Settings())
        seconds = time.perf_counter() - began
        # Tracing slows a run, so the memory is that of another, with a short search.
        tracemalloc.start()
        solve(problem, Settings(time_limit=seconds / 2))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [str(count), f"{seconds:.0f}", f"{peak / 1e6:.0f}", f"{percent:.2f}%", f"{gap:.2f}%"]
