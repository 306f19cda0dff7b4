"""One set of facilities for several demand fields, and for barriers that hold only sometimes."""

import itertools

import numpy as np
import pytest
from qgis.core import QgsLayoutItemLabel, QgsLayoutItemMap, QgsProject
from terrains import WALK, centre, raster_writer

from cmclp.bridge.files import EXAMPLES
from cmclp.ui.maps.digest import Digest
from cmclp.ui.maps.views import Views
from cmclp.ui.page.content import PLAN, page_content
from cmclp.ui.page.layout import PAGES, build_layout
from helpers import EXAMPLE, SINKS, layer, mentions, refusal, run, sites, square, table
from threads import on_worker_thread

TABLE = {"SCENARIOS": "memory:"}


def people(*rows):
    """Each row has a place along the line, today's amount and a later one."""
    points = [((500_000 + x, 0), now, later) for x, now, later in rows]
    made = layer("Point", "now:double later:double", points, name="people")
    return {"DEMAND": made, "DEMAND_WEIGHT": "now", "SCENARIO_WEIGHTS": ["later"], "CUTOFF": 100, "TRAVEL": 1, **TABLE}


GROWING = {**people((0, 70, 0), (1000, 25, 30), (2000, 5, 70)), **sites("A@0 B@1000 C@2000"), "NEW_FACILITIES": 1}


def across(*places, name="flood"):
    """Lines across the road, each at an x or with the name of its scenario."""
    rows = [each if isinstance(each, tuple) else (each, None) for each in places]
    lines = [(f"LINESTRING({500_000 + x} -900, {500_000 + x} 900)", scenario) for x, scenario in rows]
    return layer("LineString", "event:string", lines, name=name)


ROAD = {
    **people((0, 10, 10), (400, 20, 20), (800, 30, 30), (1200, 40, 40)),
    "SCENARIO_WEIGHTS": None,
    "TRAVEL": 2,
    "CUTOFF": 2000,
}


def on_a_road(**more):
    return {**ROAD, "NETWORK": layer("LineString", "", [("LINESTRING(499900 0, 501300 0)",)]), **more}


def shares(results, field="pct"):
    return pytest.approx(results.column("SCENARIOS", field))


@pytest.mark.parametrize("rule, site, percents, figure", [(0, "C", [5, 70], 37.5), (1, "B", [25, 30], 25)])
def test_the_rule_chooses_between_the_mean_and_the_worst_case(rule, site, percents, figure):
    results = run("solve", GROWING, SCENARIO_RULE=rule)
    assert results.column("FACILITIES", "site_id") == [site]
    assert results.column("SCENARIOS", "scenario") == ["As given", "later"]
    assert shares(results) == percents and shares(results, "pct_alone") == [70, 70]
    assert [results[name] for name in ("SCENARIO_PERCENT", "SCENARIO_BOUND")] == pytest.approx([figure, figure])
    assert (results["COVERED_PERCENT"], results["GAP_PERCENT"]) == (percents[0], 0)
    assert sum(results.column("ASSIGNMENT", "cov_worst")) == percents[1]
    assert "no plan can cover more" not in results.log and "Across 2 scenarios" in results.log
    assert not results.warnings


def test_plans_and_their_rivals_for_one_scenario_are_those_that_enumeration_finds():
    rng = np.random.default_rng(5)
    for rule in (0, 1, 0, 1):
        places, weights, candidates = rng.integers(0, 900, 14), rng.integers(1, 60, (2, 14)), rng.integers(0, 900, 7)
        parameters = {
            **people(*zip(places.tolist(), *weights.tolist())),
            **sites(" ".join(f"S{number}@{x}" for number, x in enumerate(candidates))),
        }
        results = run("solve", parameters, NEW_FACILITIES=3, SCENARIO_RULE=rule, MUST_OPEN="id = 'S0'")
        in_reach = np.abs(places[:, None] - candidates) <= 100
        plans = [[0, *others] for others in itertools.combinations(range(1, 7), 2)]
        percents = np.array([100 * weights @ in_reach[:, plan].any(axis=1) / weights.sum(axis=1) for plan in plans])
        assert results["SCENARIO_PERCENT"] == pytest.approx((percents.min if rule else percents.mean)(axis=1).max())
        assert shares(results, "pct_alone") == percents.max(axis=0).tolist()


