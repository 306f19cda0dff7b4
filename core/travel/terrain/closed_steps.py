"""Steps between passable cells that nobody can make."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import Flags, Ints, Singles
from ...progress import Progress, report
from .grid import OPPOSITE, STEPS, Grid, crossed_by

REACH = 2
"""The most rows or columns of a step."""
ONE_WAY_ROUND = [number for number in range(len(STEPS)) if number < OPPOSITE[number]]
"""Of each step and its opposite, one."""


class _Around:
    """A raster as seen from each cell, one step away."""

    def __init__(self, values: np.ndarray, outside: Any) -> None:
        self._padded = np.pad(values, REACH, constant_values=outside)
        self._shape = values.shape

    def __getitem__(self, step: Any) -> np.ndarray:
        top, left = np.add(step, REACH)
        return self._padded[top : top + self._shape[0], left : left + self._shape[1]]


class ClosedSteps:
    """A step is closed in both directions. `bits` has one for each of a cell's steps, once any is closed."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self._shape = shape
        self.bits: np.ndarray | None = None

    def close(self, starts: Ints, step: int) -> None:
        """From these rows and columns, each listed once."""
        if not len(starts):
            return
        if self.bits is None:
            self.bits = np.zeros(self._shape, dtype=np.uint16)
        self.bits[tuple(starts.T)] |= np.uint16(1 << step)
        self.bits[tuple((starts + STEPS[step]).T)] |= np.uint16(1 << int(OPPOSITE[step]))


def corner_gaps(passable: Flags, unmapped: Flags, on_road: Flags) -> dict[int, Ints]:
    """By diagonal step, the cells from which it slips between two impassable cells that touch at a corner.

    Of the two, one is `unmapped`: impassable for its own value, and not for a barrier whose true course is known.
    A road is meant to pass there, and so is a causeway, whose cells touch other passable ones only at corners.
    """
    gaps: dict[int, Ints] = {}
    if not unmapped.any():
        return gaps
    is_open = _Around(passable, False)
    beside = _Around(passable, True)
    ground = _Around(passable & (beside[0, 1] | beside[1, 0] | beside[0, -1] | beside[-1, 0]), False)
    by_value = _Around(unmapped, False)
    road = _Around(on_road, False)
    for number in (number for number in ONE_WAY_ROUND if np.all(np.abs(STEPS[number]) == 1)):
        step = STEPS[number]
        sides = (step[0], 0), (0, step[1])
        slips = ground[0, 0] & ground[step] & ~is_open[sides[0]] & ~is_open[sides[1]]
        slips &= (by_value[sides[0]] | by_value[sides[1]]) & ~(on_road & road[step])
        gaps[number] = np.argwhere(slips)
    return gaps


def close_steep_steps(
    closed: ClosedSteps, grid: Grid, heights: Singles, steepest: float, on_road: Flags, progress: Progress
) -> int:
    """`steepest` is rise over run. Gives the number of cells that lose a step to a neighbour."""
    height = _Around(heights, np.nan)
    road = _Around(on_road, False)
    inside = _Around(np.ones(grid.shape, dtype=bool), False)
    affected = np.zeros(grid.shape, dtype=bool)
    for number in ONE_WAY_ROUND:
        report(progress, 0.0)
        step = STEPS[number]
        # Heights come in 32 bits, and a slope of exactly the limit can be walked.
        most = (steepest * grid.lengths_of(number)).astype(np.float32) + np.float32(1e-3)
        between = crossed_by(step)[2:]
        if len(between):
            # A knight's move must not leap a ridge or a gorge.
            middle = (height[between[0]] + height[between[1]]) / 2
            steep = (np.abs(middle - heights) > most / 2) | (np.abs(height[step] - middle) > most / 2)
            steep |= np.abs(height[step] - heights) > most
        else:
            steep = (np.abs(height[step] - heights) > most) & ~(on_road & road[step])
            affected |= steep | _Around(steep, False)[-step]
        closed.close(np.argwhere(steep & inside[step]), number)
    return np.count_nonzero(affected)
