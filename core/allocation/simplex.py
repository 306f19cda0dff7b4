"""First tolls for a small allocation, from one linear program. It is ten times as quick as clearing them from 0."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..arrays import Floats
from .options import Options

MOST_OPTIONS = 8_000
"""Beyond this the simplex method is no quicker, and it cannot be interrupted."""
SPARE_ROOM = 1e-4
"""Added to each capacity, in mean weights, so that a facility which is only just full charges nothing."""


def estimated_tolls(options: Options, costs: Floats, give_up: float) -> Floats | None:
    """Whole tolls for whole costs. They are right but for the solver's tolerances."""
    points, pairs, unit = len(options.weights), np.arange(len(options)), options.weights.mean()
    ends = np.append(options.point, points + options.facility).astype(np.int32), np.tile(pairs, 2).astype(np.int32)
    rows = sparse.csc_matrix((np.ones(2 * len(pairs)), ends), shape=(points + len(options.sites), len(pairs)))
    limits = np.append(options.weights / unit, options.capacities / unit + SPARE_ROOM)
    result = linprog(costs - give_up, rows, limits, method="highs-ds")
    return np.clip(np.rint(-result.ineqlin.marginals[points:]), 0, give_up) if result.success else None
