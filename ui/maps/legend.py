"""What explains some maps. It is read from their styles, so it has only what is drawn, as it is drawn."""

from __future__ import annotations

import re
from typing import NamedTuple

from qgis.core import (
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsSymbol,
    QgsSymbolLayer,
)
from qgis.PyQt.QtGui import QColor

from ...bridge.words import amount, tr
from ..demand.classes import LOOKS
from ..demand.drawing import SURFACE, Drawing
from ..demand.renderer import HATCH_ANGLES, hatched_in_lines
from ..styles.plan import facility_prefixes
from ..styles.symbols import has_points
from .views import Scale, View

LARGEST_MARKER = 3.8
"""Millimetres."""
SHADED = re.compile(rf"({'|'.join(LOOKS)}) \d")
"""The value of a category that is one shade of a class of demand."""


class Entry(NamedTuple):
    label: str
    symbol: QgsSymbol


class Shades(NamedTuple):
    """A class of demand, from sparse to dense."""

    label: str
    symbols: list[QgsSymbol]


class Ramp(NamedTuple):
    """Rows of shades that change at the same values."""

    title: str
    rows: list[Shades]
    breaks: list[str]


class Legend(NamedTuple):
    ramps: list[Ramp]
    entries: list[Entry]
    note: str


def legend_of(views: list[View], drawing: Drawing, noun: str) -> Legend:
    """Where two maps have an entry of one name, the later one's symbol stands."""
    shades = dict[str, Shades]()
    entries = dict[str, Entry]()
    has_symbols = False
    for view in reversed(views):
        for drawn in (drawn for drawn in view.drawn if drawn.role):
            is_demand = drawn.role in ("ASSIGNMENT", "CHANGES")
            own = _shades_of(drawn.styled, drawing) if is_demand else {}
            shades = {**own, **shades}
            for entry in entries_of(drawn.role, drawn.styled, with_shades=not own):
                if _is_needed(entry, drawing, is_on_scale=view.scale is not None and view.scale.role == drawn.role):
                    entries.setdefault(entry.label, entry)
            has_symbols |= is_demand and not drawing.is_opaque and has_points(drawn.layer)
    whom = noun or tr("demand")
    scales = {view.scale.title: view.scale for view in views if view.scale is not None}
    ramps = list(map(_ramp, scales.values()))
    if shades:
        title = tr("{whom} per {area}").format(whom=whom[:1].upper() + whom[1:], area=drawing.area_unit)
        rows = [shades[name] for name in reversed(LOOKS) if name in shades]
        ramps.insert(0, Ramp(title if drawing.breaks else "", rows, list(map(amount, drawing.breaks))))
    note = tr("Larger symbols stand for more {whom}.").format(whom=whom) if has_symbols else ""
    return Legend(ramps, _sized_alike(list(entries.values())), note)


def _is_needed(entry: Entry, drawing: Drawing, is_on_scale: bool) -> bool:
    """Empty cells are only the pale ground of a surface."""
    if is_on_scale:
        return entry.label in (tr("No way there"), tr("None in reach"), tr("None is ours"))
    return drawing.kind != SURFACE or entry.label != tr("No demand")


def _ramp(scale: Scale) -> Ramp:
    fills = [QgsFillSymbol.createSimple({"color": shade, "outline_style": "no"}) for shade in scale.shades]
    return Ramp(scale.title, [Shades("", fills)], list(map(amount, scale.breaks)))


def _sized_alike(entries: list[Entry]) -> list[Entry]:
    """Large markers shrink together, so that they fit their rows and keep their proportions."""
    large = [each.symbol for each in entries if isinstance(each.symbol, QgsMarkerSymbol) and each.symbol.size() > 3]
    share = min(1.0, LARGEST_MARKER / max((symbol.size() for symbol in large), default=LARGEST_MARKER))
    for symbol in large:
        symbol.setSize(share * symbol.size())
    return entries


def _shades_of(layer: QgsMapLayer, drawing: Drawing) -> dict[str, Shades]:
    renderer = layer.renderer()
    found = dict[str, Shades]()
    for category in renderer.categories() if renderer is not None and renderer.type() == "categorizedSymbol" else []:
        if match := SHADED.fullmatch(str(category.value())):
            label = category.label().rsplit(", ", 1)[0] if drawing.breaks else category.label()
            found.setdefault(match[1], Shades(label, [])).symbols.append(_visible(category.symbol()))
    return found if all(len(each.symbols) == len(drawing.breaks) + 1 for each in found.values()) else {}


def entries_of(role: str, layer: QgsMapLayer, with_shades: bool = True) -> list[Entry]:
    """One entry stands for all the colours that only tell neighbours apart. A user's own classes all get theirs."""
    renderer = layer.renderer()
    if renderer is None:
        return []
    if isinstance(layer, QgsRasterLayer):
        fills = (
            (label, {"color": colour.name(), "outline_style": "no"})
            for label, colour in renderer.legendSymbologyItems()
        )
        return [Entry(label, QgsFillSymbol.createSimple(fill)) for label, fill in fills]
    shaded = (
        set()
        if with_shades
        else {each.label() for each in renderer.categories() if SHADED.fullmatch(str(each.value()))}
    )
    names = _names().get(role, {})
    entries = dict[str, Entry]()
    for item in renderer.legendSymbolItems():
        kind = next((kind for kind, prefix in facility_prefixes().items() if item.label().startswith(prefix)), "")
        label = names.get(kind or ("" if item.label() else "any"), item.label() or layer.name())
        if item.symbol() is not None and label not in shaded:
            entries.setdefault(label, Entry(label, _visible(item.symbol())))
    return list(entries.values())


def _names() -> dict[str, dict[str, str]]:
    return {
        "LINES": dict.fromkeys(facility_prefixes(), tr("Trip to the facility")),
        "COVERAGE": dict.fromkeys(facility_prefixes(), tr("Catchment, a colour for each")),
        "REACH": {"any": tr("Within the service limit")},
        "DISTRICTS": {"any": tr("District")},
    }


def _true_to_scale(part: QgsSymbolLayer) -> list[QgsSymbolLayer]:
    """A layout scales its shapes, in which Qt's own patterns can vanish. So they are redrawn as lines."""
    look = part.properties()
    if look.get("style") not in HATCH_ANGLES:
        return [part.clone()]
    lines = hatched_in_lines(look["style"], look["color"])
    return [each.clone() for each in lines]


def _visible(symbol: QgsSymbol) -> QgsSymbol:
    """A copy that can be seen in a legend, however fine the marks of a dense map are."""
    if isinstance(symbol.symbolLayer(0), QgsGeometryGeneratorSymbolLayer):
        fill = symbol.symbolLayer(0).subSymbol().clone()
        for tile in list(symbol)[1:]:
            for part in tile.subSymbol() or []:
                for redrawn in _true_to_scale(part):
                    fill.appendSymbolLayer(redrawn)
        return fill
    symbol = symbol.clone()
    if isinstance(symbol, QgsLineSymbol):
        symbol.setWidth(max(symbol.width(), 0.3))
        symbol.setColor(QColor(symbol.color().name()))
    return symbol
