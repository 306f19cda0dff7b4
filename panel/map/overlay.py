"""The plan as it is being adjusted, drawn over the map. It is no layer, so no step of a drag renders the map again."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, QTimer
from qgis.PyQt.QtGui import QImage, QPainter, QPolygonF

from ...bridge.crs import lasting_crs
from ...bridge.projection import NoTransform
from ...core.arrays import Ints
from ...core.progress import Progress
from ...core.travel.straight import StraightLine
from ...ui.colours import INK
from .. import phrases
from ..model.advice import Advice
from ..model.arrangement import Place, Spot
from ..model.session import Session
from ..model.worker import Worker
from .candidates_picture import HELPFUL, MOST_DOTS, best_apart, candidates_image, shown_candidates
from .demand_picture import DemandPicture
from .markers import Markers, pen
from .viewport import Projection, Viewport

FIGURES_AWAITED_MS = 40
"""A step of a drag is drawn once, with its figures, if they come as soon as this."""
ABOVE_THE_MAP = 50
"""Its place among the canvas's items: over the layers, and under QGIS's own rubber bands and annotations."""


class Overlay(QgsMapCanvasItem):
    def __init__(self, canvas: QgsMapCanvas, session: Session, advice: Advice, projection: Projection) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._session = session
        self._advice = advice
        self._worker = Worker()
        self.projection = projection
        self.viewport = Viewport(0, 0, (0.0, 0.0), ((1.0, 0.0), (0.0, 1.0)))
        self.candidates: Ints = np.zeros(0, dtype=np.intp)
        """Those that are drawn."""
        self.hovered: Spot | None = None
        self.carried: Spot | None = None
        """Where the facility is that follows the pointer."""
        self._picture: DemandPicture | None = None
        self._demand_image: QImage | None = None
        self._candidates_image = QImage()
        self._labelled: list[int] = []
        self.setZValue(ABOVE_THE_MAP)
        self._awaiting = QTimer()
        self._awaiting.setSingleShot(True)
        links = [
            (self._awaiting.timeout, self.update),
            (session.moved, self._await_figures),
            (session.changed, self.update),
            (session.judged, self._recolour),
            (advice.changed, self._show_candidates),
            (canvas.extentsChanged, self.updatePosition),
            (canvas.rotationChanged, self.updatePosition),
            (canvas.destinationCrsChanged, self.updatePosition),
        ]
        self._connections = [(signal, signal.connect(lambda *_, slot=slot: slot())) for signal, slot in links]
        self._worker.failed.connect(session.told)
        self.updatePosition()

    def remove(self) -> None:
        self._worker.cancel()
        self._awaiting.stop()
        for signal, connection in self._connections:
            signal.disconnect(connection)
        self._canvas.scene().removeItem(self)
        # At once, since Python's collector might otherwise delete it on a worker's thread.
        sip.delete(self._awaiting)
        sip.delete(self)

    @property
    def is_working(self) -> bool:
        return self._worker.is_busy

    @property
    def is_drawn(self) -> bool:
        """Whether the map shows the latest figures."""
        return self._demand_image is not None

    @property
    def is_in_place(self) -> bool:
        """Not while the plan is being brought into another CRS."""
        return bool(self.projection.crs == self._canvas.mapSettings().destinationCrs())

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, self.viewport.width, self.viewport.height)

    def updatePosition(self) -> None:
        settings = self._canvas.mapSettings()
        viewport = Viewport.of_map(settings)
        if viewport == self.viewport and self.is_in_place:
            return
        self.prepareGeometryChange()
        self.viewport = viewport
        subject = self._session.subject
        known = self.projection if self.is_in_place else None
        crs = settings.destinationCrs()

        def draw(progress: Progress) -> tuple[Projection, DemandPicture]:
            with lasting_crs():
                projection = known or Projection(subject, crs)
                return projection, DemandPicture(subject, projection, viewport, progress)

        self._worker.replace(draw, self._take)
        self._show_candidates()

    def _take(self, drawn: tuple[Projection, DemandPicture]) -> None:
        self.projection, self._picture = drawn
        self._show_candidates()
        self._recolour()

    def _show_candidates(self) -> None:
        suggestions = self._advice.suggestions
        self.candidates = shown_candidates(self._session.subject, self.projection, self.viewport, suggestions)
        self._labelled = [] if suggestions is None else best_apart(self.projection, self.viewport, suggestions)
        self._candidates_image = QImage()
        self.update()

    def _await_figures(self) -> None:
        if not self._awaiting.isActive():
            self._awaiting.start(FIGURES_AWAITED_MS if self._session.is_quick and self._session.is_behind else 0)

    def _recolour(self) -> None:
        self._awaiting.stop()
        self._demand_image = None
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not self.is_in_place:
            return
        session = self._session
        painter.save()
        self._paint_demand(painter)
        if self._candidates_image.isNull():
            drawn = self.projection, self.viewport, self.candidates, self._advice.suggestions
            self._candidates_image = candidates_image(*drawn, self._canvas.devicePixelRatioF())
        painter.drawImage(QPointF(), self._candidates_image)
        markers = Markers(painter, session.subject, self.projection, self.viewport)
        marked = session.selection if self.carried is None else self.carried
        if marked is not None:
            self._paint_limit(painter, marked)
        markers.absences(session.shown)
        markers.ruled_out(session.shown, MOST_DOTS)
        if marked is not None:
            markers.ring(self.projection.of_spots([marked]), is_strong=True)
        if self.carried is None and self.hovered not in (None, marked):
            markers.ring(self.projection.of_spots([self.hovered]), is_strong=False)
        markers.facilities(session.shown, session.figures.loads)
        self._paint_words(markers)
        painter.restore()

    def _paint_demand(self, painter: QPainter) -> None:
        picture = self._picture
        session = self._session
        if picture is None:
            return
        if self._demand_image is None:
            ratio = self._canvas.devicePixelRatioF()
            self._demand_image = picture.image(session.figures.served, session.change.amounts, ratio)
        painter.save()
        if picture.viewport != self.viewport:
            # Until the picture for this view is ready, the last one is stretched to fit.
            painter.setTransform(picture.viewport.onto(self.viewport), True)
        painter.drawImage(QPointF(), self._demand_image)
        painter.restore()

    def _paint_limit(self, painter: QPainter, spot: Spot) -> None:
        """Only a circle is known at once."""
        subject = self._session.subject
        study = subject.study
        if not isinstance(study.travel, StraightLine) or subject.wording.has_own_limits or study.cutoff == np.inf:
            return
        centre = spot.measured if isinstance(spot, Place) else study.site_places.measured[study.used[spot]]
        offsets = np.array(study.travel.reach(0, study.cutoff).exterior.coords)
        try:
            drawn = study.ground.from_space(study.ground.space.displaced(np.array(centre), offsets))
        except NoTransform:
            return
        pixels = self.viewport.pixels(self.projection.to_map(drawn))
        # Qt takes very long to dash a line that runs far beyond the picture.
        if self.viewport.shows(pixels, 2 * self.viewport.width).all():
            painter.setPen(pen(INK, 1.0, is_dashed=True))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in pixels.tolist()]))

    def _paint_words(self, markers: Markers) -> None:
        session = self._session
        subject = session.subject
        suggestions = self._advice.suggestions
        if self.carried is not None:
            reading = phrases.against_reference(subject, session.figures, session.reference)
            is_waiting = session.is_behind and not session.is_quick
            text, fill = ("…", INK) if is_waiting else (reading.value, phrases.MERIT_COLOURS[reading.merit])
            markers.callout(text, self.projection.of_spots([self.carried]), fill, is_large=True)
        elif self.hovered is not None:
            markers.callout(subject.name_at(session.shown, self.hovered), self.projection.of_spots([self.hovered]), INK)
        if suggestions is not None and session.trial is None:
            for best in map(suggestions.at, self._labelled):
                text = phrases.gain(subject, best, best.gain).value
                markers.callout(text, self.projection.of_spots([best.site]), HELPFUL[-1], is_needed=False)
        markers.names()
