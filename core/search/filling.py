"""Filling many facilities at once, each with a row of points."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints, Singles

Keys = NDArray[Any]

KEPT, ADDED = 3, 4
"""Around the first point that does not fit, every mix of this many before it and from it on is tried."""
WINDOW = KEPT + ADDED
_PLACES = np.arange(WINDOW)
_MIXES = (np.arange(1 << WINDOW)[:, None] >> _PLACES & 1).astype(bool)
_MIX_COLUMNS = _MIXES.T.astype(np.float32)


def fill(weights: Ints, free: Ints, keys: Keys, capacities: Ints, whole: bool, values: Singles | None = None) -> Ints:
    """How much of each point is taken, in the order of the keys, in which those with nothing `free` come last."""
    order = keys.argsort(axis=1, kind="stable")
    order += np.arange(0, keys.size, keys.shape[1])[:, None]
    amounts = (weights if whole else np.where(free > 0, free, weights)).take(order)
    running = amounts.cumsum(axis=1, dtype=np.int32)
    if whole:
        fits = running <= capacities[:, None]
        taken = amounts * fits
        rows = np.arange(len(keys))
        cut = fits.argmin(axis=1)
        rows = rows[(free.take(order[rows, cut]) > 0) & ~fits[:, -1]]
        first = rows * keys.shape[1] + np.minimum(np.maximum(cut[rows] - KEPT, 0), keys.shape[1] - WINDOW)
        window = first[:, None] + _PLACES
        items = amounts.take(window) * (free.take(order.take(window)) > 0)
        room = capacities[rows] - running.take(first) + amounts.take(first)
        loads = items.astype(np.float32) @ _MIX_COLUMNS
        merits = (
            loads if values is None else (items * values.take(order.take(window))).astype(np.float32) @ _MIX_COLUMNS
        )
        merits *= loads <= room.astype(np.float32)[:, None]
        taken.put(window, items * _MIXES[merits.argmax(axis=1)])
    else:
        taken = np.maximum(np.minimum(amounts, capacities[:, None] - running + amounts), 0)
    result = np.empty_like(taken)
    result.put(order, taken)
    return result
