"""Bringing layers into one CRS, and noticing when a layer's CRS is plainly wrong."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...bridge import crs as systems
from ...bridge.projection import Ground, NoTransform, transformed
from ...bridge.words import tr
from ...core.arrays import Floats
from .features import Features
from .source import Source

FAR_FROM_ORIGIN = 100_000
"""In the unit of a projected CRS: about a degree."""


class Places(NamedTuple):
    drawn: Floats
    """In the CRS of the results."""
    measured: Floats
    """In the space where travel is measured."""


def ground_under(source: Source, planar: bool = False) -> Ground:
    """The ground of the layer whose CRS the results take."""
    try:
        ground = Ground(source.crs, source.call.context.transformContext(), planar)
    except NoTransform as error:
        raise source.error(str(error)) from None
    if ground.is_site_grid:
        source.warn(tr("its CRS is a local grid with no place on Earth, so distances are measured in its plane."))
    return ground


def require_one_plain_crs(sources: list[Source], ground: Ground) -> None:
    """Without a CRS for the results, nothing can be transformed, so the other layers must agree among themselves."""
    known = [] if ground.crs.isValid() else [source for source in sources if source.crs.isValid()]
    for source in known[1:]:
        if source.crs != known[0].crs:
            message = tr("its CRS differs from that of the {other}, and the demand layer has none. Assign it its CRS.")
            raise source.error(message.format(other=known[0].title))


def place(source: Source, xy: Floats, ground: Ground, name_of: Callable[[int], str]) -> Places:
    known = np.isfinite(xy[:, 0])
    if known.any():
        check_crs(source, xy[known], ground)
    crs = source.crs if source.crs.isValid() else ground.crs
    lost = known & np.any(np.abs(np.nan_to_num(xy)) > [360, 90], axis=1) & systems.in_degrees(crs)
    if not lost.any():
        try:
            drawn = transformed(xy, source.crs, ground.crs, ground.context)
            measured = ground.to_space(drawn)
        except NoTransform as error:
            raise source.error(str(error)) from None
        lost = known & ~np.isfinite(measured[:, 0])
        if not lost.any():
            return Places(drawn, measured)
    first = int(lost.argmax())
    message = tr(
        "{feature} lies at ({x:.10g}, {y:.10g}), which is no place on Earth in the CRS {crs}, or lies outside the "
        "demand layer's CRS. Assign the layer its true CRS, and check that x and y are not swapped."
    )
    raise source.error(message.format(feature=name_of(first), x=xy[first, 0], y=xy[first, 1], crs=systems.name_of(crs)))


def check_crs(source: Source, xy: Floats, ground: Ground) -> None:
    like_degrees = np.all(np.abs(xy) <= [180, 90]) and np.ptp(xy, axis=0).max() < 5 and np.any(xy % 1)
    if not source.crs.isValid():
        if ground.crs.isValid():
            source.warn(
                tr("it has no CRS, so its coordinates are taken to be in {crs}.").format(
                    crs=systems.name_of(ground.crs)
                )
            )
        else:
            hint = " " + tr("If they are longitudes and latitudes, assign the CRS EPSG:4326.") if like_degrees else ""
            source.warn(tr("it has no CRS, so distances are measured in its plain coordinates.") + hint)
    elif systems.in_degrees(source.crs):
        if not ground.crs.isValid():
            raise source.error(
                tr("it is in degrees, but the demand layer has no CRS. Assign the demand layer its CRS.")
            )
    elif like_degrees:
        message = tr("its coordinates look like degrees, but its CRS is {crs}. If so, assign the CRS EPSG:4326.")
        source.warn(message.format(crs=systems.name_of(source.crs)))


def tell_of_doubtful_places(layer: Features) -> None:
    if QgsWkbTypes.flatType(layer.records.common_type) == QgsWkbTypes.Type.MultiPoint:
        spread = [position for position, shape in enumerate(layer.geometries) if _has_several_places(shape)]
        if spread:
            message = tr(
                "there are several points in {features}. Each feature stands at only one of them: to count all, "
                "run “Multipart to singleparts”."
            )
            layer.warn(message.format(features=layer.some(spread)))
    at_origin = (layer.xy == 0).all(axis=1)
    others = layer.xy[~at_origin & np.isfinite(layer.xy[:, 0])]
    if at_origin.any() and layer.crs.isValid() and len(others) > 1:
        least = np.abs(others).max(axis=1).min()
        if least > max(np.ptp(others, axis=0).max(), 1.0 if systems.in_degrees(layer.crs) else FAR_FROM_ORIGIN):
            message = tr(
                "the coordinates of {features} are (0, 0), far from all others. If that stands for an unknown place, "
                "correct it or leave it empty."
            )
            layer.warn(message.format(features=layer.some(np.flatnonzero(at_origin))))


def _has_several_places(shape: QgsGeometry) -> bool:
    box = shape.boundingBox()
    return not shape.isEmpty() and (box.width() > 0 or box.height() > 0)
