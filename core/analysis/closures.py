"""Which closed facilities have moved, and who loses by a plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..arrays import Floats, Ints, sums
from ..outcome import Outcome


def predecessors(new_xyz: Floats, closed_xyz: Floats) -> Ints:
    """For each new facility, the place among the closed of the one that it replaces, so that the moves are shortest."""
    distances = cdist(new_xyz, closed_xyz)
    known = np.isfinite(distances)
    return linear_sum_assignment(np.where(known, distances, distances[known].sum() + 1))[1]


class Losses(NamedTuple):
    lost: Floats
    """Of each point: what is covered today, and not by the plan."""
    gained: Floats
    by_closure: Floats
    """The loss by the nearest closed facility in reach. The rest is of those who are crowded out."""
    farther: float
    """The demand whose nearest facility is farther than today."""
    mean_detour: float

    @classmethod
    def of(cls, outcome: Outcome, before: Floats, near_cost_today: Floats) -> Losses:
        problem = outcome.problem
        change = outcome.covered - before
        change[np.abs(change) <= 1e-9 * problem.weights] = 0.0
        lost = np.maximum(-change, 0.0)
        closure = problem.costs.to_sites(outcome.closed).nearest()[0]
        by_closure = sums(closure[closure >= 0], lost[closure >= 0], len(problem.existing))[outcome.closed]
        detours = outcome.near_cost - near_cost_today
        longer = detours > 1e-9 * near_cost_today
        farther = float(problem.weights[longer].sum())
        mean = float(problem.weights[longer] @ detours[longer]) / farther if farther else 0.0
        return cls(lost, np.maximum(change, 0.0), by_closure, farther, mean)
