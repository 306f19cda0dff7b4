"""A long stretch of work on the desktop, with a pause in which the toolbox's threads end.

Its settings are the parameters of `demandgrid`, `evaluate` and `solve`. It notes the figures of each run.
"""

from __future__ import annotations

from typing import Any

import processing
from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QThreadPool, QTimer
from qgis.PyQt.QtWidgets import QProgressBar, QTextEdit

from .desktop import FOLDER, SETTINGS, iface, install, notes, photograph, press_run, wait_until

EXPIRY_MS = 300
"""Qt ends a thread of its pool after 30 s without work. The day would be too slow to test with that."""
LAYERS = ("ZONES", "RASTER", "EXCLUDE", "EXISTING", "CANDIDATES", "NETWORK")
project = QgsProject.instance()


def pools() -> list[QThreadPool]:
    manager = QgsApplication.taskManager()
    return [QThreadPool.globalInstance(), *([manager.threadPool()] if hasattr(manager, "threadPool") else [])]


def pause() -> None:
    wait_until(lambda: not any(pool.activeThreadCount() for pool in pools()))
    wait_until(lambda: False, 4 * EXPIRY_MS / 1000)


def opened(source: str) -> str:
    """The id of its layer in the project."""
    for layer in project.mapLayers().values():
        if layer.source() == source:
            return str(layer.id())
    kind = QgsRasterLayer if source.endswith(".tif") else QgsVectorLayer
    return str(project.addMapLayer(kind(source, source.rpartition("/")[2])).id())


def run_from_dialog(name: str, parameters: dict[str, Any], cancel_at: int | None = None) -> dict[str, Any]:
    given = {key: opened(value) if key in LAYERS else value for key, value in parameters.items()}
    dialog = processing.createAlgorithmDialog(f"cmclp:{name}", given)
    dialog.show()
    if cancel_at is not None:
        bar = dialog.findChild(QProgressBar, "progressBar")
        bar.valueChanged.connect(lambda at: at >= cancel_at and QTimer.singleShot(0, dialog.cancelButton().click))
    press_run(dialog)
    results = dialog.results() if cancel_at is None else {}
    notes.setdefault("logs", []).append(dialog.findChild(QTextEdit, "txtLog").toPlainText())
    dialog.close()
    return {key: value for key, value in results.items() if isinstance(value, (int, float, str))}


def loaded(file: str) -> QgsProcessingOutputLayerDefinition:
    return QgsProcessingOutputLayerDefinition(str(FOLDER / file), project)


def play() -> None:
    for pool in pools():
        pool.setExpiryTimeout(EXPIRY_MS)
    install()
    points = run_from_dialog("demandgrid", {**SETTINGS["demandgrid"], "OUTPUT": loaded("points.gpkg")})["OUTPUT"]
    evaluate, solve = ({**SETTINGS[name], "DEMAND": opened(points)} for name in ("evaluate", "solve"))
    solve.update({name: loaded("plan.gpkg") for name in ("FACILITIES", "ASSIGNMENT")})
    notes["evaluate"] = [run_from_dialog("evaluate", evaluate)]
    run_from_dialog("maplayout", {"TITLE": "Today", "OUTPUT": str(FOLDER / "first.png")})
    pause()
    notes["solve"] = [run_from_dialog("solve", solve)]
    before = (FOLDER / "plan.gpkg").read_bytes()
    run_from_dialog("solve", {**solve, "NEW_FACILITIES": 2 * solve["NEW_FACILITIES"], "TIME_LIMIT": 60}, cancel_at=21)
    notes["cancel_kept_the_plan"] = (FOLDER / "plan.gpkg").read_bytes() == before
    pause()
    notes["evaluate"].append(run_from_dialog("evaluate", evaluate))
    notes["solve"].append(run_from_dialog("solve", solve))
    pause()
    run_from_dialog("maplayout", {"TITLE": "The plan", "OUTPUT": str(FOLDER / "second.png")})
    photograph(iface.mainWindow(), "evening")
