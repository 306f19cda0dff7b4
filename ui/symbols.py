"""The parts that the styles share: sizes, tints, and the marks for demand."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..bridge.compat import without_nulls

HATCHES = {"rising": (45,), "crossed": (45, 135), "level": (0,), "upright": (90,)}


class Mark(NamedTuple):
    """How one class of demand is drawn. Each differs in shape or pattern too, for grey print and the colour-blind."""

    label: str
    colour: str
    shape: str = "circle"
    pattern: str = "solid"
    """Or `empty`, or one of the `HATCHES`."""
    emphasis: float = 1.0
    """0 for what is only background."""


def columns_of(layer: QgsVectorLayer, *names: str, most: int = -1) -> list[list[Any]]:
    indices = [layer.fields().lookupField(name) for name in names]
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indices)
    rows = [feature.attributes() for feature in layer.getFeatures(request.setLimit(most))]
    return [without_nulls(row[index] for row in rows) for index in indices]


def tint(colour: str, opacity: float = 1.0, darker: int = 100) -> str:
    shade = QColor(colour).darker(darker)
    return f"{shade.red()},{shade.green()},{shade.blue()},{round(255 * opacity)}"


def scaled(count: int, at_300: float, least: float, most: float) -> float:
    """A size that shrinks as features get denser."""
    return round(float(np.clip(at_300 * math.sqrt(300 / max(count, 1)), least, most)), 2)


def sized_by(part: QgsSymbolLayer, amount: str, top: float, smallest: float, largest: float) -> None:
    size = f"scale_linear(sqrt(coalesce({amount}, 0)), 0, {math.sqrt(top):.6g}, {smallest:.2f}, {largest:.2f})"
    part.setDataDefinedProperty(QgsSymbolLayer.Property.PropertySize, QgsProperty.fromExpression(size))


def demand_renderer(
    layer: QgsVectorLayer, classes: str, marks: dict[str, Mark], count: int, weight: str = "", scale: float = 1.0
) -> QgsCategorizedSymbolRenderer:
    """`classes` is a field or an expression that gives a key of `marks`. Points are sized by the `weight` field."""
    weights = columns_of(layer, weight, most=100_000)[0] if weight else []
    heavy, categories = float(np.quantile([float(each or 0) for each in weights] or [0], 0.9)), []
    for value, mark in marks.items():
        symbol = _symbol(layer.geometryType(), mark, count, scale)
        if weight and isinstance(symbol, QgsMarkerSymbol):
            size = _point_size(mark, count) * scale
            least = 0.75 if mark.shape == "cross2" else 0.55 if count < 5_000 else 0.3
            sized_by(symbol.symbolLayer(0), f'"{weight}"', heavy or 1.0, least * size, 1.15 * size)
        symbol.symbolLayer(0).setRenderingPass(round(2 * mark.emphasis))
        categories.append(QgsRendererCategory(value, symbol, mark.label))
    renderer = QgsCategorizedSymbolRenderer(classes, categories)
    renderer.setUsingSymbolLevels(True)
    return renderer


def _point_size(mark: Mark, count: int) -> float:
    quiet, loud = scaled(count, 1.2, 0.18, 2.0), scaled(count, 3.2, 0.75, 3.4)
    return max(0.8 * loud, 0.9) if mark.shape == "cross2" else quiet + mark.emphasis * (loud - quiet)


def _fill(mark: Mark, edge_width: float) -> QgsFillSymbol:
    """Hatched with true lines, since Qt's own patterns change with the resolution."""
    angles = HATCHES.get(mark.pattern, ())
    opacity = 0.0 if mark.pattern == "empty" else 0.12 if not mark.emphasis else 0.25 if angles else 0.85
    edge, edge_width = (mark.colour, 0.1) if mark.pattern == "empty" else ("255,255,255,170", edge_width)
    symbol = QgsFillSymbol.createSimple(
        {"color": tint(mark.colour, opacity), "outline_color": edge, "outline_width": f"{edge_width:.3f}"}
    )
    for angle in angles:
        hatch = QgsLinePatternFillSymbolLayer()
        hatch.setSubSymbol(QgsLineSymbol.createSimple({"color": mark.colour, "width": "0.16"}))
        hatch.setLineAngle(angle)
        hatch.setDistance(0.8)
        symbol.appendSymbolLayer(hatch)
    return symbol


def _symbol(geometry_type: Any, mark: Mark, count: int, scale: float) -> QgsSymbol:
    colour = mark.colour if mark.emphasis else tint(mark.colour, scaled(count, 1.2, 0.5, 0.6))
    if geometry_type == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple({"color": colour, "width": f"{0.2 + 0.4 * mark.emphasis:.2f}"})
    if geometry_type == QgsWkbTypes.GeometryType.PolygonGeometry:
        return _fill(mark, scaled(count, 0.15, 0.03, 0.25) * scale)
    size = _point_size(mark, count) * scale
    marker = {"name": mark.shape, "color": colour, "outline_style": "no"}
    if mark.shape == "cross2":
        marker.update(outline_style="solid", outline_color=colour, outline_width=f"{size / 6:.2f}")
    elif mark.emphasis and size > 1.2:
        marker.update(outline_style="solid", outline_color="white", outline_width="0.12")
    # Where the weight sets the size on the map, this one shows only in the legend.
    return QgsMarkerSymbol.createSimple({**marker, "size": f"{size:.2f}"})
