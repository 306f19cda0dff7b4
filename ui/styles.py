"""The styles of a plan's layers. All are plain categories and rules, which QGIS's own panels can edit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..bridge.field_names import added_field, later_field
from ..bridge.words import tr
from .colours import CATCHMENTS, GAINED, INK, MUTED, OVERLOADED, UNSERVED
from .facility_style import style_closed, style_facilities
from .labels import change_labels, field_aliases, status_labels
from .symbols import Mark, demand_renderer, scaled, tint
from .tags import set_tags

UNSERVED_LOOKS = {
    "partial": ("pentagon", "level"),
    "no_room": ("triangle", "solid"),
    "too_far": ("diamond", "solid"),
    "unreachable": ("cross2", "crossed"),
    "skipped": ("circle", "upright"),
}
"""The shape of a point, and the pattern of a polygon."""
ADDED = ("build_step", "step_gain", "cov_before")
LATER = ("benefit", "size", "price")


class MapFacts(NamedTuple):
    """What a layer's style must know about the whole plan."""

    colours: list[int]
    """The colour of each facility, by its number less one."""
    points: int
    figures: dict[str, Any]
    """Kept on the layers as tags, for the printed page."""
    existing: int = 0
    """How many facilities are not new. They come first."""
    closes: bool = False

    @property
    def is_mixed(self) -> bool:
        return 0 < self.existing < len(self.colours)


def apply_style(layer: QgsVectorLayer, role: str, facts: MapFacts) -> None:
    name_fields(layer, facts.figures.get("unit", ""))
    set_tags(layer, {"role": role, **facts.figures})
    shown = {"ASSIGNMENT": "demand_id", "LINES": "demand_id", "DISTRICTS": "district"}.get(role, "site_id")
    if layer.fields().lookupField(shown) >= 0:
        layer.setDisplayExpression(f'"{shown}"')
    styles: dict[str, Callable[[QgsVectorLayer, MapFacts], None]] = {
        "FACILITIES": lambda layer, facts: style_facilities(layer, facts.closes),
        "CLOSED": lambda layer, facts: style_closed(layer, len(facts.colours)),
        "ASSIGNMENT": _demand,
        "LINES": _lines,
        "COVERAGE": _catchments,
        "REACH": _reach,
        "DISTRICTS": _districts,
    }
    if is_drawable(layer):
        styles[role](layer, facts)


def is_drawable(layer: QgsVectorLayer) -> bool:
    return layer.isSpatial() and layer.geometryType() != QgsWkbTypes.GeometryType.UnknownGeometry


def name_fields(layer: QgsVectorLayer, unit: str = "") -> None:
    """Give the result's own fields, which come first and last, their aliases."""
    aliases, names = field_aliases(unit), layer.fields().names()
    for index, name in enumerate(names):
        if name in aliases and name not in LATER:
            layer.setFieldAlias(index, aliases[name])
        elif name != "fid":
            break
    for name in (*ADDED, *LATER):
        if (found := (later_field if name in LATER else added_field)(names, name)) in names[-len(ADDED + LATER) :]:
            layer.setFieldAlias(names.index(found), aliases[name])


def any_feature(layer: QgsVectorLayer, test: str) -> bool:
    request = QgsFeatureRequest().setFilterExpression(test).setFlags(QgsFeatureRequest.Flag.NoGeometry)
    return any(True for _ in layer.getFeatures(request.setLimit(1)))


def _demand(layer: QgsVectorLayer, facts: MapFacts) -> None:
    statuses, labels = set(layer.uniqueValues(layer.fields().lookupField("status"))), status_labels()
    marks = {"covered": Mark(labels["covered"], INK, emphasis=0)}
    before, cases = added_field(layer.fields().names(), "cov_before"), {}
    if before and facts.existing and any_feature(layer, f'"{before}" < "covered"'):
        cases["gained"] = f""""{before}" < "covered" AND "status" = 'covered'"""
        marks = {
            "covered": Mark(tr("Served today too"), INK, emphasis=0),
            "gained": Mark(tr("Newly served"), GAINED, pattern="rising", emphasis=0.4),
        }
    if before and facts.closes:
        cases["lost"] = f'"{before}" > "covered"'
        marks["lost"] = Mark(change_labels()["lost"], OVERLOADED, "star", "crossed")
    marks.update({status: Mark(labels[status], UNSERVED[status], *look) for status, look in UNSERVED_LOOKS.items()})
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        cases["empty"] = """"weight" = 0 AND "status" <> 'covered'"""
        marks["empty"] = Mark(tr("No demand"), UNSERVED["skipped"], pattern="empty", emphasis=0)
    cases = {name: test for name, test in cases.items() if any_feature(layer, test)}
    classes = " ".join(["CASE", *(f"WHEN {test} THEN '{name}'" for name, test in cases.items()), 'ELSE "status" END'])
    marks = {name: mark for name, mark in marks.items() if name in statuses or name in cases}
    layer.setRenderer(demand_renderer(layer, classes if cases else "status", marks, facts.points, "weight"))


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
    width, opacity = scaled(facts.points, 0.2, 0.04, 0.35), scaled(facts.points, 2.0, 0.1, 0.85)

    def line(colour: str, kind: str) -> QgsSymbol:
        faded = opacity * (0.5 if kind == "existing" else 1)
        return QgsLineSymbol.createSimple({"color": tint(colour, faded, 135), "width": str(width)})

    _by_facility(layer, facts, line)


def _catchments(layer: QgsVectorLayer, facts: MapFacts) -> None:
    def area(colour: str, kind: str) -> QgsSymbol:
        fill = tint(colour, {"new": 0.6, "existing": 0.22, "any": 0.5}[kind])
        edge = {"new": INK, "existing": tint(MUTED, 0.3), "any": "white"}[kind]
        width = (0.35 if len(facts.colours) <= 40 else 0.2) * (0.6 if kind == "existing" else 1)
        return QgsFillSymbol.createSimple(
            {"color": fill, "outline_color": edge, "outline_width": str(width), "joinstyle": "round"}
        )

    _by_facility(layer, facts, area)


def _reach(layer: QgsVectorLayer, _facts: MapFacts) -> None:
    outline = {"style": "no", "outline_color": tint(MUTED, 0.7), "outline_width": "0.18", "outline_style": "dash"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))


def _districts(layer: QgsVectorLayer, _facts: MapFacts) -> None:
    outline = {"style": "no", "outline_color": tint(MUTED, 0.6), "outline_width": "0.25", "outline_style": "dot"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
