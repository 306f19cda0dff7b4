"""Travel on foot and by public transport."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsProcessing, QgsProcessingParameterDateTime, QgsProcessingParameterMultipleLayers

from ...bridge.words import tr
from ..call import Call
from ..parameters.form import Form
from .mode import TravelMode

if TYPE_CHECKING:
    from ...core.travel.base import Travel
    from ..inputs.travel.ends import Ends


def mode() -> TravelMode:
    return TravelMode(
        label=tr("By public transport, in minutes"),
        read=_read,
        words=_words,
        uses=(
            *("GTFS", "DEPARTURE", "WINDOW", "PERCENTILE", "MAX_RIDES", "MAX_WALK", "WALK_SPEED", "BOARDING_SECONDS"),
            *("NETWORK", "TOLERANCE", "MAX_SNAP", "USE_FERRIES", "BARRIERS", "TRAVEL_DIRECTION", "TRAVEL_TIME"),
        ),
        needs=("GTFS",),
        declare=_declare,
    )


def _read(ends: Ends) -> Travel:
    from ..inputs.travel.transit import read_transit

    return read_transit(ends)


def _words(call: Call) -> str:
    from ..inputs.travel.transit_departure import transit_words

    return transit_words(call)


def _declare(form: Form) -> None:
    files = QgsProcessing.SourceType.TypeFile
    form.prominent.add(
        QgsProcessingParameterMultipleLayers("GTFS", tr("Timetables (GTFS)"), files, optional=True),
        tr(
            "One or more feeds: the zips that agencies publish, or their folders. Choose streets as “Roads” too, "
            "for the walks."
        ),
    )
    form.prominent.add(
        QgsProcessingParameterDateTime("DEPARTURE", tr("Departure"), optional=True),
        tr("As the feed's clocks show. Leave it unset for 09:00 on the feed's busiest weekday, which the log names."),
    )
    form.prominent.number(
        "WINDOW",
        tr("Window of departures (minutes)"),
        tr("People set out at every minute of this window, so that no lucky connection decides the plan."),
        60,
        whole=True,
        most=1440,
    )
    form = form.advanced
    form.number(
        "PERCENTILE",
        tr("Percentile of the window's travel times"),
        tr("50 gives the typical trip. With 90, nine departures in ten take no longer. Waiting counts."),
        50,
        most=100,
        decimals=0,
    )
    form.number("MAX_RIDES", tr("Most rides on a trip"), tr("3 allows two changes."), 3, whole=True, most=20)
    form.number(
        "MAX_WALK",
        tr("Longest walk (minutes)"),
        tr("For each walk: to the first stop, from the last, or all the way. A change is also at most 1,000 m."),
        30,
        most=480,
        decimals=1,
    )
    form.number("WALK_SPEED", tr("Walking speed (km/h)"), tr("On level pavement."), 5, most=50, decimals=1)
    form.number(
        "BOARDING_SECONDS",
        tr("Time to board (seconds)"),
        tr("A vehicle must leave more than this long after one reaches its stop."),
        60,
        whole=True,
        most=3600,
    )
