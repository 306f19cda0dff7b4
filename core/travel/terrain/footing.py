"""The cell from which each point's trips start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...costs import padded
from ...progress import Progress, in_background, silent
from .banks import Banks
from .surface import BLOCKED, Surface

RIVALS = 12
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
    """Moves a point that is on an impassable cell to the nearest passable one, if it can on its side of barriers."""

    def __init__(self, surface: Surface, max_snap: float, banks: Banks | None) -> None:
        self._banks = banks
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
        is_stuck = inside & (surface.pace[own] >= BLOCKED)
        if self._banks is not None:
            cells = surface.rows_and_columns(own)
            shared = np.flatnonzero(inside & self._banks.is_opened(cells))
            is_stuck[shared] |= self._banks.parts(positions[shared], cells[shared])
        stuck = np.flatnonzero(is_stuck)
        if len(stuck):
            nearest, moved[stuck] = self._nearest_passable(xy[stuck], positions[stuck], progress)
            cell[stuck] = np.where(moved[stuck] <= padded(self._max_snap), nearest, -1)
        if self._banks is not None and self._banks.floods is not None:
            cell[np.flatnonzero(inside)[self._banks.floods.hold(positions[inside])]] = -1
        return Footing(cell, own, moved)

    def _nearest_passable(self, xy: Floats, positions: Floats, progress: Progress) -> tuple[Ints, Floats]:
        surface = self._surface
        if self._shore is None:
            self._shore = in_background(self._index_shore, progress)
        shore, tree = self._shore
        rivals = shore[tree.query(positions * self._scale, np.arange(1, min(RIVALS, len(shore)) + 1))[1]]
        metres = surface.grid.space.distances(np.repeat(xy, rivals.shape[1], axis=0), surface.centres(rivals.ravel()))
        metres = metres.reshape(rivals.shape)
        order = np.argsort(metres, axis=1, kind="stable")
        ranks = self._first_on_own_side(positions, np.take_along_axis(rivals, order, axis=1))
        points = np.arange(len(xy))
        best = points, order[points, ranks]
        return rivals[best], metres[best]

    def _first_on_own_side(self, positions: Floats, rivals: Ints) -> Ints:
        """The first of each point's rivals that no barrier parts from it, or else the very first."""
        ranks = np.zeros(len(positions), dtype=np.intp)
        if self._banks is None:
            return ranks
        waiting = np.flatnonzero(~self._banks.barriers.hold(positions))
        for rank in range(rivals.shape[1]):
            is_parted = self._banks.parts(positions[waiting], self._surface.rows_and_columns(rivals[waiting, rank]))
            ranks[waiting[~is_parted]] = rank
            waiting = waiting[is_parted]
        return ranks

    def _index_shore(self) -> tuple[Ints, cKDTree]:
        """The passable cells beside impassable ones, and those that share a barrier or lie beside such."""
        surface = self._surface
        passable = (surface.pace < BLOCKED).reshape(-1, surface.width)
        clear = passable.copy()
        if self._banks is not None:
            clear.flat[surface.numbered(self._banks.opened_cells)] = False
        shore = np.flatnonzero(passable & ~ndimage.binary_erosion(clear))
        return shore, cKDTree((surface.rows_and_columns(shore) + 0.5) * self._scale, balanced_tree=False)
