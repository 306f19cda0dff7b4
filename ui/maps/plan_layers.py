"""Reading a plan back from its layers, for the printed page."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsVectorLayer

from ...bridge.crs import has_lost_definition, restored
from ..colours import colour_facilities
from ..demand.drawing import FILL, Drawing, drawing_of
from ..styles.plan import MapFacts, apply_style
from ..styles.symbols import columns_of
from ..tags import RIVALS, tag

NEEDED_FIELDS = {
    "FACILITIES": ("facility", "site_id", "kind", "load", "use_pct"),
    "CLOSED": ("site_id", "fate", "moved_to", "lost"),
    "RULED_OUT": ("site_id", "pinned"),
    "ASSIGNMENT": ("facility", "status", "weight", "covered", "cost"),
    "RIVALS": ("site_id", "appeal", "captured"),
    "LINES": ("facility", "amount"),
    "COVERAGE": ("facility", "load"),
    "REACH": ("facility",),
    "DISTRICTS": ("district", "demand", "pct", "pct_before"),
}
EARLIER_STYLES = {
    "ASSIGNMENT": "status",
    "FACILITIES": '"kind"',
    "CLOSED": '"fate"',
    "LINES": "facility",
    "COVERAGE": "facility",
}
"""What the styles of releases 1.0 and 1.1 classify by."""


def styled_for_print(layers: dict[str, QgsVectorLayer]) -> dict[str, QgsVectorLayer]:
    """Copies in today's style of layers that have none or an earlier release's, and the others as they are."""
    layers = {role: with_working_crs(layer) for role, layer in layers.items() if layer.isSpatial()}
    for role in [role for role, layer in layers.items() if _needs_style(layer, role)]:
        layers[role] = with_working_crs(layers[role].clone())
        if not tag(layers[role], "role"):
            layers[role].loadDefaultStyle()  # Processing opens files without their stored style
    bare = [role for role, layer in layers.items() if role != RIVALS and _needs_style(layer, role)]
    facts = _facts(layers) if bare else MapFacts([], 0, {})
    for role in bare:
        apply_style(layers[role], role, facts)
    return layers


def with_working_crs(layer: QgsMapLayer) -> QgsMapLayer:
    """The layer, or a copy that can be drawn in its true place if its CRS has lost its definition."""
    if not has_lost_definition(layer.crs()):
        return layer
    copy = layer.clone()
    # Setting a CRS that equals the present one changes nothing.
    copy.setCrs(QgsCoordinateReferenceSystem(), False)
    copy.setCrs(restored(layer.crs(), layer.name()), False)
    return copy


def _needs_style(layer: QgsVectorLayer, role: str) -> bool:
    renderer = layer.renderer()
    if tag(layer, "demand"):
        return False
    if renderer is None or renderer.type() == "singleSymbol":
        return not tag(layer, "role") or role not in EARLIER_STYLES
    if not tag(layer, "role") or role not in EARLIER_STYLES:
        return False
    if renderer.type() == "RuleRenderer":
        return all(EARLIER_STYLES[role] in rule.filterExpression() for rule in renderer.rootRule().children())
    return renderer.type() == "categorizedSymbol" and EARLIER_STYLES[role] in renderer.classAttribute()


def _centres(layer: QgsVectorLayer | None) -> tuple[np.ndarray, np.ndarray]:
    """The place and the facility, counted from 0, of each feature that has both."""
    rows = []
    for feature in layer.getFeatures() if layer is not None else []:
        if feature.hasGeometry() and feature["facility"]:
            centre = feature.geometry().boundingBox().center()
            rows.append((centre.x(), centre.y(), int(feature["facility"]) - 1))
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return table[:, :2], table[:, 2].astype(np.intp)


def _facts(layers: dict[str, QgsVectorLayer]) -> MapFacts:
    demand = layers.get("ASSIGNMENT", layers.get("LINES"))
    demand_xy, owners = _centres(demand)
    xy, facilities = _centres(
        next((layers[role] for role in ("FACILITIES", "COVERAGE", "REACH") if role in layers), None)
    )
    facility_xy = np.full((max(owners.max(initial=-1), facilities.max(initial=-1)) + 1, 2), np.nan)
    facility_xy[facilities] = xy
    existing = columns_of(layers["FACILITIES"], "kind")[0].count("existing") if "FACILITIES" in layers else 0
    points = 0 if demand is None else demand.featureCount()
    drawing = drawing_of(layers["ASSIGNMENT"]) if "ASSIGNMENT" in layers else Drawing()
    colours = colour_facilities(facility_xy, demand_xy, owners)
    if "FACILITIES" not in layers:
        existing = len(colours)  # nothing says that any is new
    # Only a run can tell real boundaries from outlines around its points.
    is_known = any(tag(layer, "outlines") for layer in layers.values())
    figures = {} if is_known or drawing.kind == FILL else {"outlines": "guessed"}
    moves = "CLOSED" in layers and "moved" in columns_of(layers["CLOSED"], "fate")[0]
    return MapFacts(colours, points, figures, existing, moves, drawing)
