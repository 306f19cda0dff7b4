"""The best journeys between one place and every stop, for all departures of the window at once.

As in range RAPTOR (Delling, Pajor and Werneck, "Round-Based Public Transit Routing"), round k finds the journeys of k
rides, and goes on only from those that the round before improved. Journeys *to* a place are found by the same search
in a timetable whose time runs backwards. Both are exact to the second. The rules:

- A vehicle must leave more than the time to board after one reaches its stop, at every boarding.
- On a line that keeps only a headway, one waits the time to board and half the headway.
- Between two rides there is at most one walk.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, where
from ...progress import Progress, silent
from .headways import headway_rides
from .hops import Hops, Schedule, ScheduleSearch
from .interchange import Interchange
from .journeys import Frontier, Journeys, unbeaten
from .options import TransitOptions
from .timetable import joined


class Router:
    """For journeys of up to `limit` seconds: from the place if `outbound`, and otherwise to it."""

    def __init__(
        self, interchange: Interchange, options: TransitOptions, limit: int, outbound: bool, progress: Progress = silent
    ) -> None:
        self.limit = limit
        self._interchange = interchange
        self._options = options
        self._outbound = outbound
        self._horizon = options.last_departure + limit
        self._berths = len(interchange.stop_of_berth)
        hops = Hops.of(interchange.timetable, options.margin, self._horizon)
        self._headway_rides = headway_rides(interchange.timetable, options, self._horizon, limit)
        self._transfers = where(interchange.transfers, slice(None if options.max_rides > 1 else 0))
        if not outbound:
            hops = hops.mirrored(self._horizon)
            self._headway_rides = self._headway_rides.mirrored(self._horizon)
            self._transfers = self._transfers.mirrored(self._horizon)
        has_hops = np.bincount(hops.origin, minlength=self._berths) > 0
        has_headways = np.bincount(self._headway_rides.origin, minlength=self._berths) > 0
        self._schedule = Schedule(hops, self._transfers.ending_at(has_hops), progress)
        self._transfers_to_headways = self._transfers.ending_at(has_headways)

    def journeys(self, stops: Ints, walks: Ints, limit: int) -> Journeys:
        """Those with a ride, in order of stop, for a place that is `walks` seconds from these stops."""
        options = self._options
        # Backwards, "leaving" the place is arriving there, which may be at any second and as late as the limit allows.
        start = 0 if self._outbound else self.limit - limit
        latest = options.last_departure if self._outbound else self._horizon
        horizon = start + options.last_departure + limit
        search = ScheduleSearch(self._schedule, limit, step=60 if self._outbound else 1)
        ready = Frontier(self._berths, start, latest, horizon, limit)
        by_headway = Frontier(self._berths, start, latest, horizon, limit)

        rows, berths = self._interchange.berths_at(stops)
        seconds = walks[rows].astype(np.int32)
        ready.add(Journeys(berths.astype(np.int32), np.full_like(seconds, latest), seconds, start + seconds))
        for ride in range(1, options.max_rides + 1):
            waiting = ready.take_new()
            search.wait(waiting)
            self._headway_rides.extend(waiting, by_headway)
            after_schedule = search.ride()
            after_headway = by_headway.take_new()
            if ride == options.max_rides or not len(after_schedule.stop) + len(after_headway.stop):
                break
            search.change()
            self._transfers_to_headways.extend(after_schedule, ready)
            self._transfers.extend(after_headway, ready)
        return self._at_stops(joined([search.journeys(), by_headway.journeys]))

    def _at_stops(self, journeys: Journeys) -> Journeys:
        journeys = journeys._replace(stop=self._interchange.stop_of_berth[journeys.stop])
        if not self._outbound:
            # Nobody reaches a first stop later than this, so of the journeys that leave later only one is needed.
            latest = self._options.last_departure + round(60 * self._options.max_walk) + 1
            journeys = journeys.mirrored(self._horizon).leaving_by(latest)
        return where(journeys, unbeaten(journeys))
