"""A plan is opened again from its layers, changed by hand, and saved as an ordinary plan."""

import math
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProject, QgsVectorLayer
from stored import finished, reopen

from cmclp.bridge.files import EXAMPLES
from cmclp.core import InputError
from cmclp.processing_provider.stored_runs import reopening
from cmclp.processing_provider.stored_runs.record import stored_run
from cmclp.processing_provider.stored_runs.reopening import Reopening
from cmclp.processing_provider.stored_runs.saving import Facility, Saving, Version
from cmclp.ui.example import MONEY
from cmclp.ui.tags import newest_plan, tag
from helpers import EXAMPLE, Results, case, mentions, run, table

ROADS = str(EXAMPLES / "roads.geojson")
QUICK = {**EXAMPLE, "TIME_LIMIT": 0.2, "COVERAGE": None, "LINES": None}
MODES = {
    "straight": {},
    "roads": {"TRAVEL": 2, "NETWORK": ROADS, "CUTOFF": 4},
    "terrain": {
        "TRAVEL": 4,
        "LANDCOVER": str(EXAMPLES / "landcover.asc"),
        "SPEED_TABLE": str(EXAMPLES / "speeds.csv"),
        "CUTOFF": 60,
        "UNIT": None,
    },
    "transit": {
        "TRAVEL": 5,
        "GTFS": [str(EXAMPLES / "gtfs")],
        "NETWORK": ROADS,
        "CUTOFF": 45,
        "WINDOW": 5,
        "UNIT": None,
    },
}
QUESTIONS = {
    "solve": {"DECAY": 1, "DISTRICT_MIN_PERCENT": 20, "MUST_OPEN": "$id = 4", "NEVER_OPEN": "$id < 3"},
    "fewest": {"TARGET_PERCENT": 55},
    "invest": MONEY,
    "reorganise": {"MOVE_FACILITIES": 1, "CLOSE_FACILITIES": 1},
    "median": {"SPLIT_DEMAND": False, "CAPACITY": None, "EXISTING_CAPACITY": None},
    "evaluate": {"ALLOCATION": 1},
}


@pytest.fixture
def project():
    return QgsProject.instance()


def saved(reopened, facilities, project, path=None, **more):
    results = Results(Saving(reopened, Version("Mine", facilities, **more), project, path).run_now())
    return Results({**results, **newest_plan(project)})


def moved(reopened):
    """The last facility stands 700 m further east, and the first is larger."""
    first, *others, last = reopened.facilities
    x, y = reopened.study.site_places.drawn[last.site] + [0.007 if reopened.study.ground.degrees else 700, 0]
    return [first._replace(capacity=min(first.capacity, 9000) + 1500), *others, last._replace(site=-1, xy=(x, y))]


def evaluated(results, parameters):
    same_sites = {"EXISTING": results["FACILITIES"], "EXISTING_ID": "site_id", "EXISTING_CAPACITY": "capacity"}
    return run("evaluate", {**parameters, **same_sites, "TIME_LIMIT": None})


@pytest.mark.parametrize("algorithm", QUESTIONS)
def test_every_kind_of_plan_reopens_as_it_was_and_can_be_saved_changed(algorithm, project):
    parameters = {**QUICK, **QUESTIONS[algorithm]}
    results = run(algorithm, parameters)
    reopened = reopen(results["ASSIGNMENT"])
    facility_of = np.zeros(len(reopened.problem.weights), dtype=int)
    facility_of[reopened.plan.demand] = 1 + np.searchsorted(reopened.plan.sites, reopened.plan.site)
    assert facility_of.tolist() == [each or 0 for each in results.column("ASSIGNMENT", "facility")]
    assert (reopened.plan.covered, reopened.notes) == (results["COVERED_DEMAND"], [])
    assert reopened.plan.upper_bound == pytest.approx(results["UPPER_BOUND"])
    assert reopened.today.sum() == pytest.approx(results.get("BASELINE_DEMAND", results["COVERED_DEMAND"]), rel=0.01)
    assert reopened.plan.spent(reopened.problem) == results.get("SPENT", 0)

    mine = saved(reopened, moved(reopened)[:1] + moved(reopened)[2:], project)
    assert mine.column("FACILITIES", "site_id")[-1] == "Added site 1" and len(mine.rows("CLOSED")) >= 1
    assert sum(mine.column("ASSIGNMENT", "cov_before")) == pytest.approx(reopened.today.sum())
    report = Path(mine["REPORT"]).read_text()
    beside = "No search was made" if algorithm == "evaluate" else "than the search"
    assert mentions(report, "made by hand", beside, "Capacities were changed") and "no plan" not in report.lower()
    again = reopen(mine["FACILITIES"])
    assert again.by_hand and (again.bound, again.solver_value) == (reopened.bound, reopened.solver_value)
    assert (again.plan.covered, again.notes) == (mine["COVERED_DEMAND"], [])
    assert [each.capacity for each in again.facilities] == [
        c or math.inf for c in mine.column("FACILITIES", "capacity")
    ]


