"""Working the QGIS desktop from a script that runs inside it, as `Profile.play` starts one."""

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
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication

FOLDER = Path(os.environ["PLAY_FOLDER"])
SETTINGS: dict[str, Any] = json.loads(os.environ["PLAY_SETTINGS"])
REFRESH_SECONDS = 0.2
"""By then a window is laid out, and the map has begun any redrawing."""
iface = utils.iface
notes: dict[str, Any] = {}
"""What the script has seen, which is handed to the caller."""


def wait_until(done: Callable[[], Any], seconds: float = 240, tick_ms: int = 20) -> list[float]:
    """Let the desktop run. Returns the pauses between the ticks of a quick timer."""
    loop, timer, ticks = QEventLoop(), QTimer(), [time.monotonic()]

    def tick() -> None:
        ticks.append(time.monotonic())
        if done() or ticks[-1] - ticks[0] > seconds:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(tick_ms)
    loop.exec()
    timer.stop()
    return [later - earlier for earlier, later in zip(ticks, ticks[1:])]


def install() -> None:
    iface.mainWindow().setGeometry(0, 0, 1500, 950)
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "cmclp.zip"))
    iface.messageBar().clearWidgets()


def photograph(widget: Any, name: str) -> None:
    wait_until(lambda: False, REFRESH_SECONDS)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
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


def perform(script: Callable[[], None]) -> None:
    """Run it once the desktop is up, leave its notes in notes.json, and end the desktop."""

    def main() -> None:
        try:
            script()
        except Exception:
            notes["error"] = traceback.format_exc()
            QApplication.primaryScreen().grabWindow(0).save(str(FOLDER / "error.png"))
        (FOLDER / "notes.json").write_text(json.dumps(notes))
        os._exit(0)  # quitting would ask to save the project

    QTimer.singleShot(500, main)
