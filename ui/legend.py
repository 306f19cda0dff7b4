"""What explains a map: an entry for each symbol, and a note on sizes, labels and colours."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsLineSymbol, QgsMarkerSymbol, QgsSymbol, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtGui import QColor

from ..bridge.field_names import added_field
from ..bridge.words import tr
from .styles import any_feature, facility_prefixes

SMALLEST_MARK = 1.4
"""Millimetres."""


class Entry(NamedTuple):
    place: int
    """Among the layer's own legend items."""
    label: str
    symbol: QgsSymbol


def entries_of(role: str, layer: QgsVectorLayer) -> list[Entry]:
    """One entry stands for all the colours that only tell neighbours apart. A user's own classes all get theirs."""
    items = [] if layer.renderer() is None else layer.renderer().legendSymbolItems()
    names, entries = _names().get(role, {}), dict[str, Entry]()
    for place, item in enumerate(items):
        kind = next((kind for kind, prefix in facility_prefixes().items() if item.label().startswith(prefix)), "")
        label = names.get(kind or ("" if item.label() else "any"), item.label() or layer.name())
        if item.symbol() is not None:
            entries.setdefault(label, Entry(place, label, _visible(item.symbol())))
    return list(entries.values())


def _names() -> dict[str, dict[str, str]]:
    return {
        "LINES": dict.fromkeys(facility_prefixes(), tr("Trip to the facility")),
        "COVERAGE": {
            "new": tr("Catchment, new"),
            "existing": tr("Catchment, existing"),
            "any": tr("Catchment of a facility"),
        },
        "REACH": {"any": tr("Within the service limit")},
        "DISTRICTS": {"any": tr("District")},
    }


def _visible(symbol: QgsSymbol) -> QgsSymbol:
    """A copy that can be seen in a legend, however fine the marks of a dense map are."""
    symbol = symbol.clone()
    if isinstance(symbol, QgsLineSymbol):
        symbol.setWidth(max(symbol.width(), 0.3))
        symbol.setColor(QColor(symbol.color().name()))
    elif isinstance(symbol, QgsMarkerSymbol):
        symbol.setSize(max(symbol.size(), SMALLEST_MARK))
    return symbol


def map_note(layers: dict[str, QgsVectorLayer], background: list[str] | None = None) -> str:
    facilities, demand, sentences = layers.get("FACILITIES"), layers.get("ASSIGNMENT"), []
    if facilities is not None or (
        demand is not None and demand.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    ):
        sentences.append(tr("Larger symbols stand for more demand."))
    if facilities is not None and facilities.labelsEnabled():
        sentences.append(tr("Labels name the sites."))
        step = added_field(facilities.fields().names(), "build_step")
        if step and any_feature(facilities, f'"{step}" > 0'):
            sentences.append(tr("What is built is numbered in its build order."))
        if any_feature(facilities, '"use_pct" IS NOT NULL'):
            sentences.append(tr("A percentage is the share of a facility's capacity in use; full means 98% or more."))
    if "COVERAGE" in layers or "LINES" in layers:
        sentences.append(tr("Pale colours only tell one facility's catchment from the next."))
    if background:
        sentences.append(tr("Background: {layers}.").format(layers=", ".join(background)))
    return " ".join(sentences)
