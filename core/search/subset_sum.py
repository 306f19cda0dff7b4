"""Filling one facility with whole points."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats

WINDOW = 6
"""How many of the points that fit may be traded for later ones."""
UNITS = 8192
"""The finest division of the room that the subset sum works with."""


def fullest_subset(weights: list[float], room: float, grain: float) -> list[int]:
    """Positions of the weights that fill `room` best, early ones preferred.

    It is exact where the weights are multiples of a `grain` that is not too fine, and never overfills.
    """
    if grain and room <= UNITS * grain:
        sizes = [round(weight / grain) for weight in weights]
        limit = int(room / grain + 1e-7)
    elif room > 0:
        sizes = [math.ceil(min(weight / room, 2) * UNITS) for weight in weights]
        limit = UNITS
    else:
        return []
    mask = (2 << limit) - 1
    reachable = 1
    before = []
    for size in sizes:
        before.append(reachable)
        if size <= limit:
            reachable = (reachable | reachable << size) & mask
            if reachable >> limit:
                break
    total = reachable.bit_length() - 1
    chosen = []
    for position in range(len(before) - 1, -1, -1):
        if not before[position] >> total & 1:
            chosen.append(position)
            total -= sizes[position]
    return chosen


def pack_in_order(weights: Floats, capacity: float, grain: float, whole: bool) -> Floats:
    """How much of each weight fills the capacity: the leading ones, and the best mix of those near the last."""
    running = weights.cumsum()
    fitting = int(running.searchsorted(capacity * (1 + 1e-13), "right"))
    taken = np.zeros(len(weights))
    taken[:fitting] = weights[:fitting]
    spare = capacity - running[fitting - 1] if fitting else capacity
    if fitting == len(weights) or spare <= 1e-12 * capacity:
        return taken
    if not whole:
        taken[fitting] = spare
        return taken
    first = max(0, fitting - WINDOW)
    room = capacity - running[first - 1] if first else capacity
    items = weights[first : fitting + 2 * WINDOW].tolist()
    chosen = fullest_subset(items, float(room), grain)
    if sum([items[position] for position in chosen]) > room - spare:
        taken[first:fitting] = 0.0
        for position in chosen:
            taken[first + position] = items[position]
    return taken
