"""The styles of a plan's layers. All are plain categories and rules, which QGIS's own panels can edit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)

from ...bridge.field_names import added_field, later_field
from ...bridge.words import tr
from ..colours import CATCHMENTS, INK, MUTED
from ..demand.classes import plan_classes
from ..demand.drawing import Drawing
from ..demand.renderer import demand_renderer
from ..tags import set_tags
from ..words.labels import field_aliases
from ..words.site_names import WHEREABOUTS
from .districts import style_districts
from .facilities import style_closed, style_facilities, style_ruled_out
from .symbols import is_drawable, scaled, tint

ADDED = ("build_step", "step_gain", "cov_before", *WHEREABOUTS)
LATER = (
    *("benefit", "size", "price", "pinned", "if_lost", "wt_worst", "cov_worst"),
    *("units", "captured", "before", "in_reach", "next_cost", "share"),
)
MOST_CATCHMENTS = 30
"""More, or their lines, are a tangle."""
MOST_RULED_OUT = 200
"""More crosses would hide the demand."""


class MapFacts(NamedTuple):
    """What a layer's style must know about the whole plan."""

    colours: list[int]
    """The colour of each facility, by its number less one."""
    points: int
    figures: dict[str, Any]
    """Kept on the layers as tags, for the printed page."""
    existing: int = 0
    """How many facilities are not new. They come first."""
    moves: bool = False
    """Whether each new facility replaces one that closes."""
    drawing: Drawing = Drawing()
    restyles: Sequence[Callable[[QgsVectorLayer, str], None]] = ()
    """Each is given a layer in its usual style, and its role."""
    ruled_out: int = 0
    """How many candidates may never open."""

    @property
    def is_mixed(self) -> bool:
        return 0 < self.existing < len(self.colours)

    def is_shown(self, role: str) -> bool:
        """Whether a layer makes the map of the whole plan clearer. The others load switched off."""
        if role in ("LINES", "COVERAGE", "REACH"):
            return not self.drawing.is_opaque and len(self.colours) <= MOST_CATCHMENTS
        if role == "RULED_OUT":
            return self.ruled_out <= MOST_RULED_OUT
        return role != "DISTRICTS" or self.figures.get("outlines") != "guessed"


def apply_style(layer: QgsVectorLayer, role: str, facts: MapFacts) -> None:
    name_fields(layer, facts.figures.get("unit", ""))
    set_tags(layer, {"role": role, "demand": facts.drawing.kind, "shown": int(facts.is_shown(role)), **facts.figures})
    shown = {"ASSIGNMENT": "demand_id", "LINES": "demand_id", "DISTRICTS": "district"}.get(role, "site_id")
    if layer.fields().lookupField(shown) >= 0:
        layer.setDisplayExpression(f'"{shown}"')
    styles: dict[str, Callable[[QgsVectorLayer, MapFacts], None]] = {
        "FACILITIES": lambda layer, facts: style_facilities(layer, facts.moves),
        "CLOSED": lambda layer, _facts: style_closed(layer),
        "RULED_OUT": lambda layer, _facts: style_ruled_out(layer),
        "ASSIGNMENT": _demand,
        "LINES": _lines,
        "COVERAGE": _catchments,
        "REACH": _reach,
        "DISTRICTS": lambda layer, _facts: style_districts(layer),
    }
    if is_drawable(layer):
        styles[role](layer, facts)
        for restyle in facts.restyles:
            restyle(layer, role)


def name_fields(layer: QgsVectorLayer, unit: str = "") -> None:
    """Give the result's own fields, which come first and last, their aliases."""
    aliases = field_aliases(unit)
    names = layer.fields().names()
    for index, name in enumerate(names):
        if name in aliases and name not in LATER:
            layer.setFieldAlias(index, aliases[name])
        elif name != "fid":
            break
    for name in (*ADDED, *LATER):
        if (found := (later_field if name in LATER else added_field)(names, name)) in names[-len(ADDED + LATER) :]:
            layer.setFieldAlias(names.index(found), aliases[name])


def _demand(layer: QgsVectorLayer, facts: MapFacts) -> None:
    facts.drawing.store_in(layer)
    is_all_new = bool(facts.colours) and not facts.existing
    layer.setRenderer(demand_renderer(layer, facts.drawing, plan_classes(layer, facts.drawing, is_all_new)))


def facility_prefixes() -> dict[str, str]:
    """How the categories of catchments and lines begin, by which a legend knows them."""
    return {"new": tr("New facility"), "existing": tr("Existing facility"), "any": tr("Facility")}


def _by_facility(layer: QgsVectorLayer, facts: MapFacts, symbol_of: Callable[[str, str], QgsSymbol]) -> None:
    """One category for each colour and kind, so that a colour is changed in one place."""
    kinds = [
        "any" if not facts.is_mixed else "existing" if place < facts.existing else "new"
        for place in range(len(facts.colours))
    ]
    categories = []
    for kind, prefix in facility_prefixes().items():
        for index, colour in enumerate(CATCHMENTS):
            numbers = [number for number, own in enumerate(zip(facts.colours, kinds), start=1) if own == (index, kind)]
            if numbers:
                label = f"{prefix} {', '.join(map(str, numbers[:6]))}{', …' if len(numbers) > 6 else ''}"
                categories.append(
                    QgsRendererCategory(numbers if numbers[1:] else numbers[0], symbol_of(colour, kind), label)
                )
    layer.setRenderer(QgsCategorizedSymbolRenderer("facility", categories))


def _lines(layer: QgsVectorLayer, facts: MapFacts) -> None:
    width = scaled(facts.points, 0.2, 0.04, 0.35)
    opacity = scaled(facts.points, 2.0, 0.1, 0.85)

    def line(colour: str, kind: str) -> QgsSymbol:
        faded = opacity * (0.5 if kind == "existing" else 1)
        return QgsLineSymbol.createSimple({"color": tint(colour, faded, 135), "width": str(width)})

    _by_facility(layer, facts, line)


def _catchments(layer: QgsVectorLayer, facts: MapFacts) -> None:
    def area(colour: str, kind: str) -> QgsSymbol:
        fill = tint(colour, {"new": 0.42, "existing": 0.18, "any": 0.35}[kind])
        edge = {"new": tint(INK, 0.7), "existing": tint(MUTED, 0.3), "any": "white"}[kind]
        if facts.drawing.is_opaque:  # they lie on top of the demand, whose colours must show
            fill = tint(colour, 0.0)
            edge = INK if kind == "new" else MUTED
        width = (0.3 if len(facts.colours) <= 40 else 0.2) * (0.6 if kind == "existing" else 1)
        return QgsFillSymbol.createSimple(
            {"color": fill, "outline_color": edge, "outline_width": str(width), "joinstyle": "round"}
        )

    _by_facility(layer, facts, area)


def _reach(layer: QgsVectorLayer, _facts: MapFacts) -> None:
    outline = {"style": "no", "outline_color": tint(MUTED, 0.7), "outline_width": "0.18", "outline_style": "dash"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
