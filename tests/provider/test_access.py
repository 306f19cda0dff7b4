"""cmclp:access"""

import csv
import math

import pytest
from qgis.core import QgsProject

from cmclp.bridge.files import EXAMPLES
from cmclp.ui.tags import tag
from helpers import EXAMPLE, demand, layer, mentions, page_text, refusal, run, sites
from threads import on_worker_thread

SCORES = {"ACCESS": "memory:", "SUPPLY": "memory:"}
TODAY = {name: value for name, value in EXAMPLE.items() if name != "CAPACITY"}
BELL = 1500 * math.sqrt(2 * math.log(2))


def town(existing="E@50/4 F@150/6 G@9000/5"):
    """E is shared by 400 people and F by 300. Nobody reaches G."""
    return {**demand("100@0 300@100 100@5000"), **sites(existing, "EXISTING"), "CUTOFF": 60, "TRAVEL": 1, **SCORES}


def test_scores_districts_and_words_by_hand(tmp_path):
    report = tmp_path / "report.html"
    more = {"DEMAND_DISTRICT": "id", "DISTRICTS": "memory:", "SUPPLY_NOUN": "<doctors>", "REPORT": str(report)}
    result = run("access", town(), **more)
    assert result.layer("ACCESS").fields().names()[:3] == ["demand_id", "weight", "access"]
    assert result.column("ACCESS", "access") == pytest.approx([0.01, 0.03, 0])
    assert result.column("ACCESS", "in_reach") == [1, 2, 0]
    assert result.column("SUPPLY", "per_1000") == [pytest.approx(10), pytest.approx(20), None]
    assert [(row["rank"], row["none_pct"]) for row in result.rows("DISTRICTS")] == [(2, 0), (1, 0), (3, 100)]
    assert (result["MEAN_ACCESS"], result["GINI"]) == pytest.approx((0.02, 0.32))
    assert mentions(result.log, "20 <doctors> for each 1,000 people", "5 is in nobody's reach") and not result.warnings
    text = report.read_text(encoding="utf-8")
    assert mentions(text, "20 &lt;doctors&gt; for each 1,000 people", "How unequal access is", "<img")
    assert text.index("<td>d3<") < text.index("<td>d1<") < text.index("<td>d2<") and "<doctors>" not in text


@pytest.mark.parametrize(
    ("column", "settings"),
    [
        ("2sfca", {}),
        ("e2sfca_linear", {"DECAY": 1}),
        ("e2sfca_halving", {"DECAY": 2, "DECAY_HALF": 1000}),
        ("e2sfca_gauss", {"DECAY": 3, "DECAY_HALF": BELL}),
        ("e2sfca_steps", {"DECAY": 5, "DECAY_STEPS": [1000, 1, 2000, 0.68, 3000, 0.22]}),
        ("3sfca_gauss", {"DECAY": 3, "DECAY_HALF": BELL, "INDEX": 1}),
        (
            "3sfca_steps",
            {"DECAY": 5, "DECAY_STEPS": "1000,0.962,2000,0.704,3000,0.377,6000,0.042", "INDEX": 1, "CUTOFF": 6000},
        ),
    ],
)
def test_scores_equal_pysal_from_the_files_as_they_are(data, column, settings):
    folder = data / "access"
    given = {
        "DEMAND": str(folder / "sf_demand.csv"),
        "DEMAND_ID": "id",
        "DEMAND_WEIGHT": "population",
        "EXISTING": str(folder / "sf_sites.csv"),
        "EXISTING_ID": "id",
        "EXISTING_CAPACITY": "supply",
        "TRAVEL": 3,
        "COST_TABLE": str(folder / "sf_cost_metres.csv"),
        "CUTOFF": 3000,
    }
    result = run("access", {**given, **settings}, **SCORES)
    rows = csv.DictReader((folder / "sf_fca.csv").read_text().splitlines())
    expected = {row["id"]: pytest.approx(float(row[column] or 0), rel=1e-9, abs=0) for row in rows}
    assert {row["demand_id"]: row["access"] for row in result.rows("ACCESS")} == expected
    assert not result.warnings


