"""Opening the panel on a run's plan in the desktop, and finding things in it."""

from __future__ import annotations

import sys
import traceback
from typing import Any

import numpy as np
import processing
from qgis import utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QScrollArea, QWidget

from . import desktop_hand as hand
from .desktop import choose, iface, install, notes, wait_until

project = QgsProject.instance()
LAYERS = {"FACILITIES": "TEMPORARY_OUTPUT", "ASSIGNMENT": "TEMPORARY_OUTPUT"}


def begin() -> None:
    """An exception in a slot would open a window and wait, so it is noted instead."""
    install()
    notes["exceptions"] = []
    sys.excepthook = lambda *fault: notes["exceptions"].append("".join(traceback.format_exception(*fault)))
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    iface.mainWindow().activateWindow()


def example() -> dict[str, Any]:
    """Its layers are loaded, and these are its parameters."""
    district, parameters = sys.modules["cmclp.ui.example"].load_example(project)
    project.setCrs(district.crs())
    return dict(parameters)


def run(algorithm: str, parameters: dict[str, Any]) -> dict[str, Any]:
    return dict(processing.runAndLoadResults(f"cmclp:{algorithm}", {**LAYERS, **parameters}))


def plan_layers() -> dict[str, Any]:
    return dict(sys.modules["cmclp.ui.tags"].newest_plan(project))


def panel() -> Any:
    return iface.mainWindow().findChild(QDockWidget, "cmclpPanel")


def bench() -> Any:
    owner = utils.plugins["cmclp"]._panel
    return owner and owner.workbench


def adjust(layer: Any = None) -> Any:
    """By the menu, on this layer's plan or the newest. The map is brought to it."""
    earlier = bench()
    iface.setActiveLayer(layer or plan_layers()["FACILITIES"])
    choose("cmclpAdjust")
    wait_until(lambda: bench() not in (None, earlier) or warning() or notes["exceptions"])
    if bench() in (None, earlier):
        raise RuntimeError(f"The panel did not open: {warning()}")
    zoom_to(plan_layers()["ASSIGNMENT"])
    return bench()


def zoom_to(layer: Any) -> None:
    wait_until(lambda: False, 0.1)  # the dock takes its room from the map
    canvas = iface.mapCanvas()
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    extent.scale(1.08)
    canvas.setExtent(extent)
    canvas.refresh()
    calm()


def warning() -> str:
    item = iface.messageBar().currentItem()
    return item.text() if item is not None and "Capacitated" in item.title() and not item.duration() else ""


def calm() -> list[float]:
    """Wait until the figures are settled and the map is drawn. Returns the desktop's pauses."""
    parts = bench().session, bench().advice, bench().overlay
    return wait_until(
        lambda: notes["exceptions"] or not (any(part.is_working for part in parts) or iface.mapCanvas().isDrawing()), 90
    )


def find(name: str) -> Any:
    widgets = (each for each in QApplication.allWidgets() if each.objectName() == name)
    return max(widgets, key=QWidget.isVisible)


def text(name: str) -> str:
    return str(find(name).text()) if find(name).isVisible() else ""


def _scroll_to(widget: Any) -> None:
    for area in bench().board.findChildren(QScrollArea):
        if area.isAncestorOf(widget):
            area.ensureWidgetVisible(widget)


def push(name: str) -> None:
    _scroll_to(find(name))
    hand.click_on(find(name))


def show_tab(title: str) -> None:
    bar = find("cmclpDetails").tabBar()
    place = next(place for place in range(bar.count()) if bar.tabText(place) == title)
    _scroll_to(bar)
    hand.click(bar.mapToGlobal(bar.tabRect(place).center()))


def on_screen(spot: Any) -> QPoint:
    overlay = bench().overlay
    x, y = np.rint(overlay.viewport.pixels(overlay.projection.of_spots([spot]))[0]).astype(np.intp).tolist()
    return iface.mapCanvas().viewport().mapToGlobal(QPoint(x, y))


def new_facilities() -> list[Any]:
    session = bench().session
    return [each for each in session.present.facilities if not session.subject.is_existing(each.spot)]


def open_ground(near: QPoint) -> QPoint:
    """The first point to the right of this one at which the pointer finds no site and no facility."""
    spots = [*bench().overlay.candidates.tolist(), *(each.spot for each in bench().session.present.facilities)]
    taken = list(map(on_screen, spots))
    points = (near + QPoint(step, 0) for step in range(300))
    return next(point for point in points if all((point - each).manhattanLength() > 24 for each in taken))
