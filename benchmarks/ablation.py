"""What each part of the search earns: the same cases and effort, with that part switched off."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

from ..core import Problem, Settings, solve, solver
from ..core.milp import prover
from ..core.questions import run
from ..core.search import annealing, claims, genetic, search
from .cases import Case
from .released import VARIANTS, worth_of

CASES = (
    ("sjc500-lumpy", "plain"),
    ("sjc818-tight", "plain"),
    ("sjc818-mixed", "sizes"),
    ("sjc500-lumpy", "decay"),
    ("manhattan-p90", "plain"),
)
SECONDS = 2.0
"""Nominal, so that the table is the same on any machine."""

Change = tuple[Any, str, Any]
PARTS: dict[str, tuple[dict[str, Any], list[Change]]] = {
    "Nothing": ({}, []),
    "All but greedy adding": ({}, [(solver.Solver, "best", lambda self, solution, *more: solution)]),
    "Breeding": ({"generations": 0}, []),
    "Crossover": ({"crossover_rate": 0.0}, []),
    "Several regions at once": ({}, [(genetic, "MOST_REGIONS", 1)]),
    "Reduced costs as a guide": ({}, [(search, "REDUCED_COST_WEIGHT", (1e-9, 1e-9))]),
    "Long jumps": ({}, [(annealing, "GROUPS", 0)]),
    "Preferring neglected points": ({}, [(claims, "PER_NEGLECT", 0)]),
    "Ruin and recreate": ({}, [(solver, "can_recreate", lambda *_: False)]),
    "Branch and bound": ({}, [(prover, "QUICK", prover.Sizes(0, 0, 0, 0, 0))]),
}


def _worth(problem: Problem, settings: Settings, changes: list[Change]) -> float:
    with ExitStack() as stack:
        for change in [(run, "default_seconds", lambda *_: SECONDS), *changes]:
            stack.enter_context(patch.object(*change))
        return worth_of(solve(problem, settings))


def ablation(cases: dict[str, Case], seeds: int) -> Iterator[list[str]]:
    """Percent lost against the whole search."""
    yield ["Switched off", *(f"{name}, {variant}" for name, variant in CASES)]
    problems = [VARIANTS[variant](cases[name].problem(), np.random.default_rng(0)) for name, variant in CASES]
    whole = None
    for part, (given, changes) in PARTS.items():
        runs = [replace(Settings(seed=seed), **given) for seed in range(seeds)]
        worths = np.array([np.mean([_worth(problem, each, changes) for each in runs]) for problem in problems])
        if whole is None:
            whole = worths
        else:
            yield [part, *(f"{round(100 * each, 2) + 0.0:.2f}" for each in 1 - worths / whole)]
