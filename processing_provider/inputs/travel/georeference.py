"""Between a raster's cells and the space where travel is measured, as plain data that can outlive a run."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsReadWriteContext
from qgis.PyQt.QtXml import QDomDocument

from ....bridge.crs import in_degrees, lasting_crs, wkt_of
from ....bridge.projection import Ground, transformed
from ....core.arrays import Floats
from ....core.geometry.shapes import unwrapped
from ....core.travel.base import Frame

SHORT_OF_POLE = 89.999


class _Definitions(NamedTuple):
    raster: str
    ground: str
    transformations: str
    """Those chosen in the project, as XML."""


def _definition(crs: QgsCoordinateReferenceSystem) -> str:
    """The project's transformations are listed by code, so a CRS that has one keeps it."""
    if not crs.isValid():
        return ""
    return crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else f"WKT:{wkt_of(crs)}"


@lru_cache(maxsize=4)
def _systems(definitions: _Definitions) -> tuple[QgsCoordinateReferenceSystem, Ground]:
    document = QDomDocument()
    document.setContent(definitions.transformations)
    context = QgsCoordinateTransformContext()
    context.readXml(document.documentElement(), QgsReadWriteContext())
    with lasting_crs():
        ground = Ground(QgsCoordinateReferenceSystem(definitions.ground), context)
        return QgsCoordinateReferenceSystem(definitions.raster), ground


@dataclass(frozen=True)
class Georeference:
    frame: Frame
    definitions: _Definitions

    @classmethod
    def of(cls, frame: Frame, crs: QgsCoordinateReferenceSystem, ground: Ground) -> Georeference:
        document = QDomDocument()
        root = document.createElement("project")
        document.appendChild(root)
        ground.context.writeXml(root, QgsReadWriteContext())
        return cls(frame, _Definitions(_definition(crs), _definition(ground.crs), document.toString()))

    def to_space(self, positions: Floats) -> Floats:
        crs, ground = _systems(self.definitions)
        xy = self.frame.coordinates(positions)
        if in_degrees(crs):
            xy[:, 1] = np.clip(xy[:, 1], -SHORT_OF_POLE, SHORT_OF_POLE)
        return ground.to_space(transformed(xy, crs, ground.crs, ground.context))

    def from_space(self, xy: Floats) -> Floats:
        """NaN for a place beyond where the raster's CRS is defined, and perhaps for those after it."""
        crs, ground = _systems(self.definitions)
        xy = transformed(ground.from_space(xy), ground.crs, crs, ground.context)
        if in_degrees(crs):
            xy = unwrapped(xy, self.frame.corners[:, 0].mean())
        # Rounded, so that a point on a border between cells stays on it whatever the transforms did to it.
        return np.round(self.frame.positions(xy), 6)
