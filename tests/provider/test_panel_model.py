"""Adjusting a plan by hand, on cases that are small enough to check by hand. The desktop's test has the widgets."""

import math

import numpy as np
import pytest
from panel_session import Planner
from qgis.core import QgsProject

from cmclp.bridge.files import EXAMPLES
from cmclp.panel import phrases
from cmclp.panel.model import actions, edits
from cmclp.panel.model.saving import version_of
from cmclp.panel.model.versions import FORMAT, SCOPE
from cmclp.processing_provider.stored_runs.saving import Saving
from cmclp.ui.example import MONEY
from cmclp.ui.tags import newest_plan
from helpers import EXAMPLE, Results, case, layer, mentions, run, table

PEOPLE = "100@0 80@1000 60@2000 40@3000 20@4000"
SITES = "A@0 B@1000 C@2000 D@3000 E@4000"


def on_a_line(count=2, existing=None, algorithm="solve", **more):
    return Planner.of_run(algorithm, {**case(PEOPLE, SITES, 100, count, existing), **more})


def do(planner, site_id, key):
    next(each for each in actions.actions_at(planner.session, planner.site(site_id)) if each.key == key).perform()
    return planner.wait()


def test_a_drag_is_followed_and_can_be_given_up_undone_and_redone():
    planner = on_a_line()
    session = planner.session
    held = planner.facility("B")
    for metres, covered in ((1500, 100), (2050, 160), (2950, 140)):
        session.try_out(edits.moved(planner.subject, session.present, held, planner.at(metres)))
        assert planner.wait().covered == covered
    session.give_up_trial()
    assert planner.wait().covered == 180 and not session.history.to_undo
    actions.move(session, held, planner.at(2050))
    figures = planner.wait()
    assert (session.change.gained, session.change.lost) == (60, 80)
    assert [each.value for each in phrases.tiles(planner.subject, session.judge, figures)[:3]] == [
        "−20",
        "140",
        "2 of 2",
    ]
    session.undo()
    assert planner.wait().covered == 180 and session.present.source == "The solver’s plan"
    session.redo()
    assert planner.wait().covered == 160 and not session.present.source


def test_only_the_last_of_many_quick_changes_counts():
    planner = on_a_line()
    for site_id in "CDE":
        actions.add(planner.session, planner.site(site_id))
    planner.session.undo()
    assert planner.wait().covered == 280 and not planner.session.is_behind


def test_figures_are_provisional_until_whole_points_are_settled():
    planner = on_a_line(1, CAPACITY=100)
    seen = []
    planner.session.judged.connect(
        lambda: seen.append(phrases.headline(planner.subject, planner.session.figures).value)
    )
    actions.resize(planner.session, planner.facility("A"), 90)
    planner.wait()
    assert seen == ["≈ 30.0%", "0%"]


@pytest.mark.parametrize(
    ("more", "change", "words"),
    [
        ({}, lambda p: actions.add(p.session, p.site("C")), "New facilities: 3, where 2 may open"),
        ({"MIN_SPACING": 900}, lambda p: actions.move(p.session, p.facility("B"), p.at(300)), "300 m apart"),
        ({"MIN_LOAD": 50}, lambda p: actions.move(p.session, p.facility("B"), p.site("D")), "Site D would serve less"),
        ({"CAPACITY": 100}, lambda p: actions.resize(p.session, p.facility("A"), 150), "less capacity to Site A"),
        ({"NEVER_OPEN": "id = 'C'"}, lambda p: actions.move(p.session, p.facility("B"), p.site("C")), "rules out"),
        ({"MUST_OPEN": "id = 'E'"}, lambda p: actions.close(p.session, p.facility("E")), "requires a facility at"),
        ({"existing": "X@4000"}, lambda p: actions.move(p.session, p.facility("X"), p.at(2000)), "does not move"),
        ({"algorithm": "fewest", "TARGET_PERCENT": 60}, lambda p: do(p, "B", "close"), "33.3%, short of the target"),
        (
            {"algorithm": "invest", "NEW_FACILITIES": None, "BUDGET": 25, "SIZES": ["Post", 100, 10], "CURRENCY": "€"},
            lambda p: actions.add(p.session, p.at(2000)),
            "€5 over the budget",
        ),
        (
            {"DEMAND_DISTRICT": "id", "DISTRICT_MIN_PERCENT": 50, "count": 5},
            lambda p: do(p, "C", "close"),
            "Less than 50% is served in d3",
        ),
        (
            {"algorithm": "reorganise", "existing": "X@0 Y@4000", "CLOSE_FACILITIES": 1, "MOVE_FACILITIES": 0},
            lambda p: do(p, "Y", "open"),
            "closed for good: 0, where 1",
        ),
    ],
)
def test_a_broken_rule_is_told_and_not_prevented(more, change, words):
    planner = on_a_line(**more)
    assert planner.session.figures.broken == []
    change(planner)
    (sentence,) = planner.wait().broken
    assert mentions(sentence, words) and planner.session.present != planner.subject.first and not planner.told


