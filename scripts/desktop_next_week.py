"""Coming back to a plan on the desktop: after its demand has moved, or when an earlier release made it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QContextMenuEvent
from qgis.PyQt.QtWidgets import QApplication, QLabel, QPushButton

from .desktop import choose, iface, notes, press_run, wait_until
from .desktop_panel import bench, panel, project, text, zoom_to

PATIENCE = 30


def awaited(find: Any) -> Any:
    wait_until(find, PATIENCE)
    return find()


def dialog() -> Any:
    dialogs = (each for each in QApplication.allWidgets() if isinstance(each, QgsProcessingAlgorithmDialogBase))
    return next((each for each in dialogs if each.isVisible()), None)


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
    QTimer.singleShot(100, pick)
    QApplication.sendEvent(view.viewport(), click)
    return entries


def come_back(source: str, demand: str) -> None:
    """To the plan that has a layer at this source, whose demand now lies at that path."""
    choose("cmclpAdjust")
    notes["with_no_plan"] = iface.messageBar().currentItem().text()
    iface.messageBar().clearWidgets()

    plan = project.addMapLayer(QgsVectorLayer(source, "Last week's plan"))
    iface.setActiveLayer(plan)
    notes["entries"] = right_click("cmclpAdjust")
    remedy = awaited(lambda: iface.messageBar().findChild(QPushButton, "cmclpRemedy"))
    notes["missing"] = iface.messageBar().currentItem().text()
    remedy.click()
    form = awaited(dialog)
    form.setParameters({"DEMAND": project.addMapLayer(QgsVectorLayer(demand, "Census")).id()})
    form.findChild(QPushButton, "cmclpOpenPlan").click()
    notes["next_week"] = awaited(bench).session.figures.covered
    panel().close()

    iface.setActiveLayer(plan)
    right_click("cmclpAgain")
    form = awaited(dialog)
    press_run(form)
    notes["run_again"] = form.results()["COVERED_DEMAND"]
    form.close()


def open_released(source: str, inputs: dict[str, Any]) -> None:
    """A plan without a record of its run. The panel stays open."""
    iface.setActiveLayer(project.addMapLayer(QgsVectorLayer(source, "An old plan")))
    choose("cmclpAdjust")
    form = awaited(dialog)
    notes["asked"] = form.findChild(QLabel, "cmclpNotes").text()
    form.setParameters(inputs)
    form.findChild(QPushButton, "cmclpOpenPlan").click()
    awaited(bench)
    zoom_to(project.mapLayer(inputs["DEMAND"]))
    notes["released"] = text("cmclpHeadline")
