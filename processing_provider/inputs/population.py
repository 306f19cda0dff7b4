"""Zones or a raster, read and turned into demand points."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingException,
    QgsRasterBlock,
    QgsRasterLayer,
    QgsRectangle,
)
from shapely import wkb
from shapely.errors import ShapelyError
from shapely.geometry import MultiPolygon

from ...core import InputError
from ...core.arrays import Floats
from ...core.budget import report
from ...core.geometry.raster import MAX_PIXELS, raster_points
from ...core.geometry.shapes import mapped, merged
from ...core.geometry.zones import zone_points
from ...ui.projection import Ground, transformed
from ...ui.words import amount, tr
from ..call import Call
from .features import Features
from .placing import place

PIXELS_AT_ONCE = 4_000_000
PIXEL_TYPES = {1: "u1", 2: "u2", 3: "i2", 4: "u4", 5: "i4", 6: "f4", 7: "f8", 14: "i1"}
"""numpy's name for each of QGIS's numeric data types."""


class DemandPoints(NamedTuple):
    crs: QgsCoordinateReferenceSystem
    xy: Floats
    weights: Floats
    zones: list[str | None]


def polygons_from(geometry: QgsGeometry) -> MultiPolygon:
    """The area of any geometry, flat, straight and valid."""
    if geometry.isEmpty():
        return MultiPolygon()
    flat = geometry.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    try:
        return merged([wkb.loads(bytes(flat.asWkb()))])
    except ShapelyError:
        return MultiPolygon()


def points_from_zones(call: Call) -> DemandPoints:
    spacing, layer = call.positive("SPACING"), Features(call, "ZONES", "ZONE_ID", call.progress(0, 10))
    ground, weights = Ground(layer.crs, call.context.transformContext()), layer.numbers("ZONE_WEIGHT")
    place(layer, layer.xy, ground, layer.name_of)
    if weights is None:
        layer.warn(tr("no population field is chosen, so each zone counts as 1."))
        weights = np.ones(len(layer))
    if np.isnan(weights).any():
        message = tr("field “{field}” is empty for {features}. These count as 0.")
        layer.warn(
            message.format(field=call.text("ZONE_WEIGHT"), features=layer.some(np.flatnonzero(np.isnan(weights))))
        )
    weights, shapes = np.nan_to_num(weights), [polygons_from(geometry) for geometry in layer.geometries]
    flat = np.array([shape.area == 0 for shape in shapes])
    if flat.all():
        raise layer.error(tr("it has no polygons with an area. Choose a polygon layer."))
    zones, shapeless = np.flatnonzero(~flat), np.flatnonzero(flat & (weights > 0))
    points = zone_points(
        [shapes[zone] for zone in zones],
        weights[zones],
        _unpopulated(call, ground),
        spacing,
        ground.metres,
        evenly=call.choice("SPREAD") == 1,
        max_weight=_max_weight(call),
        progress=call.progress(10, 50),
    )
    if points.small:
        call.info(
            tr("Zones smaller than a cell got one point each: {features}.").format(
                features=layer.some(zones[points.small])
            )
        )
    if points.excluded:
        outcome = (
            tr("Their people are spread over the rest.")
            if call.choice("SPREAD")
            else tr("To keep the total, their people stay there.")
        )
        message = tr("unpopulated areas cover the whole zone of {features}.").format(
            features=layer.some(zones[points.excluded])
        )
        layer.warn(f"{message} {outcome}")
    if len(shapeless):
        layer.warn(
            tr("there is no area for {features}. Each keeps its people in one point.").format(
                features=layer.some(shapeless)
            )
        )
    ids = [layer.ids[zone] or None for zone in np.append(zones[points.zones], shapeless).tolist()]
    return DemandPoints(
        layer.crs, np.vstack([points.xy, layer.xy[shapeless]]), np.append(points.weights, weights[shapeless]), ids
    )


def points_from_raster(call: Call) -> DemandPoints:
    spacing, layer = (
        call.positive("SPACING"),
        call.algorithm.parameterAsRasterLayer(call.parameters, "RASTER", call.context),
    )
    if layer is None:
        raise QgsProcessingException(call.algorithm.invalidRasterError(call.parameters, "RASTER"))
    title = tr("Population raster “{name}”").format(name=layer.name())
    ground, extent = Ground(layer.crs(), call.context.transformContext()), layer.extent()
    bounds = np.array([extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()])
    if not layer.crs().isValid():
        call.warn(tr("{raster}: it has no CRS, so the spacing is in its plain coordinates.").format(raster=title))
    if ground.degrees and np.any(np.abs(bounds) > [361, 91, 361, 91]):
        raise InputError(
            tr("{raster}: its coordinates are not degrees, as its CRS says. Assign its true CRS.").format(raster=title)
        )
    if call.choice("SPREAD") == 1:
        call.warn(tr("Spreading evenly applies to zones only. The raster's people stay where they are."))
    values = _read_band(call, layer, title)
    points = raster_points(
        values, bounds, _unpopulated(call, ground), spacing, ground.metres, _max_weight(call), call.progress(20, 50)
    )
    if points.moved:
        message = tr(
            "A population of {moved} lay in unpopulated areas, and was moved to the nearest points outside them."
        )
        call.warn(message.format(moved=amount(points.moved)))
    return DemandPoints(layer.crs(), points.xy, points.weights, [None] * len(points.weights))


def _max_weight(call: Call) -> float:
    return call.positive("MAX_WEIGHT") if call.given("MAX_WEIGHT") else math.inf


def _unpopulated(call: Call, ground: Ground) -> MultiPolygon:
    if not call.given("EXCLUDE"):
        return MultiPolygon()
    layer = Features(call, "EXCLUDE", "", call.progress(10, 10))
    place(layer, layer.xy, ground, layer.name_of)

    def convert(ring: Floats) -> Floats:
        ring = transformed(ring, layer.crs, ground.crs, ground.context)
        if np.isnan(ring).any():
            raise layer.error(
                tr("a polygon reaches outside the CRS of the population. Clip the layer to the study area.")
            )
        return ring

    return merged(mapped(polygons_from(geometry), convert) for geometry in layer.geometries)


def _read_band(call: Call, layer: QgsRasterLayer, title: str) -> Floats:
    """The people in each pixel, with 0 for no data."""
    band, width, height = call.integer("BAND") if call.given("BAND") else 1, layer.width(), layer.height()
    if not 1 <= band <= layer.bandCount():
        raise InputError(
            tr("{raster}: it has no band {band}. Choose one of its {count}.").format(
                raster=title, band=band, count=layer.bandCount()
            )
        )
    if not 0 < width * height <= MAX_PIXELS:
        message = tr(
            "{raster}: it has {pixels:,} pixels, and must have between 1 and {most:,}. Clip it to the study area."
        )
        raise InputError(message.format(raster=title, pixels=width * height, most=MAX_PIXELS))
    provider, extent, values = layer.dataProvider().clone(), layer.extent(), np.empty((height, width))
    for rows in np.array_split(np.arange(height), min(height, 1 + width * height // PIXELS_AT_ONCE)):
        report(call.progress(0, 20), rows[0] / height)
        south, north = (extent.yMaximum() - row * extent.height() / height for row in (rows[-1] + 1, rows[0]))
        block = provider.block(band, QgsRectangle(extent.xMinimum(), south, extent.xMaximum(), north), width, len(rows))
        values[rows] = _pixels(block, title)
    for span in provider.userNoDataValues(band):
        values[(values >= span.min()) & (values <= span.max())] = np.nan
    missing = np.isnan(values)
    values[missing] = 0.0
    if values.min() < 0 or values.max() > 1e30:
        row, column = np.argwhere((values < 0) | (values > 1e30))[0]
        message = tr(
            "{raster}: band {band} has the value {value:g} at row {row}, column {column}, which is negative or "
            "too large. "
            "If it stands for no data, add it as a no-data value under the layer's Transparency."
        )
        raise InputError(
            message.format(raster=title, band=band, value=values[row, column], row=row + 1, column=column + 1)
        )
    if not values.any():
        raise InputError(
            tr("{raster}: band {band} holds no people. Choose another band or raster.").format(raster=title, band=band)
        )
    call.info(tr("The raster has {count:,} no-data pixels, which count as empty.").format(count=missing.sum()))
    return values


def _pixels(block: QgsRasterBlock, title: str) -> Floats:
    kind = PIXEL_TYPES.get(int(block.dataType()))
    if not block.isValid() or kind is None:
        raise InputError(
            tr("{raster}: its values cannot be read as numbers. Choose a raster of counts.").format(raster=title)
        )
    raw = np.frombuffer(bytes(block.data()), dtype=kind).reshape(block.height(), block.width())
    values = raw.astype(float)
    if block.hasNoDataValue():
        # A code stored as a 32-bit number differs from the declared one in its last digits.
        values[np.isclose(values, block.noDataValue(), rtol=1e-7 if kind == "f4" else 0, atol=0)] = np.nan
    return values
