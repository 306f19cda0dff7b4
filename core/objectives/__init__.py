"""What a plan makes greatest. Each objective is one file: the value of a pair, the gain of a move, its relaxation."""

from __future__ import annotations

from ..instance.reach import Reach
from ..problem import Problem
from .base import ObjectiveFunction
from .coverage import Coverage
from .decay import DecayedCoverage


def objective_of(problem: Problem, reach: Reach) -> ObjectiveFunction:
    return Coverage(problem, reach) if problem.decay is None else DecayedCoverage(problem, reach)
