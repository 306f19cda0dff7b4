"""When people set out by public transport, and how to say so."""

from __future__ import annotations

import datetime

from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ....bridge.words import tr
from ....core import InputError
from ....core.travel.transit.service import USUAL_HOUR
from ...call import Call

MEDIAN = 50
YEARS = range(1900, 3000)


def chosen_departure(call: Call) -> datetime.datetime | None:
    """The clock as it is written, whatever time zone comes with it. A date alone stands for its usual hour."""
    value = call.raw("DEPARTURE")
    if value is None or (isinstance(value, (QDate, QDateTime)) and value.isNull()):
        return None
    text = value.toString(Qt.DateFormat.ISODate) if isinstance(value, (QDate, QDateTime)) else str(value).strip()
    is_date = len(text) == len("2024-03-04")
    moment = QDateTime.fromString(f"{text}T{USUAL_HOUR}" if is_date else text, Qt.DateFormat.ISODate)
    if not moment.isValid() or moment.date().year() not in YEARS:
        message = tr("{parameter} must be a date and a time, written like 2024-03-04T08:00, but is “{value}”.")
        raise InputError(message.format(parameter=call.named("DEPARTURE"), value=text))
    return datetime.datetime.combine(moment.date().toPyDate(), moment.time().toPyTime().replace(microsecond=0))


def day_name(moment: datetime.datetime) -> str:
    names = (tr("Monday"), tr("Tuesday"), tr("Wednesday"), tr("Thursday"), tr("Friday"), tr("Saturday"), tr("Sunday"))
    return names[moment.weekday()]


def hours_words(departure: datetime.datetime, window: int) -> str:
    if window <= 1:
        return f"{departure:%H:%M}"
    end = departure + datetime.timedelta(minutes=window)
    return tr("{start:%H:%M} to {end:%H:%M}").format(start=departure, end=end)


def transit_words(call: Call) -> str:
    """Such as "by public transport, Monday 14:00 to 15:00"."""
    departure = chosen_departure(call)
    if departure is None:
        return tr("by public transport")
    window = call.integer("WINDOW")
    words = tr("by public transport, {day} {hours}")
    if call.number("PERCENTILE") != MEDIAN and window > 1:
        words = tr("by public transport, {day} {hours}, for {percentile:g}% of departures")
    hours = hours_words(departure, window)
    return words.format(day=day_name(departure), hours=hours, percentile=call.number("PERCENTILE"))
