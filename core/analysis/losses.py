"""What if that one closes?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..allocation.state import MaximumCoverage
from ..arrays import Floats, sums
from ..effort import Effort
from ..instance.reach import ROUNDING, tolerance_of
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, report, silent
from ..terms import Rules
from .settling import MOST_PACKED_PAIRS, allocated, pairs_that_fit
from .siting import Siting


def rate_losses(problem: Problem, plan: Plan, progress: Progress = silent) -> Floats:
    """For each of the plan's sites, the coverage lost if it alone is out, after the others take whom they can.

    Beyond the smallest cases, whole points count as divisible, and no facility loses more than it serves. Of several
    scenarios, the first counts.
    """
    problem = problem.in_scenario(0)
    siting = Siting.of(problem, plan)
    problem = replace(problem, costs=problem.costs.to_sites(plan.sites), rules=Rules(), priorities=None, decay=None)
    costs = pairs_that_fit(problem, siting.capacities)
    in_reach = sums(costs.site, problem.weights[costs.demand], siting.site_count)
    packs = not problem.split_demand and bool(np.any(siting.capacities * (1 + ROUNDING) < in_reach))
    is_tiny = len(costs) <= MOST_PACKED_PAIRS
    effort = Effort(progress=lambda _: progress(0.0))
    coverage = MaximumCoverage(problem.weights, costs, siting.capacities)

    def covered_without(site: int) -> float:
        if packs and is_tiny:
            found = allocated(problem, siting.without(site), effort)
            return found.worth if found else 0.0
        rest = coverage.copy()
        if site >= 0:
            rest.resize(site, 0.0)
        return rest.covered

    covered = covered_without(-1)
    losses = np.zeros(len(plan.sites))
    for place, site in enumerate(plan.sites.tolist()):
        losses[place] = covered - covered_without(site)
        report(progress, (place + 1) / len(losses))
    if packs and not is_tiny and plan.benefit is None:
        losses = np.minimum(losses, sums(plan.site, plan.amount, siting.site_count)[plan.sites])
    return np.where(losses > tolerance_of(problem.weights), losses, 0.0)
