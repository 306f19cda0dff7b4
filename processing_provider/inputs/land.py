"""The land on which a candidate site may lie, in a plane of metres around its middle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsRectangle
from shapely.geometry import MultiPolygon, Polygon, box

from ...bridge.crs import in_degrees
from ...bridge.projection import Ground, transformed
from ...bridge.words import amount, percent, tr
from ...core import Ellipsoid, InputError
from ...core.arrays import Flags, Floats
from ...core.geometry.candidates import land_around
from ...core.geometry.shapes import circle, merged, unwrapped
from ..call import Call
from .features import Features
from .placing import check_crs, ground_under, place
from .polygons import brought_onto, polygons_from, shapes_of, warn_of_no_exclusion

WIDEST_METRES = 5_000_000
"""From the middle. There the plane stretches distances by a ninth."""
SLACK = 0.1
"""Of its size. A box is widened by this before it is taken to another CRS, in which its sides bend."""


@dataclass(frozen=True, eq=False)
class LocalPlane:
    """The azimuthal equidistant projection.

    No distance in it is shorter than on the ground, so what is near enough in the plane is near enough in truth.
    """

    ground: Ground
    centre: Floats

    @classmethod
    def around(cls, ground: Ground, measured: Floats) -> LocalPlane:
        if isinstance(ground.space, Ellipsoid):
            measured = unwrapped(measured, measured[0, 0])
        return cls(ground, (measured.min(axis=0) + measured.max(axis=0)) / 2)

    def from_space(self, measured: Floats) -> Floats:
        return self.ground.space.offsets(self.centre, measured)

    def to_space(self, xy: Floats) -> Floats:
        return self.ground.space.displaced(self.centre, xy)

    def polygons(self, layer: Features, shapes: Sequence[MultiPolygon]) -> list[MultiPolygon]:
        return brought_onto(self.ground, layer, shapes, lambda xy: self.from_space(self.ground.to_space(xy)))

    def window(self, layer: Features, land: MultiPolygon, margin: float = 0.0) -> QgsRectangle | None:
        """A box in the layer's CRS that holds all within `margin` of the land; None if there is no simple one."""
        lowest, highest = np.reshape(land.bounds, (2, 2))
        pad = margin + SLACK * (highest - lowest + 2 * margin).max()
        x, y = np.meshgrid(*np.linspace(lowest - pad, highest + pad, 9).T)
        drawn = self.ground.from_space(self.to_space(np.column_stack([x.ravel(), y.ravel()])))
        xy = transformed(drawn, self.ground.crs, layer.crs, self.ground.context)
        if np.isnan(xy).any() or (in_degrees(layer.crs) and np.ptp(xy[:, 0]) > 180):  # a pole or the antimeridian
            return None
        return QgsRectangle(*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist())


def read_land(call: Call, spacing: float) -> tuple[LocalPlane, MultiPolygon]:
    """The area, or where the demand lives, less what is excluded or too near an existing facility."""
    if call.given("AREA"):
        if call.given("DEMAND"):
            message = tr("{demand} is not used, because {area} is set.")
            call.warn(message.format(demand=call.named("DEMAND"), area=call.named("AREA")))
        plane, land = _area(call)
    elif call.given("DEMAND"):
        plane, land = _where_demand_lives(call, spacing)
    else:
        raise InputError(tr("Choose an area for the sites (AREA), or the demand near which they should lie (DEMAND)."))
    if np.abs(land.bounds).max() > WIDEST_METRES and isinstance(plane.ground.space, Ellipsoid):
        raise InputError(tr("The land is more than 10,000 km across. Look for a stray feature, or take it in parts."))
    if call.given("EXCLUDE"):
        land = _less_excluded(call, plane, land)
    if both_given(call, "EXISTING", "MIN_SPACING"):
        land = _away_from_existing(call, plane, land)
    return plane, land


def both_given(call: Call, layer: str, distance: str) -> bool:
    """A rule needs its layer and its distance. One without the other is told."""
    for name, other in ((layer, distance), (distance, layer)):
        if not call.given(other):
            call.warn_if_idle(name, without=other)
    return call.given(layer) and call.given(distance)


def near_features(layer: Features, plane: LocalPlane, window: QgsRectangle | None) -> list[int]:
    """The positions of those that reach into the window. The others need not even fit the CRS of the results."""
    boxes = {at: geometry.boundingBox() for at, geometry in enumerate(layer.geometries) if not geometry.isEmpty()}
    if boxes:
        check_crs(layer, np.array([(each.xMinimum(), each.yMinimum()) for each in boxes.values()]), plane.ground)
    return [position for position, each in boxes.items() if window is None or window.intersects(each)]


