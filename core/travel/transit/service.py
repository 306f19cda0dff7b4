"""Whether anything runs at the departure, and which departure to take if none is given."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

import numpy as np

from ...arrays import sums
from ...errors import InputError
from .gtfs.calendar import WEEKDAYS, weekday
from .gtfs.feed import Feed
from .timetable import Timetable, time_zone

USUAL_HOUR = datetime.time(9)
WORKING_DAYS = 5
LOOK_AHEAD = 2 * 3600
"""Seconds after the window. With no vehicle by then, the date or the hour is surely a mistake."""
SHORTEST_IDLE = 3600
"""Seconds. A feed without a vehicle in a shorter window may just be between two."""


def usual_departure(feeds: Sequence[Feed]) -> datetime.datetime:
    """On the first of the days from Monday to Friday on which most feeds run, with the most trips."""
    days, position = np.unique(np.concatenate([feed.trips_by_day[0] for feed in feeds]), return_inverse=True)
    if not len(days):
        raise InputError(f"No trip runs on any day. {' '.join(map(_range, feeds))}")
    trips = sums(position, np.concatenate([feed.trips_by_day[1] for feed in feeds]), len(days))
    best = np.lexsort([-days, trips, np.bincount(position), weekday(days) < WORKING_DAYS])[-1]
    return datetime.datetime.combine(datetime.date.fromordinal(int(days[best])), USUAL_HOUR)


def check_service(feeds: Sequence[Feed], timetable: Timetable, departure: datetime.datetime, window: int) -> list[str]:
    """Raises InputError if nothing runs. Gives warnings about feeds that are idle, or on an unknown clock."""
    soon = timetable.trips_between(0, 60 * window + LOOK_AHEAD, len(feeds))
    if not soon.any():
        reasons = " ".join(_why_idle(feed, departure) for feed in feeds)
        raise InputError(
            f"No public transport runs on {_day_text(departure)} at {departure:%H:%M}. {reasons} "
            "Choose another departure (DEPARTURE), or leave it unset."
        )
    now = timetable.trips_between(0, max(60 * window, SHORTEST_IDLE), len(feeds))
    warnings = [
        f"The GTFS feed “{feed.name}” is idle on {_day_text(departure)} at {departure:%H:%M}, while another runs. "
        f"{_why_idle(feed, departure)}"
        for feed, trips in zip(feeds, now if now.any() else soon)
        if not trips
    ]
    zones = sorted({feed.time_zone for feed in feeds})
    if len(zones) > 1 and not all(map(time_zone, zones)):
        names = ", ".join(f"“{zone}”" for zone in zones)
        warnings.append(f"The feeds' time zones ({names}) are not all known. An unknown one is taken as the first's.")
    return warnings


def _why_idle(feed: Feed, departure: datetime.datetime) -> str:
    if departure.toordinal() not in feed.trips_by_day[0]:
        return _range(feed)
    running = feed.calendar.running(departure.toordinal())[feed.service_of_trip]
    trips = np.concatenate([feed.runs.trip, feed.bands.trip, feed.bands.trip])
    shifts = np.concatenate([feed.runs.shift, feed.bands.start, feed.bands.end])
    starts = (feed.calls.depart[np.searchsorted(feed.calls.trip, trips)] + shifts)[running[trips]]
    return f"On that day the trips of “{feed.name}” set out from {_clock(starts.min())} to {_clock(starts.max())}."


def _range(feed: Feed) -> str:
    days = feed.trips_by_day[0]
    if not len(days):
        return f"The calendar of “{feed.name}” has no day with a trip."
    first, last = (datetime.date.fromordinal(day) for day in feed.calendar.span)
    return f"“{feed.name}” covers {first} to {last}, with trips on {len(days):,} of those days, but not on this one."


def _day_text(day: datetime.date) -> str:
    return f"{WEEKDAYS[day.weekday()].title()} {day:%Y-%m-%d}"


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}"
