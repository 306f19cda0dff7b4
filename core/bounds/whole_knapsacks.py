"""Many knapsacks of whole items at once, by dynamic programming."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints


class Packing:
    """Each knapsack has `units` of room, and may take `counts` items from its entry in `firsts` on."""

    def __init__(self, sizes: Ints, values: Floats, firsts: Ints, counts: Ints, units: Ints) -> None:
        width = int(units.max(initial=0)) + 1
        self._sizes = np.minimum(sizes, width)
        self._units = units
        self._turns = []
        # The left half stands for negative room, so that a shifted row needs no test.
        table = np.zeros((len(units), 2 * width))
        table[:, :width] = -np.inf
        shifted = np.lib.stride_tricks.sliding_window_view(table, width, axis=1)
        for turn in range(counts.max(initial=0)):
            rows = np.flatnonzero(counts > turn)
            items = firsts[rows] + turn
            without = table[rows, width:]
            including = shifted[rows, width - self._sizes[items]] + values[items, None]
            self._turns.append((rows, items, including > without))
            table[rows, width:] = np.maximum(including, without)
        self.profits = table[np.arange(len(units)), width + units]
        self.cells = float(counts.sum() * width)

    def times_taken(self, openness: Floats) -> Floats:
        """For each item, with each knapsack counted to the given degree."""
        room = self._units.copy()
        times = np.zeros(len(self._sizes))
        for rows, items, included in reversed(self._turns):
            taken = included[np.arange(len(rows)), room[rows]]
            room[rows] -= self._sizes[items] * taken
            np.add.at(times, items[taken], openness[rows[taken]])
        return times
