"""The styles of a plan for backup: a hue for the number of units that reach each place."""

from __future__ import annotations

from qgis.core import (
    QgsFontMarkerSymbolLayer,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QFont

from ...bridge.words import tr
from ..colours import INK, SERVED
from ..demand.classes import LOOKS, DemandClass, Look, no_demand
from ..demand.drawing import drawing_of
from ..demand.renderer import demand_renderer
from ..maps.own_map import OwnMap
from ..styles.facilities import IS_EXISTING, IS_NEW, built_size, existing_size
from ..styles.symbols import any_feature
from .backup import PLENTY, BackupStory
from .styling import count_kinds, own_field, set_aliases

COUNT_SIZE = 2.6
HALO = 0.7
"""Millimetres, of the "×2" beneath a station and of its white edge."""


def style_backup(layer: QgsVectorLayer, role: str, story: BackupStory) -> None:
    aliases = {
        "FACILITIES": {"units": tr("Units"), "if_lost": tr("Lost if it alone is out")},
        "ASSIGNMENT": {
            "in_reach": tr("Units within the limit"),
            "in_backup": tr("Units within the backup limit"),
            "reach_was": tr("Units within the limit today"),
            "backup_was": tr("Units within the backup limit today"),
            "worth": tr("{share} (0 to 1)").format(share=story.share_name),
        },
        "DISTRICTS": {
            "worth_pct": tr("{share} (%)").format(share=story.share_name),
            "worth_was": tr("{share} today (%)").format(share=story.share_name),
        },
    }
    set_aliases(layer, {}, aliases.get(role, {}))
    if role == "ASSIGNMENT":
        layer.setRenderer(demand_renderer(layer, drawing_of(layer), _classes(layer, story, "in_reach", "in_backup")))
        has_today = not story.is_today and any_feature(layer, f"{own_field(layer, 'reach_was')} > 0")
        OwnMap(_classes(layer, story, "reach_was", "backup_was") if has_today else ()).store_in(layer)
    elif role == "FACILITIES":
        _show_units(layer)


def _classes(layer: QgsVectorLayer, story: BackupStory, near: str, in_all: str) -> list[DemandClass]:
    """They borrow the names that put them in this order, in the legend and on the map."""
    count = own_field(layer, in_all)
    enough = story.standard.needed
    tests = [f"{own_field(layer, near)} = 0", f"{count} < {enough}", f"{count} = {enough}", f"{count} > {enough}"]
    looks = {
        "unserved": LOOKS["unserved"],
        "partial": LOOKS["partial"],
        "moved": Look(SERVED, is_quiet=True),
        "served": Look(PLENTY),
    }
    bands = zip(looks, story.standard.band_labels(story.wording), tests, looks.values())
    return [no_demand(), *(DemandClass(*band) for band in bands)]


def _show_units(layer: QgsVectorLayer) -> None:
    units = own_field(layer, "units")
    new, existing = count_kinds(layer)
    root = layer.renderer().rootRule()
    top_pass = len(root.children()) + 1
    for test, size in ((IS_NEW, built_size(new)), (IS_EXISTING, existing_size(new + existing))):
        if any_feature(layer, f"{test} AND {units} > 1"):
            symbol = _count_below(units, size, top_pass)
            root.appendChild(
                QgsRuleBasedRenderer.Rule(symbol, 0, 0, f"{test} AND {units} > 1", tr("Units, if several"))
            )


def _count_below(units: str, marker_size: float, rendering_pass: int) -> QgsMarkerSymbol:
    """The expressions leave the legend, which has no feature, a sample in its middle."""
    words = f"coalesce('×' || {units}, '×2')"
    offset = f"if({units} > 1, '0,{0.5 * marker_size + 0.35 * COUNT_SIZE:.2f}', '0,0')"
    symbol = QgsMarkerSymbol()
    for halo in (HALO, 0.0):
        text = QgsFontMarkerSymbolLayer(QFont().family(), "×2", COUNT_SIZE, QColor(INK))
        text.setFontStyle("Bold")
        text.setStrokeColor(QColor("white"))
        text.setStrokeWidth(halo)
        text.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyCharacter, QgsProperty.fromExpression(words))
        text.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyOffset, QgsProperty.fromExpression(offset))
        text.setRenderingPass(rendering_pass + (not halo))
        symbol.appendSymbolLayer(text)
    symbol.deleteSymbolLayer(0)
    return symbol
