"""A plan is opened again from its layers, changed by hand, and saved as an ordinary plan."""

import math
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProject, QgsVectorLayer
from stored import finished, reopen

from cmclp.bridge.files import EXAMPLES
from cmclp.processing_provider.stored_runs.record import stored_run
from cmclp.processing_provider.stored_runs.reopening import Reopening
from cmclp.processing_provider.stored_runs.saving import Saving, Version
from cmclp.ui.example import MONEY
from cmclp.ui.tags import newest_plan, tag
from helpers import EXAMPLE, Results, mentions, run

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
    "solve": {"DECAY": 1, "DISTRICT_MIN_PERCENT": 20},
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
    assert mentions(report, "made by hand", "than the search") and "no plan" not in report.lower()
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
