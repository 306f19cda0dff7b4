"""Sites that must open, may never open or must close."""

import itertools

import numpy as np
import pytest
from qgis.core import QgsProject

from cmclp.core.travel import thinning
from cmclp.ui.maps.digest import Digest
from helpers import EXAMPLE, SINKS, case, demand, layer, mentions, refusal, run, sites
from threads import on_worker_thread

LINE = case("100@0 80@1000 60@2000 40@3000 20@4000", "A@0 B@1000 C@2000 D@3000", 100, 2, existing="E@4000")
EVERYTHING = {"CLOSED": "memory:", "RULED_OUT": "memory:"}
ARGUMENTS = {
    "solve": {},
    "median": {"SPLIT_DEMAND": True},
    "fewest": {"TARGET_PERCENT": 40},
    "invest": {"BUDGET": 20, "SIZES": ["any", 500, 10]},
}


def new_sites(results):
    return sorted(row["site_id"] for row in results.rows("FACILITIES") if row["kind"] == "new")


@pytest.mark.parametrize("algorithm", ARGUMENTS)
def test_every_siting_algorithm_keeps_the_pins_and_tells_the_change_from_today(algorithm, tmp_path):
    pins = {"MUST_OPEN": "id = 'D'", "NEVER_OPEN": "id = 'A'", "MUST_CLOSE": "id = 'E'"}
    report = tmp_path / "report.html"
    results = run(algorithm, {**LINE, **pins, **EVERYTHING, **ARGUMENTS[algorithm]}, REPORT=str(report))
    assert results.column("ASSIGNMENT", "cov_before") == [0, 0, 0, 0, 20]
    assert new_sites(results) == ["B", "D"]
    assert [results[name] for name in ("COVERED_DEMAND", "BASELINE_DEMAND", "GAIN")] == [120, 20, 100]
    assert results.column("FACILITIES", "pinned") == [None, "must_open"]
    assert sum(results.column("FACILITIES", "step_gain")) == 100
    closed = results.rows("CLOSED")
    assert [(row["site_id"], row["fate"], row["moved_to"], row["lost"]) for row in closed] == [
        ("E", "closed", None, 20)
    ]
    assert results.column("RULED_OUT", "id") == results.column("RULED_OUT", "site_id") == ["A"]
    assert mentions(results.log, "1 must open, 1 may never open, 1 must close", "among plans with these pins")
    text = report.read_text(encoding="utf-8")
    assert mentions(text, "With 2 new facilities and one closed", "Pinned sites", "among plans with these pins")
    assert "could not be made" not in results.warnings and "moved" not in text.lower().split("inputs and")[0][:3000]


def test_the_pinned_plan_is_the_best_of_those_that_keep_the_pins():
    rng = np.random.default_rng(3)
    for _ in range(4):
        weights, people, places = rng.integers(1, 50, 12), rng.integers(0, 900, 12), rng.integers(0, 900, 8)
        text = " ".join(f"{weight}@{x}" for weight, x in zip(weights, people))
        names = [f"S{number}@{x}" for number, x in enumerate(places)]
        parameters = case(text, " ".join(names[2:]), 120, 3, existing=" ".join(names[:2]))
        results = run("solve", parameters, MUST_OPEN="id = 'S2'", NEVER_OPEN="id = 'S3'", MUST_CLOSE="id = 'S0'")
        in_reach = np.abs(people[:, None] - places) <= 120
        plans = ([1, 2, *others] for others in itertools.combinations(range(4, 8), 2))
        assert results["COVERED_DEMAND"] == max(weights @ in_reach[:, plan].any(axis=1) for plan in plans)
        assert results["BASELINE_DEMAND"] == weights @ in_reach[:, :2].any(axis=1)


def test_a_curve_begins_with_the_pinned_sites_and_measures_its_gain_from_today(tmp_path):
    pins = {"MUST_OPEN": "id = 'D'", "NEVER_OPEN": "id = 'A'", "MUST_CLOSE": "id = 'E'"}
    results = run("curve", {**LINE, **pins}, REPORT=str(tmp_path / "curve.html"), CLOSED="memory:")
    assert [(row["site_id"], row["lost"], row["pinned"]) for row in results.rows("CLOSED")] == [("E", 20, "must_close")]
    assert [(row["new_count"], row["covered"], row["sites"]) for row in results.rows("CURVE")] == [
        (1, 40, "D"),
        (2, 120, "B;D"),
    ]
    assert (results["BASELINE_DEMAND"], results["GAIN"]) == (20, 100)
    assert mentions((tmp_path / "curve.html").read_text(encoding="utf-8"), "Pinned sites", "with 2 new facilities")


