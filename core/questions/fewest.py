"""How few new facilities reach a coverage target?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..effort import shares
from ..errors import InputError
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..settings import Settings
from ..watch import Standing, Watch
from .inquiry import DEFAULTS, Inquiry
from .planning import Planning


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
) -> Fewest:
    """The fewest new facilities that cover the target, or as much as can be. `new_facilities` is ignored."""
    if not 0 <= target_percent <= 100:
        raise InputError("The coverage target must lie between 0 and 100 percent.")
    most, wanted = int(np.count_nonzero(~problem.existing)), problem.total_demand * target_percent / 100
    if not problem.is_plain:
        counted = replace(problem, new_facilities=most, open_all=False, costing=None, closures=None)
        planning = Planning(counted, settings, progress, watch)
        plan, price, coverable = planning.least(wanted)
        return Fewest(plan, planning.case.model.reaches(plan, wanted), math.ceil(price), coverable)
    inquiry = Inquiry(replace(problem, new_facilities=most, open_all=False), settings, progress, [most])
    model, solver, bounds = inquiry.model, inquiry.solver, inquiry.bounds
    search = solver.before_travel(inquiry.budget)
    plan = solver.most_covered(most, search.share(shares.FIRST_REACH), target=wanted)
    target = model.rounded_up(min(wanted, plan.covered))
    search.record_fewest(model.new_count(plan))
    inquiry.follow(watch, lambda: Standing(search.fewest, bounds.fewest_open(target), "facilities"))
    plan = solver.fewest_open(plan, target, search.share(shares.SAVE_FACILITIES))
    count = model.new_count(plan)
    plan = max(plan, solver.most_covered(count, search, start=plan), key=lambda each: each.covered)
    plan = inquiry.conclude(solver.least_travel(plan, count, inquiry.for_travel(), target), count)
    least = bounds.certify_fewest(plan, target)
    return Fewest(plan, model.reaches(plan, wanted), least, bounds.certify_most(plan, most))
