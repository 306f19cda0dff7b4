"""Layers of barriers: those that always hold, and those of a scenario."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes
from shapely.geometry import MultiPolygon

from ....bridge.gdal_files import quietly
from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core import InputError, Plane
from ....core.arrays import Flags
from ....core.geometry.shapes import mapped, merged, with_outlines
from ....core.travel.base import Travel
from ....core.travel.roads.barriers import Barriers
from ....core.travel.roads.junctions import Lines
from ....core.travel.terrain.lines import sealed_cells
from ...call import Call
from ..features import Features
from ..placing import place
from ..polygons import polygons_from
from .lines import read_lines
from .terrain_raster import TerrainRaster

PIECES_ACROSS = 200
"""Long sides are cut this finely, since what is straight in one CRS is bent in another."""
HAIR = 1e-4
"""Of a cell. An area is shrunk by it, so that an outline on a border between cells blocks only its own side."""
NO_LINES = Lines(np.zeros((0, 2)), np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros((0, 2)))


class BarrierLayer(NamedTuple):
    """In the coordinates of the space."""

    source: Features
    lines: Lines
    areas: MultiPolygon

    def added_to(self, others: BarrierLayer | None) -> BarrierLayer:
        if others is None:
            return self
        renumbered = self.lines._replace(line=self.lines.line + others.lines.line.max(initial=-1) + 1)
        lines = Lines._make(map(np.concatenate, zip(others.lines, renumbered)))
        return BarrierLayer(self.source, lines, merged([others.areas, self.areas]))


class Blockable(NamedTuple):
    """A run's travel, and the same with further barriers, for which nothing is read again."""

    travel: Travel
    behind: Callable[[BarrierLayer], Travel | None]
    """It gives None if they leave no way at all."""


def read_barriers(call: Call, ground: Ground) -> BarrierLayer | None:
    """Those that always hold, if there are any."""
    if not call.given("BARRIERS"):
        return None
    source = Features(call, "BARRIERS", "", call.progress(9, 9), only=())
    return barriers_among(source, range(len(source)), ground)


def barriers_among(source: Features, features: Sequence[int], ground: Ground) -> BarrierLayer:
    geometries = {position: source.geometries[position] for position in features}
    boxes = [geometry.boundingBox() for geometry in geometries.values() if not geometry.isEmpty()]
    extent = boxes[0] if boxes else QgsRectangle(0, 0, 0, 0)
    for box in boxes:
        extent.combineExtentWith(box)
    step = math.hypot(extent.width(), extent.height()) / PIECES_ACROSS
    parts = [
        (position, QgsGeometry(part.constGet().segmentize()).densifyByDistance(step))
        for position, geometry in geometries.items()
        for part in geometry.asGeometryCollection()
        if part.type() != QgsWkbTypes.GeometryType.PointGeometry and part.length() > 0
    ]
    if not parts and len(features) < len(source):
        message = tr("there is no line or polygon for {features}, which leaves a scenario without barriers. Draw them.")
        raise source.error(message.format(features=source.some(features)))
    if not parts:
        raise source.error(tr("it has no lines or polygons. A point blocks nothing: draw each barrier as a line."))
    if shapeless := sorted(set(features) - {position for position, _ in parts}):
        message = tr("there is no line or polygon for {features}. These block nothing.")
        source.warn(message.format(features=source.some(shapeless)))
    lines = NO_LINES
    if drawn := [(position, part) for position, part in parts if part.type() == QgsWkbTypes.GeometryType.LineGeometry]:
        lines = read_lines(source, [part for _, part in drawn], ground, lambda at: source.name_of(drawn[at][0]))[0]
    areas = merged(polygons_from(part) for _, part in parts if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry)
    areas = mapped(areas, lambda ring: place(source, ring, ground, lambda _: tr("a polygon")).measured)
    return BarrierLayer(source, lines, areas)


def barriers_on_grid(barriers: BarrierLayer, raster: TerrainRaster) -> tuple[Barriers, Flags]:
    """The barriers in rows and columns, and the cells that they touch."""
    lines = barriers.lines._replace(xy=raster.positions_of(barriers.lines.xy))
    areas = mapped(barriers.areas, raster.positions_of)
    outlines = with_outlines(lines.xy, lines.line, areas.buffer(-HAIR, join_style=2))
    blocked = _centres_in(areas, raster.shape)
    blocked[tuple(sealed_cells(*outlines, raster.shape).T)] = True
    return Barriers(Plane(), lines, areas), blocked


def _centres_in(areas: MultiPolygon, shape: tuple[int, int]) -> Flags:
    """The areas' coordinates are rows and columns."""
    if areas.is_empty:
        return np.zeros(shape, dtype=bool)
    with quietly():
        raster = gdal.GetDriverByName("MEM").Create("", shape[0], shape[1], 1, gdal.GDT_Byte)
        raster.SetGeoTransform((0, 1, 0, 0, 0, 1))
        vectors = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
        layer = vectors.CreateLayer("areas")
        for area in areas.geoms:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(area.wkb))
            layer.CreateFeature(feature)
        if gdal.RasterizeLayer(raster, [1], layer, burn_values=[1]) == gdal.CE_None:
            return np.frombuffer(raster.GetRasterBand(1).ReadRaster(), np.uint8).reshape(shape[::-1]).T > 0
    raise InputError(
        tr("The barriers could not be laid on the terrain ({fault}).").format(fault=gdal.GetLastErrorMsg())
    )
