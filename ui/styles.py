"""The styles of a plan's layers. All are plain categories and rules, which QGIS's own panels can edit."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsLegendSymbolItem,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont

from ..bridge.compat import without_nulls
from ..bridge.words import tr
from .colours import CATCHMENTS, INK, MUTED, OVERLOADED, UNSERVED
from .labels import field_aliases, status_labels
from .tags import set_tag

FULL_PERCENT = 98
MOST_LABELS = 120
UNSERVED_SHAPES = {"partial": "pentagon", "no_room": "triangle", "too_far": "diamond", "unreachable": "cross2"}


class MapFacts(NamedTuple):
    """What a layer's style must know about the whole plan."""

    colours: list[int]
    """The colour of each facility, by its number less one."""
    points: int
    figures: dict[str, Any]
    """Kept on the layers for the printed page: the unit, limit, coverage and bound."""


def apply_style(layer: QgsVectorLayer, role: str, facts: MapFacts) -> None:
    name_fields(layer, facts.figures.get("unit", ""))
    for name, value in {"role": role, **facts.figures}.items():
        set_tag(layer, name, value)
    if layer.fields().lookupField("site_id") >= 0:
        layer.setDisplayExpression('"demand_id"' if role in ("ASSIGNMENT", "LINES") else '"site_id"')
    if layer.isSpatial() and layer.geometryType() != QgsWkbTypes.GeometryType.UnknownGeometry:
        {"FACILITIES": _facilities, "ASSIGNMENT": _demand, "LINES": _lines, "COVERAGE": _catchments, "REACH": _reach}[
            role
        ](layer, facts)


def name_fields(layer: QgsVectorLayer, unit: str = "") -> None:
    """Give the result's own fields, which come first, their aliases."""
    aliases = field_aliases(unit)
    for index, name in enumerate(layer.fields().names()):
        if name in aliases:
            layer.setFieldAlias(index, aliases[name])
        elif name != "fid":
            break


def columns_of(layer: QgsVectorLayer, *names: str, most: int = -1) -> list[list[Any]]:
    indices = [layer.fields().lookupField(name) for name in names]
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setSubsetOfAttributes(indices)
    rows = [feature.attributes() for feature in layer.getFeatures(request.setLimit(most))]
    return [without_nulls(row[index] for row in rows) for index in indices]


def legend_symbol(item: QgsLegendSymbolItem) -> QgsSymbol:
    """A copy that can be seen in a legend, however fine the lines of a dense map are."""
    symbol = item.symbol().clone()
    if isinstance(symbol, QgsLineSymbol):
        symbol.setWidth(max(symbol.width(), 0.3))
        symbol.setColor(QColor(symbol.color().name()))
    return symbol


def _tint(colour: str, opacity: float = 1.0, darker: int = 100) -> str:
    shade = QColor(colour).darker(darker)
    return f"{shade.red()},{shade.green()},{shade.blue()},{round(255 * opacity)}"


def _scaled(count: int, at_300: float, least: float, most: float) -> float:
    """A size that shrinks as features get denser."""
    return round(float(np.clip(at_300 * math.sqrt(300 / max(count, 1)), least, most)), 2)


def _sized_by(symbol: QgsMarkerSymbol, field: str, top: float, smallest: float, largest: float) -> None:
    size = f'scale_linear(sqrt(coalesce("{field}", 0)), 0, {math.sqrt(top):.6g}, {smallest:.2f}, {largest:.2f})'
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertySize, QgsProperty.fromExpression(size))


def _facilities(layer: QgsVectorLayer, _facts: MapFacts) -> None:
    kinds, loads, uses = columns_of(layer, "kind", "load", "use_pct")
    size = round(float(np.clip(9.5 * max(len(kinds), 1) ** -0.26, 1.6, 5.4)), 1)
    states = (
        (f'coalesce("use_pct", 0) < {FULL_PERCENT}', "{kind}", "white", INK),
        (f'"use_pct" >= {FULL_PERCENT} AND "use_pct" <= 100.000001', tr("{kind}, full"), INK, "white"),
        ('"use_pct" > 100.000001', tr("{kind}, overloaded"), OVERLOADED, "black"),
    )
    present = {(kind, ((use or 0) >= FULL_PERCENT) + ((use or 0) > 100.000001)) for kind, use in zip(kinds, uses)}
    root = QgsRuleBasedRenderer.Rule(None)
    for kind, shape, name in (("new", "circle", tr("New facility")), ("existing", "square", tr("Existing facility"))):
        for state, (test, label, fill, outline) in enumerate(states):
            if (kind, state) in present:
                width = size * (0.07, 0.06, 0.17)[state] + 0.1
                symbol = QgsMarkerSymbol.createSimple(
                    {
                        "name": shape,
                        "color": fill,
                        "outline_color": outline,
                        "outline_width": f"{width:.2f}",
                        "size": "3.4",
                    }
                )
                _sized_by(
                    symbol,
                    "load",
                    max(load or 0 for load in loads) or 1.0,
                    0.4 * size,
                    size * (0.9 if shape == "square" else 1),
                )
                root.appendChild(
                    QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"\"kind\" = '{kind}' AND {test}", label.format(kind=name))
                )
    layer.setRenderer(QgsRuleBasedRenderer(root))
    _label_facilities(layer, len(kinds), size)


