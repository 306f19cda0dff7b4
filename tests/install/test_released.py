"""What users stored with release 1.1.0. The files and the figures are that release's own: change none of them."""

import csv
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtGui import QImage

from cmclp.bridge.files import EXAMPLES
from cmclp.ui.tags import newest_plan
from helpers import EXAMPLE, run

HERE = Path(__file__).parent


@pytest.fixture
def stored(qgis, tmp_path):
    """The example's plans for a budget and for closures, and its cost table."""
    with zipfile.ZipFile(HERE / "released_1_1.zip") as archive:
        archive.extractall(tmp_path)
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


@pytest.mark.parametrize(("plan", "own_role"), [("budget", "DISTRICTS"), ("closures", "CLOSED")])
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
