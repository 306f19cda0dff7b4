"""The map in a report, drawn by QGIS in the layers' own styles."""

from __future__ import annotations

import base64
from html import escape

import numpy as np
from qgis.core import (
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsRenderContext,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QBuffer, QIODevice, QLineF, QPointF, QSize
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPen

from ...bridge.words import amount, tr
from ..colours import INK
from ..framing import frame_for
from ..labels import legend_names
from ..styles import legend_symbol
from .scale import round_down

LONG_SIDE, DPI = 1500, 190


def map_figure(layers: dict[str, QgsVectorLayer]) -> str:
    """The map with its legend; nothing if no layer has a geometry."""
    layers = {role: layer for role, layer in layers.items() if layer.isSpatial() and layer.featureCount()}
    if not any(feature.hasGeometry() for layer in layers.values() for feature in layer.getFeatures()):
        return ""
    entries, names = [], legend_names()
    for role, layer in layers.items():
        items = layer.renderer().legendSymbolItems() if layer.renderer() is not None else []
        for item in items[:1] if role in names else items:
            swatch, label = _embedded(_swatch(legend_symbol(item))), escape(names.get(role, item.label()))
            entries.append(f'<span><img alt="" src="{swatch}">{label}</span>')
    picture = (
        f'<img class="map" alt="{escape(tr("Map of the plan"))}" src="{_embedded(_render(list(layers.values())))}">'
    )
    return f'<figure>{picture}<figcaption class="legend">{" ".join(entries)}</figcaption></figure>'


def _render(layers: list[QgsVectorLayer]) -> QImage:
    frame, settings = frame_for(layers), QgsMapSettings()
    shape = float(np.clip(frame.extent.width() / frame.extent.height(), 0.75, 2.0))
    size = QSize(round(LONG_SIDE * min(shape, 1)), round(LONG_SIDE / max(shape, 1)))
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    image.setDotsPerMeterX(round(DPI / 0.0254))
    image.setDotsPerMeterY(round(DPI / 0.0254))
    settings.setDestinationCrs(frame.crs)
    settings.setOutputSize(size)
    settings.setOutputDpi(DPI)
    settings.setExtent(frame.extent.buffered(0.02 * frame.extent.height()))
    settings.setLayers(layers)
    painter = QPainter(image)
    try:
        QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
        if frame.crs.isValid():
            metres = QgsUnitTypes.fromUnitToUnitFactor(frame.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
            _draw_scale_bar(painter, size, metres * settings.mapUnitsPerPixel())
    finally:
        painter.end()
    return image


def _draw_scale_bar(painter: QPainter, size: QSize, metres_per_pixel: float) -> None:
    metres, font, y = round_down(size.width() / 5 * metres_per_pixel), QFont(), size.height() - 24.0
    font.setPixelSize(20)
    painter.setFont(font)
    painter.setPen(QPen(QColor(INK), 3))
    painter.drawLine(QLineF(24, y, 24 + metres / metres_per_pixel, y))
    painter.drawText(
        QPointF(24, y - 10), f"{amount(metres / 1000)} {tr('km')}" if metres >= 1000 else f"{amount(metres)} {tr('m')}"
    )


def _swatch(symbol: QgsSymbol) -> QImage:
    image = QImage(44, 44, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    painter = QPainter(image)
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        context = QgsRenderContext.fromQPainter(painter)
        context.setScaleFactor(DPI / 25.4)
        painter.translate(2, 6)
        symbol.drawPreviewIcon(painter, QSize(40, 32), context)
    finally:
        painter.end()
    return image


def _embedded(image: QImage) -> str:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(bytes(buffer.data())).decode()
