"""Rides on vehicles that keep a timetable, hop by hop.

Each hop is labelled with the latest time at which one can leave the source and be aboard. So one pass answers for the
whole range of departures, and a vehicle that overtakes another needs no care.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Flags, Ints, ranges, where
from ...errors import InputError
from ...progress import Progress, report
from .journeys import Journeys, records
from .links import Links, blocks
from .timetable import Timetable

UNREACHED = -1
MOST_CHANGES = 400_000_000
"""From an arrival to a departure nearby. Each takes five bytes."""


class Hops(NamedTuple):
    """From one stop to the next, in order along each vehicle's run. `depart` is the last moment to reach the stop."""

    run: Ints
    origin: Ints
    depart: Ints
    can_board: Flags
    stop: Ints
    arrive: Ints
    can_alight: Flags

    @classmethod
    def of(cls, timetable: Timetable, margin: int, horizon: int) -> Hops:
        calls = timetable.calls
        runs = timetable.runs_between(0, horizon)
        counts = np.diff(timetable.first_call)[runs.trip] - 1
        tails = ranges(timetable.first_call[runs.trip], counts)
        shifts = np.repeat(runs.shift.astype(np.int32), counts)
        hops = cls(
            run=np.repeat(np.arange(len(counts), dtype=np.int32), counts),
            origin=calls.stop[tails],
            depart=calls.depart[tails] + shifts - margin,
            can_board=calls.can_board[tails],
            stop=calls.stop[tails + 1],
            arrive=calls.arrive[tails + 1] + shifts,
            can_alight=calls.can_alight[tails + 1],
        )
        return where(hops, (hops.depart >= 0) & (hops.arrive <= horizon))

    def mirrored(self, horizon: int) -> Hops:
        hops = Hops(
            run=self.run.max(initial=0) - self.run,
            origin=self.stop,
            depart=horizon - self.arrive,
            can_board=self.can_alight,
            stop=self.origin,
            arrive=horizon - self.depart,
            can_alight=self.can_board,
        )
        return where(hops, slice(None, None, -1))


class _Events:
    """The departures or the arrivals, in order of stop and time."""

    def __init__(self, stop: Ints, time: Ints, allowed: Flags) -> None:
        hops = np.flatnonzero(allowed)
        self.hop = hops[np.argsort(_keys(stop[hops], time[hops]), kind="stable")]
        self.stop = stop[self.hop]
        self.time = time[self.hop]
        self._keys = _keys(self.stop, self.time)

    def __len__(self) -> int:
        return len(self.hop)

    def first_from(self, stop: Ints, time: Ints) -> tuple[Ints, Flags]:
        """The first event at each stop from that time on, and whether there is one."""
        found = np.searchsorted(self._keys, _keys(stop, time))
        if not len(self):
            return found, found > 0
        return found, (found < len(self)) & (self.stop.take(found, mode="clip") == stop)


def _keys(stop: Ints, time: Ints) -> Ints:
    return (stop.astype(np.int64) << 32) + time


class Schedule:
    """What all searches in one direction share."""

    def __init__(self, hops: Hops, transfers: Links, progress: Progress) -> None:
        self.hops = hops
        self.departures = _Events(hops.origin, hops.depart, hops.can_board)
        self.arrivals = _Events(hops.stop, hops.arrive, hops.can_alight)
        self.arrival_of_hop = np.full(len(hops.run), UNREACHED)
        self.arrival_of_hop[self.arrivals.hop] = np.arange(len(self.arrivals))
        self.end_of_run = np.searchsorted(hops.run, hops.run, "right")
        self.end_of_stop = np.searchsorted(self.departures.stop, self.departures.stop, "right")
        self.changes = self._changes(transfers, progress)

    def _changes(self, transfers: Links, progress: Progress) -> sparse.csr_matrix:
        """For each arrival, the first departure that can be caught at each stop nearby."""
        first, counts = transfers.from_each(self.arrivals.stop)
        total = int(counts.sum(dtype=np.int64))
        if total > MOST_CHANGES:
            raise InputError(
                f"The timetables allow about {total / 1e6:,.0f} million changes within the window and the limit, and "
                f"at most {MOST_CHANGES / 1e6:,.0f} million can be handled. Shorten either, or use a smaller feed."
            )
        caught = np.zeros(total, dtype=np.int32)
        starts = np.zeros(len(counts) + 1, dtype=np.int32)
        filled = 0
        for block in blocks(counts):
            report(progress, filled / max(total, 1))
            links = ranges(first[block], counts[block])
            ready = np.repeat(self.arrivals.time[block], counts[block]) + transfers.duration[links]
            found, exists = self.departures.first_from(transfers.stop[links], ready)
            starts[block + 1] = filled + np.append(0, np.cumsum(exists))[np.cumsum(counts[block])]
            found = found[exists]
            caught[filled : filled + len(found)] = found
            filled += len(found)
        shape = (len(self.arrivals), max(len(self.departures), 1))
        return sparse.csr_matrix((np.ones(filled, dtype=bool), caught[:filled], starts), shape)


