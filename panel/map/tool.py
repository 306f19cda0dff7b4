"""The pointer on the map: it drags facilities, adds and selects them, and elsewhere moves the map."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.gui import QgsMapCanvas, QgsMapTool
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QApplication, QMenu

from ...bridge.words import tr
from ...core.arrays import Floats, Ints
from ..model import actions, edits
from ..model.arrangement import Facility, Spot
from ..model.session import Session
from .overlay import Overlay

GRASP = 14
SNAP = 9
"""In pixels: how near the pointer must be to take a facility, and to find a site."""


class AdjustTool(QgsMapTool):
    adding_changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, session: Session, overlay: Overlay) -> None:
        super().__init__(canvas)
        self._session = session
        self._overlay = overlay
        self.is_adding = False
        self._pressed: QPoint | None = None
        self._held: Facility | None = None
        self._grip = np.zeros(2)
        """From the pointer to the middle of the held facility, which must not jump as it is taken."""
        self._is_dragging = False
        self._menu = QMenu()
        self.destroyed.connect(self._menu.deleteLater)
        session.changed.connect(self._let_go_if_changed)

    def activate(self) -> None:
        super().activate()
        self.canvas().installEventFilter(self)
        self._show_cursor()

    def deactivate(self) -> None:
        self.canvas().removeEventFilter(self)
        self._menu.close()
        self.set_adding(False)
        self._overlay.hovered = None
        super().deactivate()

    def set_adding(self, is_adding: bool) -> None:
        self._let_go()
        self.is_adding = is_adding
        self._show_cursor()
        self.adding_changed.emit()

    def _show_cursor(self) -> None:
        shapes = Qt.CursorShape
        shape = shapes.ArrowCursor if self._overlay.hovered is None else shapes.PointingHandCursor
        if self._session.present.at(self._overlay.hovered):
            shape = shapes.OpenHandCursor
        if self._is_dragging:
            shape = shapes.ClosedHandCursor
        self.setCursor(shapes.CrossCursor if self.is_adding else shape)

    def _let_go(self) -> None:
        if self._is_dragging and self._held is None and self._pressed is not None:
            self.canvas().panActionEnd(self.canvas().mouseLastXY())
        self._pressed = None
        self._held = None
        self._is_dragging = False
        self._overlay.carried = None
        self._session.give_up_trial()
        self._overlay.update()

    def _let_go_if_changed(self) -> None:
        """An undo, or a search that ends, may take away what the pointer holds."""
        if self._overlay.carried is not None and self._session.trial is None:
            self._let_go()
        if self._held is not None and self._held not in self._session.present.facilities:
            self._let_go()
        self._overlay.hovered = None

    def _nearest(self, xy: Floats, pixel: Floats, within: float) -> int | None:
        distances = np.nan_to_num(np.hypot(*(self._overlay.viewport.pixels(xy) - pixel).T), nan=np.inf)
        return int(distances.argmin()) if distances.min(initial=np.inf) < within else None

    def _facility_at(self, pixel: Floats) -> Facility | None:
        facilities = self._session.present.facilities
        row = self._nearest(self._overlay.projection.of_spots(each.spot for each in facilities), pixel, GRASP)
        return None if row is None else facilities[row]

    def _site_at(self, pixel: Floats, sites: Ints, within: float = SNAP) -> int | None:
        """Among these and the existing ones, if it is closed or the held facility's own."""
        session = self._session
        sites = np.append(sites, np.flatnonzero(session.subject.problem.existing))
        taken = [each.spot for each in session.present.facilities if each != self._held and isinstance(each.spot, int)]
        sites = sites[~np.isin(sites, taken)]
        row = self._nearest(self._overlay.projection.sites[sites], pixel, within)
        return None if row is None else int(sites[row])

    def _pointed_at(self, pixel: Floats) -> Spot | None:
        """A closed site right under the pointer comes before a facility beside it."""
        facility = self._facility_at(pixel)
        site = self._site_at(pixel, self._overlay.candidates)
        spots = [spot for spot in (facility and facility.spot, site) if spot is not None]
        row = self._nearest(self._overlay.projection.of_spots(spots), pixel, GRASP)
        return None if row is None else spots[row]

    def _destination(self, event: Any) -> Spot | None:
        """A site if one is near, unless Shift is held. With a cost table it is the nearest, however far."""
        subject = self._session.subject
        overlay = self._overlay
        pixel = _pixel(event) + (0.0 if self._held is None else self._grip)
        if not subject.takes_places:
            return self._site_at(pixel, np.flatnonzero(subject.candidates), np.inf)
        if not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            origin = [self._held.serial] if self._held and self._held.serial < subject.site_count else []
            site = self._site_at(pixel, np.append(overlay.candidates, origin).astype(np.intp))
            if site is not None:
                return site
        place = overlay.projection.place_at(overlay.viewport.coordinates(pixel))
        return None if self._session.present.at(place) not in (None, self._held) else place

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self._overlay.is_in_place:
            return
        self._pressed = event.pos()
        self._held = None if self.is_adding else self._session.present.at(self._pointed_at(_pixel(event)))
        if self._held is not None:
            middle = self._overlay.viewport.pixels(self._overlay.projection.of_spots([self._held.spot]))[0]
            self._grip = middle - _pixel(event)
            self._session.select(self._held.spot)

    def canvasMoveEvent(self, event: Any) -> None:
        session = self._session
        if not self._overlay.is_in_place:
            return
        if self._pressed is not None and not event.buttons() & Qt.MouseButton.LeftButton:
            self._let_go()  # another window took the release
        if self._pressed is not None:
            self._is_dragging |= (event.pos() - self._pressed).manhattanLength() >= QApplication.startDragDistance() / 2
        if self._is_dragging and self._held is None:
            self.canvas().panAction(event)
        elif self._is_dragging or self.is_adding:
            spot = self._destination(event)
            if spot is not None and spot != self._overlay.carried:
                self._overlay.carried = spot
                if self._held is None:
                    session.try_out(edits.added(session.subject, session.present, spot))
                else:
                    session.try_out(edits.moved(session.subject, session.present, self._held, spot))
        elif self._pressed is None and (spot := self._pointed_at(_pixel(event))) != self._overlay.hovered:
            self._overlay.hovered = spot
            self._overlay.update()
        self._show_cursor()

    def canvasReleaseEvent(self, event: Any) -> None:
        session = self._session
        if event.button() == Qt.MouseButton.RightButton:
            self._right_click(event)
        if event.button() != Qt.MouseButton.LeftButton or self._pressed is None:
            return
        if self._is_dragging and self._held is not None:
            if (spot := self._destination(event)) is not None:
                actions.move(session, self._held, spot)
        elif not self._is_dragging and self.is_adding:
            self._add(event)
        elif not self._is_dragging:
            session.select(self._pointed_at(_pixel(event)))
        self._let_go()
        self._show_cursor()

    def canvasDoubleClickEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self._overlay.is_in_place:
            return
        if self._facility_at(_pixel(event)) is None:
            self._add(event)
        else:
            self.canvasPressEvent(event)  # a click, and at once a drag

    def _add(self, event: Any) -> None:
        if (spot := self._destination(event)) is not None:
            actions.add(self._session, spot)
            self.set_adding(False)

    def _right_click(self, event: Any) -> None:
        if self.is_adding or self._pressed is not None or not self._overlay.is_in_place:
            self.set_adding(False)
            return
        spot = self._pointed_at(_pixel(event))
        self._session.select(spot)
        self._menu.clear()
        if spot is not None:
            for action in actions.actions_at(self._session, spot):
                self._menu.addAction(action.label, action.perform)
        elif (destination := self._destination(event)) is not None:
            self._menu.addAction(tr("Build here"), lambda: actions.add(self._session, destination))
        self._menu.popup(self.canvas().mapToGlobal(event.pos()))

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        """Keys are taken before QGIS's own shortcuts, which would undo or delete in a layer that is being edited."""
        if event.type() == QEvent.Type.Leave and self.is_adding:
            self._let_go()
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            return False
        session = self._session
        selected = session.present.at(session.selection)
        for is_meant, perform in (
            (event.key() == Qt.Key.Key_Escape and (self.is_adding or self._held), lambda: self.set_adding(False)),
            (event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and selected, self._close_selected),
            (event.matches(QKeySequence.StandardKey.Undo), session.undo),
            (event.matches(QKeySequence.StandardKey.Redo), session.redo),
        ):
            if is_meant:
                event.accept()
                if event.type() == QEvent.Type.KeyPress:
                    perform()
                return True
        return False

    def _close_selected(self) -> None:
        if (facility := self._session.present.at(self._session.selection)) is not None:
            actions.close(self._session, facility)


def _pixel(event: Any) -> Floats:
    return np.array([event.pos().x(), event.pos().y()], dtype=float)
