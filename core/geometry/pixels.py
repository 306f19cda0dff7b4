"""Where a raster's pixels lie, under any geotransform."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats


class PixelFrame:
    """Coordinates along a raster's own axes, in which it is an upright rectangle with its first row on top.

    For a raster that is neither turned nor sheared they are the map's own, and `upright` mirrors it if need be.
    """

    def __init__(self, geotransform: Sequence[float], shape: tuple[int, ...]) -> None:
        self._origin = np.array([geotransform[0], geotransform[3]])
        self._steps = np.array([[geotransform[1], geotransform[4]], [geotransform[2], geotransform[5]]])
        self.is_turned = bool(geotransform[2] or geotransform[4])
        self.corners = self._origin + np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * shape[::-1] @ self._steps
        sizes = np.hypot(*self._steps.T)
        self._axes = self._steps / sizes[:, None] * [[1], [-1]]
        self.bounds = np.concatenate([self.corners.min(axis=0), self.corners.max(axis=0)])
        if self.is_turned:
            self.bounds = np.array([0, -sizes[1] * shape[0], sizes[0] * shape[1], 0])

    def upright(self, values: Floats) -> Floats:
        if self.is_turned:
            return values
        return values[:: -1 if self._steps[1, 1] > 0 else 1, :: -1 if self._steps[0, 0] < 0 else 1]

    def to_map(self, xy: Floats) -> Floats:
        return self._origin + xy @ self._axes if self.is_turned else xy

    def from_map(self, xy: Floats) -> Floats:
        return (xy - self._origin) @ np.linalg.inv(self._axes) if self.is_turned else xy

    def sides(self, row: int, column: int) -> tuple[Floats, Floats]:
        """The starts and the ends, on the map, of two sides of a pixel."""
        corner = self._origin + np.array([column, row]) @ self._steps
        return np.array([corner, corner]), corner + self._steps
