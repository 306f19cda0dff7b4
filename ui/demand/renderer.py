"""Demand's symbols: a hue for what happens, and size or lightness for how many it happens to."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, qGray

from ...bridge.words import amount, tr
from ..colours import QUIET_SYMBOL, UNSERVED, spread
from ..styles.symbols import any_feature, scaled, sized_by, tint
from .classes import LOOKS, DemandClass, Look
from .drawing import FILL, SURFACE, Drawing

MOST_IN_LEVELS = 250_000
"""To draw in levels, QGIS holds every feature in memory."""
MOST_AS_VECTORS = 300
"""More polygons go into a PDF as an image, which keeps it small and quick to open."""
MOST_WITH_EDGES = 300
"""Among more polygons, white edges would wash out the smallest."""
HATCH_ANGLES = {
    "b_diagonal": (45,),
    "f_diagonal": (135,),
    "diagonal_x": (45, 135),
    "horizontal": (0,),
    "vertical": (90,),
}
DARK_BELOW = 140
"""The grey level, of 255, under which a shade is hatched in white and not in a darker shade."""


def demand_renderer(
    layer: QgsVectorLayer, drawing: Drawing, classes: list[DemandClass], weight: str = "weight"
) -> QgsCategorizedSymbolRenderer:
    """Its values are a class's name, followed by the step of lightness where that varies.

    It has categories only for the classes that occur, but its expression tells all of them. `weight` is the field
    of amounts.
    """
    amounts = f'"{weight}"'
    cases = []
    categories = []
    for position, each in enumerate(classes):
        steps = len(drawing.breaks) + 1 if drawing.is_opaque and len(each.look.shades) > 1 else 0
        value = f"""'{each.name} ' || {drawing.step_expression(amounts)}""" if steps else f"'{each.name}'"
        cases.append(f"WHEN {each.test} THEN {value}")
        # Written without CASE, the test is one that a GeoPackage can answer by itself.
        earlier = (f"NOT ({other.test})" for other in classes[:position])
        if any_feature(layer, " AND ".join([f"({each.test})", *earlier])):
            categories += _categories(layer, drawing, each, steps, amounts)
    renderer = QgsCategorizedSymbolRenderer(f"CASE {' '.join(cases)} END", _in_legend_order(categories))
    renderer.setUsingSymbolLevels(drawing.features <= MOST_IN_LEVELS)
    renderer.setForceRasterRender(
        drawing.kind == SURFACE or (drawing.kind == FILL and drawing.features > MOST_AS_VECTORS)
    )
    return renderer


def _in_legend_order(categories: list[QgsRendererCategory]) -> list[QgsRendererCategory]:
    """What matters most comes first."""
    return sorted(categories, key=lambda category: -_level(category.value().split()[0]))


def _level(name: str) -> int:
    return list(LOOKS).index(name) if name in LOOKS else 1


def _categories(
    layer: QgsVectorLayer, drawing: Drawing, each: DemandClass, steps: int, amounts: str
) -> list[QgsRendererCategory]:
    look = each.look
    level = _level(each.name)
    if not drawing.is_opaque:
        symbol = _symbol(layer, drawing, look, amounts)
        symbol.symbolLayer(0).setRenderingPass(level)
        return [QgsRendererCategory(each.name, symbol, each.label)]
    if not steps:
        return [QgsRendererCategory(each.name, _area(drawing, look, look.shades[0], level), each.label)]
    shades = spread(look.shades, steps)
    return [
        QgsRendererCategory(
            f"{each.name} {step}",
            _area(drawing, look, shade, step * len(LOOKS) + level),
            _with_density(each.label, drawing, step),
        )
        for step, shade in enumerate(shades)
    ]


def _with_density(label: str, drawing: Drawing, step: int) -> str:
    ends = [amount(density) for density in drawing.breaks]
    if not ends:
        return label
    span = tr("{low} to {high}")
    if step in (0, len(ends)):
        span = tr("{low} or more") if step else tr("under {high}")
    span = span.format(low=ends[step - 1], high=ends[min(step, len(ends) - 1)])
    return tr("{label}, {span} per {area}").format(label=label, span=span, area=drawing.area_unit)


def _symbol(layer: QgsVectorLayer, drawing: Drawing, look: Look, amounts: str) -> QgsSymbol:
    colour = QUIET_SYMBOL if look.shades == LOOKS["served"].shades else look.shades[-2:][0]
    if look.shades == LOOKS["gained"].shades:
        colour = look.shades[-1]  # it has the shape of the served, so it must be far darker
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        return QgsLineSymbol.createSimple({"color": colour, "width": "0.3" if look.is_quiet else "0.7"})
    size = scaled(drawing.features, 2.3, 1.4, 3.4) * (0.8 if look.is_quiet else 1.0 if look.shape == "circle" else 1.25)
    edge = tint(colour, darker=140) if len(look.shades) == 1 else "white"
    symbol = QgsMarkerSymbol.createSimple(
        {"name": look.shape, "color": colour, "outline_color": edge, "outline_width": "0.1", "size": f"{size:.2f}"}
    )
    sized_by(symbol.symbolLayer(0), amounts, drawing.heavy, 0.3 * size, size)
    return symbol


def _area(drawing: Drawing, look: Look, shade: str, level: int) -> QgsSymbol:
    """An edge of the fill's own colour closes the seams between neighbours, and keeps the smallest visible."""
    has_edges = drawing.kind == FILL and drawing.features <= MOST_WITH_EDGES
    edge = {"outline_color": "white" if has_edges else shade, "outline_width": "0.12" if has_edges else "0"}
    fills = [QgsFillSymbol.createSimple({"color": shade, **edge})]
    if look.hatching:
        is_dark = qGray(QColor(shade).rgb()) < DARK_BELOW
        fills.append(_hatching(drawing, look.hatching, "white" if is_dark else tint(shade, darker=160)))
    parts = []
    for fill, fill_level in zip(fills, (level, len(UNSERVED) * len(LOOKS))):
        for part in [_tile(drawing, fill)] if drawing.kind == SURFACE else [each.clone() for each in fill]:
            part.setRenderingPass(fill_level)
            parts.append(part)
    symbol = QgsMarkerSymbol() if drawing.kind == SURFACE else QgsFillSymbol()
    for part in parts:
        symbol.appendSymbolLayer(part)
    symbol.deleteSymbolLayer(0)
    return symbol


