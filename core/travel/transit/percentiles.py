"""From the journeys between a source and the stops to the cost at each place: the last walk, and the percentile."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, ranges, run_starts
from .access import Access, Neighbourhood
from .hops import keep_greatest
from .journeys import NEVER, Journeys
from .options import TransitOptions
from .timetable import joined

LIKELY_SECONDS = 90
"""A place's stops that could be this close to its best are tried first. Their percentile rules out most of the rest."""
CELLS_AT_ONCE = 2_000_000
"""Of the table of places by departures."""


class Profile:
    """A source's journeys to the stops if `outbound`, or else from them."""

    def __init__(self, journeys: Journeys, stops: int, options: TransitOptions, outbound: bool) -> None:
        self._journeys = journeys
        self._options = options
        self._outbound = outbound
        self._has_flexible = bool(journeys.is_flexible.any())
        self._first = np.searchsorted(journeys.stop, np.arange(stops + 1))
        self.quickest = np.full(stops, NEVER, dtype=np.int32)
        """For each stop, the seconds of its quickest journey."""
        if len(journeys.stop):
            firsts = run_starts(journeys.stop)
            self.quickest[journeys.stop[firsts]] = np.minimum.reduceat(journeys.duration, firsts)

    def seconds(self, access: Access, limits: Ints) -> tuple[Ints, Ints]:
        """The places whose percentile is within their own limit, and that percentile."""
        places = [np.zeros(0, dtype=np.intp)]
        seconds = [np.zeros(0, dtype=np.int32)]
        for neighbourhood in access.neighbourhoods:
            least = self.quickest[neighbourhood.stops].min() + neighbourhood.shortest
            hopeful = np.flatnonzero(least <= limits[neighbourhood.places])
            step = max(CELLS_AT_ONCE // self._options.window, 1)
            for start in range(0, len(hopeful), step):
                rows = hopeful[start : start + step]
                own = limits[neighbourhood.places[rows]]
                found = self._percentiles(neighbourhood, rows, own)
                places.append(neighbourhood.places[rows[found <= own]])
                seconds.append(found[found <= own])
        return joined(places), joined(seconds)

    def _percentiles(self, neighbourhood: Neighbourhood, rows: Ints, limits: Ints) -> Ints:
        """Exact where they are within the limits. A journey that takes longer than a percentile cannot change it."""
        walks = neighbourhood.seconds if len(rows) == len(neighbourhood.places) else neighbourhood.seconds[rows]
        bounds = self.quickest.take(walks.indices) + walks.data
        least = np.minimum.reduceat(bounds, walks.indptr[:-1])
        hopeful = np.flatnonzero(least <= limits)
        row_in_table = np.cumsum(least <= limits) - 1
        # Arrivals are negated, so that the earliest is the greatest.
        table = np.full((len(hopeful), self._options.window), -NEVER, dtype=np.int32)
        percentiles = np.full(len(rows), NEVER, dtype=np.int32)
        likely = np.minimum(least + LIKELY_SECONDS, limits)
        for is_first in (True, False):
            worst = np.minimum(percentiles, limits)
            pairs = np.flatnonzero(bounds <= np.repeat(likely if is_first else worst, np.diff(walks.indptr)))
            row = np.repeat(np.arange(len(rows)), np.diff(np.searchsorted(pairs, walks.indptr)))
            self._enter(table, row_in_table[row], walks.indices[pairs], walks.data[pairs], worst[row])
            bounds[pairs] = NEVER
            percentiles[hopeful] = self._of_each_row(table)
        return percentiles

    def _enter(self, table: Ints, rows: Ints, stops: Ints, walks: Ints, worst: Ints) -> None:
        """Each journey of each stop, with its walk, under the last departure that can make it."""
        journeys = self._journeys
        last = self._options.window - 1
        counts = self._first[stops + 1] - self._first[stops]
        which = ranges(self._first[stops], counts)
        pair = np.repeat(np.arange(len(stops)), counts)
        quick = np.flatnonzero(journeys.duration.take(which) <= (worst - walks).take(pair))
        which = which.take(quick)
        pair = pair.take(quick)
        walks = walks.take(pair)
        leave = journeys.leave.take(which)
        arrive = journeys.arrive.take(which)
        if self._outbound:
            arrive += walks
        else:
            leave -= walks
        minute = np.minimum(leave // 60, last)
        cells = rows.take(pair) * table.shape[1] + minute
        if self._has_flexible:
            duration = journeys.duration.take(which) + walks
            counts = np.maximum(minute - np.clip((arrive - duration) // 60, 0, last) + 1, 0)
            earlier = ranges(np.zeros_like(counts), counts)
            cells = np.repeat(cells, counts) - earlier
            arrive = np.maximum(np.repeat(arrive, counts), np.repeat(60 * minute + duration, counts) - 60 * earlier)
        else:
            cells = cells[minute >= 0]
            arrive = arrive[minute >= 0]
        keep_greatest(table.reshape(-1), cells, -arrive)

    def _of_each_row(self, table: Ints) -> Ints:
        """Whoever sets out earlier can wait for a later departure's journey."""
        departures = 60 * np.arange(self._options.window, dtype=np.int32)
        times = -np.maximum.accumulate(table[:, ::-1], axis=1) - departures[::-1]
        times.partition(self._options.rank, axis=1)
        return times[:, self._options.rank]
