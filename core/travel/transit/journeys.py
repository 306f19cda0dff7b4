"""Journeys over a range of departure times, and which of them are worth keeping.

One who sets out at t, no later than `leave`, arrives at max(`arrive`, t + `duration`). A journey with a timetabled ride
is *fixed*: `leave` + `duration` = `arrive`. One of walks and headways alone is *flexible*: it can be made later, too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Ints, run_starts, where
from .timetable import joined

NEVER = 2**29
"""Seconds. Twice this still fits 32 bits."""


class Journeys(NamedTuple):
    """Between the source of a search and each `stop`, in seconds."""

    stop: Ints
    leave: Ints
    duration: Ints
    arrive: Ints

    @classmethod
    def none(cls) -> Journeys:
        return cls(*np.zeros((4, 0), dtype=np.int32))

    @property
    def is_flexible(self) -> Flags:
        return self.leave + self.duration > self.arrive

    def mirrored(self, horizon: int) -> Journeys:
        """As seen with time running backwards from the horizon."""
        return self._replace(leave=horizon - self.arrive, arrive=horizon - self.leave)

    def leaving_by(self, latest: Ints | int) -> Journeys:
        leave = np.minimum(self.leave, latest)
        return self._replace(leave=leave, duration=np.maximum(self.duration, self.arrive - leave))

    def then(self, onward: Journeys) -> Journeys:
        """Each followed by its own onward journey, which it must reach in time."""
        arrive = np.maximum(self.arrive + onward.duration, onward.arrive)
        whole = Journeys(onward.stop, self.leave, self.duration + onward.duration, arrive)
        return whole.leaving_by(onward.leave - self.duration)


def records(groups: Ints, values: Ints) -> Flags:
    """Which values exceed all before them in their group. The groups ascend."""
    keys = (groups.astype(np.int64) << 32) + values
    is_record = np.ones(len(keys), dtype=bool)
    is_record[1:] = keys[1:] > np.maximum.accumulate(keys)[:-1]
    return is_record


def unbeaten(journeys: Journeys) -> Ints:
    """The positions of those that no journey which leaves as late, and always arrives as early, makes needless.

    They are in order of stop and of leaving. Of equal ones the first stays.
    """
    order = np.argsort((journeys.stop.astype(np.int64) << 32) - journeys.leave, kind="stable")
    stops = journeys.stop[order].astype(np.int64) << 32
    latest_arrival = np.minimum.accumulate((journeys.leave + journeys.duration)[order] - stops)
    keep = np.ones(len(order), dtype=bool)
    keep[1:] = (journeys.arrive[order] - stops)[1:] < latest_arrival[:-1]
    kept = order[keep][::-1]
    return kept[np.argsort(journeys.stop[kept], kind="stable")]


class Frontier:
    """The best journeys to each stop that a search has found so far."""

    def __init__(self, stops: int, start: int, latest: int, horizon: int, limit: int) -> None:
        """Journeys set out from `start` to `latest`, arrive by `horizon`, and take no longer than `limit`."""
        self._start = start
        self._latest = latest
        self._horizon = horizon
        self.journeys = Journeys.none()
        self._is_new = np.zeros(0, dtype=bool)
        self.ceiling = np.full(stops, limit + 1, dtype=np.int32)
        """At each stop, a journey that takes this long is of no use, whenever it leaves."""

    def add(self, found: Journeys) -> None:
        found = found.leaving_by(self._horizon - found.duration)
        useful = (found.arrive <= self._horizon) & (found.duration < self.ceiling[found.stop])
        if not useful.any():
            return
        journeys = joined([self.journeys, where(found, useful)])
        is_new = np.append(self._is_new, np.ones(np.count_nonzero(useful), dtype=bool))
        rows, journeys = _trimmed(journeys)
        kept = unbeaten(journeys)
        self.journeys = where(journeys, kept)
        self._is_new = is_new[rows[kept]]
        self._lower_ceiling()

    def take_new(self) -> Journeys:
        """Those added since the last call, which are still worth keeping."""
        new = where(self.journeys, self._is_new)
        self._is_new[:] = False
        return new

    def _lower_ceiling(self) -> None:
        """The longest that anyone takes, having just missed one journey and waited for the next."""
        journeys = self.journeys
        firsts = run_starts(journeys.stop)
        missed = np.roll(journeys.leave, 1)
        missed[firsts] = self._start
        longest = np.maximum.reduceat(np.maximum(journeys.duration, journeys.arrive - missed), firsts)
        last = np.maximum.reduceat(journeys.leave, firsts)
        after_last = np.where(last < self._latest, self._horizon - last, 0)
        stops = journeys.stop[firsts]
        self.ceiling[stops] = np.minimum(self.ceiling[stops], np.maximum(longest, after_last))


def _trimmed(journeys: Journeys) -> tuple[Ints, Journeys]:
    """Each journey less the departure times at which a quicker flexible one serves; and the rows that are left.

    At every stop at once, the quickest flexible journey trims all the slower ones, then the next quickest, and so on.
    """
    rows = np.argsort((journeys.stop.astype(np.int64) << 32) + journeys.duration, kind="stable")
    rest = where(journeys, rows)
    done_rows = []
    done = []
    while len(rows):
        flexible = np.flatnonzero(rest.is_flexible)
        leaders = flexible[run_starts(rest.stop[flexible])]
        leader_at = np.full(rest.stop[-1] + 1, len(rows))
        leader_at[rest.stop[leaders]] = leaders
        leader = leader_at[rest.stop]
        is_slower = np.arange(len(rows)) > leader
        done_rows.append(rows[~is_slower])
        done.append(where(rest, ~is_slower))

        quicker = where(rest, leader[is_slower])
        rest = where(rest, is_slower)
        starts_within = rest.arrive >= quicker.arrive
        ends_within = rest.leave <= quicker.leave
        rest = rest._replace(
            arrive=np.where(starts_within, np.maximum(rest.arrive, quicker.leave + 1 + rest.duration), rest.arrive),
            leave=np.where(ends_within, np.minimum(rest.leave, quicker.arrive - 1 - rest.duration), rest.leave),
        )
        remains = ~(starts_within & ends_within)
        rows = rows[is_slower][remains]
        rest = where(rest, remains)
    return joined(done_rows), joined(done)
