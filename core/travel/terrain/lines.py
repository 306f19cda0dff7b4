"""The cells that lines pass through, as rows and columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints, ranges, where


class RoadCells(NamedTuple):
    """In order along each line, with the ends of the segment that put each cell there."""

    cell: Ints
    line: Ints
    tail: Floats
    head: Floats

    def stretches(self) -> tuple[Floats, Floats, Floats]:
        """Of each segment, the position nearest its cell's centre, and those up to a cell before and after that."""
        course = self.head - self.tail
        length = np.maximum(np.hypot(*course.T), 1e-12)
        share = np.clip(np.sum((self.cell + 0.5 - self.tail) * course, axis=1) / length**2, 0, 1)

        def at(cells_on: float) -> Floats:
            return self.tail + course * np.clip(share + cells_on / length, 0, 1)[:, None]

        return at(0), at(-1), at(1)


def thin_cells(positions: Floats, line: Ints, shape: tuple[int, int]) -> RoadCells:
    """One cell wide, and joined at corners: a road, which should open no more ground than it must."""
    true_tails, true_heads, line = _segments(positions, line, shape)
    tails = np.floor(true_tails)
    heads = np.floor(true_heads)
    counts = np.abs(heads - tails).max(axis=1).astype(np.int64)
    segment = np.repeat(np.arange(len(counts)), counts + 1)
    steps = ranges(np.zeros_like(counts), counts + 1)
    cells = tails[segment] + (heads - tails)[segment] * (steps / np.maximum(counts, 1)[segment])[:, None]
    road = RoadCells(np.floor(cells + 0.5).astype(np.int64), line[segment], true_tails[segment], true_heads[segment])
    return where(road, _on_grid(road.cell, shape))


def sealed_cells(positions: Floats, line: Ints, shape: tuple[int, int]) -> Ints:
    """Every cell that is entered, joined side to side: a barrier, through which no diagonal step slips."""
    tails, heads, line = _segments(positions, line, shape)
    first = np.floor(tails).astype(np.int64)
    last = np.floor(heads).astype(np.int64)
    events = [(np.arange(len(line)), np.full(len(line), -1.0), np.zeros_like(first))]
    for axis in (0, 1):
        low = np.minimum(first, last)[:, axis]
        counts = np.abs(last - first)[:, axis]
        segment = np.repeat(np.arange(len(line)), counts)
        start = tails[segment, axis]
        span = (heads - tails)[segment, axis]
        moves = np.outer(np.sign(span).astype(np.int64), [1 - axis, axis])
        events.append((segment, (ranges(low + 1, counts) - start) / span, moves))
    segment, when, moves = map(np.concatenate, zip(*events))
    order = np.lexsort((when, segment))
    segment = segment[order]
    moved = np.cumsum(moves[order], axis=0)
    cells = first[segment] + moved - moved[when[order] < 0][segment]
    return cells[_on_grid(cells, shape)]


def _segments(positions: Floats, line: Ints, shape: tuple[int, int]) -> tuple[Floats, Floats, Ints]:
    """Clipped to just beyond the grid."""
    starts = np.flatnonzero(line[1:] == line[:-1])
    tails = positions[starts]
    heads = positions[starts + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        borders = np.sort([(edge - tails) / (heads - tails) for edge in (-1.5, np.add(shape, 1.5))], axis=0)
        enters = np.maximum(borders[0].max(axis=1), 0)[:, None]
        leaves = np.minimum(borders[1].min(axis=1), 1)[:, None]
        near = (enters <= leaves)[:, 0]
        clipped = tails + enters * (heads - tails), heads - (1 - leaves) * (heads - tails)
    return clipped[0][near], clipped[1][near], line[starts[near]]


def _on_grid(cells: Ints, shape: tuple[int, int]) -> Flags:
    return np.all((cells >= 0) & (cells < shape), axis=1)
