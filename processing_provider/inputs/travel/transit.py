"""Travel on foot and by public transport, and the checks that it is not mere walking."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....bridge.crs import name_of, wgs84
from ....bridge.projection import transformed
from ....bridge.words import amount, percent, tr
from ....core import Ellipsoid, InputError
from ....core.arrays import Floats
from ....core.travel.base import located, sample
from ....core.travel.transit.network import TransitNetwork
from ....core.travel.transit.options import LONGEST_TRIP, TRIP_WITHOUT_LIMIT, TransitOptions
from ....core.travel.transit.timetable import Timetable
from ....core.travel.transit.travel import SAMPLED_SITES, TransitTravel
from ...call import Call
from .ends import Ends
from .speeds import FASTEST_ON_FOOT, speed_parameter
from .transit_feeds import read_timetable
from .transit_streets import read_walking

MOST_PAIRS_COUNTED = 15_000_000
MOST_SITES_COUNTED = 500
"""Up to both of these the log's share of rides is of all pairs, whose costs the run then need not find again."""
FAR_METRES = 50_000.0
"""A feed with no stop this near any demand is of another place, and not just a line that is reached by changing."""
UNPLACED_METRES = 2_000_000.0
"""Nobody walks at a stop this far from the demand, such as one left at 0°, 0°, which its CRS may have no place for."""


def read_transit(ends: Ends) -> TransitTravel:
    call = ends.call
    options = _read_options(call)
    timetable, names = read_timetable(call, options.window, call.progress(5, 6))
    gaps = _metres_from_demand(ends, timetable.lon_lat)
    _require_stops_near(call, gaps, timetable, names)
    stop_xy = _place_stops(ends, timetable.lon_lat, gaps)
    walking = read_walking(ends, options, stop_xy)
    call.feedback.setProgressText(tr("Finding the walks between stops"))
    network = TransitNetwork(timetable, stop_xy, walking, options, call.progress(9, 10))
    limits = _limits(ends)
    longest = LONGEST_TRIP if call.given("CUTOFF") else float(limits.max())
    travel = TransitTravel(ends.demand_xy, ends.site_xy, network, ends.from_facility, min(longest, LONGEST_TRIP))
    if options.max_rides:
        call.feedback.setProgressText(tr("Measuring travel"))
        _tell_of_access(ends, travel, options, float(limits.max()))
        _tell_of_riding(ends, travel, limits)
    else:
        call.warn(tr("{parameter} is 0, so everyone walks.").format(parameter=call.named("MAX_RIDES")))
    return travel


def _read_options(call: Call) -> TransitOptions:
    for name in ("WINDOW", "MAX_WALK"):
        call.positive(name)
    return TransitOptions(
        window=call.integer("WINDOW"),
        percentile=call.number("PERCENTILE"),
        max_rides=call.integer("MAX_RIDES"),
        max_walk=call.number("MAX_WALK"),
        walk_speed=speed_parameter(call, "WALK_SPEED", FASTEST_ON_FOOT),
        boarding_seconds=call.integer("BOARDING_SECONDS"),
    )


def _metres_from_demand(ends: Ends, lon_lat: Floats) -> Floats:
    """In longitude and latitude, since far stops may have no place in the demand's CRS."""
    ground = ends.ground
    if not isinstance(ground.space, Ellipsoid):
        message = tr("it has no CRS with a place on Earth, so it cannot be matched with the stops. Assign its CRS.")
        raise ends.demand.error(message)
    earth = Ellipsoid()
    demand = transformed(ends.demand_places.drawn, ground.crs, wgs84(), ground.context)
    return earth.arcs(cKDTree(earth.embed(demand[located(demand)])).query(earth.embed(lon_lat))[0])


