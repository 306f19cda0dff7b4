"""The map of today, drawn from a plan's own layers."""

from __future__ import annotations

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..bridge.field_names import added_field
from ..bridge.words import tr
from .colours import INK, MUTED, OVERLOADED, UNSERVED
from .facility_style import marker_size
from .styles import any_feature, is_drawable
from .symbols import Mark, demand_renderer

SHRUNK = 0.6
"""Today's map is the smaller one, and so are its marks."""


def restyled_as_today(layers: dict[str, QgsVectorLayer]) -> dict[str, QgsVectorLayer]:
    """Empty stand-ins, by role, in whose styles the layers show today. Nothing if today is the same, or is nothing."""
    demand, facilities = layers.get("ASSIGNMENT"), layers.get("FACILITIES")
    before = added_field(demand.fields().names(), "cov_before") if demand is not None and is_drawable(demand) else ""
    if (
        demand is None
        or not before
        or not all(any_feature(demand, f'"{before}" {test}') for test in ("> 0", '<> "covered"'))
    ):
        return {}
    marks = {
        "covered": Mark(tr("Served"), INK, emphasis=0),
        "unserved": Mark(tr("Not fully served"), UNSERVED["too_far"], "diamond"),
    }
    classes = f"""if("{before}" < "weight", 'unserved', if("weight" > 0, 'covered', 'empty'))"""
    if demand.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry and any_feature(demand, '"weight" = 0'):
        marks["empty"] = Mark(tr("No demand"), UNSERVED["skipped"], pattern="empty", emphasis=0)
    renderers = {"ASSIGNMENT": demand_renderer(demand, classes, marks, demand.featureCount(), "weight", SHRUNK)}
    if facilities is not None and is_drawable(facilities):
        size = f"{SHRUNK * 0.8 * marker_size(facilities.featureCount()):.2f}"
        renderers = {"FACILITIES": _squares(""""kind" <> 'new'""", tr("Facility"), MUTED, size), **renderers}
        if (closed := layers.get("CLOSED")) is not None and is_drawable(closed) and closed.featureCount():
            renderers = {"CLOSED": _squares("", tr("To close or move"), OVERLOADED, size), **renderers}
    stand_ins = {role: layers[role].materialize(QgsFeatureRequest().setLimit(0)) for role in renderers}
    for role, renderer in renderers.items():
        stand_ins[role].setRenderer(renderer)
    return stand_ins


def _squares(test: str, label: str, colour: str, size: str) -> QgsRuleBasedRenderer:
    square = QgsMarkerSymbol.createSimple({"name": "square", "color": colour, "outline_color": "white", "size": size})
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(square, 0, 0, test, label))
    return QgsRuleBasedRenderer(root)


def style_text(layer: QgsVectorLayer) -> str:
    """The layer's style, for a map to draw another layer with."""
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return str(style.xmlData())
