"""The outline of an area that can only be tested point by point."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from shapely.geometry import MultiPolygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..arrays import Flags, Floats, Ints
from .shapes import mapped

CELLS_ACROSS = 140


def outline_where(
    passes: Callable[[Floats], Ints], around: Floats, surely_inside: Callable[[float], Floats]
) -> MultiPolygon:
    """The smoothed cells, in the box `around` some points, whose centres pass the test.

    `surely_inside` gives further points at a given spacing, so that strips thinner than a cell are not lost.
    """
    size = np.ptp(around, axis=0).max() / CELLS_ACROSS
    origin = around.min(axis=0) - size
    inside = np.zeros((np.ptp(around, axis=0) / size).astype(np.intp) + 3, dtype=bool)
    cells = np.argwhere(~inside)
    inside[tuple(cells[passes(origin + (cells + 0.5) * size)].T)] = True
    sure = ((surely_inside(size / 2) - origin) / size).astype(np.intp)
    inside[tuple(np.clip(sure, 0, np.array(inside.shape) - 1).T)] = True
    smooth = cells_outline(inside).buffer(2.0, 4).buffer(-1.85, 4).simplify(0.1)
    return mapped(smooth, lambda ring: origin + ring * size)


def cells_outline(inside: Flags) -> BaseGeometry:
    """The true cells, as squares whose coordinates are the array's indices."""
    edges = np.diff(inside.astype(np.intp), axis=1, prepend=0, append=0)
    starts = np.argwhere(edges > 0)
    ends = np.argwhere(edges < 0)
    return unary_union([box(x, low, x + 1, high) for (x, low), (_, high) in zip(starts, ends)])
