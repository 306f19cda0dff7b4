"""The district, or any other group, of each demand feature: from a field, or from a layer of boundaries."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon

from ...bridge.projection import Ground, transformed
from ...bridge.words import amount, tr
from ...core import InputError
from ...core.arrays import Floats, Ints
from ...core.geometry.shapes import mapped, merged
from ...core.progress import report
from ...core.reading.ids import as_seen
from .areas import NamedLayer, read_named_layer
from .features import Features
from .placing import Places


class Grouping(NamedTuple):
    names: list[str | None]
    """In order. None, for the features in no district, comes last."""
    of_point: Ints
    outlines: list[MultiPolygon | None] | None = None
    """With real boundaries, each district's shape in the CRS of the results."""
    of_site: Ints | None = None
    """With real boundaries, each site's district; -1 for none."""

    def label(self, district: int) -> str:
        return self.names[district] or tr("(no district)")


def read_districts(
    demand: Features, weights: Floats, ground: Ground, demand_places: Places, site_places: Places
) -> Grouping | None:
    call = demand.call
    if call.given("DISTRICT_LAYER"):
        if call.given("DEMAND_DISTRICT"):
            message = tr("{field} is not used, because the districts are those of {layer}.")
            call.warn(message.format(field=call.named("DEMAND_DISTRICT"), layer=call.named("DISTRICT_LAYER")))
        boundaries = read_named_layer(call, "DISTRICT_LAYER", "DISTRICT_NAME", ground)
        return _from_boundaries(boundaries, demand, weights, ground, demand_places, site_places)
    call.warn_if_idle("DISTRICT_NAME", without="DISTRICT_LAYER")
    index = demand.index("DEMAND_DISTRICT")
    if index is None:
        if call.given("DISTRICTS"):
            raise needs_districts(call.named("DISTRICTS"))
        return None
    field = demand.names[index]
    names, of_point = _grouped(demand, field, demand.names_in(index))
    if names[-1] is None:
        message = tr("field “{field}” names no district for {features}. These form a group of their own.")
        demand.warn(message.format(field=field, features=demand.some(np.flatnonzero(of_point == len(names) - 1))))
    return Grouping(names, of_point)


def needs_districts(what: str) -> InputError:
    message = tr(
        "{what} needs the demand field that names each district (DEMAND_DISTRICT), or a layer of their boundaries "
        "(DISTRICT_LAYER)."
    )
    return InputError(message.format(what=what))


def _grouped(layer: Features, field: str, values: Sequence[str]) -> tuple[list[str | None], Ints]:
    """The names in order, and the position there of each value. Spellings that look the same are one name."""
    looks = {value: as_seen(value) for value in dict.fromkeys(values)}
    spellings: dict[str, str] = {}
    for value, look in looks.items():
        if value == look or look not in spellings:
            spellings[look] = value
    ordered = sorted(
        spellings, key=lambda name: (not name, len(name) if name.isdigit() else math.inf, name.casefold(), name)
    )
    folded: dict[str, str] = {}
    for name in ordered:
        if (other := folded.setdefault(name.casefold(), name)) != name:
            message = tr(
                "in field “{field}”, “{name}” and “{other}” count as two districts. If they are one, spell them alike."
            )
            layer.warn(message.format(field=field, name=name, other=other))
            break
    positions = {look: position for position, look in enumerate(ordered)}
    position_of = {value: positions[look] for value, look in looks.items()}
    names = [spellings[look] if look else None for look in ordered]
    return names, np.array(list(map(position_of.__getitem__, values)), dtype=np.intp)


