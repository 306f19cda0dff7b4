"""A map on a page, with its legend, scale bar and north arrow."""

from __future__ import annotations

import base64

from qgis.core import (
    QgsLayoutItem,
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
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...bridge.compat import set_legend_text
from ...bridge.files import NORTH_ARROW
from ...bridge.words import tr
from ..colours import INK, RULE
from ..framing import Frame
from ..legend import Entry, entries_of
from ..report.picture import swatch_png
from ..report.scale import round_down
from .items import Box, add_label, place, text_format

SCALE_BAR, LEGEND_ROW, LEGEND_COLUMN = 6.0, 4.5, 46.0


def add_map(
    layout: QgsPrintLayout, layers: list[QgsMapLayer], styles: dict[str, str], frame: Frame, box: Box
) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(layout)
    place(layout, item, box)
    item.setCrs(frame.crs)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    item.setKeepLayerStyles(bool(styles))
    item.setLayerStyleOverrides(styles)
    centre, (across, down) = frame.extent.center(), box[2:]
    scale = max(frame.extent.width() / across, frame.extent.height() / (down - SCALE_BAR))
    west, south = centre.x() - scale * across / 2, centre.y() - scale * (down + SCALE_BAR) / 2
    item.setExtent(QgsRectangle(west, south, west + scale * across, south + scale * down))
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor(RULE))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.25))
    return item


def add_legend(layout: QgsPrintLayout, layers: dict[str, QgsVectorLayer], box: Box) -> float:
    """Returns its height. It is linked to no map, so that its symbols keep the size that they have here."""
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.clear()
    for role, layer in layers.items():
        entries, node = entries_of(role, layer), root.addLayer(layer)
        QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        # Never the node's name: that would rename the user's layer.
        node.setCustomProperty("legend/title-label", entries[0].label if len(entries) == 1 else None)
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, [entry.place for entry in entries])
        for entry in entries:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, entry.place, entry.label)
            QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(node, entry.place, entry.symbol)
        legend.model().refreshLayerLegend(node)
    set_legend_text(legend, QgsLegendStyle.Style.SymbolLabel, text_format(7, INK))
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 0.8)
    legend.setColumnCount(legend_columns(box[2]))
    legend.setSplitLayer(True)
    legend.setBoxSpace(0)
    legend.setSymbolWidth(5)
    legend.setSymbolHeight(3.2)
    legend.setBackgroundEnabled(False)
    place(layout, legend, box)
    return float(QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize().height()) + 1.5


def add_key(layout: QgsPrintLayout, entries: list[Entry], box: Box) -> None:
    """A legend in one row, for symbols that no layer has in its own style."""
    left, top, width, height = box
    lengths = [len(entry.label) + 6 for entry in entries]
    for entry, length in zip(entries, lengths):
        picture, room = QgsLayoutItemPicture(layout), width * length / sum(lengths)
        picture.setPicturePath("base64:" + swatch_png(entry.symbol), QgsLayoutItemPicture.Format.FormatRaster)
        place(layout, picture, (left, top - 0.6, height, height))
        add_label(layout, entry.label, (left + height, top + 0.3, room - height, height), text_format(6, INK))
        left += room


def legend_columns(width: float) -> int:
    return max(1, int(width // LEGEND_COLUMN))


def legend_height(layers: dict[str, QgsVectorLayer], width: float) -> float:
    """An estimate, for making room."""
    count = sum(len(entries_of(role, layer)) for role, layer in layers.items())
    columns = legend_columns(width)
    return LEGEND_ROW * (-(-count // columns) + (columns > 2)) + 4  # QGIS fills many columns unevenly


def add_scale_bar(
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
    bar.setTextFormat(text_format(7, INK))
    bar.setHeight(1.4)
    bar.setLabelBarSpace(1.0)
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 190))
    bar.resizeToMinimumWidth()
    bar.attemptResize(QgsLayoutSize(bar.sizeWithUnits().width(), 1))
    bar.setReferencePoint(QgsLayoutItem.ReferencePoint.LowerLeft)
    bar.attemptMove(QgsLayoutPoint(*corner))


def add_north_arrow(layout: QgsPrintLayout, map_item: QgsLayoutItemMap, box: Box) -> None:
    arrow = QgsLayoutItemPicture(layout)
    # Embedded, the arrow stays in the project when the plugin is gone.
    arrow.setPicturePath(
        "base64:" + base64.b64encode(NORTH_ARROW.read_bytes()).decode(), QgsLayoutItemPicture.Format.FormatSVG
    )
    arrow.setId(tr("North arrow"))
    place(layout, arrow, box)
    arrow.setLinkedMap(map_item)
    if map_item.crs().isValid():
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
