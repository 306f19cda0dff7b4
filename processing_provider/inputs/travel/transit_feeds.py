"""The feeds that a run names, and their timetable at its departure."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer

from ....bridge.words import tr
from ....core import InputError
from ....core.progress import Progress, in_background, part_of
from ....core.travel.transit.gtfs.feed import Feed, read_feed
from ....core.travel.transit.service import check_service, usual_departure
from ....core.travel.transit.timetable import Timetable, timetable_at
from ...call import Call
from .transit_departure import chosen_departure, day_name, hours_words

NEXT_HOUR = 3600


def read_timetable(call: Call, window: int, progress: Progress) -> tuple[Timetable, list[str]]:
    """Also gives the feeds' names. An unset departure is set in `call`, so that all that is written names it."""
    departure = chosen_departure(call)
    feeds = _read_feeds(call, part_of(progress, 0.0, 0.9))
    if departure is None:
        departure = usual_departure(feeds)
        call.parameters["DEPARTURE"] = departure.isoformat()
        message = tr("No departure is set, so it is {moment:%H:%M} on {day} {moment:%Y-%m-%d}, the busiest weekday.")
        call.info(message.format(moment=departure, day=day_name(departure)))
    timetable = in_background(lambda: timetable_at(feeds, departure), progress)
    for warning in check_service(feeds, timetable, departure, window):
        call.warn(warning)
    _tell_of_trips(call, feeds, timetable, departure, window)
    return timetable, [feed.name for feed in feeds]


def _read_feeds(call: Call, progress: Progress) -> list[Feed]:
    call.feedback.setProgressText(tr("Reading the timetables"))
    paths = list(dict.fromkeys(feed_paths(call.raw("GTFS"))))
    if not paths:
        raise InputError(tr("Choose at least one feed for {parameter}.").format(parameter=call.named("GTFS")))
    feeds = []
    for number, path in enumerate(paths):
        feeds.append(read_feed(path, part_of(progress, number / len(paths), (number + 1) / len(paths))))
        for warning in feeds[-1].warnings:
            call.warn(warning)
    return feeds


def feed_paths(value: Any) -> Iterator[Path]:
    """The dialog cannot choose a folder, only its files, so each of those stands for the folder."""
    if isinstance(value, (list, tuple)):
        for each in value:
            yield from feed_paths(each)
        return
    text = value.source().split("|")[0] if isinstance(value, QgsMapLayer) else str(value or "")
    for part in [text] if os.path.exists(text) else text.split(";"):
        if part.strip():
            path = Path(part).absolute()
            yield path.parent if path.suffix.lower() == ".txt" and os.path.isfile(part) else path


def _tell_of_trips(
    call: Call, feeds: list[Feed], timetable: Timetable, departure: datetime.datetime, window: int
) -> None:
    within = timetable.trips_between(0, 60 * window - 1, len(feeds))
    later = timetable.trips_between(0, 60 * window + NEXT_HOUR - 1, len(feeds)) - within
    message = tr(
        "{trips:,} trips run in the window, {day} {date:%Y-%m-%d}, {hours}. In the hour after it {later:,} more set "
        "out. The timetables serve {stops:,} stops."
    )
    words = {"day": day_name(departure), "date": departure, "hours": hours_words(departure, window)}
    call.info(message.format(trips=int(within.sum()), later=int(later.sum()), stops=len(timetable.lon_lat), **words))
    if len(feeds) > 1:
        counts = ", ".join(f"“{feed.name}” {int(trips):,}" for feed, trips in zip(feeds, within))
        call.info(tr("The window's trips by feed: {counts}.").format(counts=counts))
