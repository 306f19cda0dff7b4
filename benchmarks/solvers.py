"""The default method beside its rivals, on the same cases with the same time."""

from __future__ import annotations

import math
import multiprocessing
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, milp

from ..core import Method, Plan, Problem, Settings, solve
from ..core.budget import Budget
from ..core.methods.exact.program import Program
from ..core.methods.hybrid.greedy import greedy
from ..core.model.model import Model
from .cases import Case


def run_greedy(problem: Problem, _settings: Settings) -> Plan:
    budget = Budget(1e9, timed=True)
    return replace(greedy(Model(problem), problem.new_facilities, budget), history=budget.history)


def run_highs(problem: Problem, settings: Settings) -> Plan:
    """HiGHS can overrun its limit by minutes, so it runs in a process that is ended, with no plan, a third late."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(_highs, (problem, settings)).get(1.33 * (settings.time_limit or 60))
        except multiprocessing.TimeoutError:
            return Plan(*np.zeros((5, 0)))


def _highs(problem: Problem, settings: Settings) -> Plan:
    """One call on the compact model. HiGHS tells nothing on the way, so its history is only its end."""
    began = time.perf_counter()
    program = Program(Model(problem), np.arange(problem.costs.shape[1]), with_travel=False)
    result = milp(
        -program.covered,
        constraints=program.constraints(problem.new_facilities, 0),
        integrality=program.integrality,
        bounds=Bounds(program.lower, 1),
        options={"time_limit": settings.time_limit, "mip_rel_gap": 0},
    )
    plan = program.plan(program.lower if result.x is None else result.x, Budget(1))
    return replace(plan, history=((time.perf_counter() - began, plan.covered),))


RIVALS: dict[str, Callable[[Problem, Settings], Plan]] = {
    "Local search alone": lambda problem, settings: solve(problem, replace(settings, population=1)),
    "Published": lambda problem, settings: solve(problem, replace(settings, method=Method.PUBLISHED)),
    "Greedy": run_greedy,
    "HiGHS": run_highs,
}


def _cell(case: Case, plans: list[Plan]) -> str:
    """The mean shortfall, and the mean time to come within 1% if every run did."""
    short = np.mean([100 * (1 - case.checked_coverage(plan) / case.best_known) for plan in plans])
    near = np.mean(
        [next((at for at, covered in plan.history if covered >= 0.99 * case.best_known), math.inf) for plan in plans]
    )
    return f"{round(short, 2) + 0.0:.2f}" + (f" ({near:.1f} s)" if math.isfinite(near) else "")


def compare(cases: list[Case], seeds: int, rival_seeds: int) -> Iterator[list[str]]:
    """The cases with published optima get one run of the default alone."""
    yield ["Case", "Time", "Default", "Facilities", "Bound", *RIVALS]
    for case in cases:
        problem, settings = (
            case.problem(),
            [Settings(time_limit=case.seconds, seed=seed) for seed in range(1 if case.optimal else seeds)],
        )
        plans = [solve(problem, each) for each in settings]
        repeats = {name: 1 if solver in (run_greedy, run_highs) else rival_seeds for name, solver in RIVALS.items()}
        rivals = [
            _cell(case, [solver(problem, each) for each in settings[: repeats[name]]])
            if rival_seeds and not case.optimal
            else ""
            for name, solver in RIVALS.items()
        ]
        bound = 100 * (max(plan.upper_bound for plan in plans) / case.known_bound - 1)
        yield [
            case.name,
            f"{case.seconds} s",
            _cell(case, plans),
            str(max(len(plan.sites) for plan in plans)),
            f"{bound:+.2f}",
            *rivals,
        ]


def untimed(cases: list[Case]) -> Iterator[list[str]]:
    yield ["Case", "Seconds", "Short of best known (%)", "Proven gap (%)"]
    for case in cases:
        problem, began = case.problem(), time.perf_counter()
        plan = solve(problem)
        seconds, short = time.perf_counter() - began, 100 * (1 - case.checked_coverage(plan) / case.best_known)
        yield [case.name, f"{seconds:.1f}", f"{short:.2f}", f"{plan.gap_percent:.2f}"]


def as_published(cases: list[Case]) -> Iterator[list[str]]:
    yield ["Case", "Model", "Covered (%)", "Facilities", "Seconds"]
    for case in (case for case in cases if case.name.startswith("paper")):
        for model, variant in (("MCLP", replace(case, capacities=np.full(len(case.site_xy), np.inf))), ("CMCLP", case)):
            began = time.perf_counter()
            plan = solve(variant.problem(), Settings(Method.PUBLISHED))
            share = 100 * variant.checked_coverage(plan) / case.weights.sum()
            yield [case.name, model, f"{share:.1f}", str(len(plan.sites)), f"{time.perf_counter() - began:.0f}"]
