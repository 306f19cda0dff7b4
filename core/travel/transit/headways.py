"""Rides on lines that keep a headway and no timetable."""

from __future__ import annotations

import numpy as np

from ...arrays import ranges, where
from .journeys import Journeys
from .links import Links, blocks
from .options import TransitOptions
from .timetable import Timetable, joined


def headway_rides(timetable: Timetable, options: TransitOptions, horizon: int, limit: int) -> Links:
    """From each stop of a line to each later one, in each band of hours. The wait is part of the ride.

    It is the time to board, any time until the band begins at that stop, and then half the headway.
    """
    calls = timetable.calls
    bands = timetable.bands_between(0, horizon)
    lengths = np.diff(timetable.first_call)[bands.trip]
    boardings = ranges(timetable.first_call[bands.trip], lengths)
    bands = where(bands, np.repeat(np.arange(len(lengths)), lengths))
    earliest = bands.start + calls.depart[boardings] - options.boarding_seconds
    latest = bands.end + calls.depart[boardings] - options.margin
    wait = options.boarding_seconds + bands.headway // 2
    is_open = calls.can_board[boardings] & (latest >= 0) & (earliest <= horizon)
    onward_calls = (timetable.first_call[bands.trip + 1] - boardings - 1) * is_open

    parts = []
    for block in blocks(onward_calls):
        rows = np.repeat(block, onward_calls[block])
        alightings = ranges(boardings[block] + 1, onward_calls[block])
        duration = wait[rows] + calls.arrive[alightings] - calls.depart[boardings[rows]]
        rides = Journeys(calls.stop[alightings], latest[rows], duration, earliest[rows] + duration)
        usable = calls.can_alight[alightings] & (duration <= limit + options.margin) & (rides.arrive <= horizon)
        parts.append(Links.of(calls.stop[boardings[rows[usable]]], where(rides, usable)))
    links = joined(parts)
    return Links.of(links.origin, links.journeys)