def _hatching(drawing: Drawing, pattern: str, colour: str) -> QgsFillSymbol:
    """Qt's patterns change with the resolution, but only they run on from cell to cell: QGIS restarts its lines."""
    if drawing.kind == SURFACE:
        return QgsFillSymbol.createSimple({"style": pattern, "color": colour, "outline_style": "no"})
    return hatched_in_lines(pattern, colour)


def hatched_in_lines(pattern: str, colour: str) -> QgsFillSymbol:
    symbol = QgsFillSymbol()
    for angle in HATCH_ANGLES[pattern]:
        hatch = QgsLinePatternFillSymbolLayer.create({"distance": "0.9", "distance_unit": "MM", "angle": str(angle)})
        hatch.setSubSymbol(QgsLineSymbol.createSimple({"color": colour, "width": "0.12"}))
        symbol.appendSymbolLayer(hatch)
    symbol.deleteSymbolLayer(0)
    return symbol


def _tile(drawing: Drawing, fill: QgsFillSymbol) -> QgsGeometryGeneratorSymbolLayer:
    """A true shape on the ground, so that tiles meet in any projection and at any scale."""
    ring = ", ".join(f"{x:.6g} {y:.6g}" for x, y in [*drawing.tile, drawing.tile[0]])
    shape = f"translate(geom_from_wkt('POLYGON(({ring}))'), x($geometry), y($geometry))"
    tile = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": shape, "SymbolType": "Fill"})
    tile.setSubSymbol(fill)
    return tile