@pytest.mark.parametrize("mode", MODES)
def test_every_saved_figure_is_that_of_a_fresh_run_on_the_same_sites(mode, project, tmp_path):
    parameters = {**QUICK, **MODES[mode]}
    reopened = finished(Reopening(stored_run(run("solve", parameters)["FACILITIES"]), project))
    path = tmp_path / "mine.gpkg"
    results = finished(Saving(reopened, Version("Mine", moved(reopened)), project, path))
    mine = Results({**results, **newest_plan(project)})
    fresh = evaluated(mine, parameters)
    assert mine["COVERED_DEMAND"] == fresh["COVERED_DEMAND"] and mine["MEAN_COST"] == pytest.approx(fresh["MEAN_COST"])
    for layer, fields in (("FACILITIES", ("load", "points", "unmet")), ("ASSIGNMENT", ("facility", "near_cost"))):
        for field in fields:
            assert mine.column(layer, field) == pytest.approx(fresh.column(layer, field))
    assert tag(mine["FACILITIES"], "name") == "Mine" and path.with_suffix(".html").exists()

    project.clear()
    next_week = reopen(QgsVectorLayer(f"{path}|layername=assignment"))
    assert (next_week.plan.covered, next_week.notes) == (mine["COVERED_DEMAND"], [])


def small_plan(**more):
    parameters = {**case("100@0 80@1000 60@2000 40@3000", "A@10/100 B@1000/100", 300, 1, "E@3000/50 F@2000/60"), **more}
    QgsProject.instance().addMapLayers([parameters[name] for name in ("DEMAND", "CANDIDATES", "EXISTING")])
    return reopen(run("solve", parameters)["FACILITIES"])


def test_a_facility_that_only_shrinks_is_a_change_and_no_step_bears_its_loss(project):
    reopened = small_plan()
    shrunk = [Facility(0, capacity=10), Facility(1)]
    assert [saved(reopened, shrunk, project)[name] for name in ("BASELINE_DEMAND", "GAIN")] == [100, -40]
    mine = saved(reopened, [*shrunk, Facility(2), Facility(3)], project, broken=["One too many."])
    assert mine["GAIN"] == 140 and mine.column("FACILITIES", "step_gain") == [None, None, 100, 80]
    assert mentions(Path(mine["REPORT"]).read_text(), "E from 50 to 10", "One too many.")


def test_a_given_allocation_is_kept_if_it_is_possible(project):
    reopened = small_plan()
    facilities = [Facility(xy=(501_000, 0), name="A"), Facility(0)]
    mine = saved(reopened, facilities, project, allocation=(np.array([1]), np.array([0]), np.array([80.0])))
    assert mine.column("ASSIGNMENT", "site_id") == [None, "Added site 1", None, None]
    with pytest.raises(InputError, match="out of reach"):
        saved(reopened, facilities, project, allocation=(np.array([0]), np.array([0]), np.array([100.0])))


def test_a_plan_with_no_facility_left_is_saved(project):
    mine = saved(small_plan(), [], project)
    assert (mine["COVERED_DEMAND"], len(mine.rows("CLOSED")), reopen(mine["CLOSED"]).plan.covered) == (0, 2, 0)


def test_a_cost_table_has_no_new_places(project):
    costs = project.addMapLayer(table("demand_id:string site_id:string cost:double", [("d1", "A", 1), ("d4", "E", 1)]))
    reopened = small_plan(TRAVEL=3, COST_TABLE=costs)
    assert saved(reopened, [Facility(2)], project)["COVERED_DEMAND"] == 100
    with pytest.raises(InputError, match="cost table"):
        saved(reopened, [Facility(xy=(500_000, 0))], project)


def test_records_give_way_to_the_best_allocation_aloud(project):
    results = run("evaluate", EXAMPLE, ALLOCATION=2, DEMAND_SITE="clinic")
    reopened = reopen(results["FACILITIES"])
    assert reopened.plan.covered == run("evaluate", EXAMPLE)["COVERED_DEMAND"] and "Records" in reopened.notes[0]


def test_saving_replaces_no_file_that_the_user_did_not_name(project, tmp_path):
    for name in ("mine.html", "mine.pdf"):
        (tmp_path / name).write_text("The user's own")
    reopened = small_plan()
    job = Saving(reopened, Version("", reopened.facilities), project, tmp_path / "mine.gpkg", page=True)
    results = job.run_now()
    assert [Path(results[name]).name for name in ("REPORT", "PAGE")] == ["mine 2.html", "mine 2.pdf"]
    assert (tmp_path / "mine.pdf").read_text() == (tmp_path / "mine.html").read_text() and not job.warnings


def test_a_version_is_judged_in_every_scenario_and_its_losses_are_rated(project):
    scenarios = {"SCENARIO_WEIGHTS": ["in_2035"], "SCENARIO_BARRIERS": str(EXAMPLES / "flood.geojson")}
    parameters = {**QUICK, **MODES["roads"], **scenarios, "RATE_LOSSES": True, "SPLIT_DEMAND": True}
    reopened = reopen(run("solve", parameters, ALTERNATIVE_COUNT=1)["FACILITIES"])
    assert reopened.notes == []
    mine = saved(reopened, moved(reopened), project)
    (mine["SCENARIOS"],) = [layer for layer in project.mapLayers().values() if tag(layer, "role") == "SCENARIOS"]
    fresh = evaluated(mine, {**parameters, "SCENARIOS": "memory:"})
    assert mine.column("SCENARIOS", "covered") == pytest.approx(fresh.column("SCENARIOS", "covered"))
    assert mine.column("FACILITIES", "if_lost") == pytest.approx(fresh.column("FACILITIES", "if_lost_2"))


def test_a_plan_of_least_travel_with_too_many_trips_keeps_its_facilities_and_some_candidates(monkeypatch):
    monkeypatch.setattr(reopening, "MEDIAN_PAIRS", 2_000)
    results = run("median", {**QUICK, **QUESTIONS["median"], "CUTOFF": None})
    reopened = reopen(results["FACILITIES"])
    assert reopened.plan.travel == pytest.approx(results["TOTAL_COST"]) and reopened.bound == results["COST_BOUND"]
    assert len(reopened.study.used) < 20 and len(reopened.notes) == 1
