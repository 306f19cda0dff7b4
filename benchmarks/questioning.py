"""Questioning a plan: a move of a draft against a fresh allocation, and scores and losses against the run."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..core import Decay, Plan, Problem, median, solve, straight_costs
from ..core.analysis.draft import Draft
from ..core.analysis.losses import rate_losses
from ..core.analysis.scores.question import score_candidates
from ..core.arrays import Floats
from .generated import settlements

CANDIDATES, MOVES = 2_000, 100
REACH = 1.5
"""The facilities reach the square so many times over."""


def _timed(job: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def _region(points: int, count: int, room: float) -> tuple[Problem, Floats, Floats, float]:
    """With room for so many times the demand. Also the points, the sites and the limit."""
    rng = np.random.default_rng([4, points])
    xy = settlements(rng, points, 40)
    sites = xy[rng.choice(points, CANDIDATES, replace=False)]
    weights = rng.lognormal(3, 0.8, points)
    limit = float(np.sqrt(REACH / np.pi / count))
    problem = Problem(weights, straight_costs(xy, sites, limit), count, np.array(room * weights.sum() / count))
    return problem, xy, sites, limit


def _move_seconds(problem: Problem, plan: Plan, xy: Floats, sites: Floats, limit: float) -> list[float]:
    """Each of a facility to a place about one limit away, without measuring the travel."""
    rng = np.random.default_rng(0)
    draft = Draft(problem, plan)
    seconds = []
    for site in rng.choice(plan.sites, MOVES).tolist():
        lengths = np.hypot(*(xy - sites[site] - rng.normal(0, limit, 2)).T)
        near = np.flatnonzero(lengths <= limit)
        seconds.append(_timed(partial(draft.copy().move, site, near, lengths[near]))[1])
    return seconds


def moves() -> Iterator[list[str]]:
    yield ["Points", "Facilities", "Fresh allocation, ms", "Median move, ms", "Slowest move, ms", "Times as fast"]
    for points, count in ((10_000, 50), (100_000, 200)):
        problem, xy, sites, limit = _region(points, count, 1.0)
        problem = replace(problem, split_demand=True)
        plan = solve(problem)
        fixed = Problem(
            problem.weights, straight_costs(xy, sites[plan.sites], limit), 0, problem.capacities[plan.sites]
        )
        fresh = _timed(partial(solve, replace(fixed, existing=np.array(True), split_demand=True)))[1]
        seconds = _move_seconds(problem, plan, xy, sites, limit)
        times = [f"{1000 * each:,.1f}" for each in (fresh, np.median(seconds), max(seconds))]
        yield [f"{points:,}", str(count), *times, f"{fresh / np.mean(seconds):,.0f}"]


def scores(words: list[str]) -> Iterator[list[str]]:
    yield ["Run, with 2,000 candidates", "Run, s", "Scores, s", "Of the run", "Exact", "Losses, s"]
    cases: dict[str, tuple[int, int, float, dict[str, Any]]] = {
        "10,000 points": (10_000, 50, 1.0, {}),
        "10,000 points, split": (10_000, 50, 1.0, {"split_demand": True}),
        "10,000 points, no capacities": (10_000, 50, np.inf, {}),
        "100,000 points, split": (100_000, 200, 1.0, {"split_demand": True}),
        "10,000 points, a decay, no capacities": (10_000, 50, np.inf, {"decay": Decay(half=0.05)}),
        "10,000 points, a decay, split": (10_000, 50, 1.0, {"decay": Decay(half=0.05), "split_demand": True}),
        "10,000 points, priorities, split": (
            10_000,
            50,
            1.0,
            {"priorities": np.arange(10_000) % 3 + 1, "split_demand": True},
        ),
        "3,000 points, median, no capacities": (3_000, 20, np.inf, {}),
    }
    for name, (points, count, room, terms) in cases.items():
        if not any(word in name for word in words):
            continue
        problem, xy, sites, _ = _region(points, count, room)
        problem = replace(problem, **terms)
        if "median" in name:
            problem = replace(problem, costs=straight_costs(xy, sites, 2.0))
        answer, run = _timed(partial(median if "median" in name else solve, problem))
        found, scoring = _timed(partial(score_candidates, problem, answer))
        losses = _timed(partial(rate_losses, problem, getattr(answer, "plan", answer)))[1]
        exact = "as divisible" if found.as_divisible else f"{found.exact.sum():,}"
        yield [name, f"{run:.1f}", f"{scoring:.1f}", f"{scoring / run:.0%}", exact, f"{losses:.1f}"]
