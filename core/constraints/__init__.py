"""The rules that a plan keeps. Each is one file: its penalty in the search, its rows for HiGHS, its multipliers."""

from __future__ import annotations

from ..problem import Problem
from .base import Constraint
from .difference import Differences
from .minimum_load import MinimumLoad
from .spacing import Spacing


def constraints_of(problem: Problem) -> list[Constraint]:
    """Those on facilities. The floor for districts is also a rank of its own, and so the instance names it."""
    return [kind(problem) for kind in (MinimumLoad, Spacing, Differences) if kind.applies_to(problem)]
