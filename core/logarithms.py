"""Sums of numbers that are kept as logarithms, because a steep decay would underflow them."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Ints, sums

SAFE_LOG = 600.0
"""Numbers whose logarithms lie within this of 0 can be summed as they are."""


def log_of(values: Floats) -> Floats:
    """-inf for 0."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def log_sums(groups: Ints, logs: Floats, size: int) -> Floats:
    """The logarithm of each group's sum of exp(logs)."""
    if np.abs(logs).max(initial=0, where=logs > -np.inf) <= SAFE_LOG:
        return log_of(sums(groups, np.exp(logs), size))
    shifts = np.full(size, np.finfo(float).min)
    np.maximum.at(shifts, groups, logs)
    return shifts + log_of(sums(groups, np.exp(logs - shifts[groups]), size))
