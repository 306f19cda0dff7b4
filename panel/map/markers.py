"""The symbols of facilities and sites. As on the plan's own map, what is built is yellow and what stays is a square."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from ...core.arrays import Floats
from ...ui.colours import BUILT, INK, MUTED, OVERLOADED
from ..model.arrangement import Arrangement, Facility
from ..model.subject import Subject
from .shapes import outline
from .viewport import Projection, Viewport

WHITE = "#ffffff"
NEW_RADII = ((10, 200), (9.5, 5.5))
EXISTING_RADII = ((10, 300), (6.5, 3.0))
"""In pixels, by the number of such facilities in view."""
MOST_GAUGES = 60
MOST_LABELS = 15
MOST_LETTERS = 28
GAUGE = (24.0, 5.0)
NO_BRUSH = Qt.BrushStyle.NoBrush


@lru_cache
def pen(colour: str, width: float, is_dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if is_dashed else Qt.PenStyle.SolidLine
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap)


class Markers:
    """For one picture. With a `scale` below 1 it is a small one, without words."""

    def __init__(
        self, painter: QPainter, subject: Subject, projection: Projection, viewport: Viewport, scale: float = 1.0
    ) -> None:
        self._painter = painter
        self._subject = subject
        self._projection = projection
        self._viewport = viewport
        self._scale = scale
        self._taken: list[QRectF] = []
        self._named: list[tuple[str, QPointF]] = []
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _in_view(self, xy: Floats) -> list[tuple[int, QPointF]]:
        pixels = self._viewport.pixels(xy)
        shown = np.flatnonzero(self._viewport.shows(pixels, GAUGE[0]))
        return [(row, QPointF(x, y)) for row, (x, y) in zip(shown.tolist(), pixels[shown].tolist())]

    def _shape(self, shape: str, at: QPointF, radius: float, fill: str | None, line: QPen) -> None:
        self._painter.setPen(line)
        self._painter.setBrush(NO_BRUSH if fill is None else QColor(fill))
        self._painter.drawPath(outline(shape, at, radius))

    def absences(self, arrangement: Arrangement) -> None:
        """What is closed or ruled out, and where the first plan had what has since gone."""
        subject = self._subject
        painter = self._painter
        size = 5.5 * self._scale
        missed = {*subject.first.sites, *np.flatnonzero(subject.problem.existing).tolist()} - set(arrangement.sites)
        moved = [each for each in arrangement.facilities if subject.origin(each) in missed]
        painter.setPen(pen(MUTED, 1.3, is_dashed=True))
        for facility in moved:
            ends = self._viewport.pixels(self._projection.of_spots([facility.serial, facility.spot]))
            if np.isfinite(ends).all():
                painter.drawLine(*(QPointF(x, y) for x, y in ends.tolist()))
        sites = sorted(missed)
        for row, at in self._in_view(self._projection.sites[sites]):
            if subject.is_existing(sites[row]):
                self._shape("square", at, size * 1.15, WHITE, pen(OVERLOADED, 1.2))
                for slope in (QPointF(size, size) * 0.6, QPointF(size, -size) * 0.6):
                    painter.drawLine(at - slope, at + slope)
            else:
                self._shape("circle", at, size * 1.4, None, pen(INK, 1.2, is_dashed=True))

    def ruled_out(self, arrangement: Arrangement, most: int) -> None:
        sites = [site for site in arrangement.ruled_out if not self._subject.is_existing(site)]
        shown = self._in_view(self._projection.sites[sites])
        for _, at in shown if len(shown) <= most else []:
            self._shape("circle", at, 5.5, WHITE, pen(OVERLOADED, 1.5))
            self._painter.drawLine(at + QPointF(-3.8, 3.8), at + QPointF(3.8, -3.8))

    def facilities(self, arrangement: Arrangement, loads: dict[int, float]) -> None:
        subject = self._subject
        xy = self._projection.of_spots(each.spot for each in arrangement.facilities)
        shown = [(arrangement.facilities[row], at) for row, at in self._in_view(xy)]
        old = [(each, at) for each, at in shown if subject.is_existing(each.spot)]
        new = [(each, at) for each, at in shown if not subject.is_existing(each.spot)]
        old_radius = self._scale * float(np.interp(len(old), *EXISTING_RADII))
        new_radius = self._scale * float(np.interp(len(new), *NEW_RADII))
        for facility, at in old:
            if facility.capacity > subject.own_capacity(facility.spot):
                self._shape("square", at, max(old_radius, 0.8 * new_radius), BUILT, pen(INK, 1.5 * self._scale))
            else:
                self._shape("square", at, old_radius, INK, pen(WHITE, self._scale))
        for _, at in new:
            self._shape("circle", at, new_radius, BUILT, pen(INK, 1.8 * self._scale))
        if self._scale < 1:
            return
        for group, radius in ((old, old_radius), (new, new_radius)):
            for facility, at in group:
                if len(shown) <= MOST_GAUGES and facility.serial in loads:
                    self._gauge(facility, at + QPointF(0, radius + 3), loads[facility.serial])
                if facility.is_pinned:
                    self._pin(at, radius)
        uncovered = shown if len(shown) <= MOST_GAUGES else new
        corner = QPointF(new_radius, new_radius)
        self._taken += [QRectF(at - corner, at + corner) for _, at in uncovered]
        self._named = [(subject.name(each), at) for each, at in new] if len(new) <= MOST_LABELS else []

    def _gauge(self, facility: Facility, top: QPointF, load: float) -> None:
        if not 0 < facility.capacity < math.inf:
            return
        use = load / facility.capacity
        box = QRectF(top.x() - GAUGE[0] / 2, top.y(), *GAUGE)
        self._painter.setPen(pen(INK, 0.8))
        self._painter.setBrush(QColor(WHITE))
        self._painter.drawRect(box)
        box.setWidth(GAUGE[0] * min(use, 1.0))
        self._painter.fillRect(box, QColor(OVERLOADED if use > 1 + 1e-6 else INK))

    def _pin(self, at: QPointF, radius: float) -> None:
        head = at + QPointF(0.75, -1.25) * radius
        self._painter.setPen(pen(INK, 1.6))
        self._painter.drawLine(at, head)
        self._shape("circle", head, max(0.42 * radius, 2.8), INK, pen(WHITE, 1.0))

    def ring(self, xy: Floats, is_strong: bool) -> None:
        for _, at in self._in_view(xy):
            self._shape("circle", at, 16, None, pen(WHITE, 5 if is_strong else 3))
            self._shape("circle", at, 16, None, pen(INK if is_strong else MUTED, 2.2 if is_strong else 1.2))

    def names(self) -> None:
        """Of the new facilities, where there is room."""
        for name, at in self._named:
            self._tag(name, at, INK, WHITE, is_needed=False)

    def callout(self, text: str, xy: Floats, fill: str, is_large: bool = False, is_needed: bool = True) -> None:
        for _, at in self._in_view(xy):
            self._tag(text, at, WHITE, fill, is_needed, is_large)

    def _tag(self, text: str, at: QPointF, ink: str, fill: str, is_needed: bool, is_large: bool = False) -> None:
        painter = self._painter
        font = QFont()
        font.setPixelSize(19 if is_large else 12)
        font.setBold(True)
        text = text if len(text) <= MOST_LETTERS else text[: MOST_LETTERS - 1] + "…"
        metrics = QFontMetricsF(font)
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 0.7 * metrics.height(), 1.2 * metrics.height())
        beside = box.width() / 2 + 19
        above = box.height() / 2 + 21
        offsets = [(0, -above), (beside, 0), (-beside, 0), (0, above)]
        whole = QRectF(0, 0, self._viewport.width, self._viewport.height)
        boxes = [box.translated(at + QPointF(*offset) - box.center()) for offset in offsets[0 if is_large else 1 :]]
        inside = [each for each in boxes if whole.contains(each)] or boxes
        free = [each for each in inside if not any(map(each.intersects, self._taken))]
        if not (free or is_needed):
            return
        box = inside[0] if is_large else (free or inside)[0]
        self._taken.append(box)
        backing = QColor(fill)
        backing.setAlphaF(0.92)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(backing)
        painter.drawRoundedRect(box, 4, 4)
        painter.setFont(font)
        painter.setPen(QColor(ink))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
