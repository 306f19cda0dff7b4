"""The symbols and labels of facilities. New and expanded ones stand out by a halo, which also shows in grey."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFontMarkerSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor, QFont

from ..bridge.field_names import added_field, later_field
from ..bridge.words import tr
from .colours import INK, NEW_HALO, OVERLOADED
from .symbols import columns_of, sized_by

FULL_PERCENT, OVER_PERCENT = 98, 100.000001
FEW_LABELS, MOST_LABELS = 25, 120
HALO, INSIDE_HALO, NUMBER = 1.25, 0.82, 0.58
"""Shares of a plain symbol's size."""
SMALLEST_NEW, SMALLEST_EXISTING, LARGEST_SIZE = 0.75, 0.45, 1.2
SQUARE = 0.85
"""A square looks larger than a circle of its width."""
IN_LEGEND = 3.0
"""Millimetres."""


def marker_size(count: int) -> float:
    return round(float(np.clip(9.5 * max(count, 1) ** -0.26, 1.6, 5.4)), 1)


class _Class(NamedTuple):
    """Of facilities that share a symbol."""

    kind: str
    size_name: str | None
    label: str
    share: float | None = None
    """Of the largest symbol. None if the load sets it."""


def _classes(kinds: list[str], names: list[Any], capacities: list[Any], moves: bool) -> list[_Class]:
    found = {
        name: float(capacity or math.inf)
        for kind, name, capacity in zip(kinds, names, capacities)
        if name and kind == "new"
    }
    ranked = sorted(found, key=found.__getitem__, reverse=True)
    shares = np.linspace(LARGEST_SIZE, SMALLEST_NEW, len(ranked)).tolist() if ranked[1:] else [1.0]
    added = sorted({name for kind, name in zip(kinds, names) if name and kind != "new"})
    return [
        *(_Class("new", name, tr("New: {size}").format(size=name), share) for name, share in zip(ranked, shares)),
        _Class("new", None, tr("Moved here") if moves else tr("New facility")),
        *(_Class("existing", name, tr("Expanded: {size}").format(size=name), 1.0) for name in added),
        _Class("existing", None, tr("Existing facility")),
    ]


def style_facilities(layer: QgsVectorLayer, moves: bool = False) -> None:
    """With `moves`, each new facility replaces one that closes."""
    kinds, loads, uses = columns_of(layer, "kind", "load", "use_pct")
    fields = layer.fields().names()
    step, size = added_field(fields, "build_step"), later_field(fields, "size")
    names, capacities = columns_of(layer, size, "capacity") if size else [[None] * len(kinds)] * 2
    new, top = kinds.count("new"), max((float(load or 0) for load in loads), default=0) or 1.0
    sizes = {
        "new": (2 * marker_size(new) + marker_size(len(kinds))) / 3,
        "existing": marker_size(len(kinds)) * (0.7 if new else 0.9),
    }
    states = (
        (f'coalesce("use_pct", 0) < {FULL_PERCENT}', "{kind}", "white", INK),
        (f'"use_pct" >= {FULL_PERCENT} AND "use_pct" <= {OVER_PERCENT}', tr("{kind}, full"), INK, "white"),
        (f'"use_pct" > {OVER_PERCENT}', tr("{kind}, overloaded"), OVERLOADED, "black"),
    )
    fullness = [((use or 0) >= FULL_PERCENT) + ((use or 0) > OVER_PERCENT) for use in uses]
    present, root = set(zip(kinds, [name or None for name in names], fullness)), QgsRuleBasedRenderer.Rule(None)
    for each in _classes(kinds, names, capacities, moves):
        which = f"\"kind\" = '{each.kind}'"
        if size:
            which += f""" AND coalesce("{size}", '') = {QgsExpression.quotedString(each.size_name or "")}"""
        is_built = each.kind == "new" or each.size_name is not None
        scale = _Scale(sizes["new" if is_built else "existing"], top, each.share)
        for state, (test, label, fill, outline) in enumerate(states):
            if (each.kind, each.size_name, state) in present:
                symbol = _haloed(each.kind, fill, scale) if is_built else _plain(fill, outline, scale)
                if is_built and step:
                    symbol.appendSymbolLayer(_number(step, outline, scale))
                root.appendChild(
                    QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"{which} AND {test}", label.format(kind=each.label))
                )
    layer.setRenderer(QgsRuleBasedRenderer(root))
    labels = QgsRuleBasedLabeling.Rule(None)
    # Among many existing facilities, only the new ones are named until the user zooms in.
    most = {"new": MOST_LABELS, "existing": FEW_LABELS if new else MOST_LABELS}
    for kind, count in (("new", new), ("existing", len(kinds))):
        if kind in kinds:
            settings = _label(layer, kind, count, sizes["new" if size else kind], waits=count > most[kind])
            labels.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, f"\"kind\" = '{kind}'", kind))
    layer.setLabeling(QgsRuleBasedLabeling(labels))
    layer.setLabelsEnabled(True)


