"""The style of a comparison's layer."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from .colours import GAINED, INK, UNSERVED
from .labels import change_labels
from .styles import is_drawable, name_fields
from .symbols import Mark, demand_renderer
from .tags import set_tags

LOOKS = {
    "gained": (GAINED, "circle", "solid", 0.8),
    "lost": (UNSERVED["no_room"], "triangle", "level", 1.0),
    "moved": ("#b58900", "square", "rising", 0.35),
    "same": (INK, "circle", "solid", 0.0),
    "unserved": (UNSERVED["unreachable"], "cross2", "crossed", 0.3),
}


def style_changes(layer: QgsVectorLayer, points: int, figures: dict[str, str]) -> None:
    name_fields(layer)
    set_tags(layer, {"role": "CHANGES", **figures})
    layer.setDisplayExpression('"demand_id"')
    if is_drawable(layer):
        marks = {change: Mark(label, *LOOKS[change]) for change, label in change_labels().items()}
        layer.setRenderer(demand_renderer(layer, "change", marks, points))
