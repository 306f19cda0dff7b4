"""Finding the rows of totals and subtotals that spreadsheets carry."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats

WORDS = (
    "(?:grand|sub|sous)?[ -]?(?:total(?:s|es?|t)?|totaal|totaux)|sum(?:me|ma|a)?|som(?:me|ma|a)?|"
    "(?:ins)?gesamt(?:summe)?|zwischensumme|overall|ensemble|razem|ogółem|celkem|összesen|yhteensä|toplam|jumlah?|"
    "tổng(?: cộng)?|итого|всего|усього|разом|σύνολο|合计|合計|总计|總計|小计|小計|합계|총계|المجموع|الإجمالي|कुल|รวม"
)
LABEL = re.compile(rf"(?<!\w)(?:{WORDS})(?!\w)", re.IGNORECASE)
ROUNDED = 1e-3
"""How far the sum of a labelled row may be off, since it may come from before rounding."""
EXACT = 1e-7
"""The same for a row without a label."""
BY_CHANCE = 2
RARELY_BY_CHANCE = 4
"""A row that is the sum of this many others, as 3 is of 1 and 2, may well be an ordinary one."""


class Totals(NamedTuple):
    certain: list[int]
    possible: list[int]
    """Rows that hold the sum of others, though too little else speaks for a total."""


def find_totals(amounts: Floats | None, xy: Floats, labels: Mapping[int, str], nameless: Flags) -> Totals:
    """A row is a total only on two signs, of which one is a sum. NaN stands for an empty amount or place.

    `labels` has the rows whose name has a word for a total in it. So do "Total Care Clinic" and the town of Soma.
    """
    count = len(xy)
    placed = np.isfinite(xy[:, 0])
    columns = [np.nan_to_num(xy), *([] if amounts is None else [np.nan_to_num(amounts)[:, None]])]
    totals = _labelled_totals(columns, labels, _lacks_what_others_have(placed, nameless, labels))
    for row in sorted({0, count - 1} - {*totals.certain, *totals.possible}):
        others = np.ones(count, dtype=bool)
        others[[row, *totals.certain]] = False
        at_sum, *holds_sum = (_is_sum(column[row], column[others].sum(axis=0), EXACT) for column in columns)
        terms = np.count_nonzero(columns[-1][others].any(axis=1))
        if not (holds_sum[0] if holds_sum else at_sum) or terms < BY_CHANCE:
            continue
        apart = at_sum or (not placed[row] and placed[others].all())
        if (nameless[row] and not nameless[others].any()) or (apart and terms > BY_CHANCE):
            totals.certain.append(row)
        elif apart or terms > (RARELY_BY_CHANCE if placed[row] else BY_CHANCE):
            totals.possible.append(row)
    return totals


def _lacks_what_others_have(placed: Flags, nameless: Flags, labels: Mapping[int, str]) -> Flags:
    """A place or an id."""
    ordinary = ~np.isin(np.arange(len(placed)), list(labels))
    return (~placed & placed[ordinary].any()) | (nameless & ~nameless[ordinary].all())


def _labelled_totals(columns: list[Floats], labels: Mapping[int, str], is_odd: Flags) -> Totals:
    """`columns` has the places, and perhaps the amounts. A total sums all rows, or those up to the next label."""
    count = len(is_odd)
    marks = sorted(labels)
    ordinary = ~np.isin(np.arange(count), marks)
    running = [np.vstack([0 * column[:1], np.cumsum(column * ordinary[:, None], axis=0)]) for column in columns]
    figures = columns[-1]
    tolerance = ROUNDED if len(columns) > 1 else EXACT
    summed: dict[int, Floats] = {}
    certain = []
    for row, before, after in zip(marks, [0, *marks[:-1]], [*marks[1:], count]):
        is_plain_label = bool(LABEL.fullmatch(labels[row].strip(" :")))
        for start, end in ((0, count), (before, row), (row, after)):
            sums = [column[end] - column[start] for column in running]
            at_sum = _is_sum(columns[0][row], sums[0], EXACT)
            if not (_is_sum(figures[row], sums[-1], tolerance) or (at_sum and not figures[row].any())):
                continue
            terms = figures[start:end][ordinary[start:end] & figures[start:end].any(axis=1)]
            summed[row] = max(summed.get(row, terms), terms, key=len)
            is_whole_sum = is_plain_label and row in (0, count - 1) and len(terms) >= BY_CHANCE
            is_varied = len(terms) > RARELY_BY_CHANCE and len(np.unique(terms, axis=0)) > BY_CHANCE
            # One row alone has the same place as a second facility there.
            if is_odd[row] or is_whole_sum or is_varied or (at_sum and len(terms) >= BY_CHANCE):
                certain.append(row)
                break
    of_several = [row for row, terms in summed.items() if len(terms) >= BY_CHANCE]
    if len(of_several) > 1 and len(summed) == len(marks):  # every label has its sum, as only subtotals do
        return Totals(marks, [])
    return Totals(certain, [row for row in of_several if row not in certain])


def _is_sum(values: Floats, sums: Floats, tolerance: float) -> bool:
    return bool(values.any() and np.all(np.abs(values - sums) <= tolerance * np.abs(values)))
