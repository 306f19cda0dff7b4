"""The frames of the README's animation: a clinic of the example is dragged about, and the figures follow."""

from __future__ import annotations

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, QRect, Qt
from qgis.PyQt.QtGui import QColor, QCursor, QPainter, QPolygon
from qgis.PyQt.QtWidgets import QDockWidget

from . import desktop_hand as hand
from .desktop import FOLDER, iface, notes, wait_until
from .desktop_panel import adjust, begin, calm, example, find, new_facilities, on_screen, panel, project, run

WINDOW = QRect(0, 0, 1130, 950)
FRAME_MS = 90
REST_MS = 1300
ARROW = ((0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14))
ROUTE = ((QPoint(70, 195), 10), (QPoint(580, 150), 16))
"""Each leg's end from where the clinic stood, in pixels, and its number of frames."""


def shoot(milliseconds: int = FRAME_MS) -> None:
    """The map, and the dock down to the selected facility. A screenshot has no pointer, so one is drawn."""
    calm()
    window = iface.mainWindow()
    picture = window.grab()
    tip = window.mapFromGlobal(QCursor.pos())
    painter = QPainter(picture)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QColor(Qt.GlobalColor.black))
    painter.setBrush(QColor(Qt.GlobalColor.white))
    painter.drawPolygon(QPolygon([tip + QPoint(x, y) for x, y in ARROW]))
    painter.end()
    picture.copy(frame()).save(str(FOLDER / f"frame{len(notes['milliseconds']):03}.png"))
    notes["milliseconds"].append(milliseconds)


def frame() -> QRect:
    window = iface.mainWindow()
    card = find("cmclpCard")
    return QRect(
        iface.mapCanvas().mapTo(window, QPoint(1, 1)),
        QPoint(panel().geometry().right(), card.mapTo(window, card.rect().bottomLeft()).y() + 2),
    )


def fill_the_frame(district: QgsVectorLayer) -> None:
    """Only the top of the map is filmed, so the district is brought there."""
    canvas = iface.mapCanvas()
    extent = district.extent()
    extent.scale(1.04)
    canvas.setExtent(extent)
    shift = (canvas.height() - frame().height()) / 2 * canvas.mapUnitsPerPixel()
    centre = extent.center()
    centre.setY(centre.y() - shift)
    canvas.setCenter(centre)
    canvas.refresh()


def play() -> None:
    begin()
    notes["milliseconds"] = []
    iface.mainWindow().findChild(QDockWidget, "Layers").hide()
    iface.mainWindow().setGeometry(WINDOW)
    run("solve", {**example(), "SPLIT_DEMAND": True})
    adjust()
    iface.messageBar().clearWidgets()
    fill_the_frame(project.mapLayersByName("Service zones")[0])
    wait_until(lambda: False, 1)
    home = on_screen(new_facilities()[0].spot)
    hand.move_to(home + QPoint(50, -70))
    shoot(REST_MS)
    for point in hand.path(QCursor.pos(), home, 3):
        hand.move_to(point)
        shoot()
    hand.hold("Shift_L")
    hand.press()
    for end, frames in ROUTE:
        for point in hand.path(QCursor.pos(), home + end, frames):
            hand.move_to(point)
            shoot()
        notes["milliseconds"][-1] = REST_MS // 2
    hand.release()
    shoot(2 * REST_MS)
