"""Checks on the arrays that callers hand to the public functions."""

from __future__ import annotations

from typing import Any

import numpy as np

from .arrays import Flags, Floats, Ints, frozen
from .errors import InputError


def as_numbers(values: Any, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must hold numbers, in rows of one length.") from None


def one_or_each(values: Any, name: str, size: int) -> Floats:
    """One number, or `size` of them."""
    numbers = as_numbers(values, name)
    if numbers.shape not in ((), (size,)):
        raise InputError(f"`{name}` has shape {numbers.shape}, but must be one number or {size} values.")
    return numbers


def as_limits(values: Any, points: int) -> Floats:
    limits = one_or_each(values, "limit", points)
    if not np.all(limits >= 0):
        raise InputError("A service limit must not be negative or NaN. Use infinity for no limit.")
    return limits


def as_indices(values: Any, name: str, size: int, least: int = 0) -> Ints:
    """Whole numbers from `least` up to, but not including, `size`."""
    indices = np.asarray(values)
    if indices.dtype.kind not in "iu":
        indices = as_numbers(values, name)
    if indices.ndim != 1 or (indices.dtype.kind == "f" and np.any(indices != np.rint(indices))):
        raise InputError(f"`{name}` must be a list of whole numbers.")
    if len(indices) and (indices.min() < least or indices.max() >= size):
        raise InputError(f"`{name}` has a value outside the range from {least} to {size - 1}.")
    return indices.astype(np.int32, copy=False)


def is_count(value: Any, least: int = 0) -> bool:
    """Whether it is a whole number, `least` or more."""
    try:
        return bool(value >= least and value == int(value))
    except (TypeError, ValueError, OverflowError):
        return False


def require(kept: Any, message: str) -> None:
    if not np.all(kept):
        raise InputError(message)


def as_flags(values: Any, name: str) -> Flags:
    numbers = as_numbers(values, name)
    require(
        (numbers == 0) | (numbers == 1),
        f"`{name}` must be true or false for each site, and not a list of site numbers.",
    )
    return frozen(numbers, bool)
