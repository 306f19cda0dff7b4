"""The roads of a layer as arrays, before the user's own fields have their say."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Flags, Floats, Ints, sums
from ....core.geometry.space import Space
from ....core.travel.roads.junctions import Lines
from .speeds import MINUTES_FOR_METRE


@dataclass(eq=False)
class Roadways:
    """An entry for each feature of the layer, and after those for each way that is drawn elsewhere in its file."""

    lines: Lines
    owner: Ints
    """For each line, its entry."""
    metres: Floats
    speeds: Floats
    """In km/h, forward and backward; 0 where it is closed."""
    joinable: Flags
    local: Flags
    crossing: Flags
    """Ferries, and trains that carry cars."""
    tracks: Lines | None = None
    """Those that were left out, but would count with USE_TRACKS."""


def lengths_of(space: Space, lines: Lines, owner: Ints, count: int) -> Floats:
    steps = space.distances(lines.xy[:-1], lines.xy[1:]) * (lines.line[1:] == lines.line[:-1])
    return sums(owner[lines.line[1:]], steps, count)


def speeds_for(metres: Floats, minutes: Floats) -> Floats:
    """NaN unless both are more than 0."""
    known = (metres > 0) & (minutes > 0)
    return np.divide(MINUTES_FOR_METRE * metres, minutes, out=np.full(len(metres), np.nan), where=known)
