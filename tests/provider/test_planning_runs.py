"""The questions beyond plain covering as the toolbox runs them: in a model, cancelled, and stopped early."""

import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
)

from cmclp.bridge.search_control import SearchControl
from cmclp.ui.example import MONEY
from helpers import EXAMPLE, Log, cancelling_at, mentions, run

Source = QgsProcessingModelChildParameterSource
HARD = {**EXAMPLE, "CANDIDATES": None, "CANDIDATE_ID": None, "CUTOFF": 1.1, "CAPACITY": 900, "TIME_LIMIT": 600}
QUESTIONS = [
    ("invest", {"SIZES": ["a", 500, 3, "b", 1100, 5], "BUDGET": 80, "NEW_FACILITIES": None}),
    ("invest", {"SIZES": ["a", 500, 3, "b", 1100, 5], "TARGET_PERCENT": 85, "NEW_FACILITIES": None}),
    ("solve", {"NEW_FACILITIES": 20, "DECAY": 1, "DISTRICT_MIN_PERCENT": 50}),
    ("median", {"NEW_FACILITIES": 25, "CUTOFF": None}),
    ("median", {"NEW_FACILITIES": 25, "CUTOFF": None, "OBJECTIVE": 2}),
]


@pytest.mark.parametrize(("algorithm", "more"), QUESTIONS)
def test_a_long_search_can_be_stopped_with_its_best_plan(algorithm, more):
    feedback, control = Log(), SearchControl()
    control.attach_to(feedback)
    control.stop = True
    result = run(algorithm, {**HARD, **more}, feedback)
    assert result["GAIN"] > 0 and mentions(" ".join(control.conclusion), "stopped early")


def test_a_gap_is_said_to_hold_only_with_the_pins():
    feedback, control = Log(), SearchControl()
    control.attach_to(feedback)
    control.stop = True
    result = run("solve", {**HARD, "NEW_FACILITIES": 20, "NEVER_OPEN": "$id = 1"}, feedback)
    assert result["GAP_PERCENT"] > 0 and mentions(" ".join(control.conclusion), "with these pins", "best such plan")


@pytest.mark.parametrize(("algorithm", "more"), QUESTIONS[::3])
def test_cancel_leaves_nothing(algorithm, more, tmp_path):
    result = run(algorithm, {**HARD, **more}, cancelling_at(20), FACILITIES=str(tmp_path / "a.gpkg"))
    assert "COVERED_DEMAND" not in result and not list(tmp_path.iterdir())


def test_a_saved_model_invests_and_then_closes(tmp_path):
    import processing

    model, money = QgsProcessingModelAlgorithm("chain"), {**EXAMPLE, **MONEY, "FACILITIES": "TEMPORARY_OUTPUT"}
    closing = {**EXAMPLE, "EXISTING_ID": "site_id", "CLOSE_FACILITIES": 1, "CLOSED": "TEMPORARY_OUTPUT"}
    for name, parameters in (("invest", money), ("reorganise", closing)):
        child = QgsProcessingModelChildAlgorithm(f"cmclp:{name}")
        child.setChildId(name)
        for key, value in parameters.items():
            chained = (name, key) == ("reorganise", "EXISTING")
            source = Source.fromChildOutput("invest", "FACILITIES") if chained else Source.fromStaticValue(value)
            child.addParameterSources(key, [source])
        model.addChildAlgorithm(child)
    saved = QgsProcessingModelAlgorithm()
    assert model.toFile(str(tmp_path / "m.model3")) and saved.fromFile(str(tmp_path / "m.model3"))
    steps = processing.run(saved, {}, feedback=Log())["CHILD_RESULTS"]
    assert steps["invest"]["SPENT"] == 585
    assert (
        steps["reorganise"]["BASELINE_DEMAND"]
        == steps["invest"]["COVERED_DEMAND"]
        > steps["reorganise"]["COVERED_DEMAND"]
    )
