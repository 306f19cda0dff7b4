"""The layers that a dialog opens with.

Demand and facilities may be plain tables if a cost table gives the trips. So QGIS offers every layer for them, and
starts each with the same one, whatever it holds.
"""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes

from ..tags import tag
from .values import Values

POINTS = QgsWkbTypes.GeometryType.PointGeometry
POLYGONS = QgsWkbTypes.GeometryType.PolygonGeometry


def preselect_layers(values: Values, active: QgsMapLayer | None) -> None:
    """Give each required layer of places the likeliest one in the project, or none if none can serve."""
    guesses = _guessed_fields(values)
    unused = [
        layer
        for layer in (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
        if isinstance(layer, QgsVectorLayer) and layer.isValid() and layer.geometryType() in (POINTS, POLYGONS)
    ]
    for name, own in guesses.items():
        if not values.is_required_layer(name):
            continue
        others = [guess for fields in guesses.values() for guess in fields if guess not in own]
        if unused:
            ranks = [_rank(layer, own, others, layer is active) for layer in unused]
            values[name] = unused.pop(ranks.index(max(ranks))).id()
        else:
            values.empty(name)


def _guessed_fields(values: Values) -> dict[str, list[str]]:
    """For each layer parameter, the names of the fields that mark a layer as meant for it."""
    guesses: dict[str, list[str]] = {}
    for name, placement in values.placements.items():
        if placement.guesses:
            definition = values.definition(name)
            layer = definition.parentLayerParameterName() if definition.type() == "field" else name
            guesses.setdefault(layer, []).extend(placement.guesses)
    return guesses


def _rank(layer: QgsVectorLayer, own: list[str], others: list[str], is_active: bool) -> tuple[bool, ...]:
    # Any layer may have a name, so only amounts tell what it is for.
    amounts = {field.name().casefold() for field in layer.fields() if field.isNumeric()}
    is_meant = not amounts.isdisjoint(own)
    is_meant_otherwise = not is_meant and not amounts.isdisjoint(others)
    return (
        not tag(layer, "role"),  # a plan's own layers are seldom the input of the next
        not is_meant_otherwise,
        is_active,
        is_meant,
        layer.geometryType() == POINTS,
    )
