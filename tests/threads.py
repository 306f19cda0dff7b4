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
from qgis.PyQt.QtCore import QEventLoop, QThreadPool, QTimer

EXPIRY_MS = 100


def on_worker_thread(name, parameters, outputs):
    """Run an algorithm and load its `outputs`, as the toolbox does. Returns the results and the log."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    from helpers import Log

    algorithm, project = QgsApplication.processingRegistry().algorithmById(f"cmclp:{name}"), QgsProject.instance()
    context, feedback, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    context.setProject(project)
    for pool in _pools():
        pool.setExpiryTimeout(EXPIRY_MS)
    loaded = {sink: QgsProcessingOutputLayerDefinition(path, project) for sink, path in outputs.items()}
    task = QgsProcessingAlgRunnerTask(algorithm, {**parameters, **loaded}, context, feedback)
    task.executed.connect(lambda *result: (outcome.extend(result), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcome[0], feedback.lines
    handleAlgorithmResults(algorithm, context, feedback)
    return outcome[1], feedback


def outlast_pool_threads():
    loop = QEventLoop()
    QTimer.singleShot(3 * EXPIRY_MS, loop.quit)
    loop.exec()


def _pools():
    manager = QgsApplication.taskManager()
    return [QThreadPool.globalInstance(), *([manager.threadPool()] if hasattr(manager, "threadPool") else [])]


def solve_on_worker_threads(times, folder):
    from helpers import EXAMPLE, SINKS

    covered = []
    for turn in range(times):
        paths = {sink: str(folder / f"{turn}{sink}.gpkg") if turn % 2 else "TEMPORARY_OUTPUT" for sink in SINKS}
        results, _ = on_worker_thread("solve", {**EXAMPLE, "REPORT": str(folder / "report.html")}, paths)
        covered.append(results["COVERED_DEMAND"])
    return covered


if __name__ == "__main__":
    import conftest  # noqa: F401  makes the checkout importable
    import pyproj

    from cmclp.scripts.harness import start_qgis

    start_qgis(Path(sys.argv[1]))
    print(pyproj.__version__, *solve_on_worker_threads(6, Path(sys.argv[1])), flush=True)
    os._exit(0)
