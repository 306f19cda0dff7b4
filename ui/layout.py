"""A print layout: title, map, headline figures, legend, scale bar and north arrow."""

from __future__ import annotations

import base64
import re
from typing import Any

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from ..bridge.compat import set_label_text, set_legend_text
from ..bridge.files import NORTH_ARROW
from ..bridge.words import tr
from .colours import INK, MUTED, RULE
from .framing import Frame, frame_for
from .labels import legend_names
from .plan_layers import headline_figures
from .report.scale import round_down
from .styles import legend_symbol
from .tags import tag

PAGES = ((210.0, 297.0), (297.0, 420.0), (215.9, 279.4), (279.4, 431.8))
"""Portrait width and height in millimetres."""
AUTOMATIC, LANDSCAPE, PORTRAIT = range(3)
MARGIN, HEADING, PANEL, GUTTER, FIGURE, SCALE_BAR = 12.0, 15.0, 58.0, 6.0, 19.0, 6.0
MM_PER_POINT = 25.4 / 72

Box = tuple[float, float, float, float]


def build_layout(
    project: QgsProject,
    layers: dict[str, QgsVectorLayer],
    background: list[QgsMapLayer],
    title: str,
    page: tuple[float, float],
    orientation: int,
) -> QgsPrintLayout:
    frame = frame_for(list(layers.values()))
    shape = frame.extent.width() / frame.extent.height()
    landscape = shape >= 0.85 if orientation == AUTOMATIC else orientation == LANDSCAPE
    width, height = page[::-1] if landscape else page
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(width, height))
    _add_title(layout, title, (MARGIN, MARGIN - 2, width - 2 * MARGIN, HEADING - 1))

    # The figures and the legend stand beside the map, or beneath it where the map needs the page's whole width.
    top, figures = MARGIN + HEADING, headline_figures(layers)
    beside = landscape or shape < 0.6
    across, down = width - 2 * MARGIN - beside * (PANEL + GUTTER), height - top - MARGIN - (not beside) * PANEL
    map_item = _add_map(layout, [*layers.values(), *background], frame, (MARGIN, top, across, down))
    left, below = (MARGIN + across + GUTTER, top) if beside else (MARGIN, top + down + GUTTER)
    for index, (figure, caption) in enumerate(figures):
        x, y = (
            (left, below + index * FIGURE) if beside else (left + index % 2 * PANEL, below + index // 2 * (FIGURE + 4))
        )
        _add_label(layout, figure, (x, y, PANEL - 3, 9), _text(19, INK, bold=True))
        _add_label(layout, caption, (x, y + 8.5, PANEL - 3, 9), _text(8, MUTED))
    corner = (left, below + len(figures) * FIGURE + 2) if beside else (left + 2 * PANEL + GUTTER, below)
    _add_legend(layout, map_item, layers, corner)
    imperial = tag(next(iter(layers.values())), "unit") in (tr("mi"), tr("ft"))
    _add_scale_bar(layout, map_item, imperial, (MARGIN + 3, top + down - 3))
    _add_north_arrow(layout, map_item, (MARGIN + across - 10, top + 3, 7, 12))
    return layout


def _text(size: float, colour: str, bold: bool = False) -> QgsTextFormat:
    text, font = QgsTextFormat(), QFont()
    font.setBold(bold)
    text.setFont(font)
    text.setSize(size)
    text.setColor(QColor(colour))
    return text


def _place(layout: QgsPrintLayout, item: Any, box: Box) -> None:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))


