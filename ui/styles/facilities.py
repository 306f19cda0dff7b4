"""The symbols and labels of facilities. What is built is yellow and numbered, and what stays is a small square."""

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
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor, QFont

from ...bridge.crs import rough_metres_per_unit
from ...bridge.field_names import added_field, later_field
from ...bridge.words import tr
from ..colours import BUILT, INK, OVERLOADED
from ..words.site_names import name_expression
from .symbols import columns_of, text_format

FULL_PERCENT = 98
OVER_PERCENT = 100.000001
MOST_LABELS = 20
"""Of one kind. More would hide the map, so they wait until the view is closer."""
MOST_NUMBERED = 99
SMALLEST_SIZE = 0.85
LARGEST_SIZE = 1.15
SQUARE = 0.85
NUMBER = 0.56
RING = 1.5
"""Shares of a new facility's width. A square looks larger than a circle as wide."""
LETTERS_IN_LINE = 24
BEARING = r"^[\d.,]+ k?m "
BEARING_ROOM = 5
"""A place such as "3 km NE of Zomba" says little that the map does not, so it counts as this many labels."""
IS_NEW = "\"kind\" = 'new'"
IS_EXISTING = "\"kind\" = 'existing'"


def built_size(count: int) -> float:
    """Millimetres, like all sizes here."""
    return 2.0 if count > MOST_NUMBERED else round(float(np.clip(6.2 * max(count, 1) ** -0.18, 3.1, 4.8)), 1)


def existing_size(count: int) -> float:
    return round(float(np.clip(4.2 * max(count, 1) ** -0.25, 1.0, 2.6)), 1)


class _Work(NamedTuple):
    """New or enlarged facilities that share a symbol."""

    test: str
    label: str
    shape: str
    share: float


def _works(size_field: str, rows: list[tuple[str, Any, Any]], moves: bool) -> list[_Work]:
    """`rows` has each facility's kind, size and capacity."""

    def of_size(kind: str, name: str) -> str:
        return f"""{kind} AND coalesce("{size_field}", '') = {QgsExpression.quotedString(name)}"""

    capacities = {name: float(capacity or math.inf) for kind, name, capacity in rows if name and kind == "new"}
    ranked = sorted(capacities, key=capacities.__getitem__, reverse=True)
    shares = np.linspace(LARGEST_SIZE, SMALLEST_SIZE, len(ranked)).tolist() if ranked[1:] else [1.0]
    works = [
        _Work(of_size(IS_NEW, name), tr("New: {size}").format(size=name), "circle", share)
        for name, share in zip(ranked, shares)
    ]
    if any(kind == "new" and not name for kind, name, _ in rows):
        label = tr("Moved here") if moves else tr("New facility")
        works.append(_Work(of_size(IS_NEW, "") if size_field else IS_NEW, label, "circle", 1.0))
    if any(kind != "new" and name for kind, name, _ in rows):
        works.append(_Work(f"{IS_EXISTING} AND NOT ({of_size('TRUE', '')})", tr("Expanded"), "square", SQUARE))
    return works


def style_facilities(layer: QgsVectorLayer, moves: bool = False) -> None:
    """With `moves`, each new facility replaces one that closes."""
    fields = layer.fields().names()
    step = added_field(fields, "build_step")
    size_field = later_field(fields, "size")
    kinds, uses = columns_of(layer, "kind", "use_pct")
    sizes, capacities = columns_of(layer, size_field, "capacity") if size_field else [[None] * len(kinds)] * 2
    staying = [float(use or 0) for kind, size, use in zip(kinds, sizes, uses) if kind != "new" and not size]
    built = len(kinds) - len(staying)
    stays = f"""{IS_EXISTING} AND coalesce("{size_field}", '') = ''""" if size_field else IS_EXISTING
    rules = []
    for work in _works(size_field, list(zip(kinds, sizes, capacities)), moves):
        width = work.share * built_size(built)
        symbol = marker(work.shape, width, BUILT, INK, 0.3)
        if step and built <= MOST_NUMBERED:
            symbol.appendSymbolLayer(number_on(step, NUMBER * min(width, built_size(built))))
        rules.append((symbol, work.test, work.label))
    pin = later_field(fields, "pinned")
    if pin and "must_open" in columns_of(layer, pin)[0]:
        ring = marker("circle", RING * built_size(built), "white", INK, 0.35)
        centre = marker("circle", SMALLEST_SIZE * built_size(built), BUILT, INK, 0.3)  # it shows in the legend
        ring.appendSymbolLayer(centre.symbolLayer(0).clone())
        rules.append((ring, f"\"{pin}\" = 'must_open'", tr("Pinned: must open")))
    rules += [(symbol, f"{stays} AND {test}", label) for symbol, test, label in _by_use(staying, len(kinds))]
    layer.setRenderer(ruled_renderer(rules))
    overload = f"""if("use_pct" > {OVER_PERCENT}, ceil("use_pct") || '%', NULL)"""
    existing = f"trim(concat({name_expression(layer, by_place=False)}, ' ', {overload}))"
    name = name_expression(layer)
    is_bearing = f"regexp_match({name}, {QgsExpression.quotedString(BEARING)})"
    bearing = site_label(layer, name, BEARING_ROOM * built, INK, is_loud=True)
    bearing.setFormat(text_format(6, INK, bold=True, halo=0.6))
    bearing.autoWrapLength = LETTERS_IN_LINE // 2
    set_labels(
        layer,
        {
            f"NOT ({stays}) AND NOT {is_bearing}": site_label(layer, name, built, INK, is_loud=True),
            f"NOT ({stays}) AND {is_bearing}": bearing,
            stays: site_label(layer, existing, len(staying), INK),
        },
    )


