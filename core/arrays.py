"""Array types, and the whole-array idioms that several modules need."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray["np.signedinteger[Any]"]
Flags = NDArray[np.bool_]


def frozen(values: Any, dtype: Any) -> NDArray[Any]:
    """A read-only copy, which the caller's later edits cannot reach."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def sums(groups: Ints, values: Floats, size: int) -> Floats:
    """The total of `values` in each of `size` groups."""
    return np.bincount(groups, values, size).astype(float, copy=False)


def run_starts(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    if not len(keys):
        return np.zeros(0, dtype=np.intp)
    return np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))


def least_in_group(groups: Ints, values: NDArray[Any]) -> Ints:
    """The position of each group's least value (the first, on a tie), in order of group."""
    if not len(groups):
        return np.zeros(0, dtype=np.intp)
    if np.any(groups[1:] < groups[:-1]):
        order = np.argsort(groups, kind="stable")
        return order[least_in_group(groups[order], values[order])]
    starts = run_starts(groups)
    least = np.repeat(np.minimum.reduceat(values, starts), np.diff(starts, append=len(groups)))
    ties = np.flatnonzero(values == least)
    return ties[run_starts(groups[ties])]


def fitting(amounts: Floats, firsts: Ints, room: Floats | float) -> Floats:
    """How much of each amount fits, when each run of them fills its room in order. `firsts` is where its run begins."""
    before = np.cumsum(amounts) - amounts
    return np.clip(room - before + before[firsts], 0.0, amounts)


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """`arange(start, start + length)` for each pair, joined."""
    before = np.cumsum(lengths) - lengths
    return np.arange(int(np.sum(lengths))) + np.repeat(starts - before, lengths)


def where(columns: Any, keep: Flags | Ints | slice) -> Any:
    """A named tuple of parallel arrays, with only the rows to keep."""
    return columns._make(column[keep] for column in columns)
