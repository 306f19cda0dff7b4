"""A map on a page, with its scale bar and north arrow."""

from __future__ import annotations

import base64
from collections.abc import Sequence

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItemMap,
    QgsLayoutItemMapOverview,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutObject,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtGui import QColor

from ...bridge.files import NORTH_ARROW
from ...bridge.words import tr
from ..colours import INK, RULE
from ..maps.framing import Box, Frame
from ..maps.views import View
from ..report.scale import round_down
from ..styles.symbols import text_format
from .items import Canvas

LONGEST_SCALE_BAR = 26.0
"""Millimetres."""
Property = QgsLayoutObject.DataDefinedProperty
EDGES = {
    Property.MapXMin: QgsRectangle.xMinimum,
    Property.MapYMin: QgsRectangle.yMinimum,
    Property.MapXMax: QgsRectangle.xMaximum,
    Property.MapYMax: QgsRectangle.yMaximum,
}


def add_map(canvas: Canvas, view: View, frames: Sequence[Frame], box: Box) -> list[QgsLayoutItemMap]:
    """An item for each part of the frame. `frames` has each page's."""
    items = []
    for pages in zip(*(frame.fitted(box) for frame in frames)):
        item = QgsLayoutItemMap(canvas.layout)
        canvas.place(item, pages[0][0])
        item.setId(view.caption or tr("Map"))
        item.setCrs(frames[0].crs)
        item.setLayers(view.layers)
        item.setKeepLayerSet(True)
        item.setKeepLayerStyles(bool(view.styles))
        item.setLayerStyleOverrides(view.styles)
        item.setExtent(pages[0][1])
        item.setMapFlags(QgsLayoutItemMap.MapItemFlags())  # no label is cut off at the edge
        for edge, of in EDGES.items():
            canvas.vary(item, edge, [of(extent) for _, extent in pages])
        item.setFrameEnabled(True)
        item.setFrameStrokeColor(QColor(RULE))
        item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
        items.append(item)
    return items


def add_locator(canvas: Canvas, view: View, whole: Frame, shown: QgsLayoutItemMap, box: Box) -> None:
    """A small map of the whole plan, on which another map's extent is outlined."""
    for item in add_map(canvas, view._replace(caption=tr("Overview")), [whole], box):
        overview = QgsLayoutItemMapOverview(tr("This page"), item)
        overview.setLinkedMap(shown)
        overview.setFrameSymbol(
            QgsFillSymbol.createSimple({"style": "no", "outline_color": INK, "outline_width": "0.4"})
        )
        item.overviews().addOverview(overview)


def add_scale_bar(
    canvas: Canvas, map_item: QgsLayoutItemMap, is_imperial: bool, scale_varies: bool, corner: tuple[float, float]
) -> None:
    bar = QgsLayoutItemScaleBar(canvas.layout)
    Unit = QgsUnitTypes.DistanceUnit
    canvas.layout.addLayoutItem(bar)
    bar.setLinkedMap(map_item)
    bar.setStyle("Line Ticks Up")
    unit = Unit.DistanceUnknownUnit
    symbol = ""
    length = map_item.extent().width() / map_item.rect().width() * LONGEST_SCALE_BAR
    if map_item.crs().isValid():
        long = (Unit.DistanceKilometers, tr("km"))
        short = (Unit.DistanceMeters, tr("m"))
        if is_imperial:
            long = (Unit.DistanceMiles, tr("mi"))
            short = (Unit.DistanceFeet, tr("ft"))
        is_long = length * QgsUnitTypes.fromUnitToUnitFactor(map_item.crs().mapUnits(), long[0]) >= 1
        unit, symbol = long if is_long else short
        length *= QgsUnitTypes.fromUnitToUnitFactor(map_item.crs().mapUnits(), unit)
    bar.setUnits(unit)
    bar.setUnitLabel(symbol)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(1)
    bar.setUnitsPerSegment(round_down(length))
    if scale_varies:
        bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(0.4 * LONGEST_SCALE_BAR)
    bar.setMaximumBarWidth(LONGEST_SCALE_BAR)
    bar.setTextFormat(text_format(6, INK, halo=0.5))
    bar.setHeight(1.0)
    bar.setLabelBarSpace(0.6)
    bar.setBoxContentSpace(0)
    bar.resizeToMinimumWidth()
    bar.attemptResize(QgsLayoutSize(bar.sizeWithUnits().width(), 1))
    bar.attemptMove(QgsLayoutPoint(*corner))


def add_north_arrow(canvas: Canvas, map_item: QgsLayoutItemMap, box: Box) -> None:
    arrow = QgsLayoutItemPicture(canvas.layout)
    # Embedded, the arrow stays in the project when the plugin is gone.
    arrow.setPicturePath(
        "base64:" + base64.b64encode(NORTH_ARROW.read_bytes()).decode(), QgsLayoutItemPicture.Format.FormatSVG
    )
    arrow.setId(tr("North arrow"))
    canvas.place(arrow, box)
    arrow.setLinkedMap(map_item)
    if map_item.crs().isValid():
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
