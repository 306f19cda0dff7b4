"""Changing from one vehicle to another: the walks between stops, under the rules of transfers.txt."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np

from ...arrays import Ints, least_in_group, ranges, where
from ...geometry.space import Ellipsoid
from .gtfs.cells import BLANK
from .gtfs.transfers import FORBIDDEN, MINIMUM_TIME, STAY_SEATED
from .journeys import NEVER
from .links import Links
from .options import TransitOptions
from .timetable import Timetable, joined
from .walks import DETOUR, Walks, whole_seconds


class Interchange:
    """A stop at which a rule names a route or a trip is split: those vehicles get a *berth* of their own.

    Every other stop is one berth. In `timetable` and `transfers` the stops are berths, in the order of their stops.
    """

    def __init__(self, timetable: Timetable, walks: Walks, options: TransitOptions) -> None:
        """`walks` lead from stop to stop."""
        self._options = options
        self.stops = len(timetable.lon_lat)
        berth_of_call = self._split(timetable)
        self.timetable = replace(timetable, calls=timetable.calls._replace(stop=berth_of_call))
        self._first_berth = np.searchsorted(self.stop_of_berth, np.arange(self.stops + 1))
        self.transfers = self._ruled(self._between_berths(walks))

    def berths_at(self, stops: Ints) -> tuple[Ints, Ints]:
        """For each berth of these stops: the stop's position, and the berth."""
        first = self._first_berth[stops]
        counts = self._first_berth[stops + 1] - first
        return np.repeat(np.arange(len(stops)), counts), ranges(first, counts)

    def _split(self, timetable: Timetable) -> Ints:
        calls = timetable.calls
        rules = timetable.transfer_rules
        stops = np.append(rules.from_stop, rules.to_stop)
        routes = np.append(rules.from_route, rules.to_route)
        trips = np.append(rules.from_trip, rules.to_trip)
        affected = np.flatnonzero(np.isin(calls.stop, stops[(routes != BLANK) | (trips != BLANK)]))
        stop = calls.stop[affected]
        trip = calls.trip[affected]
        route = timetable.route_of_trip[trip]
        by_trip = np.isin(stop + 1j * trip, stops + 1j * trips)
        by_route = by_trip | np.isin(stop + 1j * route, stops + 1j * routes)
        named = np.column_stack([stop, np.where(by_route, route, BLANK), np.where(by_trip, trip, BLANK)])
        plain = np.column_stack([np.arange(self.stops), np.full((self.stops, 2), BLANK)])
        berths, numbers = np.unique(np.vstack([plain, named]), axis=0, return_inverse=True)
        numbers = numbers.ravel().astype(np.int32)
        self.stop_of_berth = berths[:, 0].astype(np.int32)
        self._route_of_berth = berths[:, 1]
        self._trip_of_berth = berths[:, 2]
        berth_of_call = numbers[calls.stop]
        berth_of_call[affected] = numbers[self.stops :]
        return berth_of_call

    def _between_berths(self, walks: Walks) -> Links:
        """One can always stay at a stop, even where there are no streets."""
        every = np.arange(self.stops)
        walks = joined([Walks(every, every, np.zeros(self.stops)), where(walks, walks.first != walks.second)])
        rows, origins = self.berths_at(walks.first)
        again, destinations = self.berths_at(walks.second[rows])
        return Links.at_any_time(origins[again], destinations, walks.seconds[rows[again]])

    def _ruled(self, walks: Links) -> Links:
        rules = self.timetable.transfer_rules
        if not len(rules.kind):
            return walks
        rule, origin, destination = self._matches()
        keys = origin << 32 | destination
        holds = least_in_group(keys, -rule)
        rule = rule[holds]
        keys = keys[holds]

        walk_keys = walks.origin.astype(np.int64) << 32 | walks.stop
        is_ruled = np.isin(walk_keys, keys)
        seconds = np.full(len(keys), NEVER)
        seconds[np.searchsorted(keys, walk_keys[is_ruled])] = walks.duration[is_ruled]
        # The agency knows passages that the streets lack, but nobody is quicker than on foot.
        on_foot = np.minimum(seconds, self._straight_seconds()[rule])
        margin = self._options.margin
        kind = rules.kind[rule]
        seconds = np.where(kind == MINIMUM_TIME, np.maximum(on_foot, rules.seconds[rule] - margin), seconds)
        seconds[kind == STAY_SEATED] = -margin
        seconds[kind == FORBIDDEN] = NEVER
        ruled = Links.at_any_time(origin[holds], destination[holds], seconds)
        links = joined([where(walks, ~is_ruled), where(ruled, ruled.duration < NEVER)])
        return Links.of(links.origin, links.journeys)

    def _straight_seconds(self) -> Ints:
        """For each rule, the walk between its stops."""
        rules = self.timetable.transfer_rules
        lon_lat = self.timetable.lon_lat
        metres = Ellipsoid().distances(lon_lat[rules.from_stop], lon_lat[rules.to_stop])
        return whole_seconds(DETOUR * metres / self._options.metres_per_minute)

    def _matches(self) -> Ints:
        """Three rows: a rule, and two berths between which it applies."""
        berths = defaultdict(list)
        names = zip(self.stop_of_berth.tolist(), self._route_of_berth.tolist(), self._trip_of_berth.tolist())
        for berth, (stop, route, trip) in enumerate(names):
            for name in {(stop, BLANK, BLANK), (stop, route, BLANK), (stop, BLANK, trip), (stop, route, trip)}:
                berths[name].append(berth)
        rules = self.timetable.transfer_rules
        origins = zip(rules.from_stop.tolist(), rules.from_route.tolist(), rules.from_trip.tolist())
        destinations = zip(rules.to_stop.tolist(), rules.to_route.tolist(), rules.to_trip.tolist())
        matches = [
            (rule, *pair)
            for rule, (origin, destination) in enumerate(zip(origins, destinations))
            for pair in product(berths[origin], berths[destination])
        ]
        return np.array(matches, dtype=np.int64).reshape(-1, 3).T