def test_the_rest_is_improved_around_pins_and_what_is_ruled_out():
    planner = on_a_line()
    actions.move(planner.session, planner.facility("A"), planner.at(3990))
    do(planner, "A", "rule_out")
    actions.move(planner.session, planner.facility("B"), planner.site("D"))
    do(planner, "D", "unpin")
    planner.advice.improve(keeps_limits=True)
    assert planner.wait().covered == 100 and planner.names() == ["Site A (moved)", "Site B"]
    planner.advice.improve(keeps_limits=True)
    assert planner.wait().covered == 100 and mentions(planner.told.pop(), "nothing better")


def test_improving_returns_within_the_limits_or_says_why_it_cannot():
    planner = on_a_line()
    do(planner, "E", "open")
    planner.advice.improve(keeps_limits=False)
    assert planner.wait().covered == 200
    planner.advice.improve(keeps_limits=True)
    assert planner.wait().covered == 120 and planner.session.figures.broken == []
    do(planner, "C", "open")
    do(planner, "D", "open")
    planner.advice.improve(keeps_limits=True)
    assert planner.wait().covered == 220 and mentions(planner.told.pop(), "More sites must open (3)", "Take a pin off")


def test_a_change_by_hand_ends_a_search():
    planner = on_a_line()
    do(planner, "A", "close")
    planner.advice.improve(keeps_limits=True)
    assert do(planner, "B", "close").covered == 0 and mentions(planner.told.pop(), "the plan changed")


def test_suggestions_follow_the_plan_and_a_click_names_what_to_replace():
    planner = on_a_line()
    advice = planner.advice
    advice.suggest(True)
    planner.wait()
    assert advice.suggestions.gains.tolist() == [60, 40, 20]
    do(planner, "C", "rule_out")
    do(planner, "B", "pin")
    assert advice.suggestions.sites.tolist() == [planner.site("D"), planner.site("E")]
    planner.session.select(planner.site("D"))
    planner.wait()
    answer = advice.suggestion_for(planner.site("D"))
    assert (answer.gain, answer.swap_gain, answer.replaced) == (40, -60, planner.facility("A"))
    actions.replace_by(planner.session, answer.replaced, answer.site)
    assert planner.wait().covered == 120


def test_a_plan_for_short_trips_is_judged_by_them():
    planner = on_a_line(1, algorithm="median", CUTOFF=None)
    assert phrases.headline(planner.subject, planner.session.figures).value == "1,000 m"
    planner.session.select(planner.site("D"))
    planner.wait()
    assert planner.advice.suggestion_for(planner.site("D")).gain == pytest.approx(400)
    actions.move(planner.session, planner.facility("B"), planner.site("A"))
    assert phrases.tiles(planner.subject, planner.session.judge, planner.wait())[0][::2] == ("+333 m", -1)
    assert planner.session.change.amounts.tolist() == [100, -80, -60, -40, -20] and planner.session.change.kept == 0
    do(planner, "A", "unpin")
    planner.advice.improve(keeps_limits=True)
    assert planner.wait().trip == pytest.approx(1000)


def test_a_provisional_trip_counts_the_detours_past_full_facilities():
    parameters = {**case("100@0 10@900", "A@0 B@1000", 2000, 2), "CAPACITY": 60, "SPLIT_DEMAND": True}
    planner = Planner.of_run("solve", parameters)
    session = planner.session
    first = session.figures.trip
    session.try_out(edits.moved(planner.subject, session.present, planner.facility("B"), planner.at(1001)))
    assert planner.wait().is_provisional and session.figures.trip == pytest.approx(first, abs=1)