def test_what_must_close_counts_among_the_closures_and_closes_for_good():
    parameters = case("100@0 5@1000 60@2000 40@3000", "N@3000", 100, 0, existing="E@0 F@1000 G@2000")
    pinned = {**parameters, **EVERYTHING, "MUST_CLOSE": "id = 'G'", "CLOSE_FACILITIES": 1}
    assert run("reorganise", pinned).column("CLOSED", "site_id") == ["G"]
    moved = run("reorganise", pinned, MOVE_FACILITIES=1)
    fates = [(row["site_id"], row["fate"], row["pinned"]) for row in moved.rows("CLOSED")]
    assert fates == [("F", "moved", None), ("G", "closed", "must_close")]
    assert mentions(refusal("reorganise", pinned, CLOSE_FACILITIES=0), "“G”", "MUST_CLOSE", "CLOSE_FACILITIES")
    assert mentions(refusal("reorganise", pinned, MUST_OPEN="true"), "“N”", "MOVE_FACILITIES")


@pytest.mark.parametrize("allocation, covered, today", [(0, 30, 60), (1, 60, 60), (2, 20, 60)])
def test_an_evaluation_gives_the_change_that_a_closure_makes(allocation, covered, today, tmp_path):
    rows = [((500_000 + x, 0), weight, home) for x, weight, home in ((0, 30, "E"), (50, 10, "E"), (100, 20, "F"))]
    parameters = {
        "DEMAND": layer("Point", "w:double home:string", rows),
        "DEMAND_WEIGHT": "w",
        **sites("E@0/40 F@100/30", "EXISTING"),
        "CUTOFF": 200,
        "ALLOCATION": allocation,
        "DEMAND_SITE": "home" if allocation == 2 else None,
    }
    report = tmp_path / "report.html"
    results = run("evaluate", parameters, MUST_CLOSE="id = 'E'", CLOSED="memory:", REPORT=str(report))
    assert (results["COVERED_DEMAND"], results["BASELINE_DEMAND"], results["GAIN"]) == (covered, today, covered - today)
    assert sum(results.column("ASSIGNMENT", "cov_before")) == today
    assert results.column("FACILITIES", "needed") == [20 if allocation == 2 else 60]
    assert results.column("CLOSED", "lost") == [today - covered]
    assert "facilities that stay" in results.log and "Today's 1" not in results.log
    assert mentions(report.read_text(encoding="utf-8"), "With one facility closed", "Who loses")
    nothing_left = run("evaluate", parameters, MUST_CLOSE="true", REPORT=str(report))
    assert nothing_left["GAIN"] == -today and "could not be made" not in nothing_left.warnings


def test_other_budgets_are_those_that_pay_for_the_pins(tmp_path):
    money = {"BUDGET": 20, "SIZES": ["any", 500, 10], "EXPANSIONS": ["wing", 10, 1], "CAPACITY": 10}
    report = tmp_path / "report.html"
    results = run("invest", {**LINE, **money}, NEW_FACILITIES=3, MUST_OPEN="id IN ('C', 'D')", REPORT=str(report))
    assert (new_sites(results), results["SPENT"], results.warnings) == (["C", "D"], 20, "")
    assert mentions(report.read_text(encoding="utf-8"), "another budget", "beside what must open")


