"""The map of a result that is not about coverage. Its layer of demand keeps how to draw today, and its scale."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsRuleBasedLabeling, QgsRuleBasedRenderer, QgsSymbol, QgsVectorLayer

from ..demand.classes import DemandClass, Look
from ..styles.facilities import IS_EXISTING
from ..tags import set_tags, tag

GRADE = "grade"
"""How the names of the classes on a scale begin."""


class OwnMap(NamedTuple):
    today: Sequence[DemandClass] = ()
    """Empty if there is only one map."""
    captions: Sequence[str] = ()
    """Of today's map and the plan's, if not the usual ones."""
    title: str = ""
    shades: Sequence[str] = ()
    breaks: Sequence[float] = ()
    """These three make the scale, where the demand is shaded by one figure."""

    def store_in(self, layer: QgsVectorLayer) -> None:
        set_tags(layer, {"own_map": json.dumps(self)})


def own_map_of(layer: QgsVectorLayer | None) -> OwnMap | None:
    """None for a map of coverage. A layer that the user has restyled has no scale."""
    if layer is None or not tag(layer, "own_map"):
        return None
    today, captions, title, shades, breaks = json.loads(tag(layer, "own_map"))
    classes = [DemandClass(name, label, test, Look(tuple(look[0]), *look[1:])) for name, label, test, look in today]
    if not _is_shaded(layer, shades):
        return OwnMap(classes, captions)
    return OwnMap(classes, captions, title, tuple(shades), tuple(breaks))


def _is_shaded(layer: QgsVectorLayer, shades: list[str]) -> bool:
    renderer = layer.renderer()
    if not shades or renderer is None or renderer.type() != "categorizedSymbol":
        return False
    colours = {str(each.value()): _colour(each.symbol()) for each in renderer.categories()}
    is_ours = GRADE in renderer.classAttribute()
    return is_ours and all(colours.get(f"{GRADE}{step}", shade) == shade for step, shade in enumerate(shades))


def _colour(symbol: QgsSymbol) -> str:
    return str((symbol.symbolLayer(0).subSymbol() or symbol).color().name())


def style_existing_alone(stand_in: QgsVectorLayer, layer: QgsVectorLayer) -> None:
    """The layer's rules for existing facilities, and no others."""
    if not isinstance(layer.renderer(), QgsRuleBasedRenderer) or not isinstance(layer.labeling(), QgsRuleBasedLabeling):
        return
    renderer = layer.renderer().clone()
    for rule in renderer.rootRule().children():
        if not rule.filterExpression().startswith(IS_EXISTING):
            renderer.rootRule().removeChild(rule)
    stand_in.setRenderer(renderer)
    labelling = layer.labeling().clone()
    for rule in labelling.rootRule().children():
        rule.setActive(rule.active() and rule.filterExpression().startswith(IS_EXISTING))
    stand_in.setLabeling(labelling)
    stand_in.setLabelsEnabled(layer.labelsEnabled())
