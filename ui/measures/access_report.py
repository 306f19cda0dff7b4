"""The report on access scores."""

from __future__ import annotations

import numpy as np

from ...bridge.words import amount, percent, tr
from ...core.access import Distribution
from ..colours import ACCENT, MUTED, QUIET_SYMBOL
from ..report.charts import Chart
from ..report.page import RunRecord, captioned, figures, heading, page, paragraph
from ..words.site_names import in_table
from .access import PER, AccessStory, rate, without_any
from .tables import listed

TENTHS = 10
CURVE_POINTS = 201


def access_report(story: AccessStory, picture: str, record: RunRecord) -> str:
    access = story.access
    below_half = float(access.weights[access.scores < access.mean / 2].sum())
    key_figures = [
        (rate(access.mean), story.unit),
        (percent(without_any(access), story.total), tr("have none in reach")),
        (percent(below_half, story.total), tr("have less than half the mean")),
        (f"{access.gini:.2f}", tr("inequality (Gini): 0 is equal")),
    ]
    blocks = [paragraph(story.context(), "lead"), figures(key_figures), picture, paragraph(story.method)]
    if access.mean:
        charts = f'<div class="maps"><div>{_tenths(story)}</div><div>{_lorenz(story)}</div></div>'
        blocks += [heading(tr("How unequal access is")), charts]
    return page(tr("Access scores"), story.title(), [*blocks, *_districts(story), *_facilities(story)], record)


def _series(story: AccessStory) -> list[tuple[Distribution, str]]:
    earlier = [] if story.earlier is None else [(story.earlier.distribution, QUIET_SYMBOL)]
    return [*earlier, (story.access, ACCENT)]


def _tenths(story: AccessStory) -> str:
    series = [(PER * distribution.by_parts(TENTHS), colour) for distribution, colour in _series(story)]
    across = tr("Tenths of the {whom}, the worst placed first").format(whom=story.wording.whom)
    top = max(float(means.max()) for means, _ in series)
    chart = Chart((across, story.unit_title), (0, TENTHS), (0, top), x_names=[str(n + 1) for n in range(TENTHS)])
    width = 0.8 / len(series)
    for place, (means, colour) in enumerate(series):
        for tenth, mean in enumerate(means.tolist()):
            left = tenth + 0.1 + place * width
            chart.bar(left, left + width, mean, colour)
    chart.line([(0, PER * story.access.mean), (TENTHS, PER * story.access.mean)], MUTED, 1.2, dashed=True)
    caption = tr("If access were equal, every bar would reach the dashed line.")
    if story.earlier is not None:
        caption += " " + tr("Grey: {before}.").format(before=story.earlier.captions[0].lower())
    return captioned(chart.svg(), caption)


def _lorenz(story: AccessStory) -> str:
    across = tr("Share of the {whom}, the worst placed first (%)").format(whom=story.wording.whom)
    chart = Chart((across, tr("Their share of the supply (%)")), (0, 100), (0, 100))
    chart.line([(0, 0), (100, 100)], MUTED, 1.2, dashed=True)
    shares = np.linspace(0, 1, CURVE_POINTS)
    for distribution, colour in _series(story):
        if distribution.mean:
            supply = np.interp(shares, *distribution.lorenz)
            chart.line(list(zip((100 * shares).tolist(), (100 * supply).tolist())), colour)
    words = tr("The worse placed half has {share} of the supply. The more the line sags, the less equal access is.")
    return captioned(chart.svg(), words.format(share=percent(float(np.interp(0.5, *story.access.lorenz)), 1)))


def _districts(story: AccessStory) -> list[str]:
    mean = story.access.mean
    rows = [
        [
            each.name,
            f"{each.rank:,}" if each.rank else "–",
            amount(each.demand),
            *([] if story.earlier is None else [rate(each.before)]),
            rate(each.score),
            f"{100 * each.score / mean:,.0f}%" if mean else "–",
            percent(each.without, each.demand),
        ]
        for each in story.districts
    ]
    before = [] if story.earlier is None else [story.earlier.captions[0]]
    headers = [tr("District"), tr("Rank"), tr("Demand"), *before, story.unit_title]
    headers += [tr("Against the mean"), tr("With none in reach")]
    return listed(tr("Districts, the worst placed first"), headers, rows, tr("Districts"))


def _facilities(story: AccessStory) -> list[str]:
    access = story.access
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = access.supply / access.catchments
    rows = [
        [
            in_table(story.site_ids[site], story.sites[site]),
            amount(access.supply[site]),
            amount(access.catchments[site]),
            rate(ratios[site]),
        ]
        for site in np.argsort(ratios, kind="stable").tolist()
    ]
    headers = [tr("Facility"), tr("Supply"), tr("Demand that shares it"), story.unit_title]
    return listed(tr("Facilities, the most stretched first"), headers, rows, tr("Facilities"))
