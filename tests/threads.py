"""Runs on worker threads, as the toolbox makes them. As a script, it prints pyproj's version and each coverage."""

import os
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop


def solve_on_worker_threads(times, folder):
    from processing.gui.Postprocessing import handleAlgorithmResults

    from helpers import EXAMPLE, SINKS, Log

    algorithm, project, covered = (
        QgsApplication.processingRegistry().algorithmById("cmclp:solve"),
        QgsProject.instance(),
        [],
    )
    for turn in range(times):
        context, feedback, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
        context.setProject(project)
        paths = {sink: str(folder / f"{turn}{sink}.gpkg") if turn % 2 else "TEMPORARY_OUTPUT" for sink in SINKS}
        outputs = {sink: QgsProcessingOutputLayerDefinition(path, project) for sink, path in paths.items()}
        task = QgsProcessingAlgRunnerTask(
            algorithm, {**EXAMPLE, **outputs, "REPORT": str(folder / "report.html")}, context, feedback
        )
        task.executed.connect(lambda *result, outcome=outcome, loop=loop: (outcome.extend(result), loop.quit()))
        QgsApplication.taskManager().addTask(task)
        loop.exec()
        assert outcome[0], feedback.lines
        handleAlgorithmResults(algorithm, context, feedback)
        covered.append(outcome[1]["COVERED_DEMAND"])
    return covered


if __name__ == "__main__":
    import conftest  # noqa: F401  makes the checkout importable
    import pyproj

    from cmclp.scripts.harness import start_qgis

    start_qgis(Path(sys.argv[1]))
    print(pyproj.__version__, *solve_on_worker_threads(6, Path(sys.argv[1])), flush=True)
    os._exit(0)
