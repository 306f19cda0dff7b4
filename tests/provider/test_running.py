"""Models, worker threads and Cancel."""

import gc

import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from cmclp.bridge.files import EXAMPLES
from cmclp.ui.tags import tag
from helpers import EXAMPLE, Log, cancelling_at, run
from threads import solve_on_worker_threads


def test_styles_arrive_from_a_model(tmp_path):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(EXAMPLES / "zones_to_unserved.model3"))
    layers = {name: str(EXAMPLES / f"{name}.geojson") for name in ("zones", "candidates")}
    outputs = {
        each.name(): str(tmp_path / f"{index}.shp")
        for index, each in enumerate(model.destinationParameterDefinitions())
    }
    feedback = Log()
    feedback.progressChanged.connect(lambda percent: percent >= 99 and gc.collect())
    processing.runAndLoadResults(
        model, {**layers, **outputs, "population": "people", "count": 3, "capacity": 5000, "limit": 3}, feedback
    )
    styles = {tag(layer, "role"): layer.renderer().type() for layer in QgsProject.instance().mapLayers().values()}
    assert styles == {"FACILITIES": "RuleRenderer", "COVERAGE": "categorizedSymbol", "": "singleSymbol"}


def test_several_runs_on_worker_threads_arrive_styled(tmp_path):
    assert len(set(solve_on_worker_threads(4, tmp_path))) == 1
    roles = [tag(layer, "role") for layer in QgsProject.instance().mapLayers().values()]
    assert len(roles) == 20 and all(roles)


@pytest.mark.parametrize("at", [1, 15, 21, 90])
def test_cancel_in_any_phase_gives_no_results(at):
    results = run("solve", EXAMPLE, cancelling_at(at))
    assert not results and "Cancelled." in results.lines


def test_the_progress_bar_never_runs_backwards():
    feedback, seen = Log(), []
    feedback.progressChanged.connect(seen.append)
    run("solve", EXAMPLE, feedback)
    assert seen == sorted(seen) and len(seen) > 5 and seen[-1] >= 97
