"""Dividing a page between maps of one size and the panel, so that the maps are as large as they can be."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..maps.framing import Box, Frame

GUTTER = 5.0
CAPTION = 6.0
SCALE_BAR = 5.0
COLUMN = 58.0
WIDEST_COLUMN = 78.0
LOWEST_STRIP = 39.0
HIGHEST_STRIP = 70.0
"""Millimetres. The panel is a column or a strip, and grows into room that the maps cannot use."""
STRIP_COLUMN = 56.0
AS_LARGE = 0.04
"""Maps that are smaller by at most this share count as large as any, and the roomier panel wins."""


class Arrangement(NamedTuple):
    scale: float
    """Of a typical page, in map units for each millimetre."""
    maps: list[Box]
    """Each has its caption above it and its scale bar beneath it."""
    panel: list[Box]
    """Its columns."""


def arrange(
    room: Box,
    frames: Sequence[Frame],
    count: int,
    has_captions: bool,
    panel_height: Callable[[float], tuple[float, float]],
) -> Arrangement:
    """For `count` maps on each page. `frames` has each page's.

    `panel_height` gives the least and the most height that a strip can use, with columns of a given width.
    """
    left, top, width, height = room
    columns = int((width + GUTTER) // (STRIP_COLUMN + GUTTER))
    each = (width + GUTTER) / columns - GUTTER
    least, most = panel_height(each)
    lowest = min(max(least, min(most, LOWEST_STRIP)), height / 2)
    options = []
    for across in {1, count}:
        for side in np.linspace(WIDEST_COLUMN, COLUMN, 5).tolist():
            maps = _grid((left, top, width - side - GUTTER, height), count, across, has_captions)
            options.append((maps, [(left + width - side, top, side, height)]))
        for strip in np.linspace(max(min(most, HIGHEST_STRIP), lowest), lowest, 6).tolist():
            maps = _grid((left, top, width, height - strip - GUTTER / 2), count, across, has_captions)
            y = top + height - strip
            options.append((maps, [(left + column * (each + GUTTER), y, each, strip) for column in range(columns)]))
    if count == 3:  # the panel takes the fourth place
        *maps, last = _grid(room, 4, 2, has_captions)
        corner = (last[0], last[1] - CAPTION, last[2], last[3] + CAPTION + SCALE_BAR)
        halves = [
            (corner[0] + half * (corner[2] + GUTTER) / 2, corner[1], (corner[2] - GUTTER) / 2, corner[3])
            for half in (0, 1)
        ]
        options.append((maps, halves if halves[0][2] >= STRIP_COLUMN else [corner]))
    arrangements = [
        Arrangement(float(np.median([frame.scale_in(*maps[0][2:]) for frame in frames])), maps, panel)
        for maps, panel in options
        if min(maps[0][2:]) > 0
    ]
    best = min(each.scale for each in arrangements)
    return next(each for each in arrangements if math.isclose(each.scale, best, rel_tol=AS_LARGE))


def _grid(room: Box, count: int, across: int, has_captions: bool) -> list[Box]:
    left, top, width, height = room
    above = CAPTION * has_captions
    down = math.ceil(count / across)
    column = (width + GUTTER) / across
    row = height / down
    return [
        (left + place % across * column, top + place // across * row + above, column - GUTTER, row - above - SCALE_BAR)
        for place in range(count)
    ]
