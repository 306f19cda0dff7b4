"""What can be made out of a plan from releases 1.0 and 1.1, which stored no parameters."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ...bridge.compat import without_nulls
from ...bridge.file_sources import FileSource
from ...bridge.words import tr, unit_symbol
from ...core import InputError
from ...core.reading.ids import id_text
from ...ui.tags import ROLES, tag
from ..inputs.records import places_of
from ..schema import kind_of
from .record import EXISTING, NEW, StoredPlan, StoredRun, StoredSite
from .recording import crs_text

UNITS = range(5)
USUAL_OUTPUTS = ("FACILITIES", "ASSIGNMENT", "LINES", "COVERAGE", "REPORT")


def role_of(layer: QgsMapLayer | None) -> str:
    """Also for a plan's layer that has lost its style, as a shapefile does. Empty for any other layer."""
    if not isinstance(layer, QgsVectorLayer):
        return tag(layer, "role")
    names = layer.fields().names()
    kind = tag(layer, "role") or kind_of(names[1:] if names[:1] in (["fid"], ["ogc_fid"]) else names)
    return kind if kind in ROLES else ""


def made_out(layer: QgsMapLayer, project: QgsProject) -> StoredRun:
    """Its inputs are unknown, and its parameters are only those that the layers tell of."""
    facilities = _facilities_of(layer, project)
    names = facilities.fields().names()
    features = list(facilities.getFeatures())
    rows = [dict(zip(names, without_nulls(feature.attributes()))) for feature in features]
    places = places_of([feature.geometry() for feature in features]).tolist()
    sites = tuple(_site(row, *xy) for row, xy in zip(rows, places))
    new = [site for site in sites if site.kind == NEW]
    closed = _sibling(facilities, project, "CLOSED")
    algorithm = "solve" if new else "evaluate"
    parameters: dict[str, Any] = {"NEW_FACILITIES": len(new)} if new else {}
    if closed is not None and closed.featureCount() > 0:
        algorithm = "reorganise"
        parameters = {"MOVE_FACILITIES": len(new), "CLOSE_FACILITIES": max(closed.featureCount() - len(new), 0)}
    elif any(math.isfinite(site.price) for site in sites):
        algorithm = "invest"
        parameters = {"BUDGET": math.fsum(site.price for site in sites if math.isfinite(site.price))}
    capacities = {site.capacity for site in new}
    if len(capacities) == 1 and math.isfinite(max(capacities)) and algorithm != "invest":
        parameters["CAPACITY"] = max(capacities)
    with suppress(ValueError):
        unit = [unit_symbol(each) for each in UNITS].index(tag(facilities, "unit"))
        parameters.update(CUTOFF=float(tag(facilities, "limit")), UNIT=unit)
    return StoredRun(
        f"cmclp:{algorithm}",
        key=tag(facilities, "run") or facilities.id(),
        name=tag(facilities, "title") or facilities.name(),
        parameters=parameters,
        outputs=USUAL_OUTPUTS,
        plan=StoredPlan(
            sites, crs_text(facilities.crs()), covered=math.fsum(_amount(row["load"], 0.0) for row in rows)
        ),
    )


def _site(row: dict[str, Any], x: float, y: float) -> StoredSite:
    """An input may have a field `price` of its own, but only a plan for a budget has `size` just before it."""
    names = list(row)
    is_priced = "price" in row and names[names.index("price") - 1] == "size" and "build_step" in row
    kind = NEW if row["kind"] == "new" else EXISTING
    capacity = _amount(row["capacity"], math.inf)
    return StoredSite(
        kind, id_text(row["site_id"]), x, y, -1, capacity, _amount(row["price"]) if is_priced else math.nan
    )


def _amount(value: Any, otherwise: float = math.nan) -> float:
    with suppress(TypeError, ValueError):
        if float(value) >= 0:
            return float(value)
    return otherwise


def _facilities_of(layer: QgsMapLayer, project: QgsProject) -> QgsVectorLayer:
    facilities = layer if role_of(layer) == "FACILITIES" else _sibling(layer, project, "FACILITIES")
    if facilities is None or not {"site_id", "kind", "capacity", "load"} <= set(facilities.fields().names()):
        message = tr("“{layer}” does not say where its facilities are. Add and select the plan's layer of facilities.")
        raise InputError(message.format(layer=layer.name()))
    if facilities.subsetString():
        message = tr("“{layer}” has a filter, which hides some of the plan's facilities. Clear it.")
        raise InputError(message.format(layer=facilities.name()))
    if not facilities.featureCount():
        message = tr("“{layer}” is empty: a temporary layer loses its features when the project closes.")
        raise InputError(message.format(layer=facilities.name()))
    return facilities


def _sibling(layer: QgsMapLayer, project: QgsProject, role: str) -> QgsVectorLayer | None:
    """The layer of the same run in the project, or else in the same GeoPackage."""
    run = tag(layer, "run")
    others = list(project.mapLayers().values())
    path = FileSource.of(layer).path
    if path.lower().endswith(".gpkg"):
        others.append(QgsVectorLayer(f"{path}|layername={role.lower()}", role.lower()))
    return next((each for each in others if run and tag(each, "run") == run and role_of(each) == role), None)
