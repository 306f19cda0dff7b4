"""Where the demand and the sites fall on a picture of the map."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsMapSettings, QgsPointXY
from qgis.PyQt.QtGui import QTransform

from ...bridge.projection import NoTransform, transformed
from ...core import Ellipsoid
from ...core.arrays import Flags, Floats
from ..model.arrangement import Place, Spot
from ..model.subject import Subject

PLACES_KEPT = 1000
MARGIN = 0.06
"""Of a picture's width and height, left free around all that it shows."""


class Viewport(NamedTuple):
    """Pixels are `(xy - centre) @ axes` from the middle of the picture."""

    width: int
    height: int
    centre: tuple[float, float]
    axes: tuple[tuple[float, float], tuple[float, float]]

    @classmethod
    def of_map(cls, settings: QgsMapSettings) -> Viewport:
        size = settings.outputSize()
        to_pixel = settings.mapToPixel()
        centre = settings.visibleExtent().center()
        step = settings.mapUnitsPerPixel() * size.width() or 1.0
        axes = []
        for east, north in ((step, 0), (0, step)):
            end = to_pixel.transform(QgsPointXY(centre.x() + east, centre.y() + north))
            axes.append(((end.x() - size.width() / 2) / step, (end.y() - size.height() / 2) / step))
        return cls(size.width(), size.height(), (centre.x(), centre.y()), (axes[0], axes[1]))

    @classmethod
    def around(cls, xy: Floats, width: int, height: int) -> Viewport:
        known = xy[np.isfinite(xy[:, 0])]
        low, high = (known.min(axis=0), known.max(axis=0)) if len(known) else np.zeros((2, 2))
        scale = (1 - 2 * MARGIN) / (float(np.max((high - low) / [width, height])) or 1.0)
        x, y = ((low + high) / 2).tolist()
        return cls(width, height, (x, y), ((scale, 0.0), (0.0, -scale)))

    @property
    def _middle(self) -> Floats:
        return np.array([self.width / 2, self.height / 2])

    @property
    def transform(self) -> QTransform:
        """From map coordinates to pixels."""
        return QTransform(*self.axes[0], *self.axes[1], *self.pixels(np.zeros(2)).tolist())

    def pixels(self, xy: Floats) -> Floats:
        return (xy - self.centre) @ np.array(self.axes) + self._middle

    def coordinates(self, pixels: Floats) -> Floats:
        return (pixels - self._middle) @ np.linalg.inv(self.axes) + self.centre

    def shows(self, pixels: Floats, beyond: float = 0.0) -> Flags:
        return np.all(np.abs(pixels - self._middle) <= self._middle + beyond, axis=1)

    def onto(self, other: Viewport) -> QTransform:
        """From these pixels to the other's."""
        origin, across, down = other.pixels(self.coordinates(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])))
        return QTransform(*(across - origin).tolist(), *(down - origin).tolist(), *origin.tolist())


class Projection:
    """The plan's coordinates in the CRS of a map. Make it off the main thread, within `lasting_crs`."""

    def __init__(self, subject: Subject, crs: QgsCoordinateReferenceSystem) -> None:
        self.crs = crs
        self._ground = subject.study.ground
        self.demand = self.to_map(subject.study.demand_places.drawn)
        self.sites = self.to_map(subject.site_xy)
        self._of_place = lru_cache(PLACES_KEPT)(lambda place: self.to_map(np.array([place.drawn]))[0])

    def of_spots(self, spots: Iterable[Spot]) -> Floats:
        rows = [self._of_place(spot) if isinstance(spot, Place) else self.sites[spot] for spot in spots]
        return np.array(rows).reshape(-1, 2)

    def place_at(self, xy: Floats) -> Place | None:
        """None if these map coordinates are nowhere in the plan's CRS."""
        drawn = self.from_map(np.array([xy]))
        try:
            measured = self._ground.to_space(drawn)
        except NoTransform:
            return None
        is_off_earth = isinstance(self._ground.space, Ellipsoid) and abs(measured[0, 1]) > 90
        if is_off_earth or not np.isfinite(measured).all():
            return None
        return Place(tuple(drawn[0].tolist()), tuple(measured[0].tolist()))

    def to_map(self, drawn: Floats) -> Floats:
        return self._between(drawn, self._ground.crs, self.crs)

    def from_map(self, xy: Floats) -> Floats:
        return self._between(xy, self.crs, self._ground.crs)

    def _between(
        self, xy: Floats, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
    ) -> Floats:
        """NaN for what has no place there."""
        try:
            return transformed(xy, source, target, self._ground.context, past_failures=True)
        except NoTransform:
            return np.full(xy.shape, np.nan)
