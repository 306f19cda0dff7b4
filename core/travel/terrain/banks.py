"""Keeping the two sides of a barrier apart, where a road opens cells that the barrier passes through.

Such a cell is taken to stand on the road, on one side of the barrier, and no step from there may meet the barrier.
Only where the road itself meets it is there a bridge. Positions are rows and columns.
"""

from __future__ import annotations

import itertools

import numpy as np
from scipy import ndimage

from ...arrays import Flags, Floats, Ints, least_in_group, where
from ...progress import Progress, report
from ..roads.barriers import Barriers
from .closed_steps import ONE_WAY_ROUND, ClosedSteps
from .grid import STEPS, crossed_by
from .lines import RoadCells

NEIGHBOURHOOD = np.ones((3, 3), dtype=bool)


class Banks:
    """`blocked` has the cells that the barriers touch."""

    def __init__(self, barriers: Barriers, blocked: Flags) -> None:
        self.barriers = barriers
        self._blocked = blocked
        self._bridges = np.zeros(0, dtype=np.int64)
        self._opened = np.zeros(0, dtype=np.int64)
        """The keys of the blocked cells that a road opens without crossing, ascending."""
        self._standpoints = np.zeros((0, 2))
        self._road_steps = np.zeros(0, dtype=np.int64)
        self.floods: Barriers | None = None
        """Those of the barriers out of which nobody is moved."""

    @property
    def opened_cells(self) -> Ints:
        return np.column_stack(np.divmod(self._opened, self._blocked.shape[1]))

    def _keys(self, cells: Ints) -> Ints:
        return cells @ np.array([self._blocked.shape[1], 1], dtype=np.int64)

    def _inside(self, cells: Ints) -> Flags:
        return np.all((cells >= 0) & (cells < self._blocked.shape), axis=1)

    def is_opened(self, cells: Ints) -> Flags:
        return np.isin(self._keys(cells), self._opened)

    def standpoints(self, cells: Ints) -> Floats:
        points = cells + 0.5
        opened = self.is_opened(cells)
        points[opened] = self._standpoints[np.searchsorted(self._opened, self._keys(cells[opened]))]
        return points

    def parts(self, positions: Floats, cells: Ints) -> Flags:
        """Whether a barrier lies between each position and its cell, unless that is a bridge."""
        if not len(cells):
            return np.zeros(0, dtype=bool)
        return self.barriers.block(positions, self.standpoints(cells)) & ~np.isin(self._keys(cells), self._bridges)

    def settle(self, road: RoadCells, paces: Floats) -> RoadCells:
        """Gives the roads' cells, each on its road's own side. The fastest road in a cell decides that cell's side."""
        near = np.flatnonzero(ndimage.binary_dilation(self._blocked, NEIGHBOURHOOD)[tuple(road.cell.T)])
        if not len(near):
            return road
        beside = where(road, near)
        points, first, last = beside.stretches()
        which, shares = self.barriers.crossings(first, last)
        crossings = np.floor(first[which] + (last - first)[which] * shares[:, None]).astype(np.int64)
        keys = self._keys(beside.cell)
        self._bridges = np.intersect1d(self._keys(crossings[self._inside(crossings)]), keys)
        opening = np.flatnonzero(self._blocked[tuple(beside.cell.T)] & ~np.isin(keys, self._bridges))
        opening = opening[np.argsort(np.hypot(*(points - beside.cell - 0.5)[opening].T), kind="stable")]
        deciding = opening[least_in_group(keys[opening], paces[beside.line[opening]])]
        self._opened = keys[deciding]
        self._standpoints = points[deciding]

        is_astray = self.parts(points, beside.cell)
        is_astray[which] = False
        in_place = np.ones(len(road.line), dtype=bool)
        in_place[near[is_astray]] = False
        along = np.flatnonzero((np.diff(road.line) == 0) & in_place[:-1] & in_place[1:])
        along = along[np.isin(along, near) | np.isin(along + 1, near)]
        self._road_steps = self._step_keys(road.cell[along], road.cell[along + 1])
        cells = road.cell.copy()
        cells[near[is_astray]] = self._on_own_side(points[is_astray], beside.cell[is_astray])
        return where(road._replace(cell=cells), cells[:, 0] >= 0)

    def _on_own_side(self, points: Floats, cells: Ints) -> Ints:
        """The nearest neighbour of each cell that no barrier touches or parts from its point; -1 if there is none."""
        owner = np.repeat(np.arange(len(cells)), 8)
        rivals = (cells[:, None] + STEPS[:8]).reshape(-1, 2)
        usable = np.flatnonzero(self._inside(rivals))
        usable = usable[~self._blocked[tuple(rivals[usable].T)]]
        usable = usable[~self.parts(points[owner[usable]], rivals[usable])]
        best = usable[least_in_group(owner[usable], np.hypot(*(rivals[usable] + 0.5 - points[owner[usable]]).T))]
        found = np.full_like(cells, -1)
        found[owner[best]] = rivals[best]
        return found

    def _step_keys(self, starts: Ints, ends: Ints) -> Ints:
        """The same for a step and its opposite."""
        low, high = np.sort([self._keys(starts), self._keys(ends)], axis=0)
        return low * self._blocked.size + high

    def close_crossing_steps(self, closed: ClosedSteps, passable: Flags, neighbours: int, progress: Progress) -> None:
        opened = self.opened_cells
        for number in itertools.takewhile(lambda number: number < neighbours, ONE_WAY_ROUND):
            report(progress, 0.0)
            crossed = crossed_by(STEPS[number])
            starts = (opened[:, None] - crossed).reshape(-1, 2)
            for offset in crossed:
                starts = starts[self._inside(starts + offset)]
                starts = starts[passable[tuple((starts + offset).T)]]
            starts = starts[np.unique(self._keys(starts), return_index=True)[1]]
            is_road = np.isin(self._step_keys(starts, starts + STEPS[number]), self._road_steps)
            starts = starts[~is_road & ~np.isin(self._keys(starts), self._bridges)]
            closed.close(starts[self.parts(self.standpoints(starts), starts + STEPS[number])], number)
