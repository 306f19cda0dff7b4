"""Where do new facilities serve the most demand?"""

from __future__ import annotations

from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..settings import Settings
from ..watch import Watch
from .beside_today import BesideToday
from .run import DEFAULTS, Run


def solve(
    problem: Problem,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
    start: Plan | None = None,
    effort: float = 1.0,
) -> Plan:
    """The plan that covers the most, then opens the fewest facilities or spends the least, then travels the least.

    With priorities or a decay, benefit takes the place of coverage. A floor for districts comes before all else.
    The search begins at the `start`, as far as that keeps the rules. Without a search time, it takes `effort` times
    the usual.
    """
    run = Run(problem, settings, progress, watch, effort)
    change = BesideToday(run, problem, start)
    return change.conclude(run.most(change.effort, change.start), run.budget)
