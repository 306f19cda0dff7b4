"""Ways from stop to stop that need no timetable: changes on foot, and rides that keep a headway."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Ints, ranges, where
from .journeys import NEVER, Frontier, Journeys

ENTRIES_AT_ONCE = 400_000
"""Few enough for the processor's cache, and for a prompt Cancel."""


class Links(NamedTuple):
    """Each is a journey from `origin` to `stop`. They are in order of origin."""

    origin: Ints
    stop: Ints
    leave: Ints
    duration: Ints
    arrive: Ints

    @classmethod
    def of(cls, origin: Ints, journeys: Journeys) -> Links:
        links = cls(*(column.astype(np.int32) for column in (origin, *journeys)))
        return where(links, np.argsort(origin, kind="stable"))

    @classmethod
    def at_any_time(cls, origin: Ints, stop: Ints, seconds: Ints) -> Links:
        always = np.full(len(origin), NEVER)
        return cls.of(origin, Journeys(stop, always, seconds, -always))

    @property
    def journeys(self) -> Journeys:
        return Journeys(*self[1:])

    def mirrored(self, horizon: int) -> Links:
        return Links.of(self.stop, self.journeys.mirrored(horizon)._replace(stop=self.origin))

    def ending_at(self, stops: Flags) -> Links:
        return where(self, stops[self.stop])

    def from_each(self, stops: Ints) -> tuple[Ints, Ints]:
        """Where each stop's links begin, and how many they are."""
        stops = stops.astype(self.origin.dtype)
        first = np.searchsorted(self.origin, stops)
        return first, np.searchsorted(self.origin, stops, "right") - first

    def extend(self, journeys: Journeys, frontier: Frontier) -> None:
        """Adds each journey, followed by each link from its stop. The quickest go first, and spare work on the rest."""
        if not len(self.origin):
            return
        journeys = where(journeys, np.argsort(journeys.duration, kind="stable"))
        first, counts = self.from_each(journeys.stop)
        for block in blocks(counts):
            links = ranges(first[block], counts[block])
            rows = np.repeat(block, counts[block])
            promising = journeys.duration[rows] + self.duration[links] < frontier.ceiling[self.stop[links]]
            before = where(journeys, rows[promising])
            onward = where(self.journeys, links[promising])
            frontier.add(where(before.then(onward), before.arrive <= onward.leave))


def blocks(counts: Ints) -> Iterator[Ints]:
    """Runs of positions, whose counts add up to about as many entries as are handled at once."""
    totals = np.cumsum(counts, dtype=np.int64) // ENTRIES_AT_ONCE
    yield from np.split(np.arange(len(counts)), np.flatnonzero(np.diff(totals)) + 1)
