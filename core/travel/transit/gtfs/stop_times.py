"""When each trip calls at each stop: stop_times.txt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import Flags, Floats, Ints, run_starts, where
from ....geometry.space import Ellipsoid
from ....progress import Progress, in_background, part_of
from . import cells
from .archive import Archive
from .cells import BLANK
from .stops import Stops
from .table import Table, read_table

DAY = 86_400
NOT_AVAILABLE = 1
"""Of `pickup_type` and `drop_off_type`. A stop on request counts as served."""
ON_DEMAND_COLUMNS = ("location_id", "location_group_id", "start_pickup_drop_off_window")


class Calls(NamedTuple):
    """In order of trip, and along each trip. Times are seconds of the trip's service day."""

    trip: Ints
    stop: Ints
    arrive: Ints
    depart: Ints
    can_board: Flags
    can_alight: Flags


def read_calls(
    archive: Archive, trip_ids: cells.Ids, stop_ids: cells.Ids, stops: Stops, progress: Progress
) -> tuple[Calls, list[str]]:
    """The calls of the trips that can be used, with every time filled in, and warnings about the other trips."""
    time = cells.or_blank(cells.seconds)
    service = cells.or_blank(cells.code(0, 1, 2, 3), 0)
    required = {
        "trip_id": trip_ids.find,
        "arrival_time": time,
        "departure_time": time,
        "stop_id": cells.or_blank(stop_ids.find),
        "stop_sequence": cells.whole,
    }
    optional = {"pickup_type": service, "drop_off_type": service, **dict.fromkeys(ON_DEMAND_COLUMNS, bool)}
    table = read_table(archive, "stop_times.txt", required, optional, part_of(progress, 0.0, 0.9))
    return in_background(lambda: _calls_in(table, stops), progress)


def _calls_in(table: Table, stops: Stops) -> tuple[Calls, list[str]]:
    archive = table.archive
    warnings = []
    on_demand = np.any([table.columns.pop(name) > 0 for name in ON_DEMAND_COLUMNS], axis=0)
    if on_demand.any():
        fault = f"{on_demand.sum():,} calls are on demand, have no timetable and are left out"
        warnings.append(archive.says(f"stop_times.txt, from line {table.lines[on_demand][0]}: {fault}."))
        table = table.where(~on_demand)
    table.refuse(table.ints("stop_id") == BLANK, "stop_id must not be empty")
    unplaced = np.isnan(stops.lon_lat).any(axis=1)[table.ints("stop_id")]
    if unplaced.any():
        line = stops.line[table.ints("stop_id")[unplaced]].min()
        raise archive.error(f"stops.txt, line {line}: trips call at this stop, so it needs stop_lat and stop_lon.")

    table = table.distinct("trip_id", "stop_sequence")
    calls = _as_written(table)
    faults = {
        "a trip has no time at its first or its last stop": _untimed_ends(calls),
        "a trip's times run backwards": _backwards(calls),
    }
    usable = np.ones(len(table), dtype=bool)
    for fault, faulty in faults.items():
        if faulty.any():
            trips = np.unique(calls.trip[faulty])
            usable &= ~np.isin(calls.trip, trips)
            table.refuse(faulty & ~usable.any(), fault)
            line = table.lines[faulty].min()
            warnings.append(archive.says(f"stop_times.txt, line {line}: {fault}. {len(trips):,} such are left out."))
    usable &= np.bincount(calls.trip)[calls.trip] > 1
    if not usable.any():
        raise archive.error("stop_times.txt has no trip from one stop to another. Download the feed again.")
    calls = where(calls, usable)
    _fill_blank_times(calls, stops.lon_lat)
    return calls, warnings


def _as_written(table: Table) -> Calls:
    arrive = table.ints("arrival_time").astype(np.int32)
    depart = table.ints("departure_time").astype(np.int32)
    calls = Calls(
        trip=table.ints("trip_id").astype(np.int32),
        stop=table.ints("stop_id").astype(np.int32),
        arrive=np.where(arrive == BLANK, depart, arrive),
        depart=np.where(depart == BLANK, arrive, depart),
        can_board=table.ints("pickup_type") != NOT_AVAILABLE,
        can_alight=table.ints("drop_off_type") != NOT_AVAILABLE,
    )
    _carry_past_midnight(calls)
    return calls


def _timeline(calls: Calls) -> tuple[Ints, Ints, Flags]:
    """The calls that have times, their arrivals and departures in turn, and which of those begin a trip."""
    timed = np.flatnonzero(calls.arrive != BLANK)
    times = np.column_stack([calls.arrive[timed], calls.depart[timed]]).ravel()
    begins = np.zeros(len(times), dtype=bool)
    begins[2 * run_starts(calls.trip[timed])] = True
    return timed, times, begins


def _carry_past_midnight(calls: Calls) -> None:
    """Some agencies write 00:05 after 23:55, where GTFS asks for 24:05."""
    timed, times, begins = _timeline(calls)
    wraps = (np.diff(times, prepend=0) < -DAY * 3 // 4) & ~begins
    if wraps.any():
        days = np.cumsum(wraps.astype(np.int64))
        days -= np.maximum.accumulate(days * begins)
        times = times + DAY * days
        calls.arrive[timed] = times[0::2]
        calls.depart[timed] = times[1::2]


def _backwards(calls: Calls) -> Flags:
    timed, times, begins = _timeline(calls)
    faulty = np.zeros(len(calls.trip), dtype=bool)
    faulty[timed[np.flatnonzero((np.diff(times, prepend=0) < 0) & ~begins) // 2]] = True
    return faulty


def _untimed_ends(calls: Calls) -> Flags:
    is_end = (np.diff(calls.trip, prepend=-1) != 0) | (np.diff(calls.trip, append=-1) != 0)
    return is_end & (calls.arrive == BLANK)


def _fill_blank_times(calls: Calls, lon_lat: Floats) -> None:
    """In proportion to the straight distance from stop to stop, rounded down."""
    blank = np.flatnonzero(calls.arrive == BLANK)
    if not len(blank):
        return
    timed = np.flatnonzero(calls.arrive != BLANK)
    following = np.searchsorted(timed, blank)
    before = timed[following - 1]
    after = timed[following]
    earth = Ellipsoid()
    steps = earth.arcs(np.linalg.norm(np.diff(earth.embed(lon_lat)[calls.stop], axis=0), axis=1))
    along = np.append(0.0, np.cumsum(steps * (np.diff(calls.trip) == 0)))
    whole = along[after] - along[before]
    shares = (blank - before) / (after - before)
    np.divide(along[blank] - along[before], whole, out=shares, where=whole > 0)
    # The margin keeps a time that falls on a whole second from being rounded down to the one before.
    times = calls.depart[before] + np.floor(shares * (calls.arrive[after] - calls.depart[before]) + 1e-6)
    calls.arrive[blank] = times
    calls.depart[blank] = times
