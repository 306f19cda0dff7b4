"""The dialog, built off the screen. What it does on the desktop is played in tests/install."""

import re
import sys

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QLabel, QPushButton

from cmclp.bridge.compat import algorithm_window_class, widget_wrappers
from cmclp.bridge.declarations import Placement, section_titles
from cmclp.bridge.files import EXAMPLES, ROOT
from cmclp.bridge.units import KILOMETRES, MINUTES
from cmclp.processing_provider.provider import ALGORITHMS
from cmclp.ui.dialog.opening import filled_in_dialog
from cmclp.ui.example import load_example
from cmclp.ui.tags import set_tags
from helpers import layer, mentions, run, table

STRAIGHT, ROADS, TERRAIN, TRANSIT = 0, 2, 4, 5
MOST_FIELDS_AT_FIRST = 12


class User:
    """Works a dialog's widgets one at a time."""

    def __init__(self, dialog):
        self.dialog = dialog
        self.wrappers = widget_wrappers(dialog)
        self.context = QgsProcessingContext()
        self.context.setProject(QgsProject.instance())

    def sets(self, **values):
        for name, value in values.items():
            self.wrappers[name].setParameterValue(value, self.context)
        return self

    def sees(self, name):
        return self.wrappers[name].wrappedWidget().isVisibleTo(self.dialog)

    def limit(self):
        box = self.wrappers["CUTOFF"].wrappedWidget()
        return f"{box.value():g}{box.suffix()}"

    def layer_name(self, name):
        return self.wrappers[name].wrappedWidget().findChild(QComboBox).currentText().split(" [")[0]

    def message(self):
        item = self.dialog.messageBar().currentItem()
        return item.text() if item else ""

    def texts(self):
        return [label.text() for label in self.dialog.findChildren(QLabel) if label.isVisibleTo(self.dialog)]

    def parameters(self):
        return self.dialog.mainWidget().createProcessingParameters()


@pytest.fixture
def opened(_clean_project):
    dialogs = []

    def open_(name, parameters=None, standard=False):
        if standard:
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"cmclp:{name}")
            dialogs.append(algorithm_window_class()(algorithm))
        else:
            dialogs.append(filled_in_dialog(f"cmclp:{name}", parameters or {}, None))
            assert type(dialogs[-1]).__name__ == "SectionedDialog"
        return User(dialogs[-1])

    yield open_
    for dialog in dialogs:
        sip.delete(dialog)


@pytest.fixture
def example():
    return load_example(QgsProject.instance())[1]


def add(*layers):
    """From the bottom of the layer panel to its top."""
    for each in layers:
        QgsProject.instance().layerTreeRoot().insertLayer(0, QgsProject.instance().addMapLayer(each, False))


def named(name):
    return QgsProject.instance().mapLayersByName(name)[0].id()


@pytest.mark.parametrize("kind", ALGORITHMS)
def test_every_parameter_is_in_a_section_and_few_show_at_first(kind, opened):
    user = opened(kind().name())
    algorithm = user.dialog.algorithm()
    for definition in algorithm.parameterDefinitions():
        placement = Placement.of(definition)
        assert placement.section in section_titles()
        assert definition.isDestination() <= (placement.section == "outputs")
        assert all(algorithm.parameterDefinition(name) for condition in placement.conditions for name in condition)
        assert definition.name() == "GTFS" or user.dialog.isAncestorOf(user.wrappers[definition.name()].wrappedWidget())

    user.dialog.show()  # a fold hides its contents only now
    shown = list(filter(user.sees, user.wrappers))
    assert len(shown) <= MOST_FIELDS_AT_FIRST
    sections = {f"cmclp_{Placement.of(user.wrappers[name].parameterDefinition()).section}" for name in shown}
    unfolded = [box for box in user.dialog.findChildren(QGroupBox) if type(box) is QGroupBox]
    assert {box.objectName() for box in unfolded if box.isVisibleTo(user.dialog)} == sections


def test_a_kind_of_travel_unfolds_its_own_inputs_and_no_others(opened):
    user = opened("solve").sets(TRAVEL=TERRAIN)
    user.dialog.show()
    assert user.sees("LANDCOVER") and not user.sees("SCENARIO_BARRIERS")


def test_a_dialog_that_is_filled_in_keeps_its_timetables(opened, example, tmp_path):
    feeds = [str(EXAMPLES / "gtfs"), str(tmp_path / "trains.zip")]
    user = opened("solve", {**example, "TRAVEL": TRANSIT, "GTFS": feeds})
    assert user.parameters()["GTFS"] == feeds
    assert user.sets(TRAVEL=STRAIGHT).parameters()["GTFS"] is None
    user.sets(TRAVEL=TRANSIT)
    next(button for button in user.dialog.findChildren(QPushButton) if button.text() == "Remove").click()
    assert user.parameters()["GTFS"] == feeds[:1]


def test_where_ours_cannot_be_built_the_standard_dialog_is_used(monkeypatch):
    monkeypatch.setitem(sys.modules, "cmclp.ui.dialog.window", None)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("cmclp:solve")
    assert algorithm.createCustomParametersWidget(None) is None


