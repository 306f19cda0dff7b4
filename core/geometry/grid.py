"""A grid whose cells are square on the ground, laid out in any coordinate system."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, ranges
from ..errors import InputError

MAX_POINTS = 5_000_000
SAMPLES = 64

Ruler = Callable[[Floats, Floats], Floats]
"""The metres on the ground between two arrays of coordinates."""


def refuse_too_many_points(points: float, advice: str = "Use a larger spacing.") -> None:
    if points > MAX_POINTS:
        raise InputError(
            f"That would make about {points:,.0f} demand points, and the limit is {MAX_POINTS:,}. {advice}"
        )


class Grid:
    """Rows of cells from the south-west corner of `bounds`. Each row has its own cell width.

    A step within half a percent of a multiple or a fraction of `snap` is rounded to it, so that cells line up with
    pixels or with round coordinates.
    """

    def __init__(self, bounds: Floats, spacing: float, ruler: Ruler, snap: tuple[float, float]) -> None:
        self.west, self._south, east, north = bounds
        self._heights = np.linspace(self._south, north, SAMPLES + 1)
        middles = np.column_stack(
            [np.full(SAMPLES, (self.west + east) / 2), (self._heights[1:] + self._heights[:-1]) / 2]
        )
        probe = min(east - self.west, north - self._south) / (4 * SAMPLES)
        steps = [spacing * probe / ruler(middles, middles + shift) for shift in ([probe, 0], [0, probe])]
        for step, unit in zip(steps, snap):
            ratio = step.mean() / unit
            whole = unit * (np.rint(ratio) if ratio >= 1 else 1 / np.rint(1 / ratio))
            if np.all(np.abs(step - whole) <= 0.005 * step):
                step[:] = whole
        self._middles = middles[:, 1]
        self._widths = steps[0]
        self._last_height = steps[1][-1]
        self._rows = np.concatenate([[0.0], np.cumsum(np.diff(self._heights) / steps[1])])

    def row_at(self, y: Floats) -> Floats:
        return np.interp(y, self._heights, self._rows)

    def y_of(self, rows: Floats) -> Floats:
        return np.interp(rows, self._rows, self._heights) + np.maximum(rows - self._rows[-1], 0) * self._last_height

    def width_of(self, rows: Ints) -> Floats:
        return np.interp(self.y_of(rows + 0.5), self._middles, self._widths)

    def cell_area(self, y: Floats) -> Floats:
        rows = self.row_at(y).astype(np.int64)
        return self.width_of(rows) * (self.y_of(rows + 1.0) - self.y_of(rows + 0.0))

    def centres(self, bounds: Floats, division: int = 1) -> Floats:
        """The centres within `bounds` of the cells, each divided into `division` by `division`."""
        west, south, east, north = bounds
        lowest, highest = self.row_at(np.array([south, north])) * division - 0.5
        rows = np.arange(int(np.ceil(lowest)), int(np.floor(highest)) + 1)
        widths = self.width_of(rows // division) / division
        first = np.ceil((west - self.west) / widths - 0.5).astype(np.int64)
        counts = np.floor((east - self.west) / widths - 0.5).astype(np.int64) + 1 - first
        refuse_too_many_points(counts.sum() / 8)
        x = self.west + (ranges(first, counts) + 0.5) * np.repeat(widths, counts)
        return np.column_stack([x, np.repeat(self.y_of((rows + 0.5) / division), counts)])
