"""What is proven, beside HiGHS alone: the exact method, the least travel, and the fewest facilities."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from ..core import Method, Settings, fewest, solve
from . import highs
from .cases import Case
from .generated import provable, tied, with_few_points

EXACT_CASES, TIED_CASES, FEW_POINT_CASES, HIGHS_SECONDS = 50, 120, 60, 10
BANDS = ((0, 0.3), (0.3, 1), (1, math.inf))


def exact() -> Iterator[list[str]]:
    """The exact method has a search time, as it needs for one long call on an old scipy."""
    yield ["HiGHS alone (s)", "Cases", "Proven too", "HiGHS, mean (s)", "Exact, mean (s)", "Largest ratio"]
    runs = []
    for problem in map(provable, range(EXACT_CASES)):
        plain = highs.most_covered(problem, HIGHS_SECONDS, merging=False)
        if plain.proven:
            began = time.perf_counter()
            plan = solve(problem, Settings(Method.EXACT, time_limit=3 * HIGHS_SECONDS))
            runs.append((plain.seconds, time.perf_counter() - began, plan.gap_percent == 0))
    for low, high in BANDS:
        theirs, ours, proven = np.array([run for run in runs if low <= run[0] < high]).reshape(-1, 3).T
        if not len(ours):
            continue
        figures = (f"{each:.2f}" for each in (theirs.mean(), ours.mean(), (ours / theirs).max(initial=0)))
        yield [f"{low} to {min(high, HIGHS_SECONDS)}", str(len(ours)), f"{proven.sum():.0f}", *figures]


def ties() -> Iterator[list[str]]:
    yield ["Demand", "Cases that HiGHS settles", "Within 0.5%", "Mean excess (%)", "Worst (%)"]
    excesses: dict[str, list[float]] = {"split": [], "whole": [], "few whole points": []}
    cases = [("split" if each.split_demand else "whole", each) for each in map(tied, range(TIED_CASES))]
    for kind, problem in cases + [("few whole points", with_few_points(seed)) for seed in range(FEW_POINT_CASES)]:
        plan = solve(problem)
        least = highs.least_travel(problem, plan, HIGHS_SECONDS)
        if least.proven:
            excesses[kind].append(max(100 * (plan.travel / least.value - 1), 0.0))
    for kind, found in excesses.items():
        within = sum(excess <= 0.5 for excess in found)
        yield [
            kind,
            str(len(found)),
            str(within),
            f"{np.mean(found):.2f}",
            f"{max(found):.2f}",
        ]


def fewest_for_all(cases: list[Case], seeds: int) -> Iterator[list[str]]:
    yield ["Case", "Facilities, by seed", "Lower bound", "Seconds"]
    for case in cases:
        problem, began = case.problem(), time.perf_counter()
        answers = [fewest(problem, 100, Settings(seed=seed)) for seed in range(seeds)]
        counts = ", ".join(str(len(answer.plan.new_sites(problem))) for answer in answers)
        seconds = (time.perf_counter() - began) / seeds
        yield [case.name, counts, str(min(answer.lower_bound for answer in answers)), f"{seconds:.0f}"]
