"""The minutes that each step from a cell takes."""

from __future__ import annotations

import numpy as np

from ...arrays import Flags, Floats, Ints, Singles
from .grid import STEPS, Grid, crossed_by

MARGIN = 2
"""Impassable cells all round, so that no step leaves the arrays."""
BLOCKED = 1e30
"""The pace of an impassable cell. It is finite, so that a share of 0 of it is 0."""
STEEPNESS = 3.5
BEST_DESCENT = 0.05
"""Tobler's rule for walking."""
MOST_SLOWING = 30.0
"""Keeps the exponent for a cliff from overflowing."""


class Surface:
    """`pace` is minutes for each metre, and NaN where nobody can go. Slope counts where people are `walking`.

    `closed` has a bit for each step that cannot be made.
    A cell is known by its place in the flat arrays, margin included.
    """

    def __init__(
        self,
        grid: Grid,
        pace: Floats,
        neighbours: int,
        heights: Singles | None = None,
        walking: Flags | None = None,
        closed: np.ndarray | None = None,
    ) -> None:
        self.grid = grid
        self.width = grid.shape[1] + 2 * MARGIN
        self.pace = np.pad(pace, MARGIN, constant_values=np.nan).ravel()
        np.fmin(self.pace, BLOCKED, out=self.pace)
        self._closed = None if closed is None else np.pad(closed, MARGIN).ravel()
        self._relief = None
        if heights is not None and walking is not None and walking.any():
            self._relief = np.pad(heights, MARGIN).ravel(), np.pad(walking, MARGIN).ravel()
        steps = np.vstack([STEPS[:neighbours], [0, 0]])
        self._around = steps @ np.array([self.width, 1], dtype=np.int64)
        self.offsets = self._around[:-1]
        self._shares = np.column_stack([_shares(steps, step) for step in steps[:-1]])
        self._lengths = np.ascontiguousarray(grid.lengths[:, :, :neighbours])
        self.side = float(self._lengths[:, :, :2].mean())
        per_row = self._lengths[:, :, steps[:-1, 0] != 0] / np.abs(steps[:-1, 0][steps[:-1, 0] != 0])
        downhill = 1.0 if self._relief is None else np.exp(-STEEPNESS * BEST_DESCENT)
        self.quickest_row = float(per_row.min() * self.pace.min() * downhill)
        """The fewest minutes in which anyone gets one row farther."""

    def numbered(self, cells: Ints) -> Ints:
        return (cells + MARGIN) @ np.array([self.width, 1], dtype=np.int64)

    def rows_and_columns(self, cells: Ints) -> Ints:
        return np.column_stack(np.divmod(cells, self.width)) - MARGIN

    def centres(self, cells: Ints) -> Floats:
        return self.grid.to_space(self.rows_and_columns(cells) + 0.5)

    def unpadded(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, self.width)[MARGIN:-MARGIN, MARGIN:-MARGIN]

    def minutes(self, cells: Ints, away: bool) -> Floats:
        """For each cell and neighbour: of the step `away` to that neighbour, or else of the step from it."""
        minutes = self._open_minutes(cells, away)
        if self._closed is not None:
            bits = self._closed.take(cells)
            rows = np.flatnonzero(bits)
            minutes[rows] += BLOCKED * (bits[rows, None] >> np.arange(len(self.offsets)) & 1)
        return minutes

    def _open_minutes(self, cells: Ints, away: bool) -> Floats:
        around = cells[:, None] + self._around
        lengths = self._lengths_at(cells)
        paces = self.pace.take(around)
        if self._relief is None:
            return paces @ self._shares * lengths
        heights = self._relief[0].take(around)
        walked = paces * self._relief[1].take(around)
        slopes = np.nan_to_num(heights[:, :-1] - heights[:, -1:], copy=False) / (lengths if away else -lengths)
        slowing = np.exp(np.minimum(STEEPNESS * (np.abs(slopes + BEST_DESCENT) - BEST_DESCENT), MOST_SLOWING))
        return ((paces - walked) @ self._shares + walked @ self._shares * slowing) * lengths

    def _lengths_at(self, cells: Ints) -> Floats:
        zones = self._lengths.shape
        shape = self.grid.shape
        if zones[:2] == (1, 1):
            return self._lengths[0]
        rows, columns = self.rows_and_columns(cells).T
        return self._lengths[rows * zones[0] // shape[0], columns * zones[1] // shape[1]]


def _shares(steps: Ints, step: Ints) -> Floats:
    """How much of a step lies in each cell around."""
    return np.mean([np.all(steps == cell, axis=1) for cell in crossed_by(step)], axis=0)
