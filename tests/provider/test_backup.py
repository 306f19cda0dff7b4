"""cmclp:backup"""

import csv

import pytest
from qgis.core import QgsProject

from cmclp.bridge.files import EXAMPLES
from helpers import EXAMPLE, case, layer, mentions, page_text, refusal, run, table
from threads import on_worker_thread


def town(count=2, existing=None):
    """A and B both reach the 100. Only C reaches the 60, and B is 900 from them."""
    return case("100@0 60@1000 5@9000", "A@-50 B@100 C@1000", 100, count, existing)


def stations(*rows):
    made = layer("Point", "id:string n:double", [((500_000 + x, 0), name, units) for name, x, units in rows])
    return {"EXISTING": made, "EXISTING_ID": "id", "EXISTING_UNITS": "n"}


def units_of(result):
    return {row["site_id"]: row["units"] for row in result.rows("FACILITIES")}


def test_a_second_unit_in_reach_comes_before_a_first_one_elsewhere():
    result = run("backup", town())
    assert units_of(result) == {"A": 1, "B": 1}
    assert (result["BACKED_DEMAND"], result["BACKUP_BOUND"], result["GAP_PERCENT"]) == (100, 100, 0)
    assert result.column("ASSIGNMENT", "in_reach") == [2, 0, 0]
    assert result.column("ASSIGNMENT", "next_cost") == [100, None, None]
    assert "no plan with these sites and settings gives backup to more" in result.log and not result.warnings
    assert "UPPER_BOUND" not in result and "cover more" not in result.log


def test_backup_may_come_from_farther_than_the_first_unit():
    result = run("backup", town(), BACKUP_CUTOFF=1000, DEMAND_DISTRICT="id", DISTRICTS="memory:")
    assert (units_of(result), result["BACKED_DEMAND"]) == ({"B": 1, "C": 1}, 160)
    assert result.column("ASSIGNMENT", "in_reach") == [1, 1, 0]
    assert result.column("ASSIGNMENT", "in_backup") == [2, 2, 0]
    assert result.column("ASSIGNMENT", "next_cost") == [1000, 900, None]
    assert result.column("DISTRICTS", "worth_pct") == [100, 100, 0]
    assert "have 1 unit within 100 m and 2 within 1,000 m" in result.log


def test_a_feature_with_a_longer_limit_of_its_own_keeps_it_for_backup():
    people = layer("Point", "id:string w:double far:double", [((500_000, 0), "d1", 7.0, 2000.0)])
    result = run("backup", town(3), DEMAND=people, DEMAND_CUTOFF="far", BACKUP_CUTOFF=200, BACKUP_COUNT=3)
    assert result["BACKED_DEMAND"] == 7


def test_busy_units_stack_and_each_step_and_loss_is_in_expected_demand():
    more = {"OBJECTIVE": 1, "BUSY_PERCENT": 50, "MAX_PER_SITE": 3, "RATE_LOSSES": True}
    result = run("backup", town(3), **stations(("E", 0, 2)), **more, NEVER_OPEN="id = 'A'")
    assert units_of(result) == {"E": 2, "B": 1, "C": 2}
    assert (result["EXPECTED_DEMAND"], result["BASELINE_DEMAND"], result["GAIN"]) == pytest.approx((132.5, 75, 57.5))
    assert (result["NEW_UNITS"], result["NEW_COUNT"], result["COVERED_DEMAND"]) == (3, 2, 160)
    assert result.column("FACILITIES", "build_step") == [None, 2, 1]
    assert result.column("FACILITIES", "step_gain") == [None, 12.5, 45]
    assert result.column("FACILITIES", "if_lost") == [37.5, 12.5, 45]
    assert result.column("ASSIGNMENT", "reach_was") == [2, 0, 0]
    assert result.column("ASSIGNMENT", "next_cost") == [0, 0, None]


