"""Travel on foot and by public transport, through Processing."""

import csv
import math

import numpy as np
import pytest
from osgeo import gdal
from osm_files import NODES, osm_file
from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import QDate, QDateTime, QTime
from test_new_places import assert_places_are_like_sites, travel_of  # noqa: F401

from cmclp.bridge.files import EXAMPLES
from feeds import MONDAY, PLACES, files, zipped
from helpers import EXAMPLE, Results, cancelling_at, layer, mentions, pdf_text, refusal, run
from threads import on_worker_thread

WGS = "EPSG:4326"
BY_BUS = {
    **EXAMPLE,
    "TRAVEL": 5,
    "UNIT": 4,
    "CUTOFF": 40,
    "GTFS": [str(EXAMPLES / "gtfs")],
    "NETWORK": str(EXAMPLES / "roads.geojson"),
    "DEPARTURE": f"{MONDAY}T14:00:00",
    "TIME_LIMIT": 1,
}
WALK = 111.32 / (5000 / 60)
"""Minutes for a thousandth of a degree."""


def points(**places):
    return layer("Point", "id:string", [(xy, name) for name, xy in places.items()], WGS)


@pytest.fixture
def street(tmp_path):
    """A home 0.002° before the stop West, and sites at the other stops and around the corner."""
    return {
        "DEMAND": points(home=(19.998, 0)),
        "CANDIDATES": points(Mill=PLACES["Mill"], East=PLACES["East"], corner=(19.997, 0)),
        "NETWORK": layer("LineString", "", [("LINESTRING(19.99 0,20.1 0,20.21 0)",)], WGS),
        "GTFS": [str(zipped(tmp_path / "buses.zip", files()))],
        **{"DEMAND_ID": "id", "CANDIDATE_ID": "id", "TRAVEL": 5, "DEPARTURE": f"{MONDAY}T07:00:00", "WINDOW": 1},
    }


def costs(results):
    return {row["site_id"]: row["cost"] for row in results.rows("OUTPUT")}


def test_a_trip_is_a_walk_a_wait_and_a_ride(street):
    results = run("costtable", street)
    assert costs(results) == pytest.approx({"Mill": 16, "East": 34, "corner": WALK}, abs=0.01)
    assert mentions(results.log, "0 trips run in the window, Monday 2025-06-02", "1 more", "Of the 3 pairs", "66.7%")
    assert not results.warnings
    assert set(costs(run("costtable", street, CUTOFF=16))) == {"Mill", "corner"}
    assert costs(run("costtable", street, WINDOW=5, PERCENTILE=50))["Mill"] == 14


@pytest.mark.parametrize(
    "more",
    [{"WALK_SPEED": 1.4}, {"BOARDING_SECONDS": 450}, {"TRAVEL_DIRECTION": 1}, {"MAX_RIDES": 0}],
    ids=lambda more: next(iter(more)),
)
def test_walking_times_alone_come_with_a_warning(street, more):
    results = run("costtable", street, **more)
    assert set(costs(results)) == {"corner"}
    assert "walk" in results.warnings


def test_without_streets_walks_are_longer_than_the_straight_line(street):
    results = run("costtable", street, NETWORK=None)
    assert costs(results) == pytest.approx({"Mill": 16, "East": 34, "corner": 1.3 * WALK}, abs=0.01)
    assert "times 1.3" in results.warnings


@pytest.mark.parametrize("direction", [0, 1])
def test_walks_are_those_of_the_foot_profile(street, tmp_path, direction):
    ways = [
        "abc",
        "cd",
        "bf oneway:foot=yes",
        "cg",
        "efgh",
        "fj surface=sand",
        "ijkl",
        "lh access=destination",
        "hd",
        "aei",
    ]
    nodes = {"g": "highway=traffic_signals", "e": "barrier=wall"}
    places = [*np.random.default_rng(0).uniform(NODES["i"], NODES["d"], (30, 2)), *NODES.values()]
    stops = "stop_id,stop_lon,stop_lat\nWest,0,0\nMill,0.01,0"
    parameters = {
        "DEMAND": layer("Point", "", [(xy,) for xy in places], WGS),
        "NETWORK": osm_file(tmp_path / "town.osm", ways, nodes),
        **{"UNIT": 4, "CUTOFF": 70, "TRAVEL_DIRECTION": direction},
    }
    feed = zipped(tmp_path / "town.zip", files("West@9:10 Mill@9:20", stops=stops))
    walking = run("costtable", parameters, TRAVEL=5, GTFS=[str(feed)], MAX_RIDES=0, MAX_WALK=70)
    on_foot = run("costtable", parameters, TRAVEL=2, PROFILE=3)
    assert len(places) < len(on_foot.rows("OUTPUT")) < len(places) ** 2
    assert walking.column("OUTPUT", "cost") == pytest.approx(on_foot.column("OUTPUT", "cost"))


