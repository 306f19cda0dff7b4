"""What users stored with releases 1.0.0 and 1.1.0. The files and figures are those releases' own: change none."""

import csv
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtGui import QImage
from stored import reopen

from cmclp.bridge.files import EXAMPLES
from cmclp.processing_provider.stored_runs.asking import InputSearch, run_of
from cmclp.processing_provider.stored_runs.reopening import Reopening
from cmclp.processing_provider.stored_runs.saving import Saving, Version
from cmclp.ui.example import MONEY
from cmclp.ui.tags import newest_plan, tag
from helpers import EXAMPLE, mentions, run

HERE = Path(__file__).parent


@pytest.fixture
def stored(qgis, tmp_path):
    """Of 1.1.0: the example's plans for a budget and for closures, its cost table (which is also that of 1.0.0), and
    in "project" a saved project of shapefiles. In "first", plans of 1.0.0 as a GeoPackage and as bare shapefiles.
    """
    for name, folder in (("1_1", ""), ("1_1_project", "project"), ("1_0", "first")):
        with zipfile.ZipFile(HERE / f"released_{name}.zip") as archive:
            archive.extractall(tmp_path / folder)
    yield tmp_path
    QgsProject.instance().clear()


def layers_of(package):
    found = QgsProviderRegistry.instance().querySublayers(str(package))
    return [QgsVectorLayer(each.uri(), each.name()) for each in found if each.name() != "layer_styles"]


def by_role(package):
    QgsProject.instance().clear()
    QgsProject.instance().addMapLayers(layers_of(package))
    return {role: layer.source() for role, layer in newest_plan(QgsProject.instance()).items()}


def test_a_model_of_four_steps_gives_the_same_coverage(profile, tmp_path):
    layers = {name: EXAMPLES / f"{name}.geojson" for name in ("villages", "candidates", "clinics")}
    steps = {"Facilities": "budget", "Closed": "closures", "Changes": "compare"}
    # Later versions of QGIS name a model's outputs without the step.
    outputs = {key: tmp_path / f"{name}.csv" for name in steps for key in (f"{steps[name]}:{name}", name.lower())}
    profile.run(str(HERE / "released_1_1.model3"), {**layers, **outputs})

    def total(table, field):
        return sum(float(row[field] or 0) for row in csv.DictReader((tmp_path / table).read_text().splitlines()))

    assert [total("Facilities.csv", "load"), total("Facilities.csv", "price")] == [29_823, 585]
    assert [total("Changes.csv", "cov_a"), total("Changes.csv", "cov_b")] == [21_980, 29_823]
    assert len((tmp_path / "Closed.csv").read_text().splitlines()) == 3


def test_its_plans_are_compared_as_before(stored):
    plans = {"A": by_role(stored / "closures.gpkg"), "B": by_role(stored / "budget.gpkg")}
    given = {f"{role}_{side}": plans[side][role] for side in plans for role in ("ASSIGNMENT", "FACILITIES")}
    results = run("compare", given, CHANGES="memory:", REPORT=str(stored / "report.html"))
    assert (results["GAINED"], results["LOST"], results.warnings) == (7873, 30, "")


@pytest.mark.parametrize(
    ("plan", "own_role"), [("budget", "DISTRICTS"), ("closures", "CLOSED"), ("first/plan", "LINES")]
)
def test_its_plans_open_in_their_styles_and_print(plan, own_role, stored):
    roles = by_role(stored / f"{plan}.gpkg")
    assert {"FACILITIES", "ASSIGNMENT", own_role} <= roles.keys()
    assert newest_plan(QgsProject.instance())["ASSIGNMENT"].renderer().type() != "singleSymbol"
    results = run("maplayout", roles, DPI=50, OUTPUT=str(stored / "page.png"))
    picture = QImage(results["OUTPUT"]).scaled(60, 60)
    assert len({picture.pixel(x, y) for x in range(60) for y in range(60)}) > 20 and not results.warnings


def test_its_cost_table_gives_the_same_coverage(stored):
    results = run("solve", EXAMPLE, TRAVEL=3, COST_TABLE=str(stored / "costs.csv"))
    assert (results["COVERED_DEMAND"], results.warnings) == (30_023, "")


def test_a_saved_project_keeps_its_groups_and_prints_its_newest_plan(stored):
    project = QgsProject.instance()
    assert project.read(str(stored / "project" / "project.qgs"))
    groups = [group.name() for group in project.layerTreeRoot().findGroups()]
    assert groups == [
        "Comparison 1: 7,600 gained, 0 lost",
        "Plan 2: 3 new, 96.9% served",
        "Plan 1: today, 72.3% served",
    ]
    assert all(layer.isValid() and tag(layer, "role") for layer in project.mapLayers().values())
    assert not run("maplayout", newest_plan(project), DPI=30, OUTPUT=str(stored / "page.png")).warnings


def test_shapefiles_of_both_releases_are_compared_and_serve_as_inputs(stored):
    plans = {"ASSIGNMENT_A": stored / "first" / "assignment.shp", "ASSIGNMENT_B": stored / "project" / "assignment.shp"}
    results = run("compare", {name: str(path) for name, path in plans.items()}, CHANGES="memory:")
    assert results["GAINED"] - results["LOST"] == 30_023 - 26_697
    built = {"EXISTING": str(stored / "project" / "facilities.shp"), "EXISTING_ID": "site_id"}
    assert run("evaluate", {**EXAMPLE, **built})["COVERED_DEMAND"] == 30_023


def test_a_new_run_writes_over_an_old_plan_and_then_remembers(stored):
    package = str(stored / "first" / "plan.gpkg")
    run("solve", EXAMPLE, **dict.fromkeys(("FACILITIES", "ASSIGNMENT", "LINES", "COVERAGE"), package))
    assert len(layers_of(package)) == 4 and reopen(layers_of(package)[-1]).plan.covered == 30_023


@pytest.mark.parametrize(
    ("source", "algorithm", "more", "covered"),
    [
        ("budget.gpkg|layername=assignment", "invest", {**MONEY, "BUDGET": 585}, 29_823),
        ("closures.gpkg|layername=facilities", "reorganise", {}, 21_980),
        ("first/plan.gpkg|layername=lines", "solve", {}, 30_023),
        ("first/facilities.shp", "solve", {"NEW_FACILITIES": 1}, 26_697),
    ],
)
def test_its_plans_ask_for_their_inputs_and_can_then_be_adjusted(source, algorithm, more, covered, stored):
    project = QgsProject.instance()
    made_out = run_of(QgsVectorLayer(str(stored / source)), project)
    filled, notes = InputSearch(made_out, project).run_now()
    assert made_out.algorithm == f"cmclp:{algorithm}" and mentions(notes[0], "Choose the inputs")
    assert filled.get("CUTOFF") == (None if source.endswith(".shp") else 3)

    given = {**EXAMPLE, **made_out.parameters, **more}
    reopened = Reopening(made_out, project, given).run_now()
    assert reopened.plan.covered == pytest.approx(covered, rel=0.005) and reopened.bound is None
    assert reopened.plan.spent(reopened.problem) == more.get("BUDGET", 0)
    assert (reopened.plan.sizes >= 0).sum() == (4 if algorithm == "invest" else 0)
    assert "not the inputs" in Reopening(made_out, project, {**given, "CUTOFF": 1}).run_now().notes[0]

    Saving(reopened, Version("Kept", reopened.facilities), project).run_now()
    assert reopen(newest_plan(project)["FACILITIES"]).plan.covered == reopened.plan.covered