def style_beside_today(stand_in: QgsVectorLayer, layer: QgsVectorLayer) -> None:
    """The layer's style, with existing facilities as the map of today has them, but for their names.

    Which are full today is not known, so to mark those that are full with the plan would show a change that is none.
    """
    renderer = layer.renderer().clone()
    rules = {rule.label(): rule for rule in renderer.rootRule().children()}
    if (full := rules.get(tr("Existing facility, full"))) is not None:
        full.setLabel(tr("Existing facility"))
        if tr("Existing facility") in rules:
            rules[tr("Existing facility")].setSymbol(full.symbol().clone())
    stand_in.setRenderer(renderer)
    labelling = layer.labeling().clone()
    for rule in labelling.rootRule().children():
        rule.setActive(rule.active() and not rule.filterExpression().startswith(IS_EXISTING))
    stand_in.setLabeling(labelling)
    stand_in.setLabelsEnabled(layer.labelsEnabled())


def _by_use(uses: list[float], count: int) -> list[tuple[QgsMarkerSymbol, str, str]]:
    """Existing facilities are dark, unless some are full and those with room must be told from them."""
    size = existing_size(count)
    use = 'coalesce("use_pct", 0)'
    dark = marker("square", size, INK, "white", 0.2)
    rules = []
    has_full = any(each >= FULL_PERCENT for each in uses)
    if any(each < FULL_PERCENT for each in uses):
        symbol = marker("square", size, "white", INK, 0.25) if has_full else dark.clone()
        rules.append((symbol, f"{use} < {FULL_PERCENT}", tr("Existing facility")))
    if any(FULL_PERCENT <= each <= OVER_PERCENT for each in uses):
        rules.append((dark, f"{use} >= {FULL_PERCENT} AND {use} <= {OVER_PERCENT}", tr("Existing facility, full")))
    if any(each > OVER_PERCENT for each in uses):
        symbol = marker("square", 1.3 * size, OVERLOADED, "black", 0.4)
        rules.append((symbol, f"{use} > {OVER_PERCENT}", tr("Existing facility, overloaded")))
    return rules


def style_closed(layer: QgsVectorLayer) -> None:
    fates = columns_of(layer, "fate")[0]
    rules = []
    size = SQUARE * built_size(len(fates))
    for fate, label, shape in (("closed", tr("Closed"), "cross2"), ("moved", tr("Moved away"), "arrow")):
        if fate in fates:
            rules.append((_crossed(size, shape), f"\"fate\" = '{fate}'", label))
    layer.setRenderer(ruled_renderer(rules))
    set_labels(layer, {"": site_label(layer, name_expression(layer), len(fates), OVERLOADED, is_loud=True)})


def style_ruled_out(layer: QgsVectorLayer) -> None:
    size = existing_size(layer.featureCount())
    symbol = marker("circle", size, "white", INK, 0.2)
    cross = marker("cross2", 0.7 * size, INK, INK, 0.25)  # it must outlive the use of its layer
    symbol.appendSymbolLayer(cross.symbolLayer(0).clone())
    layer.setRenderer(ruled_renderer([(symbol, "", tr("Pinned: may never open"))] if layer.featureCount() else []))


