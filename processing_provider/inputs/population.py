"""Zones or a raster, read and turned into demand points."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry
from shapely import wkb
from shapely.errors import ShapelyError
from shapely.geometry import MultiPolygon

from ...bridge.crs import revived
from ...bridge.projection import Ground, NoTransform, transformed
from ...bridge.words import amount, tr
from ...core import InputError
from ...core.arrays import Floats
from ...core.geometry.pixels import PixelFrame
from ...core.geometry.raster import raster_points
from ...core.geometry.shapes import mapped, merged
from ...core.geometry.zones import zone_points
from ...core.reading.ids import id_text
from ...core.reading.no_data import LARGEST_FLOATS, no_data_code
from ..call import Call
from .features import Features
from .placing import ground_under, place
from .rasters import read_band

DENSEST = 0.5
"""People on a square metre. The most crowded quarters on Earth have about this many."""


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
    ground, weights = ground_under(layer), layer.numbers("ZONE_WEIGHT")
    place(layer, layer.xy, ground, layer.name_of)
    if weights is None:
        layer.warn(tr("no population field is chosen, so each zone counts as 1."))
        weights = np.ones(len(layer))
    layer.warn_of_no_data_code(weights, "ZONE_WEIGHT")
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
    spacing, layer = call.positive("SPACING"), call.raster("RASTER")
    title = tr("Population raster “{name}”").format(name=layer.name())
    crs, band = revived(layer.crs(), title), call.integer("BAND") if call.given("BAND") else 1
    try:
        ground = Ground(crs, call.context.transformContext())
    except NoTransform as error:
        raise InputError(f"{title}: {error}") from None
    values, geotransform = read_band(layer, band, title, call.progress(0, 20))
    frame = PixelFrame(geotransform, values.shape)
    if not crs.isValid() or ground.unearthly:
        call.warn(tr("{raster}: it has no CRS on Earth, so the spacing is in its own plane.").format(raster=title))
    if ground.degrees and np.any(np.abs(frame.corners) > [361, 91]):
        raise InputError(
            tr("{raster}: its coordinates are not degrees, as its CRS says. Assign its true CRS.").format(raster=title)
        )
    if call.choice("SPREAD") == 1:
        call.warn(tr("Spreading evenly applies to zones only. The raster's people stay where they are."))
    _check_people(call, values, tr("{raster}: band {band}").format(raster=title, band=band), frame, ground)
    points = raster_points(
        frame.upright(values),
        frame.bounds,
        mapped(_unpopulated(call, ground), frame.from_map),
        spacing,
        lambda first, second: ground.metres(frame.to_map(first), frame.to_map(second)),
        _max_weight(call),
        call.progress(20, 50),
    )
    if points.moved:
        message = tr(
            "A population of {moved} lay in unpopulated areas, and was moved to the nearest points outside them."
        )
        call.warn(message.format(moved=amount(points.moved)))
    return DemandPoints(crs, frame.to_map(points.xy), points.weights, [None] * len(points.weights))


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

    shapes = [polygons_from(geometry) for geometry in layer.geometries]
    if flat := [position for position, shape in enumerate(shapes) if shape.is_empty]:
        layer.warn(tr("there is no area for {features}. These exclude nothing.").format(features=layer.some(flat)))
    return merged(mapped(shape, convert) for shape in shapes)


def _check_people(call: Call, values: Floats, band: str, frame: PixelFrame, ground: Ground) -> None:
    """Sets no-data to 0, and points out values that cannot be people. `band` names it in messages."""
    missing = np.isnan(values)
    values[missing] = 0.0

    def about(position: int, fault: str) -> str:
        row, column = divmod(position, values.shape[1])
        message = tr(
            "{band} has the value {value} at row {row}, column {column}, {fault}. If it stands for no data, add it "
            "as a no-data value under the layer's Transparency."
        )
        value = float(values[row, column])
        shown = id_text(value) if abs(value) < 1e15 else repr(value)
        return message.format(band=band, value=shown, row=row + 1, column=column + 1, fault=fault)

    top = int(values.argmax())
    if values.min() < 0:
        raise InputError(about(int(values.argmin()), tr("which is negative")))
    if values.flat[top] >= LARGEST_FLOATS:
        raise InputError(about(top, tr("which is too large to be people")))
    if not values.any():
        raise InputError(tr("{band} holds no people. Choose another band or raster.").format(band=band))
    area = math.inf
    with suppress(InputError):  # at the very edge of its CRS, a pixel has no size
        area = ground.metres(*frame.sides(*divmod(top, values.shape[1]))).prod() if ground.crs.isValid() else area
    if no_data_code(values) is not None:
        call.warn(about(top, tr("which is far above all others and looks like a no-data code, but is counted")))
    elif values.flat[top] > DENSEST * area > 0:
        fault = tr("which is more people than can live on a pixel of {area} m², but is counted")
        call.warn(about(top, fault.format(area=amount(area))))
    call.info(tr("The raster has {count:,} no-data pixels, which count as empty.").format(count=missing.sum()))
