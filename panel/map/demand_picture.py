"""Who is served, who is not, who gains and who loses, drawn quickly enough to follow the pointer.

Which feature each pixel shows is worked out once for a view. A step of a drag then only looks up colours.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry
from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF

from ...core.arrays import Floats, Ints
from ...core.plan import TOLERANCE
from ...core.progress import Progress, report
from ...ui.colours import BAR, GAINED, LOST, QUIET_SYMBOL, SERVED, UNSERVED, spread
from ...ui.demand.classes import LOOKS, SLACK
from ...ui.demand.density import cell_of
from ...ui.demand.drawing import FILL, MOST_SYMBOLS, SYMBOLS
from ..model.subject import Subject
from .shapes import blank_image, outline
from .viewport import Projection, Viewport


class Fate(IntEnum):
    """From the bottom of the map to its top."""

    SERVED = 0
    UNSERVED = 1
    GAINED = 2
    LOST = 3


SHADES = {Fate.SERVED: SERVED, Fate.UNSERVED: UNSERVED, Fate.GAINED: GAINED, Fate.LOST: LOST}
SYMBOL_COLOURS = {**{fate: shades[BAR] for fate, shades in SHADES.items()}, Fate.SERVED: QUIET_SYMBOL}
SYMBOL_SHAPES = {fate: LOOKS[fate.name.lower()].shape for fate in Fate}
OPACITIES = {Fate.SERVED: 0.75, Fate.UNSERVED: 0.6, Fate.GAINED: 0.95, Fate.LOST: 0.95}
"""What changes stands out, and a background map shows through the rest."""
LEAST_CHANGE = 0.02
"""Of a feature. Less would colour a whole catchment for a handful of people."""
PALEST_CHANGE = 1
"""A change among few people is still a change, so it never takes the palest shade."""
RADII = (2.0, 7.5)
"""Of a symbol, in pixels: for nobody, and for a heavy feature."""
CHANGE_GROWTH = 1.25
DOT = np.array([[-1.5, -1.5], [1.5, -1.5], [1.5, 1.5], [-1.5, 1.5]])
"""In pixels, for features that are too many for symbols and have no cell."""
MOST_PAINTED = 3000
"""So many cells are painted one by one. More are so small that one stamp fits them all."""
OPAQUE = 0xFF000000


def fates_of(subject: Subject, served: Floats, changed: Floats) -> tuple[Ints, Floats]:
    """Each feature's fate, and the share of it that has that fate."""
    weights = np.where(subject.problem.weights > 0, subject.problem.weights, np.inf)
    change = changed / weights
    fates = (served / weights < 1 - max(SLACK[subject.drawing.kind], TOLERANCE)).astype(np.intp)
    fates[change > LEAST_CHANGE] = Fate.GAINED
    fates[change < -LEAST_CHANGE] = Fate.LOST
    return fates, np.where(fates >= Fate.GAINED, np.abs(change), 1.0)


