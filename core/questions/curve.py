"""How does coverage grow with each new facility, and with the service limit?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arguments import as_limits
from ..arrays import Ints
from ..errors import InputError
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, part_of, silent
from ..settings import Settings
from .run import DEFAULTS, Run

ROW_SHARE = 0.2
"""A row starts from the last, and so needs only this share of a separate search."""


@dataclass(frozen=True, eq=False)
class CurveRow:
    new_count: int
    covered: float
    upper_bound: float
    sites: Ints
    """The new sites that open."""


def curve(
    problem: Problem, limits: Sequence[Any], settings: Settings = DEFAULTS, progress: Progress = silent
) -> list[list[CurveRow]]:
    """For each of the `limits`, a row for each number of new facilities from 0, or those pinned, to the problem's.

    A limit is one number or one for each point, and the problem's costs must reach to the largest.
    """
    if np.isscalar(limits) or not len(limits):
        raise InputError("`limits` must be a list of one or more service limits.")
    if not problem.is_plain:
        raise InputError("A curve is for plain covering, without money, closures, rules, priorities or a decay.")
    limits = [as_limits(limit, len(problem.weights)) for limit in limits]
    if settings.time_limit:
        settings = replace(settings, time_limit=settings.time_limit / len(limits))
    curves: dict[int, list[CurveRow]] = {}
    shorter: list[Plan] = []
    last = np.zeros(())
    for done, index in enumerate(np.argsort([limit.mean() for limit in limits], kind="stable").tolist()):
        if np.any(limits[index] < last):
            shorter = []  # those plans may have trips that this limit forbids
        limited = replace(problem, costs=problem.costs.within(limits[index]), open_all=False)
        shorter = _plans(limited, settings, part_of(progress, done / len(limits), (done + 1) / len(limits)), shorter)
        curves[index] = [
            CurveRow(count, plan.covered, plan.upper_bound, plan.new_sites(problem))
            for count, plan in enumerate(shorter, len(problem.pinned))
        ]
        last = limits[index]
    return [curves[index] for index in range(len(limits))]


def _plans(problem: Problem, settings: Settings, progress: Progress, shorter: list[Plan]) -> list[Plan]:
    """Each covers no less than that with one facility fewer, and than that for a shorter limit."""
    counts = [float(count) for count in range(problem.new_facilities - len(problem.pinned) + 1)]
    run = Run(problem, settings, progress, None, max(1.0, ROW_SHARE * len(counts)))
    starts = [run.solution_of(run.order.renumbered(plan)) for plan in shorter]
    found = run.for_each(counts, [count + problem.staying.sum() + 0.5 for count in counts], starts)
    return [run.conclude(best, count, run.effort) for count, best in zip(counts, found)]
