"""The styles of candidate scores, of alternative plans, and of the facilities that would be missed most."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsMarkerSymbol, QgsRuleBasedLabeling, QgsRuleBasedRenderer, QgsVectorLayer

from ...bridge.field_names import later_field
from ...bridge.words import amount, tr
from ...core.analysis.scores.question import Measure
from ...core.arrays import Floats
from ..colours import BUILT, INK, MUTED, OVERLOADED, QUIET_SYMBOL
from ..tags import set_tags
from ..words.labels import field_aliases
from ..words.site_names import name_expression
from .facilities import built_size, marker, number_on, ruled_renderer, set_labels, site_label
from .plan import MapFacts
from .symbols import columns_of, is_drawable, scaled, sized_by, tint

GAINS = ("#d3ecc9", "#86c97f", "#2f9a4c", "#00511f")
"""Green is the one hue that the demand does not have."""
GAIN_SHARES = (0.25, 0.5, 0.75)
"""Of the highest gain, where the shades change."""
PLANS = ("#1f6fae", "#b5367a", "#1b8a5a", "#6f55a8", "#8a5a1b", "#007c89")
"""For the second plan and those after it. Each also bears its number, so the colours may repeat."""
MOST_MISSED = 3
MOST_LABELLED = 4
"""Of the candidates that would add the most."""
HALO = 9.0
"""Millimetres, for the greatest loss."""


def _begin(layer: QgsVectorLayer, role: str, facts: MapFacts) -> bool:
    """Tells whether there is anything to draw."""
    aliases = field_aliases(facts.figures.get("unit", ""))
    for index, name in enumerate(layer.fields().names()):
        layer.setFieldAlias(index, aliases.get(name, ""))
    set_tags(layer, {"role": role, "demand": facts.drawing.kind, **facts.figures})
    layer.setDisplayExpression('"site_id"')
    return is_drawable(layer)


def style_scores(layer: QgsVectorLayer, facts: MapFacts, measure: Measure) -> None:
    if _begin(layer, "SCORES", facts):
        shade_scores(layer, measure)


def shade_scores(layer: QgsVectorLayer, measure: Measure) -> None:
    """By what each would add as one more facility."""
    gains, barred, swaps, exact = columns_of(layer, "add_gain", "barred", "swap_gain", "exact")
    allowed = np.array([gain or 0.0 for gain, rule in zip(gains, barred) if not rule])
    size = scaled(len(gains), 2.6, 1.1, 3.6)
    is_allowed = """coalesce("barred", '') = ''"""
    rules = []
    if any(is_exact and (gain or 0) > 0 for gain, is_exact in zip(swaps, exact)):
        ring = marker("circle", size + 1.6, tint("white", 0.0), INK, 0.35)
        rules.append((ring, '"swap_gain" > 0 AND "exact" = 1', tr("Better than a facility of the plan")))
    top = float(allowed.max(initial=0))
    breaks = [0.0, *(float(f"{share * top:.2g}") for share in GAIN_SHARES), np.inf]
    words = tr("Would save {amount}") if measure.is_travel else tr("Would add {amount}")
    with_unit = tr("{amount} percentage points") if measure == Measure.SCENARIO_PERCENT else "{amount}"
    for rank in reversed(range(len(GAINS))):
        low = breaks[rank]
        high = breaks[rank + 1]
        if np.any((allowed > low) & (allowed <= high)):
            test = f'{is_allowed} AND "add_gain" > {low!r}' + (f' AND "add_gain" <= {high!r}' if high < np.inf else "")
            symbol = marker("circle", size * (0.55 + 0.15 * rank), GAINS[rank], GAINS[-1], 0.1)
            rules.append((symbol, test, words.format(amount=with_unit.format(amount=_between(low, high)))))
    if np.any(allowed <= 0):
        nothing = marker("circle", 0.4 * size, "white", QUIET_SYMBOL, 0.1)
        rules.append((nothing, f'{is_allowed} AND "add_gain" <= 0', words.format(amount=tr("nothing"))))
    if any(barred):
        rules.append((marker("cross2", 0.5 * size, MUTED, MUTED, 0.15), f"NOT ({is_allowed})", tr("Barred by a rule")))
    layer.setRenderer(ruled_renderer(rules))
    _label_best(layer, allowed, is_allowed)


def _label_best(layer: QgsVectorLayer, allowed: Floats, is_allowed: str) -> None:
    # Candidates that add alike are labelled all or none.
    rest = float(np.sort(np.append(allowed, np.zeros(MOST_LABELLED + 1)))[-MOST_LABELLED - 1])
    label = site_label(layer, name_expression(layer), MOST_LABELLED, GAINS[-1])
    # Unlike other sites' symbols these are no obstacles, since so many would leave the facilities no room for a label.
    labels = QgsRuleBasedLabeling.Rule(None)
    labels.appendChild(QgsRuleBasedLabeling.Rule(label, 0, 0, f'{is_allowed} AND "add_gain" > {rest * (1 + 1e-6)!r}'))
    layer.setLabeling(QgsRuleBasedLabeling(labels))
    layer.setLabelsEnabled(True)


def _between(low: float, high: float) -> str:
    if high == np.inf:
        return tr("over {low}").format(low=amount(low))
    words = tr("{low} to {high}") if low else tr("up to {high}")
    return words.format(low=amount(low), high=amount(high))


def _of_plan(plan: int, size: float) -> QgsMarkerSymbol:
    colour = PLANS[(plan - 2) % len(PLANS)]
    symbol = marker("diamond", 1.2 * size, "white", colour, 0.45)
    symbol.appendSymbolLayer(number_on("plan", 0.52 * size))
    return symbol


def style_alternatives(layer: QgsVectorLayer, facts: MapFacts, plans: int) -> None:
    """Beneath the main plan's facilities: a ring where all plans agree, and each other plan's sites by its number."""
    if not _begin(layer, "ALTERNATIVES", facts):
        return
    size = built_size(columns_of(layer, "plan")[0].count(1))
    rules = []
    if plans > 1:
        ring = marker("circle", size + 2.2, tint("white", 0.0), INK, 0.6)
        rules.append((ring, f'"plan" = 1 AND "near_plans" = {plans}', tr("In every plan, here or nearby")))
    rules.append((marker("circle", 0.7 * size, BUILT, INK, 0.3), '"plan" = 1', tr("Plan 1, the main one")))
    for plan in range(2, plans + 1):
        rules.append((_of_plan(plan, 0.8 * size), f'"plan" = {plan}', tr("Plan {number}").format(number=plan)))
    layer.setRenderer(ruled_renderer(rules))


def style_one_alternative(stand_in: QgsVectorLayer, layer: QgsVectorLayer, plan: int, plans: int) -> None:
    """For a map of that plan alone."""
    numbers, differs = columns_of(layer, "plan", "differs")
    size = 0.8 * built_size(numbers.count(plan))
    own = f'"plan" = {plan}'
    elsewhere = f'{own} AND "differs" = 1'
    agreed = f'{own} AND "differs" = 0 AND "near_plans" = {plans}'
    rules = [
        (marker("diamond", 1.25 * size, PLANS[1], "white", 0.25), elsewhere, tr("Away from the sites of plan 1")),
        (marker("circle", size, BUILT, INK, 0.8), agreed, tr("In every plan, here or nearby")),
        (
            marker("circle", size, BUILT, INK, 0.2),
            f"{own} AND NOT ({elsewhere} OR {agreed})",
            tr("In plan 1, here or nearby"),
        ),
    ]
    stand_in.setRenderer(ruled_renderer(rules))
    named = agreed if plan == 1 else elsewhere
    count = numbers.count(1) if plan == 1 else list(zip(numbers, differs)).count((plan, 1))
    set_labels(stand_in, {named: site_label(layer, name_expression(layer), count, INK)})


def _halo(size: float) -> QgsMarkerSymbol:
    return marker("circle", size, tint(OVERLOADED, 0.22), OVERLOADED, 0.25)


def mark_most_missed(layer: QgsVectorLayer) -> None:
    """A halo beneath the few facilities whose loss would cost the most."""
    field = later_field(layer.fields().names(), "if_lost")
    losses = sorted(filter(None, columns_of(layer, field)[0])) if field else []
    renderer = layer.renderer()
    if not losses or not isinstance(renderer, QgsRuleBasedRenderer):
        return
    count = min(MOST_MISSED, (len(losses) + 1) // 2)
    # Many full facilities lose alike, and then none stands out.
    rest = losses[-count - 1] if len(losses) > count else 0.0
    marked = [loss for loss in losses[-count:] if loss > rest * (1 + 1e-6)]
    if marked:
        test = f'"{field}" > {(marked[0] + rest) / 2!r}'
        label = tr("Missed most if it is out")
        renderer.rootRule().appendChild(QgsRuleBasedRenderer.Rule(_halo(0.8 * HALO), 0, 0, test, label))


def size_by_loss(stand_in: QgsVectorLayer, layer: QgsVectorLayer) -> None:
    """For a map of all the facilities' losses."""
    field = later_field(layer.fields().names(), "if_lost")
    losses = columns_of(layer, field)[0]
    halo = _halo(4.0)
    largest = HALO * min(1.0, (30 / len(losses)) ** 0.25)
    sized_by(halo.symbolLayer(0), f'"{field}"', max(filter(None, losses), default=1.0), 0.0, largest)
    rules = [
        (marker("circle", 0.9, INK, "white", 0.1), "", tr("Facility")),
        (halo, f'"{field}" > 0', tr("Cover lost if it alone is out, by the circle's area")),
    ]
    stand_in.setRenderer(ruled_renderer(rules))
    least = min(sorted(filter(None, losses))[-MOST_MISSED:], default=0.0)
    named = sum((loss or 0) >= least for loss in losses)
    set_labels(stand_in, {f'"{field}" >= {least!r}': site_label(layer, name_expression(layer), named, INK)})
