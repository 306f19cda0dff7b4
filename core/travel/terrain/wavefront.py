"""Least travel times over a surface, by advancing a whole front of cells at once.

A graph for scipy would take 200 bytes for each cell. This takes 9, and visits only the cells that are reached. A cell
whose time falls after it was passed is passed again, so the times end exactly as Dijkstra's algorithm would give them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...progress import Progress, report, silent
from .surface import MARGIN, Surface

NEVER = 1e15
"""More minutes than any trip takes, and fewer than a step onto an impassable cell."""
SLOTS_AT_ONCE = 24_000_000
MOST_SOURCES = 64
"""Several sources advance together, each in a window of its own, so that numpy's calls have enough to do."""
CELLS_AT_ONCE = 2_048
"""The steps from this many cells fit in the processor's cache."""
SHARE_PASSED = 0.3
"""Of the front, each round. More would pass many cells twice, and less would take many rounds."""
SMALL_FRONT = 128
ROUNDS_BETWEEN_REPORTS = 20


class Reached(NamedTuple):
    source: Ints
    cell: Ints
    minutes: Floats


class Windows:
    """A band of rows about each source, as high as anyone could travel, all in one flat array of times."""

    def __init__(self, surface: Surface, away: bool, limit: float, most: int = MOST_SOURCES) -> None:
        self._surface = surface
        self._away = away
        self.beyond = min(np.nextafter(limit, np.inf), NEVER)
        rows = math.ceil(min(limit / surface.quickest_row, len(surface.pace))) + 2 * MARGIN
        self._span = min((2 * rows + 1) * surface.width, len(surface.pace))
        self.count = max(1, min(SLOTS_AT_ONCE // self._span, most))
        self.times = np.full(self.count * self._span, self.beyond)
        self._waiting = np.zeros(len(self.times), dtype=bool)
        self.shifts = np.zeros(self.count, dtype=np.int64)
        """For each window, a cell's slot in `times` less its own number."""

    def from_each(self, sources: Ints, progress: Progress = silent) -> Iterator[tuple[Reached, int]]:
        """What some of the sources reach, and how many are done. Until the next, `times` holds their windows."""
        for first in range(0, len(sources), self.count):
            cells = sources[first : first + self.count]
            tops = np.clip(cells - self._span // 2, 0, len(self._surface.pace) - self._span)
            self.shifts[: len(cells)] = np.arange(len(cells)) * self._span - tops
            passed = self._spread(cells + self.shifts[: len(cells)], None, progress)
            slots = np.unique(np.concatenate(list(passed)))
            window = slots // self._span
            yield Reached(first + window, slots - self.shifts[window], self.times[slots]), first + len(cells)
            self.times[slots] = self.beyond

    def from_nearest(self, sources: Ints, progress: Progress = silent) -> Ints:
        """With no limit: fills `times`, and gives the position of each cell's nearest source, or -1."""
        owners = np.full(len(self.times), -1, dtype=np.int32)
        cells, first = np.unique(sources, return_index=True)
        owners[cells] = first
        for _ in self._spread(cells, owners, progress):
            pass
        return owners

    def _spread(self, front: Ints, owners: Ints | None, progress: Progress) -> Iterator[Ints]:
        """Gives the slots as they are passed."""
        times = self.times
        surface = self._surface
        rounds = 0
        times[front] = 0.0
        while len(front):
            if not (rounds := rounds + 1) % ROUNDS_BETWEEN_REPORTS:
                report(progress, 0.0)
            slots = front
            parts = [front[:0]]
            if len(front) > SMALL_FRONT:
                # No way into a cell takes less than half its own crossing, so a slow one is settled that much sooner.
                keys = times[front] - surface.side / 2 * surface.pace[self._cells(front)]
                rank = max(int(SHARE_PASSED * len(front)), SMALL_FRONT)
                now = keys <= np.partition(keys, rank)[rank]
                slots = front[now]
                parts = [front[~now]]
            self._waiting[slots] = False
            for start in range(0, len(slots), CELLS_AT_ONCE):
                parts.append(self._pass(slots[start : start + CELLS_AT_ONCE], owners))
            front = np.concatenate(parts)
            yield slots

    def _cells(self, slots: Ints) -> Ints:
        return slots - self.shifts[slots // self._span]

    def _pass(self, slots: Ints, owners: Ints | None) -> Ints:
        """Step from these slots. Gives those whose time fell, unless they are on the front already."""
        times = self.times
        offsets = self._surface.offsets
        arrivals = self._surface.minutes(self._cells(slots), self._away)
        arrivals += times[slots, None]
        targets = slots[:, None] + offsets
        better = np.flatnonzero(arrivals < times.take(targets))
        targets = targets.take(better)
        arrivals = arrivals.take(better)
        fresh = np.unique(targets[~self._waiting[targets]])
        self._waiting[fresh] = True
        theirs = None if owners is None else owners[slots][better // len(offsets)]
        # Of several steps onto one cell the last is written, and the quicker ones try again.
        while len(targets):
            times[targets] = arrivals
            again = arrivals < times[targets]
            if owners is not None and theirs is not None:
                owners[targets] = theirs
                theirs = theirs[again]
            targets = targets[again]
            arrivals = arrivals[again]
        return fresh

    def ways_back(self, cells: Ints) -> list[Ints]:
        """In the first window, the cells from each of these to its source."""
        surface = self._surface
        shift = self.shifts[0]
        trail = [cells]
        while (moving := np.flatnonzero(self.times[trail[-1] + shift] > 0)).size:
            here = trail[-1][moving]
            onward = trail[-1].copy()
            before = self.times[here[:, None] + shift + surface.offsets]
            totals = before + surface.minutes(here, not self._away)
            totals[before >= self.times[here + shift, None]] = np.inf
            onward[moving] += surface.offsets[totals.argmin(axis=1)]
            trail.append(onward)
        return [way[np.diff(way, prepend=-1) != 0] for way in np.column_stack(trail)]