@pytest.mark.parametrize("algorithm, more", [("fewest", {}), ("invest", {"SIZES": ["any", 500, 10]})])
def test_a_target_is_met_in_every_scenario_and_compared_at_the_same_means(algorithm, more, tmp_path):
    report = tmp_path / "report.html"
    parameters = {**GROWING, **more, "NEW_FACILITIES": None}
    results = run(algorithm, parameters, TARGET_PERCENT=60, REPORT=str(report))
    assert results["TARGET_MET"] and results.column("FACILITIES", "site_id") == ["A", "C"]
    assert shares(results) == [75, 70] and shares(results, "pct_alone") == [95, 100]
    assert mentions(report.read_text(encoding="utf-8"), "is met in every scenario", "30 more", "95.0%")
    missed = run(algorithm, parameters, TARGET_PERCENT=60, NEVER_OPEN="id = 'C'")
    assert not missed["TARGET_MET"] and mentions(missed.warnings, "out of reach", "30.0%", "“later”")


def test_the_facility_that_closes_is_the_one_that_the_scenarios_need_least():
    parameters = {**people((0, 70, 0), (1000, 25, 30), (2000, 5, 70)), **sites("A@0 B@1000 C@2000", "EXISTING")}
    results = run("reorganise", parameters, CLOSE_FACILITIES=1, CLOSED="memory:")
    assert results.column("CLOSED", "site_id") == ["B"] and shares(results, "pct_alone") == [95, 100]


@pytest.mark.parametrize("allocation, percents", [(0, [70, 70, 50]), (1, [100, 100, 80]), (2, [100, 100, 50])])
def test_an_evaluation_allocates_each_scenario_by_its_own_rule(allocation, percents):
    rows = [(0, 10, "W"), (400, 20, "W"), (800, 30, "W"), (1200, 40, "E")]
    demand = layer("Point", "now:double home:string", [((500_000 + x, 0), *rest) for x, *rest in rows])
    parameters = on_a_road(
        DEMAND=demand,
        **sites("W@0/30 E@1200/40", "EXISTING"),
        SCENARIO_BARRIERS=across((1000, "east"), (200, "west"), (600, "west")),
        SCENARIO_NAME="event",
        ALLOCATION=allocation,
        DEMAND_SITE="home" if allocation == 2 else None,
    )
    results = run("evaluate", parameters)
    assert results.column("SCENARIOS", "scenario") == ["As given", "east", "west"]
    separate = [
        run("evaluate", parameters, SCENARIO_BARRIERS=None, SCENARIO_NAME=None, BARRIERS=barriers)["COVERED_PERCENT"]
        for barriers in (None, across(1000), across(200, 600))
    ]
    assert separate == percents
    assert shares(results) == separate and shares(results, "pct_alone") == separate
    assert results["SCENARIO_PERCENT"] == pytest.approx(np.mean(separate))
    assert results["SCENARIO_BOUND"] >= results["SCENARIO_PERCENT"] - 1e-9


def test_a_scenarios_barriers_add_to_the_permanent_ones_and_the_roads_are_read_once():
    parameters = on_a_road(**sites("M@600", "EXISTING"), BARRIERS=across(200), SCENARIO_BARRIERS=across(1000))
    results = run("evaluate", parameters, SCENARIO_WEIGHTS="later")
    assert results.column("SCENARIOS", "scenario") == ["As given", "later", "flood"]
    assert shares(results) == [90, 90, 50] and results.log.count("The network has") == 1
    assert results.column("ASSIGNMENT", "cov_worst") == [0, 20, 30, 0]
    assert mentions(run("evaluate", parameters, SCENARIO_BARRIERS=across(9000)).warnings, "“flood”", "change no trip")


@pytest.mark.parametrize("flood, covered", [("line", [1, 1, 1]), ("area", [1, 0, 0]), ("site", [0, 0, 0])])
def test_on_terrain_a_road_bridges_a_line_but_a_flooded_area_cuts_off_roads_and_people(flood, covered, tmp_path):
    shapes = {
        "line": ("LineString", "LINESTRING(500450 1100, 500450 600)"),
        "area": ("Polygon", square(500_410, 650, 380)),
        "site": ("Polygon", square(500_010, 810, 80)),
    }
    kind, shape = shapes[flood]
    parameters = {
        "DEMAND": layer("Point", "", [(centre(1, column),) for column in (2, 5, 9)]),
        "EXISTING": layer("Point", "", [(centre(1, 0),)]),
        "TRAVEL": 4,
        "CUTOFF": 60,
        "FRICTION": raster_writer(tmp_path)(np.full((3, 10), WALK)),
        "NETWORK": layer("LineString", "", [("LINESTRING(500050 850, 500950 850)",)]),
        "DEFAULT_SPEED": 20,
        "SCENARIO_BARRIERS": layer(kind, "", [(shape,)]),
    }
    results = run("evaluate", parameters)
    assert results.column("ASSIGNMENT", "covered") == [1, 1, 1]
    assert results.column("ASSIGNMENT", "cov_worst") == covered


