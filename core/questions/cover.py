"""Where do new facilities serve the most demand?"""

from __future__ import annotations

from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..settings import Settings
from ..watch import Watch
from .inquiry import DEFAULTS, Inquiry
from .planning import Planning


def solve(
    problem: Problem, settings: Settings = DEFAULTS, progress: Progress = silent, watch: Watch | None = None
) -> Plan:
    """The plan that covers the most, then opens the fewest facilities, then travels the least.

    With priorities or a decay, benefit takes the place of coverage. A floor for districts comes before all else.
    """
    if not problem.is_plain:
        return Planning(problem, settings, progress, watch).most()
    count = problem.new_facilities
    inquiry = Inquiry(problem, settings, progress, [count])
    solver, budget = inquiry.solver, inquiry.budget
    inquiry.follow(watch, lambda: inquiry.coverage(count))
    search = solver.before_travel(budget)
    plan = solver.most_covered(count, search)
    if not problem.open_all:
        plan = solver.without_spare(plan, count, search, budget)
    return inquiry.conclude(solver.least_travel(plan, count, inquiry.for_travel()), count)