def test_only_the_module_of_switches_knows_the_insides_of_processing():
    insides = re.compile(r"processing\.gui|mainWidget\(\)\.(?!findChild)|AlgorithmDialogBase|AlgorithmWidgetBase")
    files = [
        file for folder in ("bridge", "ui", "panel", "processing_provider") for file in (ROOT / folder).rglob("*.py")
    ]
    assert [file.name for file in files if insides.search(file.read_text(encoding="utf-8"))] == ["compat.py"]


def test_scripts_get_no_guesses():
    people = layer("Point", "population:double", [((0, 0), 9.0)])
    assert run("solve", {"DEMAND": people, "CUTOFF": 1, "NEW_FACILITIES": 1})["TOTAL_DEMAND"] == 1


def test_what_is_hidden_does_not_reach_the_run_and_comes_back_when_shown(opened, example):
    user = opened("solve", example)
    user.sets(TRAVEL=ROADS, NETWORK=named("Roads"), TOLERANCE=5, FOLLOW_ROUTES=True)
    assert user.sees("NETWORK")
    user.sets(TRAVEL=STRAIGHT)
    assert not user.sees("NETWORK")
    assert [user.parameters()[name] for name in ("NETWORK", "TOLERANCE", "FOLLOW_ROUTES")] == [None] * 3
    results = run("solve", user.parameters())
    assert results["TOTAL_DEMAND"] == 30_997 and not results.warnings
    assert user.sets(TRAVEL=ROADS).parameters()["TOLERANCE"] == 5


def test_the_standard_dialog_leaves_out_nothing_that_it_shows(opened, example):
    user = opened("solve", standard=True).sets(TRAVEL=STRAIGHT, NETWORK=named("Roads"))
    assert user.parameters()["NETWORK"] == named("Roads")


def test_from_the_standard_dialog_a_run_without_amounts_and_capacities_is_told(opened, example):
    layers = {name: example[name] for name in ("DEMAND", "CANDIDATES", "EXISTING")}
    results = run("solve", opened("solve", standard=True).sets(**layers).parameters(), TIME_LIMIT=0.2)
    assert results["TOTAL_DEMAND"] == 248 and mentions(results.warnings, "“people”", "“capacity”")


def test_a_recalled_run_is_filled_in_exactly(opened, example):
    stored = {**example, "DEMAND_WEIGHT": None, "EXISTING_CAPACITY": None, "UNIT": MINUTES, "CUTOFF": 1000, "SEED": 7}
    user = opened("solve", stored)
    assert {name: user.parameters()[name] or None for name in stored} == stored
    assert "Set: Random seed" in user.texts() and not user.message()


def test_a_limit_that_was_only_suggested_follows_its_unit(opened):
    user = opened("solve")
    assert user.limit() == "1000 m"
    assert user.sets(TRAVEL=TERRAIN).limit() == "60 min"
    assert user.sets(TRAVEL=ROADS).limit() == "1000 m"
    assert user.sets(UNIT=KILOMETRES).limit() == "1 km" and not user.message()
    assert opened("solve", {"TRAVEL": TERRAIN}).limit() == "60 min"


def test_a_limit_typed_before_its_unit_is_chosen_stays(opened):
    assert opened("solve").sets(CUTOFF=3, UNIT=KILOMETRES).limit() == "3 km"
    assert opened("solve").sets(CUTOFF=120, TRAVEL=TERRAIN).limit() == "120 min"


def test_a_limit_that_cannot_be_minutes_gives_way_aloud_and_comes_back(opened):
    user = opened("solve").sets(CUTOFF=5000, TRAVEL=TERRAIN)
    assert user.limit() == "60 min" and mentions(user.message(), "60 min", "5,000 m")
    assert user.sets(TRAVEL=STRAIGHT).limit() == "5000 m"


def test_no_limit_stays_no_limit(opened, example):
    assert opened("median").sets(TRAVEL=TERRAIN).parameters()["CUTOFF"] is None


def test_the_examples_layers_and_fields_are_preselected(opened, example):
    user = opened("evaluate")
    assert [user.layer_name("DEMAND"), user.layer_name("EXISTING")] == ["Villages", "Existing clinics"]
    assert [user.parameters()[name] for name in ("DEMAND_WEIGHT", "EXISTING_CAPACITY")] == ["people", "capacity"]
    assert opened("costtable").layer_name("DEMAND") == "Villages"


def test_tables_lines_and_results_are_not_taken_for_places(opened):
    result = layer("Point", "weight:double", [], name="A result")
    set_tags(result, {"role": "ASSIGNMENT"})
    homes, schools = (layer("Point", "", [], name=name) for name in ("Homes", "Schools"))
    add(schools, homes, layer("LineString", "", [], name="A road"), result, table("people:double", []))
    user = opened("evaluate")
    assert [user.layer_name("DEMAND"), user.layer_name("EXISTING")] == ["Homes", "Schools"]


def test_with_no_layer_that_can_serve_none_is_chosen_but_a_table_can_be(opened):
    add(table("people:double", []))
    user = opened("evaluate")
    assert [user.layer_name("DEMAND"), user.layer_name("EXISTING")] == ["", ""]
    assert user.sets(DEMAND=named("costs"), EXISTING=named("costs")).parameters()["DEMAND_WEIGHT"] == "people"
