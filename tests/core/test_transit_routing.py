"""The router against a plain one, which tries every vehicle at every departure."""

import math
import pickle
from typing import NamedTuple

import numpy as np
import pytest
from shapely.geometry import Point

from cmclp.core import Cancelled, Ellipsoid
from cmclp.core.travel.transit import links
from cmclp.core.travel.transit.options import TransitOptions
from cmclp.core.travel.transit.travel import TransitTravel
from feeds import FREQUENCIES, MONDAY, STOP_TIMES, TRANSFERS, files, matrix, network, zipped

START = 7 * 3600


class Trip(NamedTuple):
    route: int
    calls: list
    """Stop, arrival, departure, whether one may board, and whether one may alight."""
    bands: list
    """Start, end and headway; none for a trip that keeps its times."""


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Town:
    def __init__(self, seed, folder):
        self.rng = rng = np.random.default_rng(seed)
        self.stops = self.places(14)
        self.trips = []
        share_with_headways = rng.choice([0, 0, 0.4, 1])
        for route in range(7):
            stops = rng.integers(0, len(self.stops), rng.integers(2, 7)).tolist()
            if rng.random() < share_with_headways:
                edges = np.sort(rng.integers(START - 1800, START + 4800, 4)).tolist()
                bands = [(start, end, int(rng.integers(60, 900))) for start, end in zip(edges, edges[1:])]
                self.trips.append(Trip(route, self.calls(stops, 0), bands[:: rng.integers(1, 3)]))
            else:
                starts = rng.integers(START - 900, START + 3600, 5).tolist()
                self.trips += [Trip(route, self.calls(stops, start), []) for start in starts]
        self.rules = [self.rule() for _ in range(rng.choice([0, 25]))]
        self.settings = {
            "window": int(rng.choice([1, 7, 25])),
            "percentile": float(rng.choice([0, 30, 50, 95, 100])),
            "max_rides": int(rng.integers(1, 5)),
            "max_walk": float(rng.choice([6, 15, 25])),
            "boarding_seconds": int(rng.choice([0, 60, 150])),
        }
        self.options = TransitOptions(**self.settings)
        self.network = network([zipped(folder / "town.zip", self.files())], f"{MONDAY}T07:00", **self.settings)

    def places(self, count):
        return (self.rng.random((count, 2)) * 0.03 + [20, 0]).round(6)

    def calls(self, stops, time):
        calls = []
        for stop in stops:
            dwell = int(self.rng.choice([0, 0, 40]))
            calls.append((stop, time, time + dwell, self.rng.random() > 0.1, self.rng.random() > 0.1))
            time += dwell + int(self.rng.choice([0, self.rng.integers(300)], p=[0.1, 0.9]))
        return calls

    def rule(self):
        """Two stops, a type, seconds, two routes and two trips."""
        rng = self.rng
        trips = rng.integers(0, len(self.trips), 2).tolist()
        stops = [self.trips[trip].calls[rng.integers(len(self.trips[trip].calls))][0] for trip in trips]
        kind = int(rng.choice([0, 2, 2, 3, 3, 4]))
        levels = [2, 2] if kind == 4 else rng.integers(0, 3, 2)
        routes = [self.trips[trip].route if level == 1 else None for trip, level in zip(trips, levels)]
        trips = [trip if level == 2 else None for trip, level in zip(trips, levels)]
        return (*stops, kind, int(rng.integers(900)), *routes, *trips)

    def files(self):
        trips = list(enumerate(self.trips))
        calls = [
            f"{number},{clock(arrive)},{clock(depart)},{stop},{sequence},{int(not board)},{int(not alight)}\n"
            for number, trip in trips
            for sequence, (stop, arrive, depart, board, alight) in enumerate(trip.calls)
        ]
        bands = [f"{n},{clock(start)},{clock(end)},{gap},0\n" for n, trip in trips for start, end, gap in trip.bands]
        rules = [",".join("" if cell is None else str(cell) for cell in rule) + "\n" for rule in self.rules]
        return files(
            stops="stop_id,stop_lon,stop_lat\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(self.stops)),
            trips="route_id,service_id,trip_id\n" + "".join(f"{trip.route},mondays,{n}\n" for n, trip in trips),
            stop_times=STOP_TIMES + "".join(self.rng.permutation(calls)),
            frequencies=FREQUENCIES + "".join(bands),
            transfers=TRANSFERS + "".join(rules),
        )

    def walks(self, first, second, most):
        metres = Ellipsoid().distances(np.repeat(first, len(second), 0), np.tile(second, (len(first), 1)))
        minutes = (1.3 * metres / self.options.metres_per_minute).reshape(len(first), -1)
        return np.where(minutes <= most, minutes, np.inf)

    def changes(self):
        """For each call after which one alights, the seconds until one is ready at each call."""
        margin = self.options.boarding_seconds + 1
        near = np.round(60 * self.walks(self.stops, self.stops, self.options.max_transfer))
        any_walk = np.round(60 * self.walks(self.stops, self.stops, np.inf))
        calls = [(call[0], trip.route, number) for number, trip in enumerate(self.trips) for call in trip.calls]
        stops, routes, trips = np.array(calls).T
        seconds = near[stops][:, stops]

        def specificity(rule):
            return sum(cell is not None for cell in rule[4:6]) + 3 * sum(cell is not None for cell in rule[6:])

        def matching(stop, route, trip):
            return (stops == stop) & ((routes == route) | (route is None)) & ((trips == trip) | (trip is None))

        for rule in sorted(self.rules, key=specificity):
            start, end, kind, least = rule[:4]
            time = {0: near[start, end], 2: max(any_walk[start, end], least - margin), 3: np.inf, 4: -margin}[kind]
            seconds[np.ix_(matching(start, rule[4], rule[6]), matching(end, rule[5], rule[7]))] = time
        return stops, seconds

    def ride(self, ready):
        """From when one is ready at each call to when one can alight at each."""
        board_time = self.options.boarding_seconds
        ready = iter(ready.tolist())
        arrivals = []
        for trip in self.trips:
            shift = math.inf
            for _, arrive, depart, board, alight in trip.calls:
                arrivals.append(arrive + shift if alight else math.inf)
                time = next(ready) + board_time
                if board and not trip.bands and depart > time:
                    shift = 0
                for start, end, gap in trip.bands if board else []:
                    offset = depart - trip.calls[0][2]
                    if time < max(end, start + 1) + offset:
                        shift = min(shift, max(time, start + offset) + gap // 2 - depart)
        return np.array(arrivals)

    def minutes(self, origins, destinations):
        options = self.options
        stops, changes = self.changes()
        first = np.round(60 * self.walks(origins, self.stops, options.max_walk))[:, stops]
        last = np.round(60 * self.walks(destinations, self.stops, options.max_walk))[:, stops]
        times = np.full((len(origins), len(destinations), options.window), np.inf)
        for origin, minute in np.ndindex(len(origins), options.window):
            departure = START + 60 * minute
            ready = departure + first[origin]
            for _ in range(options.max_rides):
                arrivals = self.ride(ready)
                trips = ((arrivals + last).min(axis=1) - departure) / 60
                times[origin, :, minute] = np.minimum(times[origin, :, minute], trips)
                ready = (arrivals[:, None] + changes).min(axis=0)
        times = np.minimum(times, self.walks(origins, destinations, options.max_walk)[..., None])
        return np.sort(times)[..., max(math.ceil(options.percentile * options.window / 100) - 1, 0)]


def within(minutes, limit):
    return np.where(minutes <= limit, minutes, np.inf)


@pytest.mark.parametrize("seed", range(24))
def test_every_search_equals_trying_every_vehicle(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(links, "ENTRIES_AT_ONCE", 60 if seed % 2 else links.ENTRIES_AT_ONCE)
    town = Town(seed, tmp_path)
    few = town.places(3)
    many = town.places(6)
    for origins, destinations in ((few, many), (many, few)):
        right = town.minutes(origins, destinations)
        for demand, sites, outbound in ((origins, destinations, False), (destinations, origins, True)):
            wanted = right.T if outbound else right
            travel = TransitTravel(demand, sites, town.network, outbound)
            limits = town.rng.uniform(10, 60, len(demand))
            assert matrix(travel, *wanted.shape, limits) == pytest.approx(within(wanted, limits[:, None]))
            nearest, costs = travel.nearest(np.arange(len(sites)))
            assert np.nan_to_num(costs, nan=np.inf) == pytest.approx(wanted.min(axis=1))
            assert nearest.tolist() == np.where(np.isnan(costs), -1, wanted.argmin(axis=1)).tolist()
            assert matrix(travel, *wanted.shape) == pytest.approx(wanted)


@pytest.mark.parametrize("outbound", [False, True])
def test_new_places_cost_what_sites_and_demand_there_would(outbound, tmp_path):
    town = Town(5, tmp_path)
    demand = np.vstack([town.places(40), [[np.nan, np.nan]]])
    sites = np.vstack([town.places(3), [[np.nan, np.nan]]])
    travel = TransitTravel(demand, sites, town.network, outbound)
    table = matrix(travel, 41, 4, 45)
    assert travel.riding(np.arange(4), np.full(41, 45.0)).sum() > 10
    travel = pickle.loads(pickle.dumps(travel))
    for site in range(3):
        points, costs = travel.costs_of_place(sites[site], np.full(41, 45.0))
        assert points.tolist() == np.flatnonzero(np.isfinite(table[:, site])).tolist()
        assert costs == pytest.approx(table[points, site])
    chosen = np.array([2, 0])
    assert travel.nearest_cost_at(demand, chosen) == pytest.approx(travel.nearest(chosen)[1], nan_ok=True)
    some = travel.costs(chosen, np.full(41, 30.0))
    assert some.cost == pytest.approx(table[some.demand, chosen[some.site]])
    assert len(some) == np.count_nonzero(table[:, chosen] <= 30)


@pytest.mark.parametrize("outbound", [False, True])
def test_reach_holds_the_places_within_the_limit(outbound, tmp_path):
    town = Town(5, tmp_path)
    site = town.stops[:1]
    probes = town.places(300)
    costs = matrix(TransitTravel(probes, site, town.network, outbound), 300, 1)[:, 0]
    area = TransitTravel(site, site, town.network, outbound).reach(0, 20)
    inside = np.array([area.contains(Point(offset)) for offset in Ellipsoid().offsets(site[0], probes)])
    assert 30 < inside.sum() < 270
    assert np.mean(inside == (costs <= 20)) > 0.97


def test_a_site_serves_its_own_place_within_a_limit_of_zero(tmp_path):
    town = Town(5, tmp_path)
    places = town.places(4)
    costs = TransitTravel(places, places, town.network, False).costs(np.arange(4), np.zeros(4))
    assert costs.demand.tolist() == costs.site.tolist() == [0, 1, 2, 3]


def test_a_search_can_be_cancelled(tmp_path):
    town = Town(5, tmp_path)
    travel = TransitTravel(town.places(30), town.places(10), town.network, False)
    with pytest.raises(Cancelled):
        travel.costs(np.arange(10), np.full(30, 60.0), lambda done: done > 0.5)
