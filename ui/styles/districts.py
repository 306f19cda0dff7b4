"""Districts as boundaries, and shaded by the share that is unserved."""

from __future__ import annotations

import math

from qgis.core import (
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsInvertedPolygonRenderer,
    QgsPalLayerSettings,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...bridge.words import amount
from ..colours import INK, MUTED, UNSERVED, spread
from .symbols import columns_of, text_format, tint

MOST_NAMED = 40
SHARE_STEPS = (1.0, 2.0, 5.0, 10.0, 20.0)


def style_districts(layer: QgsVectorLayer) -> None:
    outline = {"style": "no", "outline_color": tint(MUTED, 0.85), "outline_width": "0.22", "joinstyle": "round"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
    _name(layer, 'upper("district")', MUTED, layer.featureCount())


def shade_districts(stand_in: QgsVectorLayer, layer: QgsVectorLayer) -> tuple[list[str], list[float]]:
    """In round, equal steps that span the layer's districts. Returns the shades, and the breaks between them."""
    unserved = [100 - float(share) for share in columns_of(layer, "pct")[0] if share not in (None, "")] or [0.0]
    options = (_ends(min(unserved), max(unserved), step) for step in SHARE_STEPS)
    ends = next(ends for ends in options if len(ends) <= len(UNSERVED) + 1)
    shades = spread(UNSERVED, len(ends) - 1) if max(unserved) else [UNSERVED[0]]
    fills = ({"color": shade, "outline_color": "white", "outline_width": "0.3"} for shade in shades)
    ranges = [
        QgsRendererRange(low, high, QgsFillSymbol.createSimple(fill), f"{amount(low)}–{amount(high)}%")
        for low, high, fill in zip(ends, ends[1:], fills)
    ]
    stand_in.setRenderer(QgsGraduatedSymbolRenderer('100 - "pct"', ranges))
    _name(stand_in, """concat("district", '\\n' || round(100 - "pct") || '%')""", INK, layer.featureCount())
    return shades, ends[1:-1]


def _ends(low: float, high: float, step: float) -> list[float]:
    first = min(math.floor(low / step), math.ceil(high / step) - 1) if high else 0
    return [step * number for number in range(first, max(math.ceil(high / step), first + 1) + 1)]


def veil_all_but(stand_in: QgsVectorLayer, test: str, label: str = "") -> None:
    """Outline the polygons that pass the test, and pale all that lies outside them."""
    veil = {"color": "255,255,255,165", "outline_color": INK, "outline_width": "0.4", "joinstyle": "round"}
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(QgsFillSymbol.createSimple(veil), 0, 0, test, label))
    stand_in.setRenderer(QgsInvertedPolygonRenderer(QgsRuleBasedRenderer(root)))


def _name(layer: QgsVectorLayer, words: str, colour: str, count: int) -> None:
    settings = QgsPalLayerSettings()
    settings.setFormat(text_format(6, colour, halo=0.6))
    settings.isExpression = True
    settings.fieldName = words
    settings.placement = QgsPalLayerSettings.Placement.Horizontal
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    settings.priority = 2
    settings.fitInPolygonOnly = count > MOST_NAMED
    settings.obstacleSettings().setIsObstacle(False)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
