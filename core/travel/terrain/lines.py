"""The cells that lines pass through. Each function gives cells as rows and columns, and the line of each."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints, ranges


def thin_cells(positions: Floats, line: Ints, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    """One cell wide, and joined at corners: a road, which should open no more ground than it must."""
    tails, heads, line = _segments(positions, line, shape)
    tails, heads = np.floor(tails), np.floor(heads)
    counts = np.abs(heads - tails).max(axis=1).astype(np.int64)
    segment, steps = np.repeat(np.arange(len(counts)), counts + 1), ranges(np.zeros_like(counts), counts + 1)
    cells = tails[segment] + (heads - tails)[segment] * (steps / np.maximum(counts, 1)[segment])[:, None]
    return _on_grid(np.floor(cells + 0.5).astype(np.int64), line[segment], shape)


def sealed_cells(positions: Floats, line: Ints, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    """Every cell that is entered, joined side to side: a barrier, through which no diagonal step slips."""
    tails, heads, line = _segments(positions, line, shape)
    first, last = np.floor(tails).astype(np.int64), np.floor(heads).astype(np.int64)
    events = [(np.arange(len(line)), np.full(len(line), -1.0), np.zeros_like(first))]
    for axis in (0, 1):
        low, counts = np.minimum(first, last)[:, axis], np.abs(last - first)[:, axis]
        segment = np.repeat(np.arange(len(line)), counts)
        start, span = tails[segment, axis], (heads - tails)[segment, axis]
        moves = np.outer(np.sign(span).astype(np.int64), [1 - axis, axis])
        events.append((segment, (ranges(low + 1, counts) - start) / span, moves))
    segment, when, moves = map(np.concatenate, zip(*events))
    order = np.lexsort((when, segment))
    segment, moved = segment[order], np.cumsum(moves[order], axis=0)
    return _on_grid(first[segment] + moved - moved[when[order] < 0][segment], line[segment], shape)


def _segments(positions: Floats, line: Ints, shape: tuple[int, int]) -> tuple[Floats, Floats, Ints]:
    """Clipped to just beyond the grid."""
    starts = np.flatnonzero(line[1:] == line[:-1])
    tails, heads = positions[starts], positions[starts + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        borders = np.sort([(edge - tails) / (heads - tails) for edge in (-1.5, np.add(shape, 1.5))], axis=0)
        enters, leaves = np.maximum(borders[0].max(axis=1), 0)[:, None], np.minimum(borders[1].min(axis=1), 1)[:, None]
        near = (enters <= leaves)[:, 0]
        clipped = tails + enters * (heads - tails), heads - (1 - leaves) * (heads - tails)
    return clipped[0][near], clipped[1][near], line[starts[near]]


def _on_grid(cells: Ints, line: Ints, shape: tuple[int, int]) -> tuple[Ints, Ints]:
    inside = np.all((cells >= 0) & (cells < shape), axis=1)
    return cells[inside], line[inside]