def style_closed(layer: QgsVectorLayer, others: int) -> None:
    """`others` is the number of open facilities, to whose symbols these are matched."""
    fates, root = columns_of(layer, "fate")[0], QgsRuleBasedRenderer.Rule(None)
    size = marker_size(others + len(fates)) * 0.85
    for fate, label, shape in (("closed", tr("Closed"), "cross2"), ("moved", tr("Moved away"), "arrow")):
        symbol, mark = (
            _marker(each, fill, OVERLOADED, 0.08 * size) for each, fill in (("square", "white"), (shape, OVERLOADED))
        )
        mark.setAngle(90)
        for part, share in ((symbol, 1.0), (mark, 0.65)):
            part.setSize(IN_LEGEND * share)
            _on_map(part.symbolLayer(0), size * share)
        symbol.appendSymbolLayer(mark.symbolLayer(0).clone())
        if fate in fates:
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"\"fate\" = '{fate}'", label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    settings = _label(layer, "existing", others + len(fates), size, waits=len(fates) > MOST_LABELS)
    text = settings.format()
    text.setColor(QColor(OVERLOADED))
    settings.setFormat(text)
    settings.fieldName, settings.priority = """concat("site_id", '\\n→ ' || nullif("moved_to", ''))""", 9
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


class _Scale(NamedTuple):
    size: float
    top: float
    """The largest load."""
    share: float | None

    def apply(self, part: QgsSymbolLayer, share: float, smallest: float = SMALLEST_NEW) -> None:
        if self.share is None:
            part.setSize(IN_LEGEND * share)
            sized_by(part, '"load"', self.top, smallest * share * self.size, share * self.size)
        else:
            part.setSize(IN_LEGEND * share * self.share)
            _on_map(part, share * self.share * self.size)


def _on_map(part: QgsSymbolLayer, size: float) -> None:
    """A legend has no feature, and so keeps the part's own size."""
    fixed = QgsProperty.fromExpression(f'CASE WHEN "site_id" IS NOT NULL THEN {size:.2f} END')
    part.setDataDefinedProperty(QgsSymbolLayer.Property.PropertySize, fixed)


def _marker(shape: str, colour: str, edge: str, width: float) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "outline_color": edge, "outline_width": f"{width:.2f}"}
    return QgsMarkerSymbol.createSimple(look)


def _plain(fill: str, outline: str, scale: _Scale) -> QgsMarkerSymbol:
    symbol = _marker("square", fill, outline, 0.1 + scale.size * (0.17 if fill == OVERLOADED else 0.07))
    scale.apply(symbol.symbolLayer(0), 1.0, SMALLEST_EXISTING)
    return symbol


def _haloed(kind: str, fill: str, scale: _Scale) -> QgsMarkerSymbol:
    shape, share = ("circle", 1.0) if kind == "new" else ("square", SQUARE)
    symbol, core = _marker(shape, NEW_HALO, INK, 0.1 + 0.06 * scale.size), _marker(shape, fill, INK, 0.2)
    scale.apply(symbol.symbolLayer(0), HALO * share)
    scale.apply(core.symbolLayer(0), INSIDE_HALO * share)
    symbol.appendSymbolLayer(core.symbolLayer(0).clone())
    return symbol


def _number(step: str, colour: str, scale: _Scale) -> QgsSymbolLayer:
    number = QgsFontMarkerSymbolLayer(QFont().family(), "1", color=QColor(colour))
    number.setFontStyle("Bold")
    number.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyCharacter, QgsProperty.fromField(step))
    scale.apply(number, NUMBER)
    return number


def _label(layer: QgsVectorLayer, kind: str, count: int, size: float, waits: bool) -> QgsPalLayerSettings:
    text, settings, font, few = QgsTextFormat(), QgsPalLayerSettings(), QFont(), count <= FEW_LABELS
    font.setBold(kind == "new")
    text.setFont(font)
    text.setSize((8 if kind == "new" else 7) if few else 6)
    text.setColor(QColor(INK))
    text.setLineHeight(0.9)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7 if few else 0.5)
    text.buffer().setOpacity(1.0)
    settings.setFormat(text)
    use = f"""CASE WHEN "use_pct" > {OVER_PERCENT} THEN ceil("use_pct") ELSE round("use_pct") END"""
    settings.isExpression, settings.fieldName = True, f"""concat("site_id", '\\n' || {use} || '%')"""
    settings.placement = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    settings.dist, settings.priority = size * (HALO if kind == "new" else 1) / 2 + 0.2, 10 if kind == "new" else 6
    settings.obstacleSettings().setFactor(2.0)
    if waits:
        # So many labels would hide the map, so they wait until the view is about a third as wide.
        height = layer.extent().height() * (111_000 if layer.crs().isGeographic() else 1)
        settings.scaleVisibility, settings.minimumScale = True, 3 * height * math.sqrt(min(60 / count, 0.5))
    return settings
