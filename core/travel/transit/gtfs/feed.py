"""A whole feed, as arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints, ranges, sums, where
from ....progress import Progress, part_of, silent
from . import cells
from .archive import Archive
from .calendar import Calendar, read_calendar
from .stop_times import DAY, Calls, read_calls
from .stops import read_stops
from .table import read_table
from .transfers import TransferRules, read_transfer_rules

REQUIRED_FILES = ("agency.txt", "stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
MOST_RUNS = 2_000_000
"""More than a whole country has, and so a headway in the wrong unit."""


class Runs(NamedTuple):
    """Vehicles that keep a timetable: each makes the calls of a trip, so many seconds later."""

    trip: Ints
    shift: Ints


class Bands(NamedTuple):
    """Vehicles that keep only a headway: they make the calls of a trip, shifted by `start` up to `end` seconds."""

    trip: Ints
    start: Ints
    end: Ints
    headway: Ints


@dataclass(frozen=True, eq=False)
class Feed:
    name: str
    time_zone: str
    stop_ids: list[str]
    lon_lat: Floats
    route_of_trip: Ints
    service_of_trip: Ints
    calendar: Calendar
    calls: Calls
    runs: Runs
    bands: Bands
    transfer_rules: TransferRules
    warnings: list[str]

    @cached_property
    def trips_by_day(self) -> tuple[Ints, Floats]:
        """The days with any service, as `date.toordinal` counts them, and how many vehicles set out on each."""
        trips = np.append(self.runs.trip, self.bands.trip)
        vehicles = np.append(
            np.ones(len(self.runs.trip)), np.ceil((self.bands.end - self.bands.start) / self.bands.headway)
        )
        return self.calendar.daily_totals(sums(self.service_of_trip[trips], vehicles, len(self.calendar.first)))


def read_feed(path: Path, progress: Progress = silent) -> Feed:
    """Raises InputError, with the file and the line at fault."""
    archive = Archive(path)
    for file in REQUIRED_FILES:
        if not archive.has(file):
            raise archive.error(f"{file} is missing. Download the feed again.")
    stop_ids = cells.Ids("stops.txt")
    route_ids = cells.Ids("routes.txt")
    trip_ids = cells.Ids("trips.txt")
    service_ids = cells.Ids("calendar.txt")
    zones = cells.Ids("agency.txt")

    read_table(archive, "agency.txt", {"agency_timezone": cells.or_blank(zones.add)})
    stops = read_stops(archive, stop_ids, part_of(progress, 0.0, 0.02))
    columns = {"route_id": route_ids.add, "service_id": service_ids.add, "trip_id": trip_ids.add}
    trips = read_table(archive, "trips.txt", columns, progress=part_of(progress, 0.02, 0.05)).distinct("trip_id")
    for file, ids in (("stops.txt", stop_ids), ("trips.txt", trip_ids)):
        if not len(ids):
            raise archive.error(f"{file} has no rows. Download the feed again.")
    calendar = read_calendar(archive, service_ids)
    calls, warnings = read_calls(archive, trip_ids, stop_ids, stops, part_of(progress, 0.05, 1.0))
    undated = ~calendar.is_named[trips.ints("service_id")]
    if undated.any():
        fault = "its service_id is in neither calendar.txt nor calendar_dates.txt"
        trips.refuse(undated & undated.all(), fault)
        line = trips.lines[undated].min()
        warnings.append(archive.says(f"trips.txt, line {line}: {fault}. {undated.sum():,} such trips are left out."))
    runs, bands = _read_frequencies(archive, trip_ids, calls)
    return Feed(
        name=archive.name,
        time_zone=next(iter(zones), ""),
        stop_ids=list(stop_ids),
        lon_lat=stops.lon_lat,
        route_of_trip=trips.ints("route_id"),
        service_of_trip=trips.ints("service_id"),
        calendar=calendar,
        calls=calls,
        runs=runs,
        bands=bands,
        transfer_rules=read_transfer_rules(archive, stop_ids, route_ids, trip_ids, stops, calls),
        warnings=warnings,
    )


def _read_frequencies(archive: Archive, trip_ids: cells.Ids, calls: Calls) -> tuple[Runs, Bands]:
    """A trip that frequencies.txt names is only a template: its own times say how long it takes, and not when."""
    required = {
        "trip_id": trip_ids.find,
        "start_time": cells.seconds,
        "end_time": cells.seconds,
        "headway_secs": cells.duration,
    }
    optional = {"exact_times": cells.or_blank(cells.code(0, 1), 0)}
    table = read_table(archive, "frequencies.txt", required, optional).distinct(*required)
    table.refuse(table.ints("headway_secs") == 0, "headway_secs must be more than 0")
    table = table.where(np.isin(table.ints("trip_id"), calls.trip))
    trip = table.ints("trip_id")
    start = table.ints("start_time")
    end = table.ints("end_time")
    # As in stop_times.txt, some write 01:00 for 25:00. One that ends as it starts is a single vehicle.
    end = np.where(end < start, end + DAY, np.maximum(end, start + 1))
    table.refuse(end <= start, "end_time is before start_time")
    template_start = calls.depart[np.searchsorted(calls.trip, trip)]
    bands = Bands(trip, start - template_start, end - template_start, table.ints("headway_secs"))

    is_exact = table.ints("exact_times") == 1
    exact = where(bands, is_exact)
    counts = -((exact.start - exact.end) // exact.headway)
    table.where(is_exact).refuse(np.cumsum(counts) > MOST_RUNS, f"the headways make over {MOST_RUNS:,} trips a day")
    shifts = np.repeat(exact.start, counts) + np.repeat(exact.headway, counts) * ranges(np.zeros_like(counts), counts)
    plain = np.setdiff1d(calls.trip, trip)
    runs = Runs(np.append(plain, np.repeat(exact.trip, counts)), np.append(np.zeros_like(plain), shifts))
    return runs, where(bands, ~is_exact)
