"""The words and the part of a report on the candidates that stay closed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.words import amount, tr, with_unit
from ...core.analysis.scores.question import Measure, Scores
from ...core.arrays import Floats, Ints
from ..maps.views import Drawn, Views
from ..styles.questioning import shade_scores
from ..styles.symbols import is_drawable
from ..words.finding import counted
from .page import heading, paragraph, table
from .picture import map_figure
from .side_maps import over_demand

MOST_LISTED = 8


class NamedScores(NamedTuple):
    scores: Scores
    names: list[str]
    replaced: list[str]
    """What the facility is called that each would best replace."""
    thinned: bool
    unit: str = ""
    has_sizes: bool = False
    is_for_travel: bool = False
    """Whether the plan was made for the least travel."""

    @property
    def allowed_gains(self) -> Floats:
        return np.where([not rule for rule in self.scores.barred], self.scores.add_gain, np.nan)


def _best(gains: Floats, scores: Scores) -> Ints:
    """Many swaps gain alike, as where each would fill its facility. Then the gain as one more decides."""
    order = np.lexsort((-scores.add_gain, -gains.astype(np.float32)))[:MOST_LISTED]
    return order[~np.isnan(gains[order])]


def _figure(value: float, named: NamedScores) -> str:
    if named.scores.measure == Measure.LONGEST_TRIP and math.isfinite(value):
        return with_unit(value, named.unit)
    if named.scores.measure == Measure.SCENARIO_PERCENT and math.isfinite(value):
        return f"{value:.2f}" if abs(value) >= 0.01 else amount(value)
    return counted(value, named.scores.value) if math.isfinite(value) else amount(value)


def _bound(value: float, named: NamedScores) -> str:
    """A share is rounded up, as in the plan's proof."""
    if named.scores.measure == Measure.SCENARIO_PERCENT and math.isfinite(value):
        return f"{math.ceil(100 * value - 1e-7) / 100:.2f}%"
    return _figure(value, named)


def _one_more(measure: Measure) -> str:
    return tr("unit") if measure in (Measure.BACKED, Measure.EXPECTED) else tr("facility")


def _effect(gain: float, named: NamedScores) -> str:
    words = {
        Measure.COVERED: tr("cover {gain} more"),
        Measure.BENEFIT: tr("add {gain} to the benefit"),
        Measure.SCENARIO_PERCENT: tr("raise the scenarios' share by {gain} percentage points"),
        Measure.BACKED: tr("give backup to {gain} more"),
        Measure.EXPECTED: tr("be expected to reach {gain} more"),
        Measure.CAPTURED: tr("capture {gain} more for us"),
        Measure.TRAVEL: tr("save {gain} of the total travel"),
        Measure.LONGEST_TRIP: tr("shorten the longest trip by {gain}"),
    }
    figure = _figure(gain, named)
    return words[named.scores.measure].format(
        gain=tr("about {figure}").format(figure=figure) if named.scores.as_divisible else figure
    )


def scores_in_words(named: NamedScores) -> list[str]:
    scores = named.scores
    if not len(scores.sites):
        return [tr("No candidate stays closed, so there is none to score.")]
    gains = named.allowed_gains
    what = _one_more(scores.measure)
    sentences = [tr("No closed candidate would add anything as one more {what}.").format(what=what)]
    for best in (place for place in _best(gains, scores)[:1] if gains[place] > 0):
        words = tr("One more {what} would help most at {site}: it would {effect}.")
        if not (scores.as_divisible or scores.exact[best]):
            words = tr("One more {what} may help most at {site}: at best it would {effect}.")
        sentences = [words.format(what=what, site=named.names[best], effect=_effect(gains[best], named))]
    sure = np.where(scores.exact, scores.swap_gain, np.nan)
    for best in (place for place in _best(sure, scores)[:1] if sure[place] > 0):
        words = tr("To open {site} in place of {other} would {effect}. A longer search may find that, or better.")
        effect = _effect(sure[best], named)
        sentences.append(words.format(site=named.names[best], other=named.replaced[best], effect=effect))
    if named.is_for_travel and not named.scores.measure.is_travel:
        sentences.append(tr("The candidates are scored by coverage, since not everybody is served."))
    if named.thinned:
        sentences.append(tr("Only the thinned set of candidates is scored."))
    return sentences


