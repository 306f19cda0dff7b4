"""The public interface is pinned in interface.json. Additions pass; a rename, removal or reordering fails."""

import json
import re
import struct
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import QTranslator

import cmclp.core
from cmclp.bridge.files import ROOT
from cmclp.scripts.make_reference import reference
from helpers import SINKS, case, layer, run, square

PINNED = json.loads((Path(__file__).parent / "interface.json").read_text(encoding="utf-8"))
Flag = QgsProcessingParameterDefinition.Flag


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"cmclp:{name}")


@pytest.mark.parametrize("name", PINNED["algorithms"])
def test_parameters_and_outputs_stay(name):
    pinned, current = PINNED["algorithms"][name], {each.name(): each for each in algorithm(name).parameterDefinitions()}
    for parameter in pinned["parameters"].split():
        assert [current[parameter].type(), current[parameter].defaultValue()] == (
            PINNED["parameters"].get(f"{parameter} of {name}") or PINNED["parameters"][parameter]
        )
    required = {
        key for key, each in current.items() if not each.flags() & Flag.FlagOptional and each.defaultValue() is None
    }
    assert required <= set(pinned["required"].split())
    assert set(pinned["outputs"].split()) <= {each.name() for each in algorithm(name).outputDefinitions()}
    for parameter in PINNED["options"].keys() & current.keys():
        words = PINNED["options"].get(f"{parameter} of {name}") or PINNED["options"][parameter]
        assert len(words) <= len(current[parameter].options())
        assert all(word in option for word, option in zip(words, current[parameter].options()))


def test_fields_stay():
    parameters = case("1@0", "A@0", 5, 1, existing="E@1")
    plan = run("solve", parameters, REACH="memory:")
    tables = {sink: plan[sink] for sink in SINKS}
    tables.update(
        evaluate=run("evaluate", parameters)["FACILITIES"],
        curve=run("curve", parameters)["CURVE"],
        costtable=run("costtable", parameters)["OUTPUT"],
        demandgrid=run("demandgrid", {"ZONES": layer("Polygon", "", [(square(0, 0, 9),)]), "SPACING": 5})["OUTPUT"],
    )
    more = {"DEMAND_DISTRICT": "id", "DISTRICTS": "memory:", "CLOSED": "memory:", "CLOSE_FACILITIES": 1}
    closing = run("reorganise", parameters, **more)
    both = {"ASSIGNMENT_A": plan["ASSIGNMENT"], "ASSIGNMENT_B": closing["ASSIGNMENT"], "CHANGES": "memory:"}
    tables.update(
        CLOSED=closing["CLOSED"],
        DISTRICTS=closing["DISTRICTS"],
        CHANGES=run("compare", both)["CHANGES"],
        invest=run("invest", parameters, BUDGET=1, SIZES=["any", 1, 1])["FACILITIES"],
    )
    for name, fields in PINNED["fields"].items():
        assert " ".join(tables[name].fields().names()).startswith(fields)
    for name, fields in PINNED["added fields"].items():
        assert fields in " ".join(tables[name].fields().names())


def test_core_names_stay():
    assert all(hasattr(cmclp.core, name) for name in PINNED["core"].split())


@pytest.mark.parametrize("name", PINNED["algorithms"])
def test_dialogs_are_short_explained_and_easy_to_find(name):
    parameters = algorithm(name).parameterDefinitions()
    assert sum(not each.flags() & Flag.FlagAdvanced and not each.isDestination() for each in parameters) <= 14
    assert algorithm(name).shortHelpString() and all(each.help() for each in parameters)
    assert {"location-allocation", "MCLP", "catchment"} <= set(algorithm(name).tags())


def test_the_reference_page_is_current():
    assert (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8") == reference()


def test_the_plugin_keeps_the_rules_for_qt6_and_for_threads():
    classes = "Qt|Qgis|QgsProcessing|QgsWkbTypes|QgsUnitTypes|QgsFeatureRequest|QgsFeatureSink|QImage|QPainter"
    short_enum = rf"\b({classes})\.(?!QGIS_|Type\b|CursorShape\b)[A-Z]\w*\b(?![.(])"
    imports = r"PyQt[56]|multiprocessing|from pyproj import (?!Geod$)|import pyproj|(import|from) cmclp"
    forbidden = re.compile(rf"{imports}|\.exec_\(|QVariant\.|{short_enum}")
    packages = ("core", "bridge", "ui", "panel", "processing_provider")
    for file in (file for package in packages for file in (ROOT / package).rglob("*.py")):
        found = [
            line
            for line in file.read_text(encoding="utf-8").splitlines()
            if forbidden.search(line) and "DistanceUnit" not in line
        ]
        assert file.name == "compat.py" or not found, file


def test_the_dialogs_take_a_translation(tmp_path):
    text, translation = b"Site new facilities", "Nouveaux sites".encode("utf-16-be")

    def block(tag, content):
        return struct.pack(">BI", tag, len(content)) + content

    # A compiled .qm file with one message: its magic number, a table of hashes, and the messages.
    hashed = 0
    for byte in text:
        hashed = ((hashed << 4) + byte) & 0xFFFFFFFF
        hashed = (hashed ^ (hashed & 0xF0000000) >> 24) & 0x0FFFFFFF
    message = block(3, translation) + block(6, text) + block(7, b"@default") + b"\x01"
    magic = bytes.fromhex("3cb86418caef9c95cd211cbf60a1bddd")
    (tmp_path / "cmclp_fr.qm").write_bytes(magic + block(0x42, struct.pack(">II", hashed, 0)) + block(0x69, message))
    translator = QTranslator()
    assert translator.load("cmclp_fr", str(tmp_path)) and QgsApplication.installTranslator(translator)
    try:
        assert algorithm("solve").create().displayName() == "Nouveaux sites"
    finally:
        QgsApplication.removeTranslator(translator)
