"""Zones, a raster or both, turned into demand points."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem
from shapely.geometry import MultiPolygon, box

from ...bridge.projection import Ground
from ...bridge.words import amount, percent, tr
from ...core.arrays import Floats, Ints
from ...core.geometry.raster import PeopleRaster, raster_points
from ...core.geometry.shapes import merged
from ...core.geometry.zoned_raster import NO_ZONE, ZonedPoints, counted_in_zones, spread_in_zones
from ...core.geometry.zones import without_overlaps, zone_points
from ..call import Call
from .features import Features
from .placing import ground_under, place
from .polygons import brought_onto, shapes_of, warn_of_no_exclusion
from .population_raster import PopulationRaster

EVENLY = 1
"""The value of SPREAD."""
MOSTLY_COVERED = 0.95
"""A raster that was cut to a zone's inhabited land may still leave a few percent of the zone out."""


class DemandPoints(NamedTuple):
    crs: QgsCoordinateReferenceSystem
    xy: Floats
    weights: Floats
    zones: list[str | None]


class _Zones:
    """The zones' layer. Positions count only the zones that have an area, and `shapes` are in the ground's CRS."""

    def __init__(self, call: Call, ground: Ground | None = None) -> None:
        self.layer = layer = Features(call, "ZONES", "ZONE_ID", call.progress(0, 10))
        self.ground = ground or ground_under(layer)
        shapes = shapes_of(layer)
        has_area = np.array([shape.area > 0 for shape in shapes])
        if not has_area.any():
            raise layer.error(tr("it has no polygons with an area. Choose a polygon layer."))
        self.features = np.flatnonzero(has_area)
        self.shapeless = np.flatnonzero(~has_area)
        self.shapes = brought_onto(self.ground, layer, [shapes[feature] for feature in self.features])
        self._xy = place(layer, layer.xy, self.ground, layer.name_of).drawn

    def some(self, positions: list[int]) -> str:
        return self.layer.some(self.features[positions])

    def populations(self) -> Floats:
        """Of every feature."""
        layer = self.layer
        weights = layer.numbers("ZONE_WEIGHT")
        if weights is None:
            layer.warn(tr("no population field is chosen, so each zone counts as 1."))
            return np.ones(len(layer))
        layer.warn_of_no_data_code(weights, "ZONE_WEIGHT")
        if len(blank := np.flatnonzero(np.isnan(weights))):
            message = tr("field “{field}” is empty for {features}. These count as 0.")
            layer.warn(message.format(field=layer.call.text("ZONE_WEIGHT"), features=layer.some(blank)))
        return np.nan_to_num(weights)

    def warn_of_excluded(self, positions: list[int], outcome: str = "") -> None:
        if positions:
            message = tr("unpopulated areas cover the whole zone of {features}.").format(features=self.some(positions))
            self.layer.warn(f"{message} {outcome or tr('To keep the total, their people stay there.')}")

    def demand_points(self, xy: Floats, weights: Floats, zones: Ints, populations: Floats) -> DemandPoints:
        """These points, and one more for each feature that has people but no area."""
        shapeless = self.shapeless[populations[self.shapeless] > 0]
        if len(shapeless):
            message = tr("there is no area for {features}. Each keeps its people in one point.")
            self.layer.warn(message.format(features=self.layer.some(shapeless)))
        ids = [text or None for text in self.layer.ids]
        names = [None if zone == NO_ZONE else ids[self.features[zone]] for zone in zones.tolist()]
        return DemandPoints(
            self.ground.crs,
            np.vstack([xy, self._xy[shapeless]]),
            np.append(weights, populations[shapeless]),
            names + [ids[feature] for feature in shapeless],
        )


def read_demand_points(call: Call) -> DemandPoints:
    spacing = call.positive("SPACING")
    if not call.given("RASTER"):
        return _from_zones(call, spacing)
    raster = PopulationRaster(call)
    if call.choice("SPREAD") == EVENLY:
        call.warn(tr("Spreading evenly applies to zones without a raster. Here people are where the raster has them."))
    return _from_both(call, spacing, raster) if call.given("ZONES") else _from_raster(call, spacing, raster)


def _from_zones(call: Call, spacing: float) -> DemandPoints:
    zones = _Zones(call)
    populations = zones.populations()
    evenly = call.choice("SPREAD") == EVENLY
    points = zone_points(
        zones.shapes,
        populations[zones.features],
        _unpopulated(call, zones.ground),
        spacing,
        zones.ground.metres,
        evenly=evenly,
        max_weight=_max_weight(call),
        progress=call.progress(10, 50),
    )
    if points.small:
        message = tr("Zones smaller than a cell got one point each: {features}.")
        call.info(message.format(features=zones.some(points.small)))
    zones.warn_of_excluded(points.excluded, tr("Their people are spread over the rest.") if evenly else "")
    return zones.demand_points(points.xy, points.weights, points.zones, populations)


def _from_raster(call: Call, spacing: float, raster: PopulationRaster) -> DemandPoints:
    points = raster_points(
        raster.values,
        raster.frame.bounds,
        raster.framed(_unpopulated(call, raster.ground)),
        spacing,
        raster.metres,
        _max_weight(call),
        call.progress(20, 50),
    )
    _warn_of_moved(call, points.moved)
    return DemandPoints(raster.ground.crs, raster.frame.to_map(points.xy), points.weights, [None] * len(points.weights))