def _add_label(layout: QgsPrintLayout, words: str, box: Box, text: QgsTextFormat) -> QgsLayoutItemLabel:
    label = QgsLayoutItemLabel(layout)
    # A label evaluates what stands between [% and %], and replaces $CURRENT_DATE. The user's words stay words.
    label.setText(re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", words))
    set_label_text(label, text)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    _place(layout, label, box)
    return label


def _add_title(layout: QgsPrintLayout, title: str, box: Box) -> None:
    font = _text(20, INK, bold=True).font()
    font.setPixelSize(100)
    width_per_point = QFontMetricsF(font).horizontalAdvance(title) / 100 * MM_PER_POINT
    fitting = 0.96 * box[2] / max(width_per_point, 1e-9)
    size = min(20.0, fitting) if fitting >= 13 else min(13.0, 1.8 * fitting)
    _add_label(layout, title, box, _text(int(size) or 1, INK, bold=True)).setVAlign(Qt.AlignmentFlag.AlignVCenter)


def _add_map(layout: QgsPrintLayout, layers: list[QgsMapLayer], frame: Frame, box: Box) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(layout)
    _place(layout, item, box)
    item.setId(tr("Map"))
    item.setCrs(frame.crs)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    centre, (across, down) = frame.extent.center(), box[2:]
    scale = max(frame.extent.width() / across, frame.extent.height() / (down - SCALE_BAR))
    west, south = centre.x() - scale * across / 2, centre.y() - scale * (down + SCALE_BAR) / 2
    item.setExtent(QgsRectangle(west, south, west + scale * across, south + scale * down))
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor(RULE))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.25))
    return item


def _add_legend(
    layout: QgsPrintLayout, map_item: QgsLayoutItemMap, layers: dict[str, QgsVectorLayer], corner: tuple[float, float]
) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(map_item)
    legend.setAutoUpdateModel(False)
    root, names = legend.model().rootGroup(), legend_names()
    root.clear()
    for role, layer in layers.items():
        node = root.addLayer(layer)
        QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        if role in names and layer.renderer() is not None and layer.renderer().legendSymbolItems():
            # One entry stands for all the colours, which only tell neighbours apart.
            node.setName(names[role])
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, [0])
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, names[role])
            QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(
                node, 0, legend_symbol(layer.renderer().legendSymbolItems()[0])
            )
            legend.model().refreshLayerLegend(node)
    set_legend_text(legend, QgsLegendStyle.Style.SymbolLabel, _text(8, INK))
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 1.0)
    legend.setBoxSpace(0)
    legend.setSymbolWidth(6)
    legend.setSymbolHeight(3.2)
    legend.setBackgroundEnabled(False)
    _place(layout, legend, (*corner, PANEL, PANEL))


def _add_scale_bar(
    layout: QgsPrintLayout, map_item: QgsLayoutItemMap, imperial: bool, corner: tuple[float, float]
) -> None:
    bar, Unit = QgsLayoutItemScaleBar(layout), QgsUnitTypes.DistanceUnit
    layout.addLayoutItem(bar)
    bar.setLinkedMap(map_item)
    bar.setStyle("Line Ticks Up")
    length, unit, symbol = map_item.extent().width() / 9, Unit.DistanceUnknownUnit, ""
    if map_item.crs().isValid():
        long, short = (
            ((Unit.DistanceMiles, tr("mi")), (Unit.DistanceFeet, tr("ft")))
            if imperial
            else ((Unit.DistanceKilometers, tr("km")), (Unit.DistanceMeters, tr("m")))
        )
        crs_unit = map_item.crs().mapUnits()
        unit, symbol = long if length * QgsUnitTypes.fromUnitToUnitFactor(crs_unit, long[0]) >= 0.5 else short
        length *= QgsUnitTypes.fromUnitToUnitFactor(crs_unit, unit)
    bar.setUnits(unit)
    bar.setUnitLabel(symbol)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setUnitsPerSegment(round_down(length))
    bar.setTextFormat(_text(7, INK))
    bar.setHeight(1.4)
    bar.setLabelBarSpace(1.0)
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 190))
    bar.resizeToMinimumWidth()
    bar.attemptResize(QgsLayoutSize(bar.sizeWithUnits().width(), 1))
    bar.setReferencePoint(QgsLayoutItem.ReferencePoint.LowerLeft)
    bar.attemptMove(QgsLayoutPoint(*corner))


def _add_north_arrow(layout: QgsPrintLayout, map_item: QgsLayoutItemMap, box: Box) -> None:
    arrow = QgsLayoutItemPicture(layout)
    # Embedded, the arrow stays in the project when the plugin is gone.
    arrow.setPicturePath(
        "base64:" + base64.b64encode(NORTH_ARROW.read_bytes()).decode(), QgsLayoutItemPicture.Format.FormatSVG
    )
    arrow.setId(tr("North arrow"))
    _place(layout, arrow, box)
    arrow.setLinkedMap(map_item)
    if map_item.crs().isValid():
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