def style_as_today(stand_in: QgsVectorLayer, layer: QgsVectorLayer, role: str, count: int) -> None:
    """Show, in the stand-in's style, those of the layer's facilities that are open today. `count` is that of all."""
    test = IS_EXISTING if role == "FACILITIES" else ""
    size = existing_size(count)
    stand_in.setRenderer(ruled_renderer([(marker("square", size, INK, "white", 0.2), test, tr("Existing facility"))]))
    today = columns_of(layer, "kind")[0].count("existing") if role == "FACILITIES" else count
    set_labels(stand_in, {test: site_label(layer, name_expression(layer, by_place=False), today, INK)})


def style_compared(layer: QgsVectorLayer, is_second: bool) -> None:
    """Of one of two plans. Its `site_id` is what to call a site, and its `kind` is "new" where the other lacks it."""
    kinds = columns_of(layer, "kind")[0]
    own = kinds.count("new")
    size = 0.7 * built_size(own)
    rules = [(_crossed(size, "cross2"), IS_NEW, tr("Only in plan A"))]
    if is_second:
        rules = [(marker("circle", size, BUILT, INK, 0.3), IS_NEW, tr("Only in plan B"))]
    labels = {IS_NEW: site_label(layer, '"site_id"', own, INK if is_second else OVERLOADED, is_loud=True)}
    rules = rules if own else []
    if is_second and own < len(kinds):
        rules.append((marker("square", existing_size(len(kinds)), INK, "white", 0.2), IS_EXISTING, tr("In both plans")))
        labels[IS_EXISTING] = site_label(layer, '"site_id"', len(kinds), INK)
    layer.setRenderer(ruled_renderer(rules))
    set_labels(layer, labels)


def _crossed(size: float, shape: str) -> QgsMarkerSymbol:
    symbol = marker("square", size, "white", OVERLOADED, 0.35)
    mark = marker(shape, 0.6 * size, OVERLOADED, OVERLOADED, 0.45 if shape == "cross2" else 0.1)
    mark.setAngle(90)
    symbol.appendSymbolLayer(mark.symbolLayer(0).clone())
    return symbol


def ruled_renderer(rules: list[tuple[QgsMarkerSymbol, str, str]]) -> QgsRuleBasedRenderer:
    """The first rule is drawn on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    for position, (symbol, test, label) in enumerate(rules):
        for part in symbol:
            part.setRenderingPass(len(rules) - position)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))
    return QgsRuleBasedRenderer(root)


def marker(shape: str, size: float, colour: str, edge: str, width: float) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "outline_color": edge, "joinstyle": "miter"}
    return QgsMarkerSymbol.createSimple({**look, "size": f"{size:.2f}", "outline_width": f"{width:.2f}"})


def number_on(step: str, size: float) -> QgsSymbolLayer:
    number = QgsFontMarkerSymbolLayer(QFont().family(), "1", size, QColor(INK))
    number.setFontStyle("Bold")
    number.setOffset(QPointF(0, -0.14 * size))  # digits have no descenders
    number.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyCharacter, QgsProperty.fromField(step))
    return number


def set_labels(layer: QgsVectorLayer, by_test: dict[str, QgsPalLayerSettings]) -> None:
    root = QgsRuleBasedLabeling.Rule(None)
    for test, settings in by_test.items():
        root.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, test))
    # No label may hide a symbol, whether or not that has a label of its own at this scale.
    obstacles = QgsPalLayerSettings()
    obstacles.drawLabels = False
    obstacles.obstacleSettings().setFactor(2.0)
    root.appendChild(QgsRuleBasedLabeling.Rule(obstacles, 0, 0, "", tr("Keep labels off the symbols")))
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)


def site_label(
    layer: QgsVectorLayer, words: str, count: int, colour: str, is_loud: bool = False
) -> QgsPalLayerSettings:
    """For one of `count` alike."""
    text = text_format(7 if is_loud else 6, colour, bold=is_loud, halo=0.6)
    text.setLineHeight(0.9)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    settings.isExpression = True
    settings.fieldName = words
    settings.autoWrapLength = LETTERS_IN_LINE
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiFollowPlacement
    settings.placement = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint
    settings.offsetType = QgsPalLayerSettings.OffsetType.FromSymbolBounds
    settings.dist = 0.1 if is_loud else 0.4
    settings.priority = 9 if is_loud else 4
    settings.obstacleSettings().setIsObstacle(False)
    if count > MOST_LABELS:
        extent = layer.extent()
        metres = max(extent.width(), extent.height()) * rough_metres_per_unit(layer.crs())
        settings.scaleVisibility = True
        settings.minimumScale = 4 * metres * math.sqrt(MOST_LABELS / count)  # about that many in a view of 25 cm
    return settings