def _from_both(call: Call, spacing: float, raster: PopulationRaster) -> DemandPoints:
    zones = _Zones(call, raster.ground)
    shapes = list(map(raster.framed, zones.shapes))
    apart, overlaps = without_overlaps(shapes, call.progress(20, 25))
    people = PeopleRaster(raster.values, raster.frame.bounds)
    unpopulated = raster.framed(_unpopulated(call, raster.ground))
    settings = (unpopulated, spacing, raster.metres, _max_weight(call), call.progress(25, 50))
    if call.given("ZONE_WEIGHT"):
        populations = zones.populations()
        totals = populations[zones.features]
        if not populations.any():
            message = tr("field “{field}” holds no people. Choose another, or none to count the raster's.")
            raise zones.layer.error(message.format(field=call.text("ZONE_WEIGHT")))
        points = spread_in_zones(people, shapes, totals, *settings)
        _require_meeting(zones, len(points.empty), np.count_nonzero(totals))
        _warn_of_overlaps(zones, overlaps, tr("Each spreads its own population, so shared land gets people from both."))
        _tell_of_spreading(zones, shapes, totals, people, points)
    else:
        populations = np.zeros(len(zones.layer))
        points = counted_in_zones(people, apart, *settings)
        _require_meeting(zones, len(points.empty), len(shapes))
        _warn_of_overlaps(zones, overlaps, tr("The people on shared land count once, in the smaller zone."))
        _tell_of_counting(zones, people, points)
    zones.warn_of_excluded(points.excluded)
    return zones.demand_points(raster.frame.to_map(points.xy), points.weights, points.zones, populations)


def _require_meeting(zones: _Zones, empty: int, wanted: int) -> None:
    if empty == wanted > 0:
        raise zones.layer.error(
            tr("the raster has nobody in any of its zones. Check that both are of the same area, and each one's CRS.")
        )


def _warn_of_overlaps(zones: _Zones, overlaps: list[tuple[int, int]], outcome: str) -> None:
    if overlaps:
        first, second = (zones.some([zone]) for zone in overlaps[0])
        message = tr("{first} overlaps {second}.")
        if len(overlaps) > 1:
            message = tr("{count:,} pairs of zones overlap, such as {first} and {second}.")
        advice = tr("If the layer mixes levels, such as regions and their districts, filter it to one.")
        zones.layer.warn(f"{message.format(count=len(overlaps), first=first, second=second)} {outcome} {advice}")


def _tell_of_spreading(
    zones: _Zones, shapes: list[MultiPolygon], totals: Floats, people: PeopleRaster, points: ZonedPoints
) -> None:
    layer = zones.layer
    message = tr("The zones' own populations are used. The raster, with {total} people, only spreads them.")
    layer.call.info(message.format(total=amount(people.total)))
    if points.empty:
        message = tr("the raster has nobody in {features}. Their people are spread evenly over their land.")
        layer.warn(message.format(features=zones.some(points.empty)))
    extent = box(*people.bounds)
    spread = np.setdiff1d(np.flatnonzero(totals), points.empty).tolist()
    if cut := [zone for zone in spread if shapes[zone].intersection(extent).area < MOSTLY_COVERED * shapes[zone].area]:
        message = tr(
            "the raster covers only a part of {features}, and all their people are put in that part. Use a raster "
            "that covers the zones."
        )
        layer.warn(message.format(features=zones.some(cut)))


def _tell_of_counting(zones: _Zones, people: PeopleRaster, points: ZonedPoints) -> None:
    layer = zones.layer
    if len(zones.shapeless):
        message = tr("there is no area for {features}. These get no points.")
        layer.warn(message.format(features=layer.some(zones.shapeless)))
    if points.empty:
        message = tr("the raster has nobody in {features}. These get no points.")
        layer.warn(message.format(features=zones.some(points.empty)))
    if points.fringe:
        message = tr("A population of {fringe} ({share}) lay just outside the zones, and joined the nearest.")
        layer.call.info(message.format(fringe=amount(points.fringe), share=percent(points.fringe, people.total)))
    if outside := float(points.weights[points.zones == NO_ZONE].sum()):
        message = tr(
            "a population of {outside} ({share}) lives in none of its zones. Their points are kept, with an empty "
            "“zone”. To plan for the zones alone, filter the points by: zone IS NOT NULL"
        )
        layer.warn(message.format(outside=amount(outside), share=percent(outside, people.total)))
    _warn_of_moved(layer.call, points.moved)


def _warn_of_moved(call: Call, moved: float) -> None:
    if moved:
        message = tr(
            "A population of {moved} lay in unpopulated areas, and was moved to the nearest points outside them."
        )
        call.warn(message.format(moved=amount(moved)))


def _max_weight(call: Call) -> float:
    return call.positive("MAX_WEIGHT") if call.given("MAX_WEIGHT") else math.inf


def _unpopulated(call: Call, ground: Ground) -> MultiPolygon:
    if not call.given("EXCLUDE"):
        return MultiPolygon()
    layer = Features(call, "EXCLUDE", "", call.progress(10, 10))
    place(layer, layer.xy, ground, layer.name_of)
    shapes = shapes_of(layer)
    warn_of_no_exclusion(layer, [shape.is_empty for shape in shapes])
    return merged(brought_onto(ground, layer, shapes))