def _from_boundaries(
    boundaries: NamedLayer,
    demand: Features,
    weights: Floats,
    ground: Ground,
    demand_places: Places,
    site_places: Places,
) -> Grouping:
    layer, _, field, areas = boundaries
    progress = layer.call.progress(6, 6)
    polygons = _polygons_among(boundaries)
    names, of_polygon = _grouped(layer, field, _polygon_names(boundaries, polygons))
    if len(names) < len(polygons) and not layer.call.given("DISTRICT_NAME"):
        message = tr(
            "by field “{field}”, its {polygons:,} polygons make {count:,} districts. Choose the field of their names "
            "(DISTRICT_NAME)."
        )
        layer.warn(message.format(field=field, polygons=len(polygons), count=len(names)))
    district_of = np.full(len(layer) + 1, -1)  # its last entry answers for -1
    district_of[polygons] = of_polygon

    if np.isnan(demand_places.drawn).all():
        message = tr("no feature has a geometry, so none lies in a district. Name them in a field (DEMAND_DISTRICT).")
        raise demand.error(message)
    holders = areas.holders(demand_places.drawn, ground, progress)
    of_point = district_of[holders.smallest]
    others = district_of[holders.other]
    if len(shared := np.flatnonzero((others >= 0) & (others != of_point))):
        effect = tr("More than one holds {features} of the demand, and only the smallest counts.")
        pair = of_point[shared[0]], others[shared[0]]
        _warn_of_overlap(layer, [names[district] for district in pair], effect.format(features=demand.some(shared)))
    else:
        for first, second in district_of[np.array(areas.overlaps(progress), dtype=np.intp)].reshape(-1, 2).tolist():
            if first != second:
                _warn_of_overlap(layer, [names[first], names[second]], tr("No demand lies in both."))
                break

    members = defaultdict[int, list[MultiPolygon]](list)
    for polygon, district in zip(polygons, of_polygon.tolist()):
        members[district].append(areas.shapes[polygon])
    outlines = []
    for district in range(len(names)):
        report(progress, 0.0)
        outlines.append(_outline(members[district], layer, ground))

    outside = np.flatnonzero(of_point < 0)
    if len(outside) == len(demand):
        raise layer.error(tr("none of the demand lies in its polygons. Check its area, and the CRS of both layers."))
    if len(outside):
        message = tr(
            "no polygon holds {features} of the demand, with {amount} in all. These form a group of their own."
        )
        layer.warn(message.format(features=demand.some(outside), amount=amount(float(np.nansum(weights[outside])))))
        of_point[outside] = len(names)
        names.append(None)
        outlines.append(None)
    return Grouping(names, of_point, outlines, district_of[areas.holders(site_places.drawn, ground, progress).smallest])


def _warn_of_overlap(layer: Features, pair: list[str | None], effect: str) -> None:
    fact = tr("its polygons overlap, such as “{name}” and “{other}”.").format(name=pair[0], other=pair[1])
    layer.warn(f"{fact} {effect} {tr('If it has several levels of boundaries, filter it to one.')}")


def _polygons_among(boundaries: NamedLayer) -> list[int]:
    layer = boundaries.features
    has_area = np.array([not shape.is_empty for shape in boundaries.areas.shapes])
    if not has_area.any():
        raise layer.error(tr("it has no polygons. Choose a layer of areas, not of points or lines."))
    if len(flat := np.flatnonzero(~has_area & np.isfinite(layer.xy[:, 0]))):
        layer.warn(tr("there is no area in {features}. These are left out.").format(features=layer.some(flat)))
    return np.flatnonzero(has_area).tolist()


def _polygon_names(boundaries: NamedLayer, polygons: list[int]) -> list[str]:
    layer, names, field, _ = boundaries
    nameless = [polygon for polygon in polygons if not as_seen(names[polygon])]
    if not field:
        layer.warn(tr("no field of names is chosen (DISTRICT_NAME), so each polygon goes by its feature id."))
    elif nameless:
        message = tr("field “{field}” is empty for {features}. Each is a district that goes by its feature id.")
        layer.warn(message.format(field=field, features=layer.some(nameless)))
    return [names[polygon] if as_seen(names[polygon]) else layer.name_of(polygon) for polygon in polygons]


def _outline(parts: list[MultiPolygon], layer: Features, ground: Ground) -> MultiPolygon | None:
    """None if the CRS of the results cannot hold it."""

    def convert(ring: Floats) -> Floats:
        ring = transformed(ring, layer.crs, ground.crs, ground.context)
        if np.isnan(ring).any():
            raise OverflowError
        return ring

    shape = parts[0] if len(parts) == 1 else merged(parts)
    try:
        return shape if layer.crs == ground.crs else mapped(shape, convert)
    except OverflowError:
        return None