@pytest.mark.parametrize(
    "algorithm, more, words",
    [
        ("solve", {"MUST_OPEN": "id = 'B'", "NEVER_OPEN": "id <> 'A'"}, ["“candidate”", "“B”", "NEVER_OPEN"]),
        ("solve", {"MUST_OPEN": "id <> 'A'"}, ["3 features", "NEW_FACILITIES"]),
        ("solve", {"MUST_OPEN": "id = "}, ["“candidate”", "MUST_OPEN", "cannot be read"]),
        ("solve", {"NEVER_OPEN": 'id = "B"'}, ["NEVER_OPEN", "field “B”", "'B'", "“cap”"]),
        ("solve", {"MUST_CLOSE": "to_int(id) > 1"}, ["“existing”", "MUST_CLOSE", "fails for feature “E”"]),
        ("solve", {"MUST_OPEN": "id"}, ["gives “A”", "neither true nor false"]),
        ("solve", {"MUST_OPEN": "3"}, ["gives “3”", "\"id\" IN ('A')"]),
        ("solve", {"MUST_CLOSE": "true", "EXISTING": None}, ["MUST_CLOSE", "EXISTING"]),
        ("solve", {"MUST_OPEN": "id = 'D'", "MIN_SPACING": 1500}, ["“D”", "1,000 m", "“E”", "MIN_SPACING"]),
        ("solve", {"MUST_OPEN": "id = 'D'", "MIN_LOAD": 50}, ["“D”", "at most 40", "MIN_LOAD"]),
        ("invest", {"MUST_OPEN": "id < 'C'", "BUDGET": 15, "SIZES": ["any", 9, 10]}, ["2 features", "20", "BUDGET"]),
        ("reorganise", {"MUST_CLOSE": "true", "EXISTING_KEEP": "keep"}, ["“E”", "EXISTING_KEEP"]),
    ],
)
def test_pins_that_are_wrong_or_contradict_are_refused(algorithm, more, words):
    kept = layer("Point", "id:string keep:string", [((504_000, 0), "E", "yes")], name="existing")
    assert mentions(refusal(algorithm, {**LINE, "EXISTING": kept, **more}), *words)


def test_an_expression_or_a_listed_name_that_matches_nothing_is_told():
    assert mentions(run("solve", LINE, MUST_OPEN="id = 'd'").warnings, "“candidate”", "MUST_OPEN", "no feature")
    assert mentions(run("solve", LINE, NEVER_OPEN="id IN ('A', 'Bee')").warnings, "NEVER_OPEN", "no feature has “Bee”")
    assert not run("solve", LINE, NEVER_OPEN="id IN ('A', 'B')", MUST_OPEN=" ").warnings


@pytest.mark.parametrize("expression", ["$x > 502500", "$id = 4", "regexp_match('xx' || id, 'D')", "flag", "cap > 0"])
def test_expressions_see_shapes_ids_and_fields_of_yes_and_no(expression):
    rows = [
        ((500_000 + 1000 * n, 0), name, "yes" if n == 3 else "no", 1 if n == 3 else None)
        for n, name in enumerate("ABCD")
    ]
    candidates = layer("Point", "id:string flag:string cap:double", rows)
    assert new_sites(run("solve", LINE, CANDIDATES=candidates, MUST_OPEN=expression)) == ["A", "D"]


def test_pinned_sites_survive_thinning_and_those_ruled_out_take_no_place(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_PAIRS_UNTHINNED", 100)
    monkeypatch.setattr(thinning, "THINNED_PAIRS", 100)
    parameters = {**demand(" ".join(f"1@{x}" for x in range(600))), "CUTOFF": 60, "NEW_FACILITIES": 3, "TRAVEL": 1}
    results = run("solve", parameters, MUST_OPEN="id = 'd1'", NEVER_OPEN="$id % 7 <> 1 AND $id > 300")
    assert "thinned" in results.warnings and "d1" in new_sites(results)
    assert all(int(name[1:]) % 7 == 1 or int(name[1:]) <= 300 for name in new_sites(results))
    assert results["COVERED_DEMAND"] == 61 + 2 * 121


def test_the_toolbox_maps_the_pins_and_the_page_names_them():
    pins = {"MUST_OPEN": "name = 'Site 1'", "NEVER_OPEN": "land_price > 60", "MUST_CLOSE": "name = 'Eastgate'"}
    sinks = dict.fromkeys([*SINKS[:2], *EVERYTHING], "TEMPORARY_OUTPUT")
    results, log = on_worker_thread("solve", {**EXAMPLE, **pins, "TIME_LIMIT": 0.5}, sinks)
    layers = {role: QgsProject.instance().mapLayer(results[role]) for role in sinks}
    legend = {item.label() for each in layers.values() for item in each.renderer().legendSymbolItems()}
    assert {"New facility", "Pinned: must open", "Pinned: may never open", "Closed"} <= legend
    digest = Digest(layers)
    assert "3 new facilities and one closed" in digest.finding.title() and "these pins" in digest.proof()
    assert "1 must open" in digest.stored("remarks") and not log.warnings
