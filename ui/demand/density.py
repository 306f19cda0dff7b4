"""How densely demand lies, and the steps of lightness that show it."""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import Floats, sums

MOST_CELLS = 15_000
"""Their densities are kept in the layer's style. So many are about a millimetre each on a page."""
SHARES_BELOW = (0.02, 0.12, 0.36, 0.66)
"""The share of the demand below each break. The palest step may cover much land, but holds few people."""
LEAST_RATIO = 1.8
"""Between one break and the next. Closer ones would make much of differences that are mere chance."""
ROUND_FACTORS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


def density_breaks(densities: Floats, weights: Floats) -> list[float]:
    """Round densities, rising, that divide the demand itself and not the land. Fewer if it lies evenly."""
    known = np.flatnonzero((weights > 0) & (densities > 0) & np.isfinite(densities))
    if not len(known):
        return []
    order = known[np.argsort(densities[known], kind="stable")]
    shares = np.cumsum(weights[order]) / weights[order].sum()
    breaks = [math.inf]
    for share in reversed(SHARES_BELOW):
        breaks.append(_rounded(min(float(densities[order[np.searchsorted(shares, share)]]), breaks[-1] / LEAST_RATIO)))
    return sorted(each for each in breaks if densities[order[0]] < each <= densities[order[-1]])


def _rounded(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return float(f"{power * ROUND_FACTORS[np.argmin(np.abs(np.log(ROUND_FACTORS * power / value)))]:.2g}")


def cell_of(xy: Floats, size: Floats) -> np.ndarray:
    """The nearest node of a grid, as one complex number, which sorts and compares like a pair."""
    column, row = np.floor(xy / size + 0.5).T
    return column + 1j * row


def cell_size(xy: Floats, least: Floats) -> Floats:
    """The least width and height, or as much more as keeps the occupied cells few."""
    size = least
    while (count := len(np.unique(cell_of(xy, size)))) > MOST_CELLS:
        size = size * max(math.sqrt(count / MOST_CELLS), 1.2)
    return size


def amounts_around(xy: Floats, weights: Floats, size: Floats) -> tuple[np.ndarray, Floats]:
    """The cells near the points, sorted, and the demand of each.

    Each point is shared between its four nearest cells (linear binning), so that rows of points make no stripes.
    """
    corner = np.floor(xy / size)
    right, up = (xy / size - corner).T
    squares, square_of = np.unique(corner[:, 0] + 1j * corner[:, 1], return_inverse=True)
    shares = {0: (1 - right) * (1 - up), 1: right * (1 - up), 1j: (1 - right) * up, 1 + 1j: right * up}
    cells, cell_at = np.unique(np.concatenate([squares + shift for shift in shares]), return_inverse=True)
    amounts = np.concatenate([sums(square_of, weights * share, len(squares)) for share in shares.values()])
    return cells, sums(cell_at, amounts, len(cells))
