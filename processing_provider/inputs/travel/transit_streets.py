"""The streets along which people walk to public transport."""

from __future__ import annotations

import numpy as np

from ....bridge.words import amount, tr
from ....core.arrays import Floats
from ....core.travel.base import located
from ....core.travel.roads.travel import NetworkTravel
from ....core.travel.transit.options import TransitOptions
from ....core.travel.transit.walks import DETOUR, StraightWalking, StreetWalking, Walking
from ..source import Source
from .ends import Ends
from .network import read_streets
from .snap_notes import tell_of_legs

OFF_THE_STREETS = 500.0
"""Metres. A stop lies on a street, so one this far from any is where they are not mapped."""


def read_walking(ends: Ends, options: TransitOptions, stop_xy: Floats) -> Walking:
    call = ends.call
    if not call.given("NETWORK"):
        message = tr("No streets are chosen as {parameter}, so each walk is the straight line times {detour}.")
        call.warn(message.format(parameter=call.named("NETWORK"), detour=DETOUR))
        if call.given("BARRIERS"):
            call.warn(tr("{parameter} is not used without streets.").format(parameter=call.named("BARRIERS")))
        return StraightWalking(ends.ground.space, options.metres_per_minute)
    streets = read_streets(ends, options.walk_speed)
    walking = StreetWalking(streets.roads, options.metres_per_minute, ends.max_snap, streets.barriers)
    progress = call.progress(9, 9)
    on_foot = walking.travel(ends.demand_xy, ends.site_xy, ends.from_facility, progress)
    tell_of_legs(ends, streets.source, on_foot)
    _tell_of_unjoined(ends, streets.source, on_foot)
    anchors = on_foot.between(stop_xy, stop_xy[:0], progress).demand_anchors
    apart = len(stop_xy) - len(np.unique(anchors.point[anchors.metres <= OFF_THE_STREETS]))
    if apart:
        message = tr(
            "{count:,} stops are not within {metres} m of a street. Walks from them may be missed or too long."
        )
        call.info(message.format(count=apart, metres=amount(OFF_THE_STREETS)))
    return walking


def _tell_of_unjoined(ends: Ends, source: Source, on_foot: NetworkTravel) -> None:
    points = len(located(ends.demand_xy)) - len(np.unique(on_foot.demand_anchors.point))
    sites = len(located(ends.site_xy)) - len(np.unique(on_foot.site_anchors.point))
    if points or sites:
        message = tr(
            "{points:,} demand features and {sites:,} sites are unreachable: they are too far from any street "
            "(MAX_SNAP), or a barrier cuts them off (BARRIERS)."
        )
        source.warn(message.format(points=points, sites=sites))