@pytest.mark.parametrize(
    "more, words",
    [
        (lambda: people((0, 1, None), (9, 1, None)), ["“people”", "“later”", "empty"]),
        (lambda: people((0, 1, 5), (9, 1, -2)), ["“people”", "“later”", "feature 2", "negative"]),
        (lambda: {"SCENARIO_WEIGHTS": ["latter"]}, ["“latter”", "SCENARIO_WEIGHTS", "“later”"]),
        (lambda: {"SCENARIO_BARRIERS": across(5)}, ["SCENARIO_BARRIERS", "straight line", "along roads"]),
        (
            lambda: {"SCENARIO_BARRIERS": across(5), "TRAVEL": 3, "COST_TABLE": table("a:int", [(1,)])},
            ["SCENARIO_BARRIERS", "cost table"],
        ),
        (
            lambda: on_a_road(SCENARIO_BARRIERS=across((5, "a"), (9, " ")), SCENARIO_NAME="event"),
            ["“flood”", "“event”", "feature 2", "no scenario"],
        ),
        (
            lambda: on_a_road(SCENARIO_BARRIERS=layer("Polygon", "", [(square(499_000, -2000, 4000),)], name="sea")),
            ["“sea”", "no way at all"],
        ),
    ],
)
def test_scenarios_that_cannot_be_used_are_refused(more, words):
    assert mentions(refusal("solve", {**GROWING, **more()}), *words)


def test_some_empty_amounts_and_a_repeated_field_are_told():
    results = run("solve", {**GROWING, **people((0, None, 8), (1000, 3, None))}, SCENARIO_WEIGHTS="later;now")
    assert results.column("SCENARIOS", "demand") == [3, 8]
    assert mentions(results.warnings, "“later” (SCENARIO_WEIGHTS) is empty for feature 2", "counts once")


def test_a_run_without_scenarios_is_its_only_one():
    results = run("solve", GROWING, SCENARIO_WEIGHTS=[])
    assert shares(results) == [70] and results["SCENARIO_PERCENT"] == results["SCENARIO_BOUND"] == 70
    assert "cov_worst" not in results.layer("ASSIGNMENT").fields().names() and "scenario" not in results.log


def test_the_example_in_the_toolbox_gives_a_table_a_report_and_a_page_of_the_flood(tmp_path):
    parameters = {
        **EXAMPLE,
        "TRAVEL": 2,
        "NETWORK": str(EXAMPLES / "roads.geojson"),
        "SCENARIO_BARRIERS": str(EXAMPLES / "flood.geojson"),
        "SCENARIO_NAME": "name",
        "TIME_LIMIT": 0.5,
        "REPORT": str(tmp_path / "report.html"),
    }
    outputs = dict.fromkeys([*SINKS[:2], "SCENARIOS"], str(tmp_path / "plan.gpkg"))
    results, log = on_worker_thread("solve", parameters, outputs)
    assert not log.warnings
    loaded = {each.source(): each for each in QgsProject.instance().mapLayers().values()}
    layers = {role: loaded[results[role]] for role in outputs}
    rows = list(layers.pop("SCENARIOS").getFeatures())
    assert [row["scenario"] for row in rows] == ["As given", "Flood"]
    assert rows[1]["pct"] < rows[0]["pct"] and all(row["pct_alone"] >= row["pct"] for row in rows)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert mentions(report, "a plan for it alone", "In the scenario “Flood”", "Cut off in the", "Barriers of the")

    content = page_content(PLAN, Digest(layers), Views(layers, []), "", "")
    layout = build_layout(QgsProject.instance(), content, PAGES[0], 0)
    text = " ".join(item.text() for item in layout.items() if isinstance(item, QgsLayoutItemLabel))
    assert mentions(text, f"{rows[1]['pct']:.1f}% ({rows[1]['pct_alone']:.1f}%)", "Cut off", "across the scenarios")
    assert sum(isinstance(item, QgsLayoutItemMap) for item in layout.items()) == 3
