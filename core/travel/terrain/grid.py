"""Where a raster's cells lie, and how long the steps between them are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...errors import InputError
from ...geometry.space import Space

Convert = Callable[[Floats], Floats]

STEPS = np.array(
    [
        *[(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, -1), (-1, 1)],
        *[(1, 2), (2, 1), (2, -1), (1, -2), (-1, -2), (-2, -1), (-2, 1), (-1, 2)],
    ]
)
"""Rows and columns to the eight neighbours, and then to the eight a knight's move away."""
OPPOSITE = np.argmax(np.all(STEPS[:, None] == -STEPS, axis=2), axis=1)
TRUE_ENOUGH = 0.005
"""A projection whose lengths are all this near to the ground's is taken as it is, as other tools take it."""
MOST_BANDS = 512
MOST_ZONES_ACROSS = 32
"""Otherwise steps are measured anew in this many parts down and across, within which they differ by next to nothing."""


def crossed_by(step: Ints) -> Ints:
    """The cells in which equal shares of a step lie: its two ends, and for a knight's move the two between."""
    between = [np.floor(step / 2), np.ceil(step / 2)] if np.abs(step).max() > 1 else []
    return np.array([(0, 0), step, *between], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Grid:
    """A position on it is a row and a column, counted in cells from the top left corner."""

    shape: tuple[int, int]
    space: Space
    to_space: Convert
    from_space: Convert
    """NaN for what has no position."""
    lengths: Floats
    """The metres of each step, for each of the equal zones down and across into which it is parted."""

    @classmethod
    def measured(
        cls, shape: tuple[int, int], space: Space, to_space: Convert, from_space: Convert, sides: Floats | None
    ) -> Grid:
        """`sides` has, in the plane of its projection, the metres east and north of a step down and of one across."""

        def in_zones(*counts: int) -> Floats:
            rows, columns = (
                (np.arange(min(count, size)) + 0.5) * size / min(count, size) for count, size in zip(counts, shape)
            )
            centres = np.stack(np.meshgrid(rows, columns, indexing="ij"), axis=-1)[:, :, None]
            starts = np.repeat(to_space(centres.reshape(-1, 2)), len(STEPS), axis=0)
            metres = space.distances(starts, to_space((centres + STEPS).reshape(-1, 2)))
            if not np.all(metres > 0):
                raise InputError("it reaches beyond where its CRS is defined. Clip it, or assign its true CRS.")
            return metres.reshape(len(rows), len(columns), len(STEPS))

        rough = in_zones(3, 3)
        planar = None if sides is None else np.hypot(*(STEPS @ sides).T)
        if planar is not None and np.allclose(rough, planar, rtol=TRUE_ENOUGH, atol=0):
            lengths = planar[None, None]
        elif np.allclose(rough, rough[:, :1], rtol=1e-7, atol=0):
            lengths = in_zones(shape[0], 1)
        else:
            lengths = in_zones(MOST_BANDS, MOST_ZONES_ACROSS)
        return cls(shape, space, to_space, from_space, lengths)

    def lengths_of(self, step: int) -> Floats:
        """The metres of this step from each cell, or in a shape that broadcasts to all."""
        lengths = self.lengths[:, :, step]
        for axis, (zones, size) in enumerate(zip(lengths.shape, self.shape)):
            if zones > 1:
                lengths = lengths.take(np.arange(size) * zones // size, axis)
        return lengths

    def holds(self, positions: Floats) -> Flags:
        return np.all((positions >= 0) & (positions <= self.shape), axis=1)

    def cells_at(self, positions: Floats) -> Ints:
        return np.minimum(positions.astype(np.int64), np.array(self.shape) - 1)
