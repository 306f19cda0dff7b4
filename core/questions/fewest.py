"""How few new facilities reach a coverage target?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..settings import Settings
from ..watch import Watch
from .run import DEFAULTS
from .target import cheapest


@dataclass(frozen=True)
class Fewest:
    plan: Plan
    target_met: bool
    lower_bound: int
    """No plan reaches the target (or, if that is not met, this plan's coverage) with fewer new facilities."""
    most_coverable: float = float("inf")
    """No plan covers more, with any number of facilities."""


def fewest(
    problem: Problem,
    target_percent: float = 100.0,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
    start: Plan | None = None,
) -> Fewest:
    """The fewest new facilities that cover the target, or as much as can be. `new_facilities` is ignored."""
    if problem.costing is not None:
        raise InputError("`fewest` counts facilities, and knows no `costing`. For the least money, ask `invest`.")
    counted = replace(problem, new_facilities=int(np.count_nonzero(~problem.existing)))
    plan, target_met, least, coverable = cheapest(counted, target_percent, settings, progress, watch, start)
    return Fewest(plan, target_met, math.ceil(least), coverable)
