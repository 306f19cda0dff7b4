"""Priorities, decay and cmclp:median, through Processing."""

import pytest

from cmclp.bridge.files import EXAMPLES
from cmclp.ui.maps.digest import Digest
from cmclp.ui.page.blocks import districts_served
from helpers import EXAMPLE, SINKS, case, layer, mentions, refusal, run, sites, table


def with_priorities(*priorities):
    rows = [((500_000 + x, 0), f"d{x}", weight, each) for x, weight, each in zip((0, 1000), (100, 60), priorities)]
    people = layer("Point", "id:string w:double need:double", rows, name="people")
    return {**case("1@0", "A@50 B@1000", 100, 1), "DEMAND": people, "DEMAND_PRIORITY": "need"}


def test_priority_ranks_and_the_bound_on_coverage_stays_true():
    result = run("solve", with_priorities(1, 2))
    assert [result[name] for name in ("COVERED_DEMAND", "BENEFIT", "BENEFIT_BOUND", "GAP_PERCENT")] == [60, 120, 120, 0]
    assert result["UPPER_BOUND"] >= 100
    assert (result.column("ASSIGNMENT", "benefit"), result.column("FACILITIES", "benefit")) == ([0, 120], [120])
    assert mentions(Digest({"FACILITIES": result.layer("FACILITIES")}).proof(), "benefit above 120")


def test_demand_of_no_value_is_still_served_where_there_is_room():
    assert run("solve", with_priorities(0, 2), CUTOFF=1000)["COVERED_DEMAND"] == 160


@pytest.mark.parametrize(
    ("decay", "benefit"),
    [
        ({}, 100),
        ({"DECAY": 1}, 50),
        ({"DECAY": 1, "DECAY_START": 20}, 62.5),
        ({"DECAY": 1, "DECAY_START": 100}, 100),
        ({"DECAY": 2, "DECAY_START": 10, "DECAY_HALF": 20}, 25),
    ],
)
@pytest.mark.parametrize(
    ("algorithm", "more"),
    [
        ("solve", {}),
        ("evaluate", {}),
        ("evaluate", {"ALLOCATION": 1}),
        ("invest", {"BUDGET": 0, "SIZES": ["any", 1, 1]}),
        ("reorganise", {"CLOSE_FACILITIES": 1}),
    ],
)
def test_decay_is_as_stated(algorithm, more, decay, benefit):
    result = run(algorithm, case("100@0", "A@5000", 100, 0, "E@50 F@9000"), **decay, **more)
    assert (result["COVERED_DEMAND"], result["BENEFIT"]) == (100, pytest.approx(benefit))
    assert result["BENEFIT_BOUND"] == pytest.approx(benefit) == sum(result.column("ASSIGNMENT", "benefit"))


@pytest.mark.parametrize(
    ("priorities", "change", "words"),
    [
        ((1, -1), {}, ["people", "“need”", "“d1000”", "negative"]),
        ((1, None), {}, ["people", "“need”", "“d1000”", "no priority"]),
        ((1, 1), {"DECAY": 1, "DECAY_START": 101}, ["DECAY_START", "beyond", "100"]),
        ((1, 1), {"DECAY": 2, "DECAY_HALF": 0}, ["DECAY_HALF", "more than 0"]),
        ((1, 1), {"DECAY": 2}, ["DECAY_HALF"]),
    ],
)
def test_bad_values_are_refused(priorities, change, words):
    assert mentions(refusal("solve", with_priorities(*priorities), **change), *words)


def line(count=1, existing=None):
    return case("100@0 1@900 1@1000 1@3000", "A@0 B@1000 C@1500", None, count, existing)


@pytest.mark.parametrize(
    ("objective", "site", "total", "bound"), [(0, "A", 4900, 4900), (1, "B", 3100, 3100), (2, "C", 152_600, 1500)]
)
def test_each_objective(objective, site, total, bound):
    result = run("median", line(), OBJECTIVE=objective)
    assert result.column("FACILITIES", "site_id") == [site] and result["COVERED_PERCENT"] == 100
    assert [result[name] for name in ("TOTAL_COST", "COST_BOUND", "GAP_PERCENT")] == pytest.approx([total, bound, 0])
    assert result["MAX_COST"] == max(result.column("ASSIGNMENT", "cost"))


def test_the_gain_over_today_is_in_travel(tmp_path):
    result = run("median", line(2, "E@3000"), REPORT=str(tmp_path / "r.html"), REACH="memory:")
    assert (result["BASELINE_DEMAND"], result["GAIN"], result.warnings) == (103, 0, "")
    assert result.column("FACILITIES", "build_step") == [None, 1, 2]
    assert mentions((tmp_path / "r.html").read_text(encoding="utf-8"), "from 2,952 m to 0.9709 m")
    assert all(not row["shape"].isEmpty() for row in result.rows("REACH"))


@pytest.mark.parametrize(("change", "covered"), [({"CUTOFF": 950}, 101), ({"CAPACITY": 102}, 102)])
def test_it_serves_the_most_and_says_so(change, covered):
    result = run("median", line(), **change)
    assert result["COVERED_DEMAND"] == covered and mentions(result.warnings, "Not everybody")
    assert {"covered"} < set(result.column("ASSIGNMENT", "status"))


def test_no_facility_and_too_few_candidates(tmp_path):
    assert run("median", line(0), REPORT=str(tmp_path / "r.html"))["COVERED_DEMAND"] == 0
    assert mentions(run("median", line(5)).warnings, "Only 3 of the 5")


def test_a_pair_that_a_table_lacks_is_out_of_reach():
    costs = table("demand_id:string site_id:string cost:double", [("d1", "A", 7), ("d2", "A", 1), ("d1", "B", 1)])
    result = run("median", {**line(), **sites("A@0 B@1")}, TRAVEL=3, COST_TABLE=costs)
    assert (result["TOTAL_COST"], result.column("ASSIGNMENT", "status")[2]) == (701, "unreachable")


TERRAIN = {"LANDCOVER": str(EXAMPLES / "landcover.asc"), "SPEED_TABLE": str(EXAMPLES / "speeds.csv"), "UNIT": 4}


@pytest.mark.parametrize(
    "travel", [{"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson")}, {"TRAVEL": 4, **TERRAIN}]
)
def test_without_a_limit_on_roads_and_terrain(travel, tmp_path):
    free = {**EXAMPLE, **travel, "CUTOFF": None, "CAPACITY": None, "EXISTING_CAPACITY": None, "FOLLOW_ROUTES": True}
    raster = {"TRAVEL_TIME": str(tmp_path / "t.tif")} if travel["TRAVEL"] == 4 else {}
    result = run("median", free, REACH="memory:", DISTRICTS="memory:", REPORT=str(tmp_path / "r.html"), **raster)
    assert (result["COVERED_PERCENT"], result["GAP_PERCENT"]) == (100, 0) and "could not" not in result.warnings
    assert result.column("ASSIGNMENT", "cost") == pytest.approx(result.column("ASSIGNMENT", "near_cost"))
    layers = {role: result.layer(role) for role in (*SINKS, "DISTRICTS")}
    assert mentions(Digest(layers).finding.title(), "mean trip goes from")
    assert "longest mean trip" in districts_served(Digest(layers)).title
    run("maplayout", {**layers, "OUTPUT": str(tmp_path / "map.png"), "DPI": 40})
