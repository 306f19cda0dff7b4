"""How long to search when no time limit is set, and how to share the time."""

from __future__ import annotations

import numpy as np

from .model import Model

POINTS = (1_000, 2_500, 10_000, 100_000, 1_000_000, 10_000_000)
SECONDS = (9.5, 26.0, 26.0, 16.0, 130.0, 1_300.0)
"""The most that is spent on a problem with that many demand points. Large ones leave time to read and write."""


def nominal_seconds(model: Model, count: int) -> float:
    """Few candidates need few sweeps, which keeps small problems quick."""
    sweeps = 400 + len(model.candidates) ** 2 / 5
    facilities = len(model.existing) + min(count, len(model.candidates))
    wanted = sweeps * facilities * model.step_seconds + 3 * allocation_seconds(model)
    return min(wanted, float(np.interp(len(model.weights), POINTS, SECONDS)))


def allocation_seconds(model: Model) -> float:
    """What it takes to allocate the demand well, once."""
    points = len(model.weights)
    return 0.12 + min(5e-4 * points, 0.4) + 3e-5 * points if model.limited.any() else 0.05 + 1e-5 * points


def bound_seconds(model: Model) -> float:
    """What it takes to get a useful bound."""
    return 0.12 + 1.2e-6 * len(model.costs) + 1.5e-5 * len(model.weights)