class ScheduleSearch:
    """One source's labels. A round is `wait` or `change`, and then `ride`."""

    def __init__(self, schedule: Schedule, limit: int, step: int) -> None:
        """One leaves the source only at multiples of `step` seconds."""
        self._schedule = schedule
        self._limit = limit
        self._step = step
        self._waiting = np.full(len(schedule.departures), UNREACHED, dtype=np.int32)
        self._aboard = np.full(len(schedule.hops.run), UNREACHED, dtype=np.int32)
        self._arrived = np.full(len(schedule.arrivals), UNREACHED, dtype=np.int32)
        self._best = np.zeros(0, dtype=np.intp)
        self._new = self._best

    def change(self) -> None:
        """From the last round's arrivals. It must come before `wait`, whose labels it would overwrite."""
        new = self._new[np.argsort(self._arrived[self._new], kind="stable")]
        changes = self._schedule.changes[new]
        # Of several labels for one departure the last is kept, which is the latest.
        self._waiting.put(changes.indices, np.repeat(self._arrived[new], np.diff(changes.indptr)))

    def wait(self, ready: Journeys) -> None:
        departures = self._schedule.departures
        first, _ = departures.first_from(ready.stop, ready.arrive)
        last, exists = departures.first_from(ready.stop, ready.leave + ready.duration)
        counts = last + exists - first
        events = ranges(first, counts)
        leave = np.minimum(np.repeat(ready.leave, counts), departures.time[events] - np.repeat(ready.duration, counts))
        keep_greatest(self._waiting, events, leave - leave % self._step)

    def ride(self) -> Journeys:
        """The arrivals that are better than any with fewer rides."""
        self._alight(*self._carry(*self._board()))
        return self._journeys(self._new)

    def journeys(self) -> Journeys:
        return self._journeys(self._best)

    def _board(self) -> tuple[Ints, Ints]:
        """Whoever waits at a stop may take any later departure."""
        schedule = self._schedule
        events = np.flatnonzero(self._waiting != UNREACHED)
        leave = self._waiting[events]
        self._waiting[events] = UNREACHED
        events, leave = _passed_on(events, leave, schedule.departures.stop, schedule.end_of_stop)
        hops = schedule.departures.hop[events]
        better = (leave > self._aboard[hops]) & (schedule.departures.time[events] - leave <= self._limit)
        boarded = np.full(len(self._aboard), UNREACHED, dtype=np.int32)
        boarded[hops[better]] = leave[better]
        hops = np.flatnonzero(boarded != UNREACHED)
        return hops, boarded[hops]

    def _carry(self, hops: Ints, leave: Ints) -> tuple[Ints, Ints]:
        schedule = self._schedule
        hops, leave = _passed_on(hops, leave, schedule.hops.run, schedule.end_of_run)
        better = (leave > self._aboard[hops]) & (schedule.hops.arrive[hops] - leave <= self._limit)
        hops = hops[better]
        self._aboard[hops] = leave[better]
        return hops, leave[better]

    def _alight(self, hops: Ints, leave: Ints) -> None:
        events = self._schedule.arrival_of_hop[hops]
        allowed = events != UNREACHED
        events = events[allowed]
        self._arrived[events] = leave[allowed]
        is_new = np.zeros(len(self._arrived), dtype=bool)
        is_new[events] = True
        is_rival = is_new.copy()
        is_rival[self._best] = True
        rivals = np.flatnonzero(is_rival)
        self._best = rivals[records(self._schedule.arrivals.stop[rivals], self._arrived[rivals])]
        self._new = self._best[is_new[self._best]]

    def _journeys(self, events: Ints) -> Journeys:
        arrivals = self._schedule.arrivals
        leave = self._arrived[events]
        arrive = arrivals.time[events]
        return Journeys(arrivals.stop[events], leave, arrive - leave, arrive)


def _passed_on(positions: Ints, labels: Ints, group: Ints, end_of_group: Ints) -> tuple[Ints, Ints]:
    """Each label at its own position and all later ones in its group, until a greater label takes over."""
    is_record = records(group[positions], labels)
    positions = positions[is_record]
    ends = end_of_group[positions]
    ends[:-1] = np.minimum(ends[:-1], positions[1:])
    return ranges(positions, ends - positions), np.repeat(labels[is_record], ends - positions)


def keep_greatest(table: Ints, positions: Ints, values: Ints) -> None:
    """As `np.maximum.at`, which is many times slower before numpy 1.25."""
    while len(positions):
        greater = np.flatnonzero(values > table[positions])
        positions = positions[greater]
        values = values[greater]
        table[positions] = values