def test_pins_hold_and_a_closure_is_borne_by_the_first_step():
    result = run(
        "backup", town(1), **stations(("E", 0, 2)), MUST_CLOSE="id = 'E'", MUST_OPEN="id = 'C'", CLOSED="memory:"
    )
    assert (units_of(result), result.column("CLOSED", "site_id")) == ({"C": 1}, ["E"])
    assert (result["BACKED_DEMAND"], result["GAIN"], result.column("FACILITIES", "step_gain")) == (0, -100, [-100])
    title = "With one new unit and one facility closed, 100 fewer units of demand have 2 units"
    assert title in page_text({role: result[role] for role in ("FACILITIES", "ASSIGNMENT", "CLOSED")})


def test_trips_run_from_the_station_unless_that_is_changed():
    roads = layer("LineString", "", [("LINESTRING(500000 0,500100 0)",)])
    given = {**case("1@100", "A@0", 500, 1), "TRAVEL": 2, "NETWORK": roads, "DEFAULT_DIRECTION": 0, "BACKUP_COUNT": 1}
    assert run("backup", given)["BACKED_DEMAND"] == 1
    assert run("backup", given, TRAVEL_DIRECTION=0)["BACKED_DEMAND"] == 0


@pytest.mark.parametrize(
    "travel",
    [
        {"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson"), "CUTOFF": 8, "BACKUP_CUTOFF": 12},
        {"TRAVEL": 4, "LANDCOVER": str(EXAMPLES / "landcover.asc"), "SPEED_TABLE": str(EXAMPLES / "speeds.csv")},
        {"TRAVEL": 5, "GTFS": [str(EXAMPLES / "gtfs")], "NETWORK": str(EXAMPLES / "roads.geojson")},
    ],
)
def test_every_kind_of_travel_gives_the_plan_of_its_cost_table(travel):
    given = {**EXAMPLE, "UNIT": 4, "CUTOFF": 25, "BACKUP_CUTOFF": 40, "NEW_FACILITIES": 1, **travel}
    costs = run("costtable", given, CUTOFF=given["BACKUP_CUTOFF"], TRAVEL_DIRECTION=1)["OUTPUT"]
    given["MUST_OPEN"] = "name = 'Site 21'"
    direct = run("backup", given)
    tabled = run("backup", given, TRAVEL=3, COST_TABLE=costs)
    assert direct["BACKED_DEMAND"] == tabled["BACKED_DEMAND"] > direct["BASELINE_DEMAND"]
    assert direct.column("ASSIGNMENT", "next_cost") == tabled.column("ASSIGNMENT", "next_cost")


def test_closed_candidates_are_scored_by_backup(tmp_path):
    result = run("backup", town(existing="E@1000"), SCORES="memory:", REPORT=str(tmp_path / "report.html"))
    (row,) = result.rows("SCORES")
    assert [row[name] for name in ("site_id", "add_gain", "swap_gain")] == ["C", 60, -40]
    assert 60 <= row["best_with"] <= 100
    assert "give backup to 60 more" in result.log and not result.warnings


def test_today_s_units_are_judged_without_candidates_or_a_proof():
    result = run("backup", town(0), **stations(("E", 0, 2)), CANDIDATES=None, CANDIDATE_ID=None)
    assert mentions(result.log, "and 1 sites", "With 2 existing units, 100 of 165") and "proven" not in result.log


def test_units_join_a_station_of_today_through_its_rows_in_a_cost_table():
    costs = table("demand_id:string site_id:string cost:double", [("d1", "E", 5.0), ("d2", "C", 5.0)])
    given = case("100@0 60@1000", "E@0 C@1000", 100, 1, "E@0")
    result = run("backup", given, TRAVEL=3, COST_TABLE=costs)
    assert (result.column("FACILITIES", "site_id"), result["BACKED_DEMAND"]) == (["E", "E"], 100)


def test_a_page_from_a_shapefile_is_refused_rather_than_told_as_coverage(tmp_path):
    result = run("backup", town(), FACILITIES=str(tmp_path / "stations.shp"))
    assert "GeoPackage" in refusal("maplayout", {"FACILITIES": result["FACILITIES"]}, OUTPUT="TEMPORARY_OUTPUT")