def _how_to_read(named: NamedScores) -> str:
    scores = named.scores
    sentences = [
        {
            Measure.COVERED: tr("Gains are in demand covered, after everybody is allocated afresh."),
            Measure.BENEFIT: tr("Gains are in benefit, after everybody is allocated afresh."),
            Measure.SCENARIO_PERCENT: tr("Gains are in percentage points of the scenarios' mean or worst share."),
            Measure.BACKED: tr("Gains are in demand with backup, for one unit. A swap moves one new unit."),
            Measure.EXPECTED: tr(
                "Gains are in demand expected to be reached, for one unit. A swap moves one new unit."
            ),
            Measure.CAPTURED: tr("Gains are in demand captured, less what is taken from our own facilities."),
            Measure.TRAVEL: tr("Gains are what is saved of the total travel."),
            Measure.LONGEST_TRIP: tr("Gains are what is saved of the longest trip."),
        }[scores.measure],
        tr("One more may exceed the number or the budget. A swap puts it in place of a new one, and keeps every rule."),
    ]
    if named.has_sizes:
        sentences.append(tr("A candidate takes the largest size that its site, and in a swap the money, allows."))
    if scores.as_divisible:
        sentences.append(tr("The gains count demand as divisible. Whole features may fit a little better or worse."))
    elif not scores.exact.all():
        words = tr("For {count:,} candidates, whose field “exact” is 0, a gain may be less than is stated.")
        sentences.append(words.format(count=np.count_nonzero(~scores.exact)))
    return " ".join(sentences)


def _proven_worse(scores: Scores) -> list[str]:
    bounds = scores.best_with
    is_worse = bounds > scores.value * (1 + 1e-9) if scores.measure.is_travel else bounds < scores.value * (1 - 1e-9)
    if not is_worse.any():
        return []
    words = tr("For {count:,} of the {total:,} closed candidates it is proven that any plan with them does worse.")
    return [words.format(count=np.count_nonzero(is_worse), total=len(bounds))]


def scores_part(
    named: NamedScores, layer: QgsVectorLayer | None = None, views: Views | None = None, noun: str = ""
) -> list[str]:
    """`layer` has the scores, and no style yet."""
    scores = named.scores
    if not len(scores.sites):
        return []
    blocks = [heading(tr("Why not this site?"))]
    blocks.append(paragraph(" ".join([*scores_in_words(named), *_proven_worse(scores)])))
    if views is not None and layer is not None and is_drawable(layer):
        shade_scores(layer, scores.measure)
        facilities = [Drawn("FACILITIES", each, each) for each in filter(None, [views.layer("FACILITIES")])]
        caption = tr("Each candidate as one more {what}").format(what=_one_more(scores.measure))
        view = over_demand(views, caption, *facilities, Drawn("SCORES", layer, layer))
        blocks.append(map_figure(views, [view], noun))

    def row(place: int) -> list[str]:
        gains = [_figure(each[place], named) for each in (scores.add_gain, scores.swap_gain)]
        return [named.names[place], *gains, named.replaced[place] or "–", _bound(scores.best_with[place], named)]

    bound = tr("No plan with it has less than") if named.scores.measure.is_travel else tr("No plan with it exceeds")
    headers = [tr("Gain as one more"), tr("Gain in a swap"), tr("In place of"), bound]
    for title, gains in ((tr("Best as one more"), named.allowed_gains), (tr("Best in a swap"), scores.swap_gain)):
        if len(best := _best(gains, scores)):
            blocks += [table([title, *headers], map(row, best.tolist()), range(1, 5)), paragraph("")]
    return [*blocks, paragraph(_how_to_read(named), "muted")]