@pytest.mark.parametrize(
    "travel",
    [
        {},
        {"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson")},
        {"TRAVEL": 4, "LANDCOVER": str(EXAMPLES / "landcover.asc"), "SPEED_TABLE": str(EXAMPLES / "speeds.csv")},
        {"TRAVEL": 5, "GTFS": [str(EXAMPLES / "gtfs")], "NETWORK": str(EXAMPLES / "roads.geojson")},
    ],
)
def test_every_kind_of_travel_gives_the_scores_of_its_cost_table(travel):
    given = {**TODAY, "DECAY": 1, **SCORES, **({"UNIT": 4, "CUTOFF": 30} if travel else {})}
    direct = run("access", given, **travel)
    costs = run("costtable", given, **travel, CANDIDATES=given["EXISTING"])["OUTPUT"]
    tabled = run("access", given, TRAVEL=3, COST_TABLE=costs)
    assert direct.column("ACCESS", "access") == pytest.approx(tabled.column("ACCESS", "access"))
    assert direct["MEAN_ACCESS"] > 0 and 0 < direct["GINI"] < 1


def test_a_plan_goes_straight_in_and_is_set_beside_today():
    today = run("access", TODAY, **SCORES)
    plan = run("solve", EXAMPLE)
    after = run("access", TODAY, **SCORES, EXISTING=plan["FACILITIES"], EXISTING_ID=None, DISTRICTS="memory:")
    assert after.column("SUPPLY", "site_id") == plan.column("FACILITIES", "site_id")
    assert after.column("ACCESS", "access_was") == pytest.approx(today.column("ACCESS", "access"))
    assert after["MEAN_ACCESS"] == pytest.approx(today["MEAN_ACCESS"] + 3 * 5000 / plan["TOTAL_DEMAND"])
    assert "With 3 new facilities, access goes from" in after.log and not after.warnings
    roles = {"ASSIGNMENT": after["ACCESS"], "FACILITIES": after["SUPPLY"], "DISTRICTS": after["DISTRICTS"]}
    assert mentions(page_text(roles), "Without the new facilities", "for each 1,000 people", "West Shore")
    assert mentions(page_text(roles, PAGE=2), "In East Hills, access goes from", "It ranks 4 of 6")
    assert "no page for each new facility" in refusal("maplayout", roles, PAGE=3, OUTPUT="TEMPORARY_OUTPUT")
    after["ACCESS"].setSubsetString('"weight" > 100')
    assert "Remove any filter" in refusal("maplayout", roles, OUTPUT="TEMPORARY_OUTPUT")


def test_a_plan_without_capacities_counts_each_facility_as_one():
    plan = run("solve", {**town("E@50"), **sites("A@5000"), "NEW_FACILITIES": 1})
    result = run("access", town(), EXISTING=plan["FACILITIES"], EXISTING_ID=None, EXISTING_CAPACITY="capacity")
    assert result.column("ACCESS", "access") == pytest.approx([1 / 400, 1 / 400, 1 / 100])
    assert "from 2 to 4 facilities" in result.log


def test_the_supply_of_a_plan_for_backup_is_its_units():
    plan = run("backup", {**town("E@50"), **sites("A@5000"), "NEW_FACILITIES": 2, "MAX_PER_SITE": 2})
    result = run("access", town(), EXISTING=plan["FACILITIES"], EXISTING_ID=None, EXISTING_CAPACITY="capacity")
    assert result.column("SUPPLY", "supply") == [1, 2]


