"""The layer of barriers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes
from shapely.geometry import MultiPolygon

from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core import InputError, Plane
from ....core.arrays import Flags
from ....core.geometry.shapes import mapped, merged, with_outlines
from ....core.travel.roads.barriers import Barriers
from ....core.travel.roads.junctions import Lines
from ....core.travel.terrain.lines import sealed_cells
from ...call import Call
from ...gdal_files import quietly
from ..features import Features
from ..placing import place
from ..polygons import polygons_from
from .lines import read_lines
from .terrain_raster import TerrainRaster

PIECES_ACROSS = 200
"""Long sides are cut this finely, since what is straight in one CRS is bent in another."""
HAIR = 1e-4
"""Of a cell. An area is shrunk by it, so that an outline on a border between cells blocks only its own side."""


class BarrierLayer(NamedTuple):
    """In the coordinates of the space."""

    source: Features
    lines: Lines
    areas: MultiPolygon


def read_barriers(call: Call, ground: Ground) -> BarrierLayer:
    source = Features(call, "BARRIERS", "", call.progress(9, 9), only=())
    boxes = [geometry.boundingBox() for geometry in source.geometries if not geometry.isEmpty()]
    extent = boxes[0] if boxes else QgsRectangle(0, 0, 0, 0)
    for box in boxes:
        extent.combineExtentWith(box)
    step = math.hypot(extent.width(), extent.height()) / PIECES_ACROSS
    parts = [
        (position, QgsGeometry(part.constGet().segmentize()).densifyByDistance(step))
        for position, geometry in enumerate(source.geometries)
        for part in geometry.asGeometryCollection()
        if part.type() != QgsWkbTypes.GeometryType.PointGeometry and part.length() > 0
    ]
    if not parts:
        raise source.error(tr("it has no lines or polygons. A point blocks nothing: draw each barrier as a line."))
    if shapeless := sorted(set(range(len(source))) - {position for position, _ in parts}):
        message = tr("there is no line or polygon for {features}. These block nothing.")
        source.warn(message.format(features=source.some(shapeless)))
    lines = Lines(np.zeros((0, 2)), np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros((0, 2)))
    if drawn := [(position, part) for position, part in parts if part.type() == QgsWkbTypes.GeometryType.LineGeometry]:
        lines = read_lines(source, [part for _, part in drawn], ground, lambda at: source.name_of(drawn[at][0]))[0]
    areas = merged(polygons_from(part) for _, part in parts if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry)
    areas = mapped(areas, lambda ring: place(source, ring, ground, lambda _: tr("a polygon")).measured)
    return BarrierLayer(source, lines, areas)


def barriers_on_grid(call: Call, ground: Ground, raster: TerrainRaster) -> tuple[Features, Barriers, Flags]:
    """The barriers in rows and columns, and the cells that they touch."""
    source, lines, areas = read_barriers(call, ground)
    lines = lines._replace(xy=raster.positions_of(lines.xy))
    areas = mapped(areas, raster.positions_of)
    outlines = with_outlines(lines.xy, lines.line, areas.buffer(-HAIR, join_style=2))
    blocked = _centres_in(areas, raster.shape)
    blocked[tuple(sealed_cells(*outlines, raster.shape).T)] = True
    return source, Barriers(Plane(), lines, areas), blocked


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
