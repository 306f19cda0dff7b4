"""What each part of the solver earns: the same cases and effort, with that part switched off."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from ..core import Problem, Settings, fewest, solve, solver, straight_costs
from ..core.allocation import allocate, transport, whole
from ..core.bounds import store
from ..core.milp import prover
from ..core.questions import run
from ..core.search import annealing, everyone, filling, search, subset_sum
from ..core.ties import exchange, shortest
from .cases import Case
from .generated import region, tied, with_few_points
from .released import VARIANTS, worth_of

SECONDS = 1.5
"""Nominal, so that the losses are the same on any machine."""
GENERATED = 12
"""Small cases for each seed."""


class Trial(NamedTuple):
    """`measure` is the better the higher it is. A case is a name with its variant, or is generated from a seed."""

    name: str
    measure: Callable[[Problem, Settings], float]
    cases: tuple[tuple[str, str] | Callable[[int], Problem], ...]
    seconds: float | None = SECONDS
    repeats: int = 1


def _worth(problem: Problem, settings: Settings) -> float:
    return worth_of(solve(problem, settings))


def _travel(problem: Problem, settings: Settings) -> float:
    return -solve(problem, settings).travel


def _bound(problem: Problem, settings: Settings) -> float:
    plan = solve(problem, settings)
    return -(plan.upper_bound if plan.benefit is None else plan.benefit_bound)


def _count(problem: Problem, settings: Settings) -> float:
    return -len(fewest(problem, 100, settings).plan.sites)


def _least_count(problem: Problem, settings: Settings) -> float:
    return fewest(problem, 100, settings).lower_bound


def _large(seed: int, count: int = 60) -> Problem:
    xy, weights, sites = region(40_000, 1_000, seed)
    return Problem(weights, straight_costs(xy, sites, 1000), count, np.ceil(weights.sum() / count))


def _shortlist(seed: int) -> Problem:
    xy, weights, sites = region(3_000, 40, seed)
    return Problem(weights, straight_costs(xy, sites, 500), 4, np.ceil(weights.sum() / 30))


def _full(points: int, sites: int, count: int, seed: int) -> Problem:
    """Almost any sites fill, so only travel tells plans apart."""
    xy, weights, places = region(points, sites, seed)
    return Problem(weights, straight_costs(xy, places, 1000), count, np.ceil(weights.sum() / 100))


def _fixed(seed: int) -> Problem:
    """All facilities exist, and together they have just the room."""
    xy, weights, sites = region(600, 40, seed)
    return Problem(weights, straight_costs(xy, sites, 700), 0, np.ceil(weights.sum() / 40), np.array(True))


COVERAGE = Trial(
    "Coverage", _worth, (("sjc500-lumpy", "plain"), ("sjc818-tight", "plain"), ("manhattan-tight", "plain"))
)
PACKED = Trial("Coverage, few whole points", _worth, (("sjc500-lumpy", "plain"),), None, 2)
SIZES = Trial("Coverage, with sizes", _worth, (("sjc818-mixed", "sizes"),))
BENEFIT = Trial("Benefit, with a decay", _worth, (("sjc500-lumpy", "decay"), ("sjc818-tight", "decay")))
SHORTLIST = Trial("Coverage, from a shortlist", _worth, (_shortlist,), None, 3)
FIXED = Trial("Coverage, at fixed sites", _worth, (_fixed,), None, 3)
FIXED_TRAVEL = Trial(
    "Travel, at fixed sites", _travel, (lambda seed: replace(_fixed(seed), capacities=np.array(800.0)),), None, 3
)
TRAVEL = Trial("Travel among ties", _travel, (tied,), None, GENERATED)
FULL_TRAVEL = Trial(
    "Travel, full facilities", _travel, (partial(_full, 10_000, 500, 5), partial(_full, 3_000, 300, 10)), None
)
PACKED_TRAVEL = Trial("Travel, few whole points", _travel, (with_few_points,), None, GENERATED)
COUNT = Trial("Facilities for everyone", _count, (("sjc500-tight", "plain"), ("sjc818-mixed", "plain")))
OPEN_COUNT = Trial("The same without capacities", _count, (("sjc818-open", "plain"),))
LEAST_COUNT = Trial("Bound on those facilities", _least_count, (("sjc818-open", "plain"), ("sjc818-mixed", "plain")))
PACKED_BOUND = Trial("Bound, few whole points", _bound, (("sjc500-lumpy", "plain"),), 8.0)
LARGE_BOUND = Trial("Bound, 40,000 points", _bound, (_large,), 4.0)

Change = tuple[Any, str, Any]


def _unchanged(_solver: Any, solution: Any, *_: Any) -> Any:
    return solution


def _always(value: Any) -> Callable[..., Any]:
    return lambda *_: value


PARTS: dict[str, tuple[list[Trial], list[Change] | dict[str, Any]]] = {
    "All but greedy adding": ([COVERAGE], [(solver.Solver, "best", _unchanged)]),
    "Breeding": ([COVERAGE], {"generations": 0}),
    "Crossover": ([COVERAGE], {"crossover_rate": 0.0}),
    "Reduced costs as a guide": ([BENEFIT], [(search, "REDUCED_COST_WEIGHT", (1e-9, 1e-9))]),
    "Long jumps": ([SIZES], [(annealing, "GROUPS", 0)]),
    "Mixing the last points": ([PACKED], [(filling, "KEPT", 99)]),
    "Subset sums in greedy adding": ([SHORTLIST], [(subset_sum, "fullest_subset", _always([]))]),
    "Ruin and recreate": ([BENEFIT], [(solver, "can_recreate", _always(False))]),
    "Recentring in the search": ([BENEFIT], [(solver, "recentred", lambda _, chosen, plan, *more: (chosen, plan))]),
    "Branch and bound": ([BENEFIT, TRAVEL], [(prover, "QUICK", prover.Sizes(0, 0, 0, 0, 0))]),
    "Point weighting": ([COUNT], [(everyone, "by_weighting", _always(None))]),
    "Row weighting": ([COUNT, OPEN_COUNT], [(everyone, "_by_set_cover", _unchanged)]),
    "Multiplicative weights": (
        [LEAST_COUNT],
        [(store, "multipliers_for_everyone", lambda each, *_: each.objective.top / 2)],
    ),
    "Whole knapsacks": ([PACKED_BOUND], [(store, "FEW_POINTS", 0)]),
    "Pooled multipliers": ([LARGE_BOUND], [(store, "POOLED_FROM", math.inf)]),
    "Further roundings": ([FIXED, FIXED_TRAVEL], [(allocate, "MOST_ROUNDINGS", 1)]),
    "Exchanges along chains": ([FIXED, FIXED_TRAVEL], [(allocate, "FAILED_TRIES", 0)]),
    "Trades by dynamic programming": ([FIXED, FIXED_TRAVEL], [(whole, "TABLE_SHARE", 0.0)]),
    "Duals by simplex": ([FIXED_TRAVEL], [(transport, "SIMPLEX_ARCS", 0)]),
    "Swaps for less travel": ([TRAVEL, FULL_TRAVEL], [(shortest, "_exchanged", _unchanged)]),
    "Steps aside": ([FULL_TRAVEL], [(exchange, "STEPS_ASIDE", 0)]),
    "Moving all at once": ([FULL_TRAVEL], [(exchange.Exchange, "_afresh", _always(None))]),
    "Refilling": ([PACKED_TRAVEL], [(shortest, "can_refill", _always(False))]),
}


def ablation(cases: dict[str, Case], seeds: int, words: list[str]) -> Iterator[list[str]]:
    """Percent lost against the whole solver, as the mean over cases and seeds, with its standard error."""

    def figures(trial: Trial, changes: list[Change] | dict[str, Any]) -> tuple[Any, float]:
        settings = changes if isinstance(changes, dict) else {}
        patches = [] if isinstance(changes, dict) else changes
        if trial.seconds:
            patches = [*patches, (run, "default_seconds", _always(trial.seconds))]
        began = time.process_time()
        with ExitStack() as stack:
            for change in patches:
                stack.enter_context(patch.object(*change))
            found = [
                trial.measure(problem_of(case, seed), Settings(seed=seed, **settings))
                for case in trial.cases
                for seed in range(seeds * trial.repeats)
            ]
        return np.array(found), time.process_time() - began

    def problem_of(case: Any, seed: int) -> Problem:
        return case(seed) if callable(case) else VARIANTS[case[1]](cases[case[0]].problem(), np.random.default_rng(0))

    with_all = lru_cache(None)(lambda trial: figures(trial, []))
    yield ["Switched off", "Measure", "Lost (%)", "Standard error", "Time, times as much"]
    for part, (trials, changes) in PARTS.items():
        for trial in trials if any(word in part for word in words) else ():
            before, seconds_before = with_all(trial)
            after, seconds = figures(trial, changes)
            lost = 100 * (before - after) / np.abs(before)
            error = lost.std(ddof=1) / math.sqrt(len(lost)) if len(lost) > 1 else math.nan
            yield [
                part,
                trial.name,
                f"{round(lost.mean(), 2) + 0.0:.2f}",
                f"{error:.2f}",
                f"{seconds / seconds_before:.2f}",
            ]