def test_a_plan_that_also_closes_is_not_set_beside_a_false_today(tmp_path):
    given = {**town("E@50 F@150"), **sites("A@5000"), "NEW_FACILITIES": 1, "MUST_CLOSE": "id = 'F'"}
    plan = run("solve", given, FACILITIES=str(tmp_path / "plan.gpkg"))
    result = run("access", town(), EXISTING=plan["FACILITIES"], EXISTING_ID=None, EXISTING_CAPACITY=None)
    assert "access_was" not in result.layer("ACCESS").fields().names()
    assert "EARLIER_ACCESS" in result.log and "goes from" not in result.log


def test_earlier_scores_are_matched_by_id_and_keep_their_own_amounts():
    earlier = run("access", town())["ACCESS"]
    rows = [((505_000, 0), "d3", 100.0), ((500_100, 0), "d2", 700.0), ((500_000, 0), "d1", 100.0)]
    grown = layer("Point", "id:string w:double", rows)
    result = run("access", town("E@50/4"), DEMAND=grown, EARLIER_ACCESS=earlier)
    assert result.column("ACCESS", "access_was") == pytest.approx([0, 0.03, 0.01])
    assert "access goes from 20 to 4.44" in result.log
    assert mentions(refusal("access", town(), **demand("1@0"), EARLIER_ACCESS=earlier), "not on the same demand", "d2")


def test_a_feature_without_a_place_has_no_score_and_does_not_count():
    rows = [((500_000, 0), "here", 100.0), (None, "lost", 900.0), ((500_000, 0), "empty", None)]
    result = run("access", town("E@50/4"), DEMAND=layer("Point", "id:string w:double", rows))
    assert result.column("ACCESS", "access") == [pytest.approx(0.04), None, pytest.approx(0.04)]
    assert (result["MEAN_ACCESS"], result["GINI"]) == (pytest.approx(0.04), 0)


@pytest.mark.parametrize(("existing", "words"), [("E@50/0", "supply is 0"), ("E@900/1", "No site is in reach")])
def test_no_supply_in_reach_is_told_and_still_reported(tmp_path, existing, words):
    result = run("access", town(existing), REPORT=str(tmp_path / "report.html"))
    assert (result["MEAN_ACCESS"], result["GINI"]) == (0, 0)
    assert words in result.warnings and "could not be made" not in result.warnings


def test_an_empty_supply_is_refused_unless_there_is_a_common_one():
    assert mentions(refusal("access", town("E@50/4 F@150")), "“cap”", "“F”", "no supply")
    assert run("access", town("E@50/4 F@150"), CAPACITY=6)["MEAN_ACCESS"] == pytest.approx(0.02)


def test_a_second_run_replaces_its_own_tables(tmp_path):
    package = str(tmp_path / "access.gpkg")
    outputs = dict.fromkeys(("ACCESS", "SUPPLY", "DISTRICTS"), package)
    first, second = (run("access", TODAY, **outputs) for _ in range(2))
    assert first == second and not second.warnings
    assert "On average, there are" in page_text({"ASSIGNMENT": second["ACCESS"], "FACILITIES": second["SUPPLY"]})
    plain = run("access", TODAY, ACCESS=str(tmp_path / "access.shp"))
    assert "GeoPackage" in refusal("maplayout", {"ASSIGNMENT": plain["ACCESS"]}, OUTPUT="TEMPORARY_OUTPUT")


def test_on_a_worker_thread_its_layers_load_as_one_styled_group():
    project = QgsProject.instance()
    project.clear()
    outputs = dict.fromkeys(("ACCESS", "SUPPLY", "DISTRICTS"), "TEMPORARY_OUTPUT")
    _, log = on_worker_thread("access", {**TODAY, "PLAN_NAME": "Clinics"}, outputs)
    (group,) = project.layerTreeRoot().findGroups()
    assert group.name() == "Clinics: 903 for each 1,000" and not log.warnings
    assert [tag(node.layer(), "role") for node in group.findLayers()] == ["FACILITIES", "ASSIGNMENT", "DISTRICTS"]
    assert "for each 1,000 people" in page_text({})
    project.clear()