def test_a_target_still_comes_before_the_benefit():
    """Without the target, the facility would take the 60 who are near, and have no room for the 100."""
    terms = {"SIZES": ["Post", 100, 10], "DECAY": 1, "TARGET_PERCENT": 60}
    planner = Planner.of_run("invest", {**case("60@0 100@900", "A@0", 1000, None), **terms})
    actions.move(planner.session, planner.facility("A"), planner.at(10))
    assert planner.wait().benefit == pytest.approx(11)
    assert planner.wait().covered == planner.results["COVERED_DEMAND"] == 100 and not planner.session.figures.broken


def test_split_demand_keeps_the_minimum_load_when_the_plan_opens():
    parameters = {**case("100@0 20@1000", "A@0 B@1000", 1000, 2), "MIN_LOAD": 50, "CAPACITY": 100}
    figures = Planner.of_run("solve", {**parameters, "SPLIT_DEMAND": True}).session.figures
    assert sorted(figures.loads.values()) == pytest.approx([50, 70]) and not figures.broken


def test_every_scenario_follows_and_the_search_plans_for_all():
    rows = [(f"POINT({500_000 + 1000 * n} 0)", *each) for n, each in enumerate([(60, 0), (40, 50), (0, 50)])]
    demand = {
        "DEMAND": layer("Point", "day:double night:double", rows, "EPSG:32633"),
        "DEMAND_WEIGHT": "day",
        "DEMAND_ID": None,
    }
    planner = on_a_line(1, **demand, SCENARIO_WEIGHTS=["night"])
    assert planner.names() == ["Site B"] and [each.percent for each in planner.wait().scenarios] == [40, 50]
    actions.move(planner.session, planner.facility("B"), planner.site("A"))
    assert [each.percent for each in do(planner, "A", "unpin").scenarios] == [60, 0]
    assert phrases.tiles(planner.subject, planner.session.judge, planner.wait())[3][::2] == ("30.0%", -1)
    planner.advice.improve(keeps_limits=True)
    assert planner.wait().covered == 40 and planner.names() == ["Site B"]
    planner.advice.step(True)
    assert planner.wait().covered == 60 and not planner.told


def test_alternatives_are_stepped_through_until_none_is_left():
    planner = on_a_line(1)
    seen = []
    for forward in (True, True, False, True, True, True, True):
        planner.advice.step(forward)
        seen.append(planner.wait().covered)
    assert seen == [80, 60, 80, 60, 40, 20, 20] and planner.session.present.source == "Alternative 4"
    assert mentions(planner.told.pop(), "No further plan") and not planner.told


def test_a_cost_table_says_that_it_has_only_its_own_sites():
    rows = [(f"d{n + 1}", site, 1.0) for n, site in enumerate("ABCDE")]
    costs = {"COST_TABLE": table("demand_id:string site_id:string cost:double", rows), "TRAVEL": 3}
    planner = on_a_line(**costs)
    assert not planner.subject.takes_places and mentions(planner.subject.caveats[0], "cost table")
    actions.move(planner.session, planner.facility("B"), planner.site("E"))
    assert planner.wait().covered == 120


def test_versions_and_the_latest_changes_come_back_with_the_project(tmp_path):
    planner = Planner.of_run("solve", {**EXAMPLE, "SPLIT_DEMAND": True, "NEW_FACILITIES": 1})
    session = planner.session
    villages = planner.subject.study.demand_places.drawn
    actions.move(session, planner.facility("Harbour"), planner.place(*villages[0]))
    actions.add(session, planner.place(*villages[100]))
    do(planner, "Site 1", "rule_out")
    session.keep("<b>East</b> & “more”")
    actions.resize(session, planner.facility("Eastgate"), math.inf)
    project = QgsProject.instance()
    assert project.write(str(tmp_path / "meeting.qgz"))
    project.clear()
    assert Planner(planner.layer).session.versions.named == {}
    assert project.read(str(tmp_path / "meeting.qgz"))
    again = Planner(planner.layer)
    assert again.session.versions.named == session.versions.named and again.session.present == session.present
    assert again.wait().covered == planner.wait().covered != session.judge.first.figures.covered

    project.writeEntry(SCOPE, FORMAT, project.readEntry(SCOPE, FORMAT)[0].replace("Harbour", "Gone"))
    Planner(planner.layer).session.keep("Other")
    assert Planner(planner.layer).session.versions.unfit == ["<b>East</b> & “more”"]
    project.writeEntry(SCOPE, FORMAT, "[1, 2")
    assert Planner(planner.layer).session.present == planner.subject.first


