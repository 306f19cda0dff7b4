"""The parts that the styles share: reading a layer, sizes, tints and text."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProperty,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont

from ...bridge.compat import without_nulls


def any_feature(layer: QgsVectorLayer, test: str) -> bool:
    request = QgsFeatureRequest().setFilterExpression(test).setFlags(QgsFeatureRequest.Flag.NoGeometry)
    return any(True for _ in layer.getFeatures(request.setNoAttributes().setLimit(1)))


def is_drawable(layer: QgsVectorLayer) -> bool:
    return layer.isSpatial() and layer.geometryType() != QgsWkbTypes.GeometryType.UnknownGeometry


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


def text_format(size: float, colour: str, bold: bool = False, halo: float = 0.0) -> QgsTextFormat:
    """`size` is in points, and the white `halo` in millimetres."""
    text = QgsTextFormat()
    font = QFont()
    font.setBold(bold)
    text.setFont(font)
    text.setSize(size)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(halo > 0)
    text.buffer().setSize(halo)
    text.buffer().setOpacity(0.85)
    return text


def style_text(layer: QgsMapLayer) -> str:
    """The layer's style, for a map to draw another layer with."""
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return str(style.xmlData())


def has_points(layer: QgsVectorLayer) -> bool:
    return bool(layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry)
