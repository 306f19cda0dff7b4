"""The map in a report, drawn by QGIS in the layers' own styles."""

from __future__ import annotations

import base64
from html import escape

import numpy as np
from qgis.core import (
    QgsLabelingEngineSettings,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsRenderContext,
    QgsSymbol,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QBuffer, QIODevice, QLineF, QPointF, QRectF, QSize
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter, QPen

from ...bridge.words import amount, tr
from ..colours import INK, RULE
from ..maps.framing import Frame, frame_for
from ..maps.legend import Legend, legend_of
from ..maps.views import View, Views
from .scale import round_down

WIDTH = 1700
HEIGHT = 1450
DPI = 200
"""Pixels for all the maps together. A report shows them about half as wide."""
SWATCH = 5.0
"""Millimetres."""
PNG = "data:image/png;base64,"


def map_figure(views: Views, maps: list[View], noun: str) -> str:
    """Maps of one size, side by side unless they are wide, and their legend. Nothing if no layer has a geometry."""
    if not views.framed():
        return ""
    frame = frame_for(views.framed())
    count = len(maps)
    in_row = (WIDTH / count, HEIGHT)
    in_column = (WIDTH, HEIGHT / count)
    is_row = frame.scale_in(*in_row) <= frame.scale_in(*in_column)
    width, height = in_row if is_row else in_column
    scale = frame.scale_in(width, height)
    heights = [
        each for each in np.linspace(0.4 * height, height, 25).tolist() if frame.scale_in(width, each) <= scale * 1.001
    ]
    size = QSize(round(width), round(heights[0]))
    cells = "".join(
        f'<div><h3>{escape(view.caption)}</h3><img class="map" alt="{escape(view.caption or tr("Map"))}" '
        f'src="{PNG}{_encoded(_render(view, frame, size))}"></div>'
        for view in maps
    )
    legend = _legend(legend_of(maps, views.drawing, noun))
    return f'<figure><div class="{"maps" if is_row else ""}">{cells}</div><figcaption>{legend}</figcaption></figure>'


def _legend(legend: Legend) -> str:
    def swatch(symbol: QgsSymbol) -> str:
        return f'<img alt="" src="{PNG}{swatch_png(symbol, SWATCH, DPI)}">'

    ramps = []
    for ramp in legend.ramps:
        rows = [f"<div><span>{escape(row.label)}</span>{''.join(map(swatch, row.symbols))}</div>" for row in ramp.rows]
        breaks = "".join(f"<i>{escape(value)}</i>" for value in ramp.breaks)
        ramps.append(
            f'<div class="shades"><b>{escape(ramp.title)}</b>{"".join(rows)}'
            f'<div class="breaks"><span></span>{breaks}</div></div>'
        )
    entries = [f"<span>{swatch(entry.symbol)}{escape(entry.label)}</span>" for entry in legend.entries]
    return (
        f'<div class="legend">{"".join(ramps)}'
        f'<div class="entries">{" ".join(entries)} <span>{escape(legend.note)}</span></div></div>'
    )


def _render(view: View, frame: Frame, size: QSize) -> QImage:
    image = _blank(size)
    painter = QPainter(image)
    try:
        for (left, top, width, height), extent in frame.fitted((0, 0, size.width(), size.height())):
            settings = QgsMapSettings()
            settings.setLayerStyleOverrides(view.styles)
            settings.setDestinationCrs(frame.crs)
            settings.setOutputSize(QSize(round(width), round(height)))
            settings.setOutputDpi(DPI)
            settings.setExtent(extent)
            settings.setLayers(view.layers)
            labelling = settings.labelingEngineSettings()
            labelling.setFlag(QgsLabelingEngineSettings.Flag.UsePartialCandidates, False)
            settings.setLabelingEngineSettings(labelling)
            painter.drawImage(QPointF(left, top), _drawn(settings))
            painter.setPen(QPen(QColor(RULE), 2))
            painter.drawRect(QRectF(left + 1, top + 1, width - 2, height - 2))
        if frame.crs.isValid():
            metres = QgsUnitTypes.fromUnitToUnitFactor(frame.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
            _draw_scale_bar(painter, size, metres * frame.scale_in(size.width(), size.height()))
    finally:
        painter.end()
    return image


def _blank(size: QSize) -> QImage:
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    image.setDotsPerMeterX(round(DPI / 0.0254))
    image.setDotsPerMeterY(round(DPI / 0.0254))
    return image


def _drawn(settings: QgsMapSettings) -> QImage:
    image = _blank(settings.outputSize())
    painter = QPainter(image)
    try:
        QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
    finally:
        painter.end()
    return image


def _draw_scale_bar(painter: QPainter, size: QSize, metres_per_pixel: float) -> None:
    metres = round_down(size.width() / 5 * metres_per_pixel)
    font = QFont()
    y = size.height() - 24.0
    font.setPixelSize(20)
    painter.setFont(font)
    painter.setPen(QPen(QColor(INK), 3))
    painter.drawLine(QLineF(24, y, 24 + metres / metres_per_pixel, y))
    painter.drawText(
        QPointF(24, y - 10), f"{amount(metres / 1000)} {tr('km')}" if metres >= 1000 else f"{amount(metres)} {tr('m')}"
    )


def swatch_png(symbol: QgsSymbol, side: float, dpi: float) -> str:
    """A square of so many millimetres, in base 64."""
    pixels = round(side * dpi / 25.4)
    image = QImage(pixels, pixels, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    painter = QPainter(image)
    try:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        context = QgsRenderContext.fromQPainter(painter)
        context.setScaleFactor(dpi / 25.4)
        symbol.drawPreviewIcon(painter, QSize(pixels, pixels), context)
    finally:
        painter.end()
    return _encoded(image)


def _encoded(image: QImage) -> str:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")
    return base64.b64encode(bytes(buffer.data())).decode()
