"""The vehicles of all feeds around one departure, on one clock."""

from __future__ import annotations

import datetime
import zoneinfo
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, where
from .gtfs.cells import BLANK
from .gtfs.feed import Bands, Feed, Runs
from .gtfs.stop_times import DAY, Calls
from .gtfs.transfers import TransferRules
from .options import LONGEST_TRIP

SPAN = 2 * 60 * LONGEST_TRIP
"""Seconds: the longest window, and then the longest trip."""


@dataclass(frozen=True, eq=False)
class Timetable:
    """A call's time plus a shift is in seconds after the departure. Each feed's ids are numbered apart."""

    lon_lat: Floats
    """Of the stops that are served."""
    feed_of_stop: Ints
    stop_in_feed: Ints
    feed_of_trip: Ints
    route_of_trip: Ints
    calls: Calls
    runs: Runs
    bands: Bands
    transfer_rules: TransferRules

    @cached_property
    def first_call(self) -> Ints:
        """Where each trip's calls begin, and where the last one's end."""
        return np.searchsorted(self.calls.trip, np.arange(len(self.feed_of_trip) + 1))

    def runs_between(self, start: int, end: int) -> Runs:
        """Those under way at some time from `start` to `end`."""
        sets_out, finishes = _ends(self.calls, self.runs.trip)
        return where(self.runs, (sets_out + self.runs.shift <= end) & (finishes + self.runs.shift >= start))

    def bands_between(self, start: int, end: int) -> Bands:
        sets_out, finishes = _ends(self.calls, self.bands.trip)
        return where(self.bands, (sets_out + self.bands.start <= end) & (finishes + self.bands.end > start))

    def trips_between(self, start: int, end: int, feeds: int) -> Ints:
        """For each feed, how many vehicles are under way at some time from `start` to `end`."""
        bands = self.bands_between(start, end)
        sets_out, finishes = _ends(self.calls, bands.trip)
        seconds = np.minimum(bands.end, end + 1 - sets_out) - np.maximum(bands.start, start - finishes)
        spaced = np.bincount(self.feed_of_trip[bands.trip], np.ceil(seconds / bands.headway), feeds)
        timed = np.bincount(self.feed_of_trip[self.runs_between(start, end).trip], minlength=feeds)
        return timed + spaced.astype(np.int64)


def timetable_at(feeds: Sequence[Feed], departure: datetime.datetime) -> Timetable:
    """`departure` has no time zone: it is what the first feed's clocks show."""
    parts: list[Timetable] = []
    stops = 0
    trips = 0
    routes = 0
    for feed in feeds:
        runs, bands = _vehicles(feed, departure, feeds[0].time_zone)
        calls = where(feed.calls, np.isin(feed.calls.trip, np.append(runs.trip, bands.trip)))
        served = np.flatnonzero(np.bincount(calls.stop))
        number = np.full(len(feed.lon_lat), BLANK, dtype=np.int32)
        number[served] = stops + np.arange(len(served))
        parts.append(
            Timetable(
                lon_lat=feed.lon_lat[served],
                feed_of_stop=np.full(len(served), len(parts)),
                stop_in_feed=served,
                feed_of_trip=np.full(len(feed.route_of_trip), len(parts)),
                route_of_trip=feed.route_of_trip + routes,
                calls=calls._replace(trip=calls.trip + trips, stop=number[calls.stop]),
                runs=runs._replace(trip=runs.trip + trips),
                bands=bands._replace(trip=bands.trip + trips),
                transfer_rules=_renumbered(feed.transfer_rules, number, routes, trips),
            )
        )
        stops += len(served)
        trips += len(feed.route_of_trip)
        routes += int(feed.route_of_trip.max()) + 1
    return Timetable(**{name: joined([getattr(part, name) for part in parts]) for name in Timetable.__annotations__})


def joined(parts: Sequence[Any]) -> Any:
    """Arrays, or named tuples of parallel arrays, one after another."""
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    return parts[0]._make(map(np.concatenate, zip(*parts)))


def time_zone(name: str) -> datetime.tzinfo | None:
    """None if it is misspelt, or this computer has no table of zones."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def _ends(calls: Calls, trips: Ints) -> tuple[Ints, Ints]:
    """When each trip leaves its first stop, and when it reaches its last."""
    first = np.searchsorted(calls.trip, trips.astype(calls.trip.dtype))
    last = np.searchsorted(calls.trip, trips.astype(calls.trip.dtype), "right") - 1
    return calls.depart[first], calls.arrive[last]


def _vehicles(feed: Feed, departure: datetime.datetime, clock: str) -> tuple[Runs, Bands]:
    """Of every service day that reaches into the span: yesterday's after midnight, and tomorrow's too."""
    latest = int(feed.calls.arrive.max()) + int(np.append(feed.runs.shift, feed.bands.end).max())
    sets_out, finishes = _ends(feed.calls, feed.runs.trip)
    runs = []
    bands = []
    for days in range(-(latest // DAY) - 1, SPAN // DAY + 2):
        day = departure.date() + datetime.timedelta(days)
        offset = _start_of(day, feed.time_zone, departure, clock)
        running = feed.calendar.running(day.toordinal())[feed.service_of_trip]
        shift = feed.runs.shift + offset
        matters = running[feed.runs.trip] & (finishes + shift >= 0) & (sets_out + shift <= SPAN)
        runs.append(where(Runs(feed.runs.trip, shift), matters))
        shifted = feed.bands._replace(start=feed.bands.start + offset, end=feed.bands.end + offset)
        bands.append(where(shifted, running[feed.bands.trip]))
    return joined(runs), joined(bands)


def _start_of(day: datetime.date, zone: str, departure: datetime.datetime, clock: str) -> int:
    """Seconds from the departure. GTFS counts from 12 hours before noon, which is not midnight when clocks change."""
    noon = datetime.datetime.combine(day, datetime.time(12))
    seconds = noon - departure
    own = time_zone(zone)
    common = time_zone(clock)
    if own and common:
        seconds += (common.utcoffset(departure) or datetime.timedelta()) - (own.utcoffset(noon) or datetime.timedelta())
    return round(seconds.total_seconds()) - DAY // 2


def _renumbered(rules: TransferRules, stop_number: Ints, routes: int, trips: int) -> TransferRules:
    def moved(numbers: Ints, by: int) -> Ints:
        return np.where(numbers == BLANK, BLANK, numbers + by)

    rules = rules._replace(
        from_stop=stop_number[rules.from_stop],
        to_stop=stop_number[rules.to_stop],
        from_route=moved(rules.from_route, routes),
        to_route=moved(rules.to_route, routes),
        from_trip=moved(rules.from_trip, trips),
        to_trip=moved(rules.to_trip, trips),
    )
    return where(rules, (rules.from_stop != BLANK) & (rules.to_stop != BLANK))
