"""Two plans for the same demand, point by point."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..plan import TOLERANCE


class Change(IntEnum):
    GAINED = 0
    LOST = 1
    MOVED = 2
    SAME = 3
    UNSERVED = 4


class Comparison(NamedTuple):
    changes: Ints
    """A `Change` for each point."""
    gained: float
    lost: float


def compare(covered_a: Floats, covered_b: Floats, facility_a: Ints, facility_b: Ints) -> Comparison:
    """For each point and plan, the amount covered and its facility or -1. Both plans must number facilities alike."""
    covered_a = np.asarray(covered_a, dtype=float)
    covered_b = np.asarray(covered_b, dtype=float)
    served_a = np.asarray(facility_a) >= 0
    served_b = np.asarray(facility_b) >= 0
    more = covered_b - covered_a
    more[np.abs(more) <= TOLERANCE * np.maximum(covered_a, covered_b)] = 0.0
    changes = np.select(
        [
            (more > 0) | (served_b & ~served_a),
            (more < 0) | (served_a & ~served_b),
            ~served_a,
            np.not_equal(facility_a, facility_b),
        ],
        [Change.GAINED, Change.LOST, Change.UNSERVED, Change.MOVED],
        Change.SAME,
    )
    return Comparison(changes, float(more[more > 0].sum()), float(abs(more[more < 0].sum())))
