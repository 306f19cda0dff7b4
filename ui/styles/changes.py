"""The style of a comparison's layer."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ..demand.classes import change_classes
from ..demand.drawing import Drawing
from ..demand.renderer import demand_renderer
from ..tags import set_tags
from .plan import name_fields
from .symbols import is_drawable


def style_changes(layer: QgsVectorLayer, drawing: Drawing, figures: dict[str, str]) -> None:
    name_fields(layer)
    set_tags(layer, {"role": "CHANGES", **figures})
    layer.setDisplayExpression('"demand_id"')
    if is_drawable(layer):
        drawing.store_in(layer)
        layer.setRenderer(demand_renderer(layer, drawing, change_classes()))
