"""The report on a coverage curve."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

from ...bridge.words import amount, percent, tr
from ...core import CurveRow
from ..colours import ACCENT, BAR, INK, NO_ROOM, UNSERVED
from ..words.story import Pinned
from .charts import Chart
from .page import RunRecord, captioned, figures, heading, page, paragraph, table
from .pins import pinned_sites

LINE_COLOURS = (ACCENT, UNSERVED[BAR], "#00876c", NO_ROOM[-1], INK)


def curve_report(
    curves: dict[str, list[CurveRow]],
    total: float,
    sites_of: Callable[[CurveRow], str],
    record: RunRecord,
    pinned: list[Pinned],
    parts: Sequence[str] = (),
) -> str:
    """`curves` has the rows for each limit, under that limit in words. Further `parts` come last."""
    count = next(iter(curves.values()))[-1].new_count
    caption = tr("covered within {limit}, with {count:,} new facilities")
    ends = [
        (percent(rows[-1].covered, total), caption.format(limit=limit, count=count)) for limit, rows in curves.items()
    ]
    blocks = [figures(ends[:4]), _chart(curves, total or 1.0, count)]
    if pinned:
        words = tr("Every row keeps the pins, and counts the sites that must open. Its bound holds among such plans.")
        blocks += [paragraph(words), *pinned_sites(pinned)]
    headers = [tr("New facilities"), tr("Covered"), tr("Share"), tr("Gain"), tr("Bound"), tr("New sites")]
    for limit, rows in curves.items():
        gains = ["", *(amount(row.covered - last.covered) for last, row in zip(rows, rows[1:]))]
        cells = (
            (
                str(row.new_count),
                amount(row.covered),
                percent(row.covered, total),
                gain,
                amount(row.upper_bound),
                sites_of(row).replace(";", "; "),
            )
            for row, gain in zip(rows, gains)
        )
        blocks += [heading(tr("Within {limit}").format(limit=limit)), table(headers, cells, range(5))]
    return page(tr("Coverage curve"), tr("What each further facility buys"), [*blocks, *parts], record)


def _chart(curves: dict[str, list[CurveRow]], total: float, count: int) -> str:
    chart = Chart((tr("New facilities"), tr("Covered (%)")), (0, count), (0, 100), (860, 380), whole_x=True)
    for index, ((limit, rows), colour) in enumerate(zip(curves.items(), itertools.cycle(LINE_COLOURS))):
        points = [(row.new_count, 100 * row.covered / total) for row in rows]
        chart.line([(row.new_count, 100 * row.upper_bound / total) for row in rows], colour, 1, dashed=True)
        chart.line(points, colour)
        chart.dots(points if count <= 60 else [], colour)
        chart.key(len(curves) - 1 - index, limit, colour)
    return captioned(
        chart.svg(),
        tr("The best coverage found for each number of new facilities. No plan can rise above the dashed line."),
    )
