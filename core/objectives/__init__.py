"""What a plan makes greatest. Each objective is one file: the value of a pair, the gain of a move, its relaxation."""

from __future__ import annotations

from ..cooperation import Attraction, Busy, Tiers
from ..instance.reach import Reach
from ..problem import Problem
from .base import ObjectiveFunction
from .capture import Capture
from .coverage import Coverage
from .decay import DecayedCoverage
from .expected_cover import ExpectedCover
from .two_tier import CoverAmongBacked, TwoTierCover


def objective_of(problem: Problem, reach: Reach) -> ObjectiveFunction:
    """For one scenario."""
    cooperation = problem.cooperation
    if isinstance(cooperation, Busy):
        return ExpectedCover(problem, reach, float(cooperation.share))
    if isinstance(cooperation, Attraction):
        return Capture(problem, reach)
    if isinstance(cooperation, Tiers) and cooperation.least_backed is not None:
        return CoverAmongBacked(problem, reach, cooperation, cooperation.least_backed)
    if isinstance(cooperation, Tiers):
        return TwoTierCover(problem, reach, cooperation)
    return Coverage(problem, reach) if problem.decay is None else DecayedCoverage(problem, reach)