def test_a_barrier_keeps_people_from_their_stop(street):
    river = layer("LineString", "", [("LINESTRING(19.999 -1,19.999 1)",)], WGS)
    assert "No stop is within a walk" in refusal("costtable", street, BARRIERS=river)


@pytest.mark.parametrize(
    "departure", [QDateTime(QDate(2025, 6, 2), QTime(7, 0)), f"{MONDAY} 07:00", f"{MONDAY}T07:00Z"]
)
def test_the_departure_is_the_clock_as_written(street, departure):
    assert costs(run("costtable", street, DEPARTURE=departure))["Mill"] == 16


def test_an_unset_departure_is_named_in_the_log(street, tmp_path):
    feed = zipped(tmp_path / "later.zip", files("West@9:10 Mill@9:17"))
    results = run("costtable", street, DEPARTURE=None, GTFS=str(feed))
    assert costs(results)["Mill"] == 17
    assert "09:00 on Monday 2025-01-06" in results.log


def test_the_files_of_a_folder_stand_for_it():
    chosen = [str(path) for path in (EXAMPLES / "gtfs").iterdir()]
    assert "by feed" not in run("costtable", BY_BUS, GTFS=chosen).log


def test_what_would_give_walking_times_is_refused(street, tmp_path):
    assert mentions(refusal("costtable", street, DEPARTURE="2026-06-01T07:00"), "buses.zip", "2025-01-01 to 2025-12-31")
    assert "GTFS" in refusal("costtable", street, GTFS=None)
    assert "MAX_WALK" in refusal("costtable", street, MAX_WALK=2)
    assert mentions(refusal("costtable", street, DEMAND=points(home=(0, 20))), "buses.zip", "km from the demand")
    assert "WINDOW" in refusal("costtable", street, WINDOW=0)
    assert "minutes" in refusal("costtable", street, UNIT=1)
    plain = {name: layer("Point", "id:string", [((20, 0), name)], "") for name in ("DEMAND", "CANDIDATES")}
    assert "CRS" in refusal("costtable", street, **plain)
    damaged = zipped(tmp_path / "damaged.zip", files("West@7:10 Mill@7:66"))
    assert mentions(refusal("costtable", street, GTFS=[str(damaged)]), "damaged.zip", "stop_times.txt, line 3")


def test_a_stop_beyond_the_demands_crs_does_no_harm(street, tmp_path):
    stops = files()["stops.txt"].replace("East,20.2", "East,111")
    home = layer("Point", "id:string", [((388_514, 0), "home")], "EPSG:32634")
    results = run("costtable", street, DEMAND=home, GTFS=[str(zipped(tmp_path / "odd.zip", files(stops=stops)))])
    assert costs(results)["Mill"] == 16


def test_a_feed_that_is_idle_or_far_beside_a_good_one_is_a_warning(street, tmp_path):
    idle = zipped(tmp_path / "night.zip", files("West@22:00 Mill@22:10"))
    far = zipped(tmp_path / "far.zip", files("A@7:10 B@7:20", stops="stop_id,stop_lon,stop_lat\nA,30,0\nB,31,0"))
    results = run("costtable", street, GTFS=[*street["GTFS"], str(idle), str(far)])
    assert costs(results)["Mill"] == 16
    assert mentions(results.warnings, "“night.zip” is idle", "“far.zip” is 1,1")


def test_the_example_is_planned_by_bus_with_its_reach_and_its_page(tmp_path):
    results = run("solve", BY_BUS, REACH="memory:")
    assert not results.warnings
    reach = QgsGeometry.unaryUnion(results.column("REACH", "shape"))
    villages = results.rows("ASSIGNMENT")
    assert all(reach.intersects(row["shape"]) for row in villages if row["near_cost"] and row["near_cost"] <= 40)
    beyond = [row["shape"] for row in villages if (row["near_cost"] or 99) > 40]
    assert len(beyond) > 10
    assert not any(map(reach.buffer(-100, 4).intersects, beyond))
    run("maplayout", {"FACILITIES": results["FACILITIES"]}, OUTPUT=str(tmp_path / "map.pdf"))
    assert "by public transport, Monday 14:00 to 15:00" in pdf_text(tmp_path / "map.pdf")


