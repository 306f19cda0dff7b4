"""The cell from which each point's trips start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...costs import padded
from ...progress import Progress, in_background, silent
from .surface import BLOCKED, Surface

RIVALS = 8
"""The passable cells that are nearest on the grid, among which the nearest on the ground is found."""


class Footing(NamedTuple):
    """Where each point stands."""

    cell: Ints
    """The passable cell that it starts from; -1 if it has none."""
    own_cell: Ints
    """-1 if it lies off the grid."""
    moved: Floats
    """The metres to the nearest passable cell; 0 if its own is one."""


class Placer:
    """Moves a point that is on an impassable cell to the nearest passable one."""

    def __init__(self, surface: Surface, max_snap: float) -> None:
        self._surface = surface
        self._max_snap = max_snap
        self._scale = surface.grid.lengths[:, :, 1::-1].mean((0, 1))
        self._shore: tuple[Ints, cKDTree] | None = None

    def footing(self, xy: Floats, progress: Progress = silent) -> Footing:
        surface = self._surface
        positions = surface.grid.from_space(xy)
        inside = surface.grid.holds(positions)
        own = np.full(len(xy), -1, dtype=np.int64)
        own[inside] = surface.numbered(surface.grid.cells_at(positions[inside]))
        cell = own.copy()
        moved = np.zeros(len(xy))
        stuck = np.flatnonzero(inside & (surface.pace[own] >= BLOCKED))
        if len(stuck):
            nearest, moved[stuck] = self._nearest_passable(xy[stuck], positions[stuck], progress)
            cell[stuck] = np.where(moved[stuck] <= padded(self._max_snap), nearest, -1)
        return Footing(cell, own, moved)

    def _nearest_passable(self, xy: Floats, positions: Floats, progress: Progress) -> tuple[Ints, Floats]:
        surface = self._surface
        if self._shore is None:
            self._shore = in_background(self._index_shore, progress)
        shore, tree = self._shore
        rivals = shore[tree.query(positions * self._scale, np.arange(1, min(RIVALS, len(shore)) + 1))[1]]
        metres = surface.grid.space.distances(np.repeat(xy, rivals.shape[1], axis=0), surface.centres(rivals.ravel()))
        metres = metres.reshape(rivals.shape)
        best = np.arange(len(xy)), metres.argmin(axis=1)
        return rivals[best], metres[best]

    def _index_shore(self) -> tuple[Ints, cKDTree]:
        """The passable cells beside impassable ones."""
        surface = self._surface
        passable = (surface.pace < BLOCKED).reshape(-1, surface.width)
        shore = np.flatnonzero(passable & ~ndimage.binary_erosion(passable))
        return shore, cKDTree((surface.rows_and_columns(shore) + 0.5) * self._scale, balanced_tree=False)
