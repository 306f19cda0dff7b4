"""The styles of a plan for market share: the darker the blue, the more of a place's demand is ours."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.words import tr
from ...core.arrays import Floats
from ..colours import BAR, SERVED, UNSERVED
from ..demand.classes import Look
from ..demand.drawing import drawing_of
from ..demand.renderer import demand_renderer
from ..maps.own_map import OwnMap
from ..styles.facilities import existing_size, marker, ruled_renderer, set_labels, site_label
from ..styles.plan import MapFacts
from ..styles.symbols import is_drawable
from ..tags import RIVALS, set_tags
from ..words.site_names import name_expression
from .market import MarketStory
from .styling import SHADES, Grades, own_field, set_aliases

STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0)
"""Between the shades, in percent."""
TAILS = 0.05
"""The share of the demand that may lie beyond either end of the scale."""
TRIANGLE = 1.7
"""As wide as this many squares, a triangle looks as large as one."""


def share_grades(weights: Floats, *shares: Floats) -> Grades:
    """Round, equal steps that span the shares of most of the demand, today and with the plan."""
    none = Look(SERVED[1:2], "diamond", is_quiet=True)
    single = Grades([], SHADES[-1:], none, tr("None is ours"), tr("% ours"))
    percents = 100 * np.concatenate(shares)
    amounts = np.tile(weights, len(shares)) * (percents > 0)
    if not amounts.any():
        return single
    order = np.argsort(percents, kind="stable")
    running = np.cumsum(amounts[order]) / amounts.sum()
    low, high = percents[order[np.searchsorted(running, [TAILS, 1 - TAILS])]].tolist()
    for step in STEPS:
        numbers = range(max(round(low / step), 1), max(round(high / step), 1) + 1)
        breaks = [round(step * number, 2) for number in numbers if step * number < 100]
        if len(numbers) < len(SHADES):
            break
    breaks = breaks or [100 - STEPS[-1]]
    places = np.linspace(0, len(SHADES) - 1, len(breaks) + 1).round().astype(np.intp)
    return single._replace(breaks=breaks, shades=[SHADES[place] for place in places.tolist()])


def style_market(layer: QgsVectorLayer, role: str, story: MarketStory, grades: Grades) -> None:
    captured = tr("Demand captured")
    today = tr("Demand captured today")
    if role == "FACILITIES":
        sources = {
            "from_rival": tr("Taken from competitors"),
            "from_own": tr("Taken from our own"),
            "from_none": tr("Had none in reach"),
        }
        set_aliases(
            layer, {}, {"captured": captured, "before": today, "if_lost": tr("Lost if it alone is out"), **sources}
        )
    elif role == "DISTRICTS":
        set_aliases(
            layer, {"covered": captured, "pct": tr("Our share (%)"), "pct_before": tr("Our share today (%)")}, {}
        )
    elif role == "ASSIGNMENT":
        set_aliases(layer, {"covered": captured}, {"cov_before": today, "share": tr("Our share (0 to 1)")})
        layer.setRenderer(
            demand_renderer(layer, drawing_of(layer), grades.classes(f"100 * {own_field(layer, 'share')}"))
        )
        own = OwnMap(title=tr("Our share of each place (%)"), shades=grades.shades, breaks=grades.breaks)
        if story.whole.before and not story.is_today:
            before = own_field(layer, "cov_before")
            own = own._replace(today=grades.classes(f'100 * {before} / "weight"'))
        own.store_in(layer)


def style_rivals(layer: QgsVectorLayer, facts: MapFacts) -> None:
    set_tags(layer, {"role": RIVALS, "demand": facts.drawing.kind, "shown": 1, **facts.figures})
    aliases = {
        "site_id": tr("Site id"),
        "site_name": tr("Name"),
        "appeal": tr("Appeal"),
        "captured": tr("Demand captured"),
        "before": tr("Demand captured today"),
    }
    set_aliases(layer, aliases, {})
    layer.setDisplayExpression('coalesce("site_name", "site_id")')
    if is_drawable(layer):
        count = layer.featureCount() + len(facts.colours)
        symbol = marker("equilateral_triangle", TRIANGLE * existing_size(count), UNSERVED[BAR], "white", 0.2)
        layer.setRenderer(ruled_renderer([(symbol, "", tr("Competitor"))]))
        name = f'coalesce("site_name", {name_expression(layer)})'
        set_labels(layer, {"": site_label(layer, name, count, UNSERVED[-1])})
