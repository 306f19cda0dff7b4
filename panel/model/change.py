"""Who gains and who loses against a reference. In a plan of least travel, a shorter trip is a gain too."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.plan import TOLERANCE
from .figures import Figures, Reference
from .subject import Subject

SAME_TRIP = 1e-6
"""Trips that differ by less than this share are the same but for rounding."""


class Change(NamedTuple):
    amounts: Floats
    """Of each point: positive where it gains, and negative where it loses."""
    gained: float
    lost: float
    kept: float
    """The served who neither gain nor lose."""
    is_in_trips: bool
    """Whether the same people are served, so that only trips change."""


def change_of(subject: Subject, figures: Figures, reference: Reference) -> Change:
    amounts = figures.served - reference.served
    amounts[np.abs(amounts) <= TOLERANCE * subject.problem.weights] = 0.0
    is_in_trips = subject.objective is not None and not amounts.any()
    further = 0.0
    if subject.objective is not None and reference.costs is not None:
        saved = reference.costs - figures.costs
        points = np.flatnonzero((amounts == 0) & (np.abs(saved) > SAME_TRIP * reference.costs))
        amounts[points] = np.sign(saved[points]) * figures.served[points]
        further = float(np.maximum(-amounts[points], 0.0).sum())
    gained = float(np.maximum(amounts, 0.0).sum())
    lost = float(np.maximum(-amounts, 0.0).sum())
    return Change(amounts, gained, lost, max(figures.covered - gained - further, 0.0), is_in_trips)