def _label_facilities(layer: QgsVectorLayer, count: int, marker_size: float) -> None:
    text, settings, font = QgsTextFormat(), QgsPalLayerSettings(), QFont()
    font.setBold(count <= 25)
    text.setFont(font)
    text.setSize(8 if count <= 25 else 6)
    text.setColor(QColor(INK))
    text.setLineHeight(0.9)
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7 if count <= 25 else 0.5)
    text.buffer().setOpacity(0.85)
    settings.setFormat(text)
    settings.isExpression = True
    use = """CASE WHEN "use_pct" > 100.000001 THEN ceil("use_pct") ELSE round("use_pct") END"""
    settings.fieldName = f"""concat("site_id", '\\n' || {use} || '%')"""
    settings.placement = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    settings.dist, settings.priority = marker_size / 2 + 0.2, 10
    settings.obstacleSettings().setFactor(2.0)
    if count > MOST_LABELS:
        # So many labels would hide the map, so they wait until the view is about a third as wide.
        settings.scaleVisibility = True
        settings.minimumScale = (
            3 * layer.extent().height() * (111_000 if layer.crs().isGeographic() else 1) * math.sqrt(60 / count)
        )
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _demand(layer: QgsVectorLayer, facts: MapFacts) -> None:
    (weights,) = columns_of(layer, "weight", most=100_000)
    statuses = layer.uniqueValues(layer.fields().lookupField("status"))
    present, heavy = set(statuses), float(np.quantile([weight or 0 for weight in weights] or [0], 0.9))
    categories = []
    for level, (status, label) in enumerate(status_labels().items()):
        if status in present:
            symbol = _demand_symbol(layer.geometryType(), status, facts.points, heavy)
            symbol.symbolLayer(0).setRenderingPass(min(level, 1))
            categories.append(QgsRendererCategory(status, symbol, label))
    renderer = QgsCategorizedSymbolRenderer("status", categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)


def _demand_symbol(geometry_type: Any, status: str, count: int, heavy: float) -> QgsSymbol:
    served = status == "covered"
    colour = _tint(INK, _scaled(count, 1.2, 0.16, 0.6)) if served else UNSERVED[status]
    if geometry_type == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple({"color": colour, "width": "0.2" if served else "0.6"})
    if geometry_type == QgsWkbTypes.GeometryType.PolygonGeometry:
        fill = {"color": "150,165,180,40" if served else colour, "outline_color": "255,255,255,170"}
        fill["outline_width"] = str(_scaled(count, 0.15, 0.03, 0.25))
        if status == "unreachable":
            fill.update(style="diagonal_x", outline_color=colour)
        symbol = QgsFillSymbol.createSimple(fill)
        if not served:
            symbol.setDataDefinedProperty(
                QgsSymbol.Property.PropertyOpacity, QgsProperty.fromExpression('if("weight" > 0, 90, 15)')
            )
        return symbol
    size = _scaled(count, 1.2, 0.18, 2.0) if served else _scaled(count, 3.4, 0.75, 3.4)
    marker = {"name": UNSERVED_SHAPES.get(status, "circle"), "color": colour, "outline_style": "no"}
    if status == "unreachable":
        marker.update(outline_style="solid", outline_color=colour, outline_width=f"{size / 7:.2f}")
        size *= 0.7
    elif not served and size > 1.2:
        marker.update(outline_style="solid", outline_color="white", outline_width="0.12")
    # The plain size shows only in the legend: on the map, the weight sets it.
    symbol = QgsMarkerSymbol.createSimple({**marker, "size": f"{max(size, 1.3 if served else 2.4):.2f}"})
    _sized_by(symbol, "weight", heavy or 1.0, (0.55 if count < 5_000 else 0.3) * size, 1.15 * size)
    return symbol


def _by_facility(layer: QgsVectorLayer, facts: MapFacts, symbol_of: Any) -> None:
    """One category for each colour, so that a colour is changed in one place."""
    categories = []
    for index, colour in enumerate(CATCHMENTS):
        numbers = [number for number, own in enumerate(facts.colours, start=1) if own == index]
        if numbers:
            listed = ", ".join(map(str, numbers[:6])) + (", …" if len(numbers) > 6 else "")
            label = tr("Facility {numbers}").format(numbers=listed)
            categories.append(QgsRendererCategory(numbers if numbers[1:] else numbers[0], symbol_of(colour), label))
    layer.setRenderer(QgsCategorizedSymbolRenderer("facility", categories))


def _lines(layer: QgsVectorLayer, facts: MapFacts) -> None:
    width, opacity = _scaled(facts.points, 0.2, 0.04, 0.35), _scaled(facts.points, 2.0, 0.1, 0.85)
    _by_facility(
        layer,
        facts,
        lambda colour: QgsLineSymbol.createSimple({"color": _tint(colour, opacity, 135), "width": str(width)}),
    )


def _catchments(layer: QgsVectorLayer, facts: MapFacts) -> None:
    outline = {
        "outline_color": "white",
        "outline_width": "0.35" if len(facts.colours) <= 40 else "0.2",
        "joinstyle": "round",
    }
    _by_facility(layer, facts, lambda colour: QgsFillSymbol.createSimple({"color": _tint(colour, 0.5), **outline}))


def _reach(layer: QgsVectorLayer, _facts: MapFacts) -> None:
    outline = {"style": "no", "outline_color": _tint(MUTED, 0.7), "outline_width": "0.18", "outline_style": "dash"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