class DemandPicture:
    """For one view. Make it off the main thread, within `lasting_crs`."""

    def __init__(self, subject: Subject, projection: Projection, viewport: Viewport, progress: Progress) -> None:
        self.viewport = viewport
        self._subject = subject
        self._pixels = viewport.pixels(projection.demand)
        self._has_demand = (subject.problem.weights > 0) & np.isfinite(self._pixels[:, 0])
        self._owners: Ints | None = None
        drawing = subject.drawing
        if drawing.kind == SYMBOLS and len(self._pixels) <= MOST_SYMBOLS:
            return
        self._densities = _densities(subject)
        self._steps = np.searchsorted(drawing.breaks, self._densities, side="right")
        self._palette = _palette(len(drawing.breaks) + 1)
        if drawing.kind == FILL:
            self._owners = self._filled(projection, progress)
        else:
            self._owners = self._tiled(self._tile(projection), progress)

    def image(self, served: Floats, changed: Floats, pixel_ratio: float = 1.0) -> QImage:
        """With the amount of each feature that is served, and the amount that gains or loses."""
        fates, shares = fates_of(self._subject, served, changed)
        if self._owners is None:
            return self._symbols(fates, shares, pixel_ratio)
        steps = self._steps.copy()
        partly = np.flatnonzero(shares < 1)
        steps[partly] = np.searchsorted(self._subject.drawing.breaks, self._densities[partly] * shares[partly], "right")
        colours = np.append(np.uint32(0), self._palette[fates, steps])
        image = blank_image(self.viewport.width, self.viewport.height)
        np.take(colours, self._owners, out=_array_of(image), mode="clip")
        return image

    def _symbols(self, fates: Ints, shares: Floats, pixel_ratio: float) -> QImage:
        viewport = self.viewport
        weights = self._subject.problem.weights
        image = blank_image(viewport.width, viewport.height, pixel_ratio)
        radii = np.interp(np.sqrt(weights * shares / self._subject.drawing.heavy), (0, 1), RADII)
        radii *= np.where(fates >= Fate.GAINED, CHANGE_GROWTH, 1.0) * min(1.0, math.sqrt(viewport.width / 800))
        shown = self._has_demand & viewport.shows(self._pixels, 2 * RADII[1])
        painter = QPainter(image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor("white"), 0.8))
        for fate in Fate:
            painter.setBrush(QColor(SYMBOL_COLOURS[fate]))
            these = shown & (fates == fate)
            for (x, y), radius in zip(self._pixels[these].tolist(), radii[these].tolist()):
                painter.drawPath(outline(SYMBOL_SHAPES[fate], QPointF(x, y), radius))
        painter.end()
        return image

    def _tile(self, projection: Projection) -> Floats:
        """The corners of a cell about its point, in pixels, as they are in the middle of the view."""
        tile = np.array(self._subject.drawing.tile)
        if not len(tile) or not self._has_demand.any():
            return DOT
        apart = np.abs(self._pixels - [self.viewport.width / 2, self.viewport.height / 2]).sum(axis=1)
        middle = int(np.nanargmin(apart))
        corners = projection.to_map(self._subject.study.demand_places.drawn[middle] + tile)
        offsets = self.viewport.pixels(corners) - self._pixels[middle]
        return offsets if np.isfinite(offsets).all() else DOT

    def _light_to_heavy(self, beyond: float) -> Ints:
        shown = np.flatnonzero(self._has_demand & self.viewport.shows(self._pixels, beyond))
        return shown[np.argsort(self._subject.problem.weights[shown], kind="stable")]

    def _tiled(self, tile: Floats, progress: Progress) -> Ints:
        reach = math.ceil(np.abs(tile).max()) + 1
        shown = self._light_to_heavy(reach)
        # Of points that lie almost on one another, only the heaviest would be seen.
        cells = cell_of(self._pixels[shown], np.full(2, max(reach / 4, 0.5)))
        shown = shown[np.sort(len(shown) - 1 - np.unique(cells[::-1], return_index=True)[1])]
        size = self.viewport.width, self.viewport.height
        if len(shown) <= MOST_PAINTED:
            return _painted(*size, ((point, _path(self._pixels[point] + tile)) for point in shown.tolist()), progress)
        stamp = _painted(2 * reach + 1, 2 * reach + 1, iter([(0, _path(tile + reach + 0.5))]), progress)
        stamp[reach, reach] = 1
        edge = 2 * reach + 1
        owners = np.zeros((size[1] + 2 * edge, size[0] + 2 * edge), dtype=np.intp)
        columns, rows = (np.floor(self._pixels[shown]).astype(np.intp) + edge).T
        offsets = np.argwhere(stamp) - reach
        # From the rim inwards, so that a pixel ends up with the point that is nearest.
        for down, across in offsets[np.argsort(-np.hypot(*offsets.T), kind="stable")].tolist():
            owners[rows + down, columns + across] = shown + 1
            report(progress, 0.0)
        return np.ascontiguousarray(owners[edge:-edge, edge:-edge])

    def _filled(self, projection: Projection, progress: Progress) -> Ints:
        study = self._subject.study
        transform = QgsCoordinateTransform(study.ground.crs, projection.crs, study.ground.context)
        to_pixels = self.viewport.transform

        def paths() -> Iterator[tuple[int, QPainterPath]]:
            for feature in np.flatnonzero(self._has_demand).tolist():
                shape = QgsGeometry(study.demand.geometries[feature])
                with suppress(QgsCsException):
                    shape.transform(transform)
                    yield feature, to_pixels.map(shape.constGet().asQPainterPath())

        return _painted(self.viewport.width, self.viewport.height, paths(), progress)


def _array_of(image: QImage) -> np.ndarray:
    """It shares the image's memory."""
    bits = image.bits()
    bits.setsize(image.sizeInBytes())
    return np.frombuffer(bits, dtype=np.uint32).reshape(image.height(), image.width())


def _path(corners: Floats) -> QPainterPath:
    path = QPainterPath()
    path.addPolygon(QPolygonF([QPointF(x, y) for x, y in corners.tolist()]))
    path.closeSubpath()
    return path


def _painted(width: int, height: int, paths: Iterator[tuple[int, QPainterPath]], progress: Progress) -> Ints:
    """Each pixel's feature, counted from 1. Qt fills each path with its number for a colour."""
    image = blank_image(width, height)
    painter = QPainter(image)
    try:
        for feature, path in paths:
            colour = QColor.fromRgba(OPAQUE | feature + 1)
            painter.setBrush(colour)
            painter.setPen(QPen(colour, 0, Qt.PenStyle.SolidLine))
            painter.drawPath(path)
            report(progress, 0.0)
    finally:
        painter.end()
    return (_array_of(image) & np.uint32(OPAQUE ^ 0xFFFFFFFF)).astype(np.intp)


def _densities(subject: Subject) -> Floats:
    """Those by which the plan's own layer is shaded."""
    drawing = subject.drawing
    study = subject.study
    if drawing.cell:
        listed = json.loads(drawing.steps)
        cells, cell_at = np.unique(
            cell_of(np.nan_to_num(study.demand_places.drawn), np.array(drawing.cell)), return_inverse=True
        )
        steps = [listed.get(f"{int(cell.real)} {int(cell.imag)}", 0) for cell in cells.tolist()]
        return np.append(0.0, drawing.breaks)[steps][cell_at]
    areas = np.full(len(study.demand), drawing.unit_area)
    if drawing.kind == FILL:
        areas *= [shape.area() for shape in study.demand.geometries]
    return subject.problem.weights / np.where(areas > 0, areas, np.inf)


def _palette(steps: int) -> np.ndarray:
    """Premultiplied colours, by fate and step."""
    colours = np.zeros((len(Fate), steps), dtype=np.uint32)
    for fate, shades in SHADES.items():
        opacity = OPACITIES[fate]
        for step, shade in enumerate(spread(shades, steps)):
            is_too_pale = fate >= Fate.GAINED and shades.index(shade) < PALEST_CHANGE
            channels = QColor(shades[PALEST_CHANGE] if is_too_pale else shade).getRgb()
            colours[fate, step] = QColor(*(int(channel * opacity) for channel in channels)).rgba()
    return colours