ROADS = {"TRAVEL": 2, "NETWORK": str(EXAMPLES / "roads.geojson"), "CUTOFF": 4}
WALKING = {"CUTOFF": 50, "UNIT": None}
TERRAIN = {"TRAVEL": 4, "LANDCOVER": str(EXAMPLES / "landcover.asc"), "SPEED_TABLE": str(EXAMPLES / "speeds.csv")}
TRANSIT = {"TRAVEL": 5, "GTFS": [str(EXAMPLES / "gtfs")], "WINDOW": 5}
SPLIT = {"SPLIT_DEMAND": True}
RUNS = {
    "whole": ("solve", {}),
    "roads": ("solve", {**ROADS, **SPLIT, "DECAY": 1}),
    "terrain": ("fewest", {**TERRAIN, **WALKING, **SPLIT, "TARGET_PERCENT": 70}),
    "transit": ("reorganise", {**TRANSIT, **WALKING, **SPLIT, "MOVE_FACILITIES": 1, "CLOSE_FACILITIES": 1}),
    "money": ("invest", {**MONEY, **SPLIT}),
    "flood": ("solve", {**ROADS, **SPLIT, "SCENARIO_BARRIERS": str(EXAMPLES / "flood.geojson")}),
    "trips": ("median", {"CAPACITY": None, "EXISTING_CAPACITY": None, "CUTOFF": None}),
    "nearest": ("evaluate", {"ALLOCATION": 1, "CANDIDATES": None, "CANDIDATE_ID": None}),
}


def change_at_random(planner, rng):
    subject, session = planner.subject, planner.session
    facilities = session.present.facilities
    facility = facilities[rng.integers(len(facilities))]
    free = sorted(set(range(subject.site_count)) - set(session.present.sites))
    spot = planner.place(*(rng.choice(subject.study.demand_places.drawn) + rng.normal(0, 50, 2)))
    spot = int(rng.choice(free)) if free and rng.random() < 0.4 else spot
    options = [each.capacity for each in subject.options(facility.spot)] or [facility.capacity * 1.5]
    rng.choice(
        [
            lambda: actions.move(session, facility, spot),
            lambda: actions.move(session, facility, spot),
            lambda: actions.add(session, spot),
            lambda: actions.close(session, facility),
            lambda: actions.resize(session, facility, float(rng.choice(options))),
        ]
    )()


@pytest.mark.parametrize("name", RUNS)
def test_what_is_shown_is_what_is_saved_and_what_a_fresh_run_finds(name):
    algorithm, more = RUNS[name]
    parameters = {**EXAMPLE, "TIME_LIMIT": 0.2, **more}
    planner = Planner.of_run(algorithm, parameters)
    subject, session = planner.subject, planner.session
    assert session.figures.covered == pytest.approx(planner.results["COVERED_DEMAND"])
    rng = np.random.default_rng(list(RUNS).index(name))
    for _ in range(8):
        change_at_random(planner, rng)
    shown = planner.wait()
    assert not planner.told and not shown.is_provisional

    project = QgsProject.instance()
    results = Saving(subject.reopened, version_of(subject, session.settled, "Mine"), project).run_now()
    saved = Results({**results, **newest_plan(project)})
    assert (saved["COVERED_DEMAND"], saved["MEAN_COST"]) == pytest.approx((shown.covered, shown.trip), rel=1e-9)
    assert saved.get("SPENT", 0) == pytest.approx(shown.spent)
    assert sorted(saved.column("FACILITIES", "load")) == pytest.approx(sorted(shown.loads.values()))
    again = Planner(saved["FACILITIES"]).session.figures
    assert (again.covered, again.spent) == pytest.approx((shown.covered, shown.spent))

    rows = [(row["shape"].asWkt(), row["capacity"]) for row in saved.rows("FACILITIES")]
    sites = layer("Point", "room:double", rows, saved["FACILITIES"].crs().authid())
    kept = {key: value for key, value in parameters.items() if not key.startswith(("CANDIDATE", "EXISTING", "TIME"))}
    given = {**kept, "EXISTING": sites, "EXISTING_CAPACITY": None if name == "trips" else "room", "NEW_FACILITIES": 0}
    fresh = run("median" if name == "trips" else "evaluate", given)
    if shown.scenarios:
        mean = np.mean([each.percent for each in shown.scenarios])
        assert [saved["SCENARIO_PERCENT"], fresh["SCENARIO_PERCENT"]] == pytest.approx([mean, mean])
    assert (fresh["COVERED_DEMAND"], fresh["MEAN_COST"]) == pytest.approx((shown.covered, shown.trip), rel=1e-6)
