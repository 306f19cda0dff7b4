"""The dialog's declarations. What it does on the desktop is played in tests/install."""

import pytest
from qgis.core import QgsApplication

from cmclp.bridge.declarations import Placement, section_titles
from cmclp.processing_provider.provider import ALGORITHMS
from helpers import layer, run


@pytest.mark.parametrize("kind", ALGORITHMS)
def test_every_parameter_has_a_section_and_sound_conditions(kind):
    algorithm = kind().create()
    for definition in algorithm.parameterDefinitions():
        placement = Placement.of(definition)
        assert placement.section in section_titles()
        assert definition.isDestination() <= (placement.section == "outputs")
        assert all(algorithm.parameterDefinition(name) for condition in placement.conditions for name in condition)


def test_where_ours_cannot_be_built_the_standard_dialog_is_used(monkeypatch):
    import sys

    monkeypatch.setitem(sys.modules, "cmclp.ui.dialog.window", None)
    assert (
        QgsApplication.processingRegistry().createAlgorithmById("cmclp:solve").createCustomParametersWidget(None)
        is None
    )


def test_scripts_get_no_guesses():
    people = layer("Point", "population:double", [((0, 0), 9.0)])
    assert run("solve", {"DEMAND": people, "CUTOFF": 1, "NEW_FACILITIES": 1})["TOTAL_DEMAND"] == 1
