"""Which facilities should close, and which should move?"""

from __future__ import annotations

from ..errors import InputError
from ..plan import Plan
from ..problem import Problem
from ..progress import Progress, silent
from ..settings import Settings
from ..watch import Watch
from .cover import solve
from .run import DEFAULTS


def reorganise(
    problem: Problem,
    settings: Settings = DEFAULTS,
    progress: Progress = silent,
    watch: Watch | None = None,
    start: Plan | None = None,
) -> Plan:
    """The plan that covers the most, then moves the fewest. Up to `new_facilities` move, each to a candidate."""
    if problem.closures is None:
        raise InputError("The problem has nothing to close or move. Give it `closures`.")
    return solve(problem, settings, progress, watch, start)
