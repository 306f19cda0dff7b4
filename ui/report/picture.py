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
from ..before import SHRUNK, style_text
from ..colours import INK
from ..framing import Frame, frame_for
from ..legend import entries_of, map_note
from .scale import round_down

LONG_SIDE, DPI = 1500, 190
PNG = "data:image/png;base64,"


def map_figure(layers: dict[str, QgsVectorLayer], today: dict[str, QgsVectorLayer] | None = None) -> str:
    """The map with its legend, after that of `today` if there is one. Nothing if no layer has a geometry."""
    layers = {role: layer for role, layer in layers.items() if layer.isSpatial() and layer.featureCount()}
    if not any(feature.hasGeometry() for layer in layers.values() for feature in layer.getFeatures()):
        return ""
    frame, today = (
        frame_for(list(layers.values())),
        {role: each for role, each in (today or {}).items() if role in layers},
    )
    after = _figure(layers, _render(frame, list(layers.values()), {}, LONG_SIDE), map_note(layers))
    if not today:
        return f"<figure>{after}</figure>"
    styles = {layers[role].id(): style_text(stand_in) for role, stand_in in today.items()}
    before = _figure(today, _render(frame, [layers[role] for role in today], styles, SHRUNK * LONG_SIDE), "")
    titles = escape(tr("Before: today")), escape(tr("After: the plan"))
    return f'<figure class="today"><h3>{titles[0]}</h3>{before}</figure><figure><h3>{titles[1]}</h3>{after}</figure>'


def _figure(layers: dict[str, QgsVectorLayer], image: QImage, note: str) -> str:
    entries = [
        f'<span><img alt="" src="{PNG}{swatch_png(entry.symbol)}">{escape(entry.label)}</span>'
        for role, layer in layers.items()
        for entry in entries_of(role, layer)
    ]
    picture = f'<img class="map" alt="{escape(tr("Map"))}" src="{PNG}{_encoded(image)}">'
    return f'{picture}<figcaption class="legend">{" ".join(entries)}<br>{escape(note)}</figcaption>'


def _render(frame: Frame, layers: list[QgsVectorLayer], styles: dict[str, str], long_side: float) -> QImage:
    settings = QgsMapSettings()
    settings.setLayerStyleOverrides(styles)
    shape = float(np.clip(frame.extent.width() / frame.extent.height(), 0.75, 2.0))
    size = QSize(round(long_side * min(shape, 1)), round(long_side / max(shape, 1)))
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


def swatch_png(symbol: QgsSymbol) -> str:
    """In base 64."""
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
    return _encoded(image)


def _encoded(image: QImage) -> str:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return base64.b64encode(bytes(buffer.data())).decode()
