"""The symbols and labels of facilities. New ones stand out by a halo, which also shows in grey."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import (
    QgsFontMarkerSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QFont

from ..bridge.field_names import added_field
from ..bridge.words import tr
from .colours import INK, NEW_HALO, OVERLOADED
from .symbols import columns_of, sized_by

FULL_PERCENT, OVER_PERCENT = 98, 100.000001
FEW_LABELS, MOST_LABELS = 25, 120
HALO, INSIDE_HALO, NUMBER = 1.25, 0.82, 0.58
"""Shares of a plain symbol's size."""
SMALLEST_NEW = 0.75


def marker_size(count: int) -> float:
    return round(float(np.clip(9.5 * max(count, 1) ** -0.26, 1.6, 5.4)), 1)


def style_facilities(layer: QgsVectorLayer) -> None:
    kinds, loads, uses = columns_of(layer, "kind", "load", "use_pct")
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
    present = {(kind, ((use or 0) >= FULL_PERCENT) + ((use or 0) > OVER_PERCENT)) for kind, use in zip(kinds, uses)}
    root = QgsRuleBasedRenderer.Rule(None)
    for kind, name in (("new", tr("New facility")), ("existing", tr("Existing facility"))):
        for state, (test, label, fill, outline) in enumerate(states):
            if (kind, state) in present:
                symbol = _symbol(kind, fill, outline, sizes[kind], top)
                if kind == "new" and (step := added_field(layer.fields().names(), "build_step")):
                    symbol.appendSymbolLayer(_number(step, outline, sizes[kind], top))
                root.appendChild(
                    QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"\"kind\" = '{kind}' AND {test}", label.format(kind=name))
                )
    layer.setRenderer(QgsRuleBasedRenderer(root))
    labels = QgsRuleBasedLabeling.Rule(None)
    # Among many existing facilities, only the new ones are named until the user zooms in.
    most = {"new": MOST_LABELS, "existing": FEW_LABELS if new else MOST_LABELS}
    for kind, count in (("new", new), ("existing", len(kinds))):
        if kind in kinds:
            settings = _label(layer, kind, count, sizes[kind], waits=count > most[kind])
            labels.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, f"\"kind\" = '{kind}'", kind))
    layer.setLabeling(QgsRuleBasedLabeling(labels))
    layer.setLabelsEnabled(True)


def _symbol(kind: str, fill: str, outline: str, size: float, top: float) -> QgsMarkerSymbol:
    def marker(shape: str, colour: str, edge: str, share: float, width: float) -> QgsMarkerSymbol:
        look = {"name": shape, "color": colour, "outline_color": edge, "outline_width": f"{width:.2f}"}
        made = QgsMarkerSymbol.createSimple({**look, "size": f"{3.0 * share:.2f}"})
        sized_by(
            made.symbolLayer(0), '"load"', top, (SMALLEST_NEW if kind == "new" else 0.45) * share * size, share * size
        )
        return made

    if kind != "new":
        return marker("square", fill, outline, 1.0, 0.1 + size * (0.17 if fill == OVERLOADED else 0.07))
    symbol, core = (
        marker("circle", NEW_HALO, INK, HALO, 0.1 + 0.06 * size),
        marker("circle", fill, INK, INSIDE_HALO, 0.2),
    )
    symbol.appendSymbolLayer(core.symbolLayer(0).clone())
    return symbol


def _number(step: str, colour: str, size: float, top: float) -> QgsSymbolLayer:
    number = QgsFontMarkerSymbolLayer(QFont().family(), "1", 3.0 * NUMBER, QColor(colour))
    number.setFontStyle("Bold")
    number.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyCharacter, QgsProperty.fromField(step))
    sized_by(number, '"load"', top, SMALLEST_NEW * NUMBER * size, NUMBER * size)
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