def test_utrecht_reaches_its_proven_optima(data):
    path = data / "backup" / "utrecht_minutes.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    trips = [(row["id"], f"b{base}", float(row[base])) for row in rows for base in list(row)[2:]]
    bases = table("id:string", [[f"b{base}"] for base in list(rows[0])[2:]])
    given = {
        "DEMAND": table("id:string share:double", [(row["id"], float(row["share"])) for row in rows]),
        "DEMAND_ID": "id",
        "DEMAND_WEIGHT": "share",
        "CANDIDATES": bases,
        "CANDIDATE_ID": "id",
    }
    given.update(TRAVEL=3, COST_TABLE=table("demand_id:string site_id:string cost:double", trips), OBJECTIVE=1)
    for row in csv.DictReader((data / "backup" / "utrecht_optima.csv").read_text().splitlines()):
        count = int(row["ambulances"])
        result = run(
            "backup",
            given,
            NEW_FACILITIES=count,
            MAX_PER_SITE=1 if row["one_per_base"] == "1" else count,
            BUSY_PERCENT=100 * float(row["busy_fraction"]),
            CUTOFF=float(row["limit_minutes"]),
        )
        assert result["EXPECTED_DEMAND"] == pytest.approx(float(row["expected_share"]), rel=1e-6)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"BACKUP_CUTOFF": 50}, ["BACKUP_CUTOFF", "less than", "CUTOFF"]),
        ({"BACKUP_COUNT": 0}, ["BACKUP_COUNT", "1 or more"]),
        ({"MAX_PER_SITE": 0}, ["MAX_PER_SITE", "1 or more"]),
        ({"OBJECTIVE": 1, "BUSY_PERCENT": 100}, ["BUSY_PERCENT", "less than 100"]),
    ],
)
def test_senseless_settings_are_refused(change, words):
    assert mentions(refusal("backup", town(), **change), *words)


@pytest.mark.parametrize(("units", "words"), [(1.5, "whole number"), (None, "Fill it in"), (-1, "negative")])
def test_senseless_units_are_refused(units, words):
    assert mentions(refusal("backup", town(), **stations(("E", 0, 1), ("F", 9, units))), "“n”", "“F”", words)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"BUSY_PERCENT": 50}, "BUSY_PERCENT) is not used"),
        ({"OBJECTIVE": 1, "BACKUP_CUTOFF": 500}, "BACKUP_CUTOFF) is not used"),
        ({"OBJECTIVE": 1, "BUSY_PERCENT": 0.3}, "For 30%, write 30"),
        ({"BACKUP_COUNT": 4}, "nobody has backup"),
        ({"CUTOFF": 1, "NEVER_OPEN": "id = 'C'", "NEW_FACILITIES": 0}, "nobody has backup"),
    ],
)
def test_doubtful_settings_are_told(tmp_path, change, words):
    result = run("backup", town(), **change, REPORT=str(tmp_path / "report.html"))
    assert words in result.warnings and "could not be" not in result.warnings


def test_on_a_worker_thread_the_map_report_and_pages_speak_of_units(tmp_path):
    project = QgsProject.instance()
    project.clear()
    report = tmp_path / "report.html"
    given = {
        **EXAMPLE,
        "PLAN_NAME": "Fleet",
        "OBJECTIVE": 1,
        "MAX_PER_SITE": 2,
        "BUSY_PERCENT": 80,
        "REPORT": str(report),
    }
    outputs = dict.fromkeys(("FACILITIES", "ASSIGNMENT", "DISTRICTS"), str(tmp_path / "plan.gpkg"))
    _, log = on_worker_thread("backup", given, outputs)
    (group,) = project.layerTreeRoot().findGroups()
    assert mentions(group.name(), "Fleet", "expected to be reached") and not log.warnings
    labels = [category.label() for category in group.findLayers()[1].layer().renderer().categories()]
    assert labels == ["No unit in reach", "1 unit", "2 units", "3 or more units"]
    title = "more people can expect a free unit within 3 km"
    for text in (report.read_text(encoding="utf-8"), page_text({})):
        assert mentions(text, title, "can be expected to reach more", "3 or more units") and "served" not in text
    assert mentions(page_text({}, PAGE=2), "In Port, with the plan", "Chance of a free unit")
    assert mentions(page_text({}, PAGE=3), "a station with 2 new units reaches", "As step 1")
    project.clear()
