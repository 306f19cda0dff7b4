"""Finding the rows of totals and subtotals that spreadsheets carry."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats

WORDS = (
    "(?:grand|sub|sous)?[ -]?(?:total(?:s|es?|t)?|totaal|totaux)|sum(?:me|ma|a)?|som(?:me|ma|a)?|"
    "(?:ins)?gesamt(?:summe)?|zwischensumme|overall|ensemble|razem|ogółem|celkem|összesen|yhteensä|toplam|jumlah?|"
    "tổng(?: cộng)?|итого|всего|усього|разом|σύνολο|合计|合計|总计|總計|小计|小計|합계|총계|المجموع|الإجمالي|कुल|รวม"
)
LABEL = re.compile(rf"(?<!\w)(?:{WORDS})(?!\w)", re.IGNORECASE)
ROUNDED, EXACT = 1e-3, 1e-7
"""How far a sum may be off: with a label it may come from before rounding, and without one it must be exact."""
BY_CHANCE, RARELY_BY_CHANCE = 2, 4
"""A row that is the sum of this many others, as 3 is of 1 and 2, may well be an ordinary one."""


class Totals(NamedTuple):
    certain: list[int]
    possible: list[int]
    """The first or last row, where it holds the sum of the others but nothing else speaks for a total."""


def find_totals(amounts: Floats | None, xy: Floats, labelled: Flags, nameless: Flags) -> Totals:
    """A row is a total only on two signs, of which one is a sum. NaN stands for an empty amount or place."""
    totals, count = Totals([], []), len(xy)
    placed = np.isfinite(xy[:, 0])
    columns = [np.nan_to_num(xy), *([] if amounts is None else [np.nan_to_num(amounts)[:, None]])]
    marks = np.flatnonzero(labelled)
    sums = [np.vstack([0 * column[:1], np.cumsum(column * ~labelled[:, None], axis=0)]) for column in columns]
    for row, before, after in zip(marks.tolist(), [0, *marks[:-1]], [*marks[1:], count]):
        spans = ((0, count), (before, row), (row, after))
        if any(
            _is_sum(column[row], running[end] - running[start], ROUNDED if column.shape[1] == 1 else EXACT)
            for column, running in zip(columns, sums)
            for start, end in spans
            # One row alone has the same place as a second facility there.
            if column.shape[1] == 1 or np.count_nonzero(placed[start:end] & ~labelled[start:end]) > 1
        ):
            totals.certain.append(row)
    for row in sorted({0, count - 1} - set(totals.certain)):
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


def _is_sum(values: Floats, sums: Floats, tolerance: float) -> bool:
    return bool(values.any() and np.all(np.abs(values - sums) <= tolerance * np.abs(values)))
