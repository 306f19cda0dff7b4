"""Filling many facilities at once."""

from __future__ import annotations

import numpy as np

from ....arrays import Flags, Floats, Ints
from .board import ADDED, KEPT, Board

# A full facility takes the points it is least reluctant to take. These weigh the reasons, within half a byte.
PER_PRICE, PER_WEIGHT, PER_NEGLECT, NOISE = 24, -32, -48, 14
NEGLECT_MEMORY = 0.92
SERVED = 128
"""The other half of the byte is for the points that another facility serves."""
MOST_RELUCTANT = SERVED - 1 - NOISE
_WINDOW = np.arange(KEPT + ADDED)
_MIXES = (np.arange(1 << len(_WINDOW))[:, None] >> _WINDOW & 1).astype(bool)
_MIX_COLUMNS = _MIXES.T.astype(np.float32)


class Filler:
    """Keys of one byte let numpy sort by radix."""

    def __init__(self, board: Board, size: int, prices: Floats, noise_size: int, rng: np.random.Generator) -> None:
        self._board, model = board, board.model
        self._noise = rng.integers(NOISE + 1, size=noise_size, dtype=np.uint8)
        heaviness = np.minimum(model.weights / model.typical_load, 1.0)
        self._reluctance = np.append(PER_PRICE * prices + PER_WEIGHT * (heaviness - 1) - PER_NEGLECT, 0)[:, None]
        self._neglect = np.zeros((len(board.weights), size), dtype=np.float32)
        self._keys = np.zeros(self._neglect.shape, dtype=np.uint8)

    def rank(self, unserved: Flags) -> None:
        """Points that often go unserved move up."""
        self._neglect *= NEGLECT_MEMORY
        self._neglect += unserved * np.float32(PER_NEGLECT * (1 - NEGLECT_MEMORY))
        self.prefer(self._reluctance + self._neglect)

    def prefer(self, reluctance: Floats) -> None:
        """By point and plan, from 0 up to `MOST_RELUCTANT`."""
        self._keys = reluctance.astype(np.uint8)
        self._keys[-1] = MOST_RELUCTANT

    def claims(self, sites: Ints, cells: Ints, weights: Ints, unserved: Ints, offset: int) -> Ints:
        """What facilities at these sites take. The other arrays have a row of points for each."""
        board, served = self._board, unserved == 0
        keys = self._keys.take(cells) + self._noise[offset : offset + cells.size].reshape(cells.shape)
        keys += served.view(np.uint8) * np.uint8(SERVED)
        order = keys.argsort(axis=1, kind="stable")
        order += np.arange(0, cells.size, cells.shape[1])[:, None]
        amounts = weights if board.model.whole else unserved + weights * served
        taken = np.empty_like(amounts)
        taken.put(order, fill(amounts.take(order), ~served.take(order), board.capacities[sites], board.model.whole))
        return taken


def fill(amounts: Ints, unserved: Flags, capacities: Ints, whole: bool) -> Ints:
    """How much of each amount is taken. A row is a facility's points in order of preference, the unserved first."""
    running = amounts.cumsum(axis=1, dtype=np.int32)
    if not whole:
        return np.maximum(np.minimum(amounts, capacities[:, None] - running + amounts), 0)
    fitting = running <= capacities[:, None]
    taken, cut, rows = amounts * fitting, fitting.argmin(axis=1), np.arange(len(amounts))
    rows = rows[unserved[rows, cut] & ~fitting[:, -1]]
    width = amounts.shape[1]
    if len(rows):
        first = rows * width + np.minimum(np.maximum(cut[rows] - KEPT, 0), width - len(_WINDOW))
        cells = first[:, None] + _WINDOW
        items = amounts.take(cells) * unserved.take(cells)
        room = capacities[rows] - running.take(first) + amounts.take(first)
        loads = items.astype(np.float32) @ _MIX_COLUMNS
        loads *= loads <= room.astype(np.float32)[:, None]
        taken.put(cells, items * _MIXES[loads.argmax(axis=1)])
    return taken
