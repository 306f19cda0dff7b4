"""A newcomer's first five minutes, played inside the QGIS desktop by `Profile.desktop_tour`.

It notes what it sees in tour.json, and takes pictures on the way.
"""

from __future__ import annotations

import json
import os
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyplugin_installer
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QTextBrowser

FOLDER = Path(os.environ["TOUR_FOLDER"])
iface, project = utils.iface, QgsProject.instance()
notes: dict[str, Any] = {}


def wait_until(done: Callable[[], Any], seconds: float = 120) -> list[float]:
    """Let the desktop run. Returns the pauses between the ticks of a quick timer."""
    loop, timer, ticks = QEventLoop(), QTimer(), [time.monotonic()]

    def tick() -> None:
        ticks.append(time.monotonic())
        if done() or ticks[-1] - ticks[0] > seconds:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(20)
    loop.exec()
    timer.stop()
    return [later - earlier for earlier, later in zip(ticks, ticks[1:])]


def photograph(widget: Any, name: str) -> None:
    wait_until(lambda: False, 1)
    widget.grab().save(str(FOLDER / f"{name}.png"))


def choose(action: str) -> None:
    iface.mainWindow().findChild(QAction, action).trigger()


def open_dialog(action: str) -> Any:
    choose(action)
    return next(
        each
        for each in QApplication.allWidgets()
        if isinstance(each, QgsProcessingAlgorithmDialogBase) and each.isVisible()
    )


def press_run(dialog: Any) -> list[float]:
    finished: list[bool] = []
    dialog.algorithmFinished.connect(lambda succeeded, _results: finished.append(succeeded))
    QTimer.singleShot(0, dialog.runButton().click)
    pauses = wait_until(lambda: finished)
    wait_until(lambda: False, 0.5)
    notes.setdefault("succeeded", []).append(finished[:1] == [True])
    return pauses


def traces() -> list[str]:
    actions = iface.mainWindow().findChildren(QAction)
    found = [action.text() for action in iface.pluginMenu().actions() if "Coverage" in action.text()]
    found += [action.objectName() for action in actions if action.objectName().startswith("cmclp")]
    return found + [each.id() for each in QgsApplication.processingRegistry().providers() if each.id() == "cmclp"]


def tour() -> None:
    iface.mainWindow().setGeometry(0, 0, 1500, 950)
    tools = len(iface.pluginToolBar().actions())
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "cmclp.zip"))
    iface.messageBar().clearWidgets()
    notes["installed"] = traces()

    dialog = open_dialog("cmclpExample")
    dialog.resize(900, 1060)
    photograph(dialog, "dialog")
    press_run(dialog)
    dialog.close()
    nodes = [node for node in project.layerTreeRoot().findLayers() if node.layer().providerType() == "memory"]
    notes["layers"] = [[node.name(), node.layer().renderer().type()] for node in nodes]
    notes["results_on_top"] = project.layerTreeRoot().findLayers()[: len(nodes)] == nodes
    photograph(iface.mainWindow(), "desktop")

    dialog = open_dialog("cmclpMap")
    background = [
        layer.id()
        for name in ("Roads", "Unpopulated areas", "Service zones")
        for layer in project.mapLayersByName(name)
    ]
    title = "Three new clinics for a synthetic district"
    dialog.setParameters({"TITLE": title, "BACKGROUND": background, "DPI": 130, "OUTPUT": str(FOLDER / "map.png")})
    photograph(dialog, "map-dialog")
    press_run(dialog)
    dialog.close()
    notes["layouts"] = [layout.name() for layout in project.layoutManager().layouts()]
    designer = iface.openLayoutDesigner(project.layoutManager().layouts()[0])
    photograph(designer.window(), "designer")
    designer.close()

    dialog = open_dialog("cmclpExample")
    dialog.setParameters({"TIME_LIMIT": float(os.environ["TOUR_SECONDS"])})
    pauses = press_run(dialog)
    notes.update(ticks=len(pauses), seconds=sum(pauses), longest_pause=max(pauses))
    photograph(dialog, "log")
    dialog.close()

    choose("cmclpHelp")
    window = next(each for each in QApplication.topLevelWidgets() if type(each).__name__ == "HelpWindow")
    notes["help"] = window.findChild(QTextBrowser).toPlainText()
    photograph(window, "help")
    utils.unloadPlugin("cmclp")
    wait_until(lambda: False, 0.5)
    notes["left_behind"] = traces() + ["toolbar"] * (len(iface.pluginToolBar().actions()) - tools)


def main() -> None:
    try:
        tour()
    except Exception:
        notes["error"] = traceback.format_exc()
    (FOLDER / "tour.json").write_text(json.dumps(notes))
    os._exit(0)  # quitting would ask to save the project


QTimer.singleShot(500, main)
