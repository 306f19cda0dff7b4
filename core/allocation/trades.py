"""The cheapest set of moves that changes a facility's load by an allowed amount."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints


@lru_cache
def _subsets(size: int) -> Floats:
    return (np.arange(1 << size) >> np.arange(size)[:, None] & 1).astype(float)


def by_enumeration(loads: Floats, prices: Floats, least: float, most: float) -> Ints | None:
    """For a dozen moves of any loads. None if no set is allowed."""
    changes, totals = np.stack([loads, prices]) @ _subsets(len(loads))
    totals[(changes > most) | (changes < least)] = np.inf
    best = int(totals.argmin())
    return np.flatnonzero(_subsets(len(loads))[:, best]) if totals[best] < np.inf else None


def by_table(loads: Ints, prices: Floats, least: float, most: float) -> Ints | None:
    """For many moves of small whole loads, by dynamic programming. It can trade one heavy point for many light ones."""
    leaving = loads < 0
    offset = int(loads[leaving].sum())
    sizes = np.abs(loads).tolist()
    if most < offset:
        return None
    # From the set of all that leave, each item adds load: by arriving, or by staying after all.
    cells = int(min(most - offset, sum(sizes))) + 1
    totals = np.full(cells, np.inf)
    taken = np.zeros((len(sizes), cells), dtype=bool)
    totals[0] = 0.0
    for row, size, price in zip(taken, sizes, np.where(leaving, -prices, prices).tolist()):
        if size < cells:
            with_item = totals[: cells - size] + price
            np.less(with_item, totals[size:], out=row[size:])
            np.minimum(with_item, totals[size:], out=totals[size:])
    totals[: int(np.ceil(np.clip(least - offset, 0, cells)))] = np.inf
    cell = int(totals.argmin())
    chosen = leaving.copy()
    if totals[cell] == np.inf:
        return None
    for item in range(len(sizes) - 1, -1, -1):
        if taken[item, cell]:
            chosen[item] = not chosen[item]
            cell = cell - sizes[item]
    return np.flatnonzero(chosen)