def _require_stops_near(call: Call, gaps: Floats, timetable: Timetable, names: list[str]) -> None:
    message = tr(
        "The nearest stop of the GTFS feed “{name}” is {distance} km from the demand. Check that it is the feed of "
        "this place, and the CRS of the demand layer."
    )
    for number in np.unique(timetable.feed_of_stop).tolist():
        nearest = gaps[timetable.feed_of_stop == number].min()
        if nearest > FAR_METRES:
            words = message.format(name=names[number], distance=amount(round(nearest / 1000)))
            if gaps.min() > FAR_METRES:
                raise InputError(words)
            call.warn(words)


def _place_stops(ends: Ends, lon_lat: Floats, gaps: Floats) -> Floats:
    ground = ends.ground
    is_near = gaps <= UNPLACED_METRES
    xy = ground.to_space(transformed(np.where(is_near[:, None], lon_lat, np.nan), wgs84(), ground.crs, ground.context))
    lost = is_near & np.isnan(xy[:, 0])
    if lost.any():
        message = tr(
            "Some stops, such as the one at longitude {0:g} and latitude {1:g}, lie beyond where {crs} is defined. "
            "Correct them in stops.txt, or reproject the demand layer to EPSG:4326."
        )
        raise InputError(message.format(*lon_lat[lost][0], crs=name_of(ground.crs)))
    return xy


def _limits(ends: Ends) -> Floats:
    """Each demand point's, as the run will ask for them."""
    call = ends.call
    limits = np.full(len(ends.demand_xy), call.number("CUTOFF") or np.inf)
    own = ends.demand.numbers("DEMAND_CUTOFF")
    if own is not None:
        limits = np.where(np.isnan(own), limits, own)
    if np.isinf(limits).any():
        message = tr("No limit is set, so a trip of more than {minutes} minutes counts as impossible.")
        call.info(message.format(minutes=TRIP_WITHOUT_LIMIT))
        limits = np.where(np.isinf(limits), TRIP_WITHOUT_LIMIT, limits)
    if limits.max() > LONGEST_TRIP:
        message = tr("The limit is in minutes, and no trip of more than {minutes:,} is looked for.")
        call.warn(message.format(minutes=LONGEST_TRIP))
    return limits


def _tell_of_access(ends: Ends, travel: TransitTravel, options: TransitOptions, limit: float) -> None:
    call = ends.call
    walk = min(limit, options.max_walk)
    served = len(travel.demand_access(walk, call.progress(10, 12)).places)
    if not served and not len(travel.demand_access(options.max_walk, call.progress(12, 12)).places):
        message = tr(
            "No stop is within a walk of {minutes} minutes of any demand, so nobody can ride. Check that the feed "
            "and the streets are those of this place, or raise {parameter}."
        )
        raise InputError(message.format(minutes=amount(options.max_walk), parameter=call.named("MAX_WALK")))
    message = tr("{count:,} of {total:,} demand features have a stop within a walk of {minutes} minutes.")
    call.info(message.format(count=served, total=len(located(ends.demand_xy)), minutes=amount(walk)))


def _tell_of_riding(ends: Ends, travel: TransitTravel, limits: Floats) -> None:
    call = ends.call
    every = np.arange(len(ends.site_xy))
    is_small = len(every) * len(limits) <= MOST_PAIRS_COUNTED and min(len(every), len(limits)) <= MOST_SITES_COUNTED
    sites = every if is_small else sample(every, SAMPLED_SITES)
    riding = travel.riding(sites, limits, call.progress(12, 19 if is_small else 13))
    scope = tr("pairs within the limit")
    if not is_small:
        scope = tr("pairs within the limit of {count} sites taken at random").format(count=len(sites))
    if riding.any():
        message = tr("Of the {pairs:,} {scope}, {share} ride. The others are quicker on foot.")
        call.info(message.format(pairs=len(riding), scope=scope, share=percent(int(riding.sum()), len(riding))))
    else:
        message = tr(
            "None of the {pairs:,} {scope} rides, so these are walking times. Check the departure, the limit, and "
            "that the sites lie near the lines."
        )
        call.warn(message.format(pairs=len(riding), scope=scope))
