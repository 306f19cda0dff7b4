"""The router against Conveyal's R5 in Porto Alegre, from stop to stop and with R5's own walks between stops."""

import csv
import datetime
import gzip
from collections import defaultdict

import numpy as np

from cmclp.core.travel.transit.gtfs.feed import read_feed
from cmclp.core.travel.transit.interchange import Interchange
from cmclp.core.travel.transit.options import TransitOptions
from cmclp.core.travel.transit.router import Router
from cmclp.core.travel.transit.timetable import timetable_at
from cmclp.core.travel.transit.walks import Walks

LIMIT = 7200


def rows(path):
    with gzip.open(path, "rt", encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def test_stop_to_stop_equals_r5_to_the_second(data):
    folder = data / "transit"
    names = ["poa_eptc", "poa_trensurb"]
    feeds = [read_feed(folder / "porto_alegre" / f"{name}.zip") for name in names]
    timetable = timetable_at(feeds, datetime.datetime(2019, 5, 13, 14))
    stops = zip(timetable.feed_of_stop, timetable.stop_in_feed)
    number = {f"{names[feed]}:{feeds[feed].stop_ids[stop]}": n for n, (feed, stop) in enumerate(stops)}
    walks = np.array(
        [
            (number[first], number[second], int(millimetres) // 1000)
            for first, second, millimetres in rows(folder / "r5" / "stop_transfers.csv.gz")
            if first in number and second in number
        ]
    )
    options = TransitOptions(walk_speed=3.6)
    interchange = Interchange(timetable, Walks(walks[:, 0], walks[:, 1], walks[:, 2] / 60), options)
    router = Router(interchange, options, LIMIT, outbound=True)
    theirs = defaultdict(list)
    for origin, stop, first, median in rows(folder / "r5" / "stop_seconds.csv.gz"):
        theirs[number[origin]].append((number[stop], float(first or "inf"), float(median or "inf")))
    assert sum(map(len, theirs.values())) > 90_000

    departures = 60 * np.arange(60)
    for origin, right in theirs.items():
        journeys = router.journeys(np.array([origin]), np.array([0]), LIMIT)
        arrivals = np.full((len(number), 60), np.inf)
        arrivals[journeys.stop, journeys.leave // 60] = journeys.arrive
        times = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1] - departures
        ours = np.column_stack([times[:, 0], np.sort(times)[:, options.rank]])
        right = np.array(right)
        ours = ours[right[:, 0].astype(int)]
        # R5 leaves out a trip of exactly the limit.
        assert np.array_equal(np.where(ours < LIMIT, ours, np.inf), right[:, 1:])
