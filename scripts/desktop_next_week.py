"""Coming back to a plan on the desktop: its GeoPackage in a new project, after its demand has moved.

Its settings are the source of one of the `plan`'s layers, and the path at which the `demand` now lies.
"""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QContextMenuEvent
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLabel, QPushButton

from .desktop import SETTINGS, choose, iface, install, notes, photograph, press_run, wait_until

PATIENCE = 30
project = QgsProject.instance()


def awaited(find: Any) -> Any:
    wait_until(find, PATIENCE)
    return find()


def dialog() -> Any:
    dialogs = (each for each in QApplication.allWidgets() if isinstance(each, QgsProcessingAlgorithmDialogBase))
    return next((each for each in dialogs if each.isVisible()), None)


def panel() -> Any:
    dock = iface.mainWindow().findChild(QDockWidget, "cmclpPanel")
    return dock if dock is not None and dock.widget().objectName() != "cmclpWaiting" else None


def right_click(action: str) -> list[str]:
    """On the current layer. Returns the first entries of its menu."""
    entries: list[str] = []

    def pick() -> None:
        menu = QApplication.activePopupWidget()
        entries.extend(each.text() for each in menu.actions()[:3])
        menu.close()
        next(each for each in menu.actions() if each.objectName() == action).trigger()

    view = iface.layerTreeView()
    spot = view.visualRect(view.currentIndex()).center()
    click = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, spot, view.viewport().mapToGlobal(spot))
    QTimer.singleShot(500, pick)
    QApplication.sendEvent(view.viewport(), click)
    return entries


def play() -> None:
    install()
    choose("cmclpAdjust")
    notes["with_no_plan"] = iface.messageBar().currentItem().text()
    iface.messageBar().clearWidgets()

    plan = project.addMapLayer(QgsVectorLayer(SETTINGS["plan"], "Last week's plan"))
    iface.setActiveLayer(plan)
    notes["entries"] = right_click("cmclpAdjust")
    remedy = awaited(lambda: iface.messageBar().findChild(QPushButton, "cmclpRemedy"))
    notes["missing"] = iface.messageBar().currentItem().text()
    photograph(iface.mainWindow(), "missing")
    remedy.click()
    form = awaited(dialog)
    notes["asked"] = form.findChild(QLabel, "cmclpNotes").text()
    form.resize(900, 900)
    photograph(form, "asked")
    form.setParameters({"DEMAND": project.addMapLayer(QgsVectorLayer(SETTINGS["demand"], "Census")).id()})
    form.findChild(QPushButton, "cmclpOpenPlan").click()
    notes["panel"] = awaited(panel).windowTitle()
    notes["told"] = [item.text() for item in iface.messageBar().items()]
    photograph(iface.mainWindow(), "reopened")
    panel().close()

    iface.setActiveLayer(plan)
    right_click("cmclpAgain")
    form = awaited(dialog)
    notes["asked_again"] = form.findChild(QLabel, "cmclpNotes") is not None
    press_run(form)
    notes["covered"] = form.results()["COVERED_DEMAND"]
    form.close()

    choose("cmclpAdjust")
    utils.unloadPlugin("cmclp")
    wait_until(lambda: False, 1.5)
    notes["left_behind"] = panel() is not None or dialog() is not None
