"""Fewer candidates, evenly spread, for when every demand point as a candidate would be too many."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, least_in_group, sums

MOST_PAIRS_UNTHINNED = 8_000_000
THINNED_PAIRS = 3_000_000
SITES_IN_REACH = 20
"""Thinning leaves at least about this many sites in reach of a point, however many points there are."""


def thin_candidates(coordinates: Floats, weights: Floats, pairs_with: Callable[[Ints], float], at_least: int) -> Ints:
    """The points that stay candidates: all, or one for each cell of a grid that is just coarse enough."""
    kept = np.arange(len(coordinates))
    pairs = pairs_with(kept)
    wanted = max(THINNED_PAIRS, SITES_IN_REACH * len(kept))
    if pairs <= max(MOST_PAIRS_UNTHINNED, wanted) or len(kept) <= at_least:
        return kept
    coordinates = coordinates - coordinates.min(axis=0)
    if not coordinates.any():
        return kept[:at_least]
    fine = coordinates.max() * 2e-6
    coarse = coordinates.max() * 2
    for _ in range(8):
        size = np.sqrt(fine * coarse)
        trial = _cell_centres(coordinates, weights, size)
        if len(trial) < at_least or pairs_with(trial) < wanted:
            coarse = size
        else:
            fine = size
            kept = trial
    if len(kept) == len(coordinates):
        # Many points share few places. Each place stays, and enough repeats that several can open at one.
        kept = np.union1d(
            _cell_centres(coordinates, weights, fine), np.linspace(0, len(kept) - 1, at_least).astype(np.intp)
        )
    return kept


def _cell_centres(coordinates: Floats, weights: Floats, size: float) -> Ints:
    """In each cell, the point nearest to the centre of its demand."""
    keys = (coordinates / size).astype(np.int64) @ (1 << 20) ** np.arange(coordinates.shape[1], dtype=np.int64)
    cells, cell_of = np.unique(keys, return_inverse=True)
    pull = weights + 1e-9 * (weights.mean() or 1.0)
    centres = np.column_stack([sums(cell_of, axis * pull, len(cells)) for axis in coordinates.T])
    centres /= sums(cell_of, pull, len(cells))[:, None]
    return np.sort(least_in_group(cell_of, np.sum((coordinates - centres[cell_of]) ** 2, axis=1)))
