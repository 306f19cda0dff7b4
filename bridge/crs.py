"""Keeping coordinate reference systems usable on every thread.

QGIS caches each CRS, which loses its definition when the thread that first made it ends. Every copy of it then still
claims to be valid, and a transform from it either fails or moves nothing. One that has left the cache is safe.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsUnitTypes

from ..core import InputError
from .words import tr

METRES_IN_DEGREE = 111_000.0


@contextmanager
def lasting_crs() -> Iterator[None]:
    """No CRS that is used within this block loses its definition, during it or afterwards."""
    _empty_caches()
    try:
        yield
    finally:
        _empty_caches()


def _empty_caches() -> None:
    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def has_lost_definition(crs: QgsCoordinateReferenceSystem) -> bool:
    return crs.isValid() and not wkt_of(crs)


def restored(crs: QgsCoordinateReferenceSystem, owner: str) -> QgsCoordinateReferenceSystem:
    """The CRS itself, or a new one of the same definition if it has lost it. `owner` names its layer."""
    if not has_lost_definition(crs):
        return crs
    _empty_caches()
    for definition in filter(None, (crs.authid(), crs.toProj() and f"PROJ:{crs.toProj()}")):
        fresh = QgsCoordinateReferenceSystem(definition)
        if fresh.isValid() and not has_lost_definition(fresh):
            return fresh
    message = tr("{layer}: QGIS has lost the definition of its CRS. Assign the CRS again, or add the layer anew.")
    raise InputError(message.format(layer=owner))


def in_degrees(crs: QgsCoordinateReferenceSystem) -> bool:
    # `isGeographic` is false for a custom longitude and latitude CRS.
    return crs.isValid() and (crs.isGeographic() or crs.mapUnits() == QgsUnitTypes.DistanceUnit.DistanceDegrees)


def is_site_grid(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether it is a site grid, which has a unit of length but no place on Earth."""
    return wkt_of(crs).startswith("ENGCRS")


def metres_per_unit(crs: QgsCoordinateReferenceSystem) -> float:
    """1 without a CRS. GDAL is asked, because QGIS 3.22 takes the units that it does not know for metres."""
    return osr.SpatialReference(wkt_of(crs)).GetLinearUnits() if crs.isValid() else 1.0


def rough_metres_per_unit(crs: QgsCoordinateReferenceSystem) -> float:
    """Also for degrees. It is for sizes on a map, and never for a distance in the results."""
    if in_degrees(crs):
        return METRES_IN_DEGREE
    return 1.0 if has_lost_definition(crs) else metres_per_unit(crs)


def wgs84() -> QgsCoordinateReferenceSystem:
    return restored(QgsCoordinateReferenceSystem("EPSG:4326"), "WGS 84")


def name_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.userFriendlyIdentifier()
