"""Two plans for the same places, point by point."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arguments import one_or_each, require
from ..arrays import Flags, Floats, Ints
from ..plan import TOLERANCE

SAME_SHARE = 1e-6
"""It allows for amounts that were rounded when they were saved."""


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


def compare(
    covered_a: Floats,
    covered_b: Floats,
    facility_a: Ints,
    facility_b: Ints,
    weights_a: Floats | None = None,
    weights_b: Floats | None = None,
) -> Comparison:
    """For each point and plan, the amount covered and its facility or -1. Both plans must number facilities alike.

    With both plans' weights, each point's covered share is compared, and the amounts are of the demand in plan B.
    """
    covered_a = np.asarray(covered_a, dtype=float)
    covered_b = np.asarray(covered_b, dtype=float)
    served_a = np.asarray(facility_a) >= 0
    served_b = np.asarray(facility_b) >= 0
    require((weights_a is None) == (weights_b is None), "Give the weights of both plans, or of neither.")
    if weights_a is None or weights_b is None:
        more = rise = covered_b - covered_a
        rise[np.abs(rise) <= TOLERANCE * np.maximum(covered_a, covered_b)] = 0.0
    else:
        rise = _shares(covered_b, weights_b, served_b) - _shares(covered_a, weights_a, served_a)
        rise[np.abs(rise) <= SAME_SHARE] = 0.0
        more = rise * weights_b
    changes = np.select(
        [
            (rise > 0) | (served_b & ~served_a),
            (rise < 0) | (served_a & ~served_b),
            ~served_a,
            np.not_equal(facility_a, facility_b),
        ],
        [Change.GAINED, Change.LOST, Change.UNSERVED, Change.MOVED],
        Change.SAME,
    )
    return Comparison(changes, float(more[more > 0].sum()), float(abs(more[more < 0].sum())))


def _shares(covered: Floats, weights: Floats, served: Flags) -> Floats:
    """A point that weighs nothing is covered if it has a facility."""
    weights = one_or_each(weights, "weights", len(covered))
    require(np.isfinite(weights) & (weights >= 0), "Demand weights must be finite and not negative.")
    return np.divide(covered, weights, out=1.0 * served, where=weights > 0)