def test_the_surface_has_the_minutes_of_a_village_in_each_cell(tmp_path):
    results = run("evaluate", BY_BUS, TRAVEL_TIME=str(tmp_path / "minutes.tif"), WINDOW=10)
    raster = gdal.Open(results["TRAVEL_TIME"])
    left, size, _, top, _, _ = raster.GetGeoTransform()
    cells = raster.ReadAsArray()
    places = [(row["shape"].asPoint(), row["near_cost"]) for row in results.rows("ASSIGNMENT") if row["near_cost"]]
    gaps = [cells[int((top - xy.y()) / size), int((xy.x() - left) / size)] - cost for xy, cost in places]
    assert len(gaps) > 150
    assert np.percentile(np.abs(gaps), 80) < 1.5


def test_a_long_trip_counts_within_a_limit_but_not_without_one(street, tmp_path):
    street["GTFS"] = [str(zipped(tmp_path / "slow.zip", files("West@7:10 Mill@9:00 East@11:00")))]
    results = run("costtable", street)
    assert set(costs(results)) == {"Mill", "corner"}
    assert "more than 180 minutes" in results.log
    assert costs(run("costtable", street, CUTOFF=240))["East"] == 240
    far = {"CANDIDATES": points(East=PLACES["East"]), "NEW_FACILITIES": 1, "CUTOFF": 300}
    assert run("solve", street, **far).column("ASSIGNMENT", "near_cost") == [240]


@pytest.mark.parametrize(
    ("algorithm", "more"),
    [("median", {"CUTOFF": None}), ("fewest", {"TARGET_PERCENT": 85}), ("solve", {"CANDIDATES": None})],
)
def test_every_question_has_the_cost_tables_minutes(algorithm, more):
    parameters = {**BY_BUS, "WINDOW": 10, "CAPACITY": None, "EXISTING_CAPACITY": None, **more}
    table = {(row["demand_id"], row["site_id"]): row["cost"] for row in run("costtable", parameters).rows("OUTPUT")}
    served = [row for row in run(algorithm, parameters).rows("ASSIGNMENT") if row["site_id"]]
    assert len(served) > 150
    assert [row["cost"] for row in served] == pytest.approx([table[row["demand_id"], row["site_id"]] for row in served])


@pytest.mark.parametrize("direction", [0, 1])
def test_a_new_place_costs_what_a_site_there_would(travel_of, direction):  # noqa: F811
    travel, demand_xy, site_xy = travel_of({**BY_BUS, "WINDOW": 10, "TRAVEL_DIRECTION": direction})
    assert_places_are_like_sites(travel, demand_xy, site_xy, np.linspace(15, 50, len(demand_xy)))


def test_runs_follow_one_another_on_worker_threads():
    parameters = {**BY_BUS, "CANDIDATES": None, "NEW_FACILITIES": None, "CAPACITY": None}
    runs = [Results(on_worker_thread("evaluate", parameters, {"ASSIGNMENT": "memory:"})[0]) for _ in range(2)]
    assert runs[0]["COVERED_PERCENT"] == runs[1]["COVERED_PERCENT"]
    assert runs[0]["COVERED_PERCENT"] > run("evaluate", parameters, MAX_RIDES=0)["COVERED_PERCENT"]


@pytest.mark.parametrize("percent", [5.5, 15])
def test_a_run_can_be_cancelled(percent):
    feedback = cancelling_at(percent)
    assert "OUTPUT" not in run("costtable", BY_BUS, feedback)
    assert feedback.progress() < 20


def test_the_small_feeds_give_their_right_minutes(data):
    folder = data / "transit" / "small_feeds"
    ends = {
        "DEMAND": points(A=(10, 50)),
        "CANDIDATES": points(B=(10.035, 50), C=(10.07, 50), D=(10.14, 50)),
        **{"CANDIDATE_ID": "id", "NETWORK": str(folder / "street.osm.pbf"), "TRAVEL": 5, "WINDOW": 1, "MAX_WALK": 10},
    }
    with (folder / "cases.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    assert len(cases) == 29
    for case in cases:
        parameters = {**ends, "GTFS": [str(folder / f"{case['feed']}.zip")], "DEPARTURE": case["departure"]}
        if case["feed"] in ("wrong_weekday", "outside_calendar", "date_removed"):
            assert "2024-01-01 to 2024-12-31" in refusal("costtable", parameters)
        else:
            found = costs(run("costtable", parameters))
            minutes = " ".join(str(math.floor(found[site])) if site in found else "-" for site in "BCD")
            assert minutes == case["minutes_to_B_C_D"], case["feed"]
