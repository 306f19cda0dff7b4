"""The outline of a scenario's barriers, which a plan's layers keep as text so that a page can draw it."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsLineSymbol,
    QgsMemoryProviderUtils,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from shapely import wkt
from shapely.geometry import LineString, MultiLineString
from shapely.ops import clip_by_rect

from ...bridge.words import tr
from ...core.arrays import Floats, Ints
from ..colours import BARRIER

MOST_VERTICES = 3_000
FINEST = 5e-4
"""Of the map's length: about the width of the line on a page."""
MARGIN = 0.2
"""Of that length too. Farther out, no map shows it."""


def outline_text(xy: Floats, line: Ints, demand_xy: Floats) -> str:
    """As WKT, near the demand and simplified as far as it must be. Empty if none of it is near."""
    low = np.nanmin(demand_xy, axis=0)
    high = np.nanmax(demand_xy, axis=0)
    length = float((high - low).max())
    if not length > 0:
        return ""
    runs = np.split(xy, np.flatnonzero(np.diff(line)) + 1)
    whole = MultiLineString([run for run in runs if len(run) > 1 and np.isfinite(run).all()])
    near = clip_by_rect(whole, *(low - MARGIN * length), *(high + MARGIN * length))
    parts = [part for part in getattr(near, "geoms", [near]) if isinstance(part, LineString) and part.length]
    tolerance = FINEST * length
    while sum(len(part.coords) for part in parts) > MOST_VERTICES:
        parts = [part.simplify(tolerance) for part in parts if part.length > 4 * tolerance]
        tolerance *= 2
    decimals = max(0, 1 - int(np.floor(np.log10(FINEST * length))))
    return str(wkt.dumps(MultiLineString(parts), rounding_precision=decimals)) if parts else ""


def outline_layer(text: str, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer | None:
    shape = QgsGeometry.fromWkt(text)
    if shape.isEmpty():
        return None
    name = tr("Barriers of the scenario")
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, QgsFields(), QgsWkbTypes.Type.MultiLineString, crs)
    feature = QgsFeature()
    feature.setGeometry(shape)
    layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": BARRIER, "width": "0.35"})))
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # it is no work that closing the project would lose
    return layer
