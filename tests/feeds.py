"""Writing small GTFS feeds, and travelling by them without QGIS."""

import datetime
import zipfile

import numpy as np

from cmclp.core import Ellipsoid
from cmclp.core.travel.transit.gtfs.feed import read_feed
from cmclp.core.travel.transit.network import TransitNetwork
from cmclp.core.travel.transit.options import TransitOptions
from cmclp.core.travel.transit.timetable import timetable_at
from cmclp.core.travel.transit.travel import TransitTravel
from cmclp.core.travel.transit.walks import StraightWalking

MONDAY = "2025-06-02"
PLACES = {"West": (20.0, 0.0), "Mill": (20.05, 0.0), "Park": (20.1, 0.0), "East": (20.2, 0.0)}
"""On the equator, each too far from the next to walk."""
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"
TRANSFERS = (
    "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id,from_trip_id,to_trip_id\n"
)


def files(*trips, **others):
    """A trip is like "West@7:10 Mill Park@7:30:20". Trip t1 is of route r1, and so on. All run on Mondays of 2025."""
    trips = trips or ["West@7:10 Mill@7:16 Park@7:22 East@7:34"]
    rows = []
    for number, trip in enumerate(trips, start=1):
        for sequence, call in enumerate(trip.split()):
            stop, _, time = call.partition("@")
            time += ":00" * (time.count(":") == 1)
            rows.append(f"t{number},{time},{time},{stop},{sequence},,\n")
    numbers = range(1, len(trips) + 1)
    texts = {
        "agency": "agency_name,agency_url,agency_timezone\nBuses,https://example.org,Africa/Kinshasa\n",
        "stops": "stop_id,stop_lon,stop_lat\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in PLACES.items()),
        "routes": "route_id,route_type\n" + "".join(f"r{number},3\n" for number in numbers),
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r{number},mondays,t{number}\n" for number in numbers),
        "calendar": CALENDAR + "mondays,1,0,0,0,0,0,0,20250101,20251231\n",
        "stop_times": STOP_TIMES + "".join(rows),
        **others,
    }
    return {f"{name}.txt": text for name, text in texts.items() if text is not None}


def zipped(path, texts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
    return path


def network(paths, departure, **options):
    timetable = timetable_at([read_feed(path) for path in paths], datetime.datetime.fromisoformat(departure))
    options = TransitOptions(**options)
    walking = StraightWalking(Ellipsoid(), options.metres_per_minute)
    return TransitNetwork(timetable, timetable.lon_lat, walking, options)


def matrix(travel, points, sites, limit=np.inf):
    costs = travel.costs(np.arange(sites), np.broadcast_to(limit, points).astype(float))
    table = np.full((points, sites), np.inf)
    table[costs.demand, costs.site] = costs.cost
    return table


def minutes(*paths, at="07:00", day=MONDAY, **options):
    """From West to Mill, Park and East, for one departure; None where there is no way. Both searches must agree."""
    west, *others = np.array(list(PLACES.values()))[:, None]
    ways = network(paths, f"{day}T{at}", **{"window": 1, **options})
    outwards = matrix(TransitTravel(np.vstack(others), west, ways, True), 3, 1)[:, 0].tolist()
    assert outwards == [matrix(TransitTravel(west, end, ways, False), 1, 1)[0, 0] for end in others]
    return [None if np.isinf(cost) else round(cost, 2) for cost in outwards]