def _area(call: Call) -> tuple[LocalPlane, MultiPolygon]:
    layer = Features(call, "AREA", "", call.progress(0, 10), only=())
    shapes = shapes_of(layer)
    has_area = np.array([shape.area > 0 for shape in shapes])
    if not has_area.any():
        raise layer.error(tr("it has no polygons with an area. Choose a polygon layer."))
    if not has_area.all():
        message = tr("there is no area for {features}. These get no sites.")
        layer.warn(message.format(features=layer.some(np.flatnonzero(~has_area))))
    plane = _plane_under(layer, has_area)[0]
    return plane, merged(plane.polygons(layer, shapes))


def _where_demand_lives(call: Call, spacing: float) -> tuple[LocalPlane, MultiPolygon]:
    layer = Features(call, "DEMAND", "", call.progress(0, 10), only=["DEMAND_WEIGHT"])
    weights = layer.numbers("DEMAND_WEIGHT")
    is_inhabited = np.ones(len(layer), dtype=bool) if weights is None else np.nan_to_num(weights) > 0
    is_located = np.isfinite(layer.xy[:, 0])
    if not is_located.any():
        raise layer.error(tr("no feature has a geometry. Choose another layer.") + layer.misread_hint())
    if not np.any(is_inhabited & is_located):
        message = tr("field “{field}” is 0 or empty wherever there is a geometry. Choose another field, or none.")
        raise layer.error(message.format(field=call.text("DEMAND_WEIGHT")))
    if len(nowhere := np.flatnonzero(is_inhabited & ~is_located)):
        layer.warn(tr("there is no geometry for {features}. These get no sites.").format(features=layer.some(nowhere)))
    is_inhabited &= is_located
    plane, measured = _plane_under(layer, is_inhabited)
    has_area = np.array([geometry.area() > 0 for geometry in layer.geometries])
    polygons = [polygons_from(layer.geometries[position]) for position in np.flatnonzero(is_inhabited & has_area)]
    parts = plane.polygons(layer, polygons)
    if len(points := measured[is_inhabited & ~has_area]):
        parts.append(land_around(plane.from_space(points), spacing))
    return plane, merged(parts)


def _plane_under(layer: Features, counts: Flags) -> tuple[LocalPlane, Floats]:
    """Also where each feature stands, in the space of the ground."""
    ground = ground_under(layer)
    measured = place(layer, layer.xy, ground, layer.name_of).measured
    return LocalPlane.around(ground, measured[counts]), measured


def _less_excluded(call: Call, plane: LocalPlane, land: MultiPolygon) -> MultiPolygon:
    layer = Features(call, "EXCLUDE", "", call.progress(10, 15), only=())
    window = plane.window(layer, land)
    near = {position: polygons_from(layer.geometries[position]) for position in near_features(layer, plane, window)}
    warn_of_no_exclusion(
        layer, [near[at].is_empty if at in near else each.isEmpty() for at, each in enumerate(layer.geometries)]
    )
    shapes = [shape for shape in near.values() if not shape.is_empty]
    if window is not None:  # an ocean may reach around the globe
        frame = box(window.xMinimum(), window.yMinimum(), window.xMaximum(), window.yMaximum())
        shapes = [shape if frame.contains(shape) else merged([shape.intersection(frame)]) for shape in shapes]
    rest = merged([land.difference(merged(plane.polygons(layer, shapes)))])
    if rest.is_empty:
        raise layer.error(
            tr("it covers all the land. Choose the areas where no site may lie, not those where one may.")
        )
    _tell_of_loss(layer, bool(near), land, rest)
    return rest


def _away_from_existing(call: Call, plane: LocalPlane, land: MultiPolygon) -> MultiPolygon:
    layer = Features(call, "EXISTING", "", call.progress(15, 20), only=())
    metres = call.number("MIN_SPACING")
    if len(nowhere := np.flatnonzero(np.isnan(layer.xy[:, 0]))):
        message = tr("there is no geometry for {features}. No distance is kept from these.")
        layer.warn(message.format(features=layer.some(nowhere)))
    if not metres:
        return land
    near = near_features(layer, plane, plane.window(layer, land, metres))
    centres = place(layer, layer.xy[near], plane.ground, lambda at: layer.name_of(near[at])).measured
    ring = np.array(circle(metres).exterior.coords)
    # Each circle is drawn on the ground, since the plane stretches what is far from its middle.
    discs = [Polygon(plane.from_space(plane.ground.space.displaced(centre, ring))) for centre in centres]
    rest = merged([land.difference(merged(discs))])
    if rest.is_empty:
        message = tr("all the land lies within {metres} m of its facilities. Lower {distance}.")
        raise layer.error(message.format(metres=amount(metres), distance=call.named("MIN_SPACING")))
    _tell_of_loss(layer, bool(near), land, rest)
    return rest


def _tell_of_loss(layer: Features, is_near: bool, land: MultiPolygon, rest: MultiPolygon) -> None:
    if is_near:
        message = tr("{layer} rules out {share} of the land.")
        layer.call.info(message.format(layer=layer.title, share=percent(max(land.area - rest.area, 0), land.area)))
    else:
        layer.warn(tr("none of it is near the land. Check that it is of the same area, and its CRS."))
