"""The forms in which other tools write cost tables, and reading any of them into pairs."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsFeatureRequest

from ...bridge.compat import without_nulls
from ...bridge.words import quoted, tr
from ...core.arrays import Floats, Ints
from ...core.costs import MAX_PAIRS
from ...core.progress import silent
from ...core.reading.ids import AmbiguousId, id_text, match_ids
from ...core.reading.numbers import is_number
from .columns import read_columns
from .misreads import UNNAMED_FIELD
from .source import Source

OWN_FORM = ("demand_id", "site_id", "cost")
FORMS = (
    OWN_FORM,
    ("inputid", "targetid", "distance"),  # QGIS
    ("origin_id", "destination_id|destinatio", "total_cost"),  # QNEAT3
    ("from_id", "to_id", "duration_h|dist_km|travel_tim.*"),  # ORS Tools, r5py and r5r
    ("source", "target", "duration|distance"),  # Valhalla
    ("origino?id", "destinationo?id|destinatio", "total_.*"),  # ArcGIS
)
"""Patterns for the origin, the destination and the costs. A shapefile cuts names to ten letters."""
ROW_NAMES = re.compile(r"|field_?1|unnamed: 0|\.\.\.1", re.IGNORECASE)
NO_ROUTE = frozenset(["nan", "na", "n/a", "#n/a", "null", "none", "inf", "infinity"])


class Pairs(NamedTuple):
    """Each row's two ends, as positions in the lists of distinct ids."""

    ids: tuple[list[Any], list[Any]]
    codes: tuple[Ints, Ints]
    costs: Floats
    fields: tuple[str, str]
    oriented: bool
    """Whether the first end is known to be the demand."""


def read_pairs(source: Source, layer_ids: list[list[str]]) -> Pairs:
    """`layer_ids` has the ids of the demand and of the sites, by which a matrix with any heading is recognised."""
    names, first_row = _header(source)
    first, second, cost = (source.index(name) for name in ("TABLE_DEMAND_ID", "TABLE_SITE_ID", "TABLE_COST"))
    oriented = first is not None or second is not None
    costs = []
    for form in FORMS:
        origins, destinations, found = (
            [i for i, name in enumerate(names) if re.fullmatch(part, name.lower())] for part in form
        )
        if origins and destinations:
            ends = [end for end in (origins[0], destinations[0]) if end not in (first, second)]
            first = ends.pop(0) if first is None else first
            second = ends.pop() if second is None else second
            oriented = oriented or form is OWN_FORM
            costs = found
            break
    others = [
        i for i, name in enumerate(names) if i not in (first, second) and name.lower() != "fid" and (name or not i)
    ]
    if first is None or second is None:
        label = next((index for index in (first, second) if index is not None), others[0] if others else 0)
        headings = [index for index in others if index != label]
        if cost is None and headings and (oriented or _is_matrix(names[label], names, headings, layer_ids)):
            return _read_wide(source, names, label, headings, first_row, oriented, by_site=second is not None)
        message = tr(
            "its form is not recognised. Choose its demand id, site id and cost (TABLE_DEMAND_ID, TABLE_SITE_ID, "
            "TABLE_COST) among its fields: {fields}."
        )
        raise source.error(message.format(fields=source.field_list()) + source.misread_hint())
    costs = [cost] if cost is not None else costs or [index for index in others if not _numbers_rows(index, names)]
    if not costs:
        message = tr("it has no cost column, only {fields}. Add one with the distance or time of each pair.")
        raise source.error(message.format(fields=source.field_list()))
    if len(costs) > 1:
        message = tr("the cost is ambiguous: it could be {fields}. Choose the cost field (TABLE_COST).")
        raise source.error(message.format(fields=quoted([names[index] for index in costs])))
    if len({first, second, *costs}) < 3:
        raise source.error(tr("the demand id, the site id and the cost must be three different fields."))
    if names[costs[0]].lower() == "duration_h":
        source.warn(tr("field “DURATION_H” is in hours and is taken as it stands, so the limit must be in hours too."))
    ids, codes, (values,), rows = _read_columns(source, [first, second], costs, first_row)
    numbers = _costs(source, values, names[costs[0]], costs[0], lambda at: _row_name(source, rows[at], ids, codes, at))
    return Pairs((ids[0], ids[1]), (codes[0], codes[1]), numbers, (names[first], names[second]), oriented)


def _numbers_rows(index: int, names: list[str]) -> bool:
    """Whether it is the nameless first column, in which pandas and R write the names or numbers of the rows."""
    return index == (names[0].lower() == "fid") and bool(ROW_NAMES.fullmatch(names[index]))


def _is_matrix(corner: str, names: list[str], headings: list[int], layer_ids: list[list[str]]) -> bool:
    for known in [] if corner.lower() == "id" else layer_ids:
        with suppress(AmbiguousId):
            matched = np.count_nonzero(match_ids([names[index] for index in headings], known) >= 0)
            if matched and (ROW_NAMES.fullmatch(corner) or 2 * matched > len(headings)):
                return True
    return corner.lower() == "id"


def _header(source: Source) -> tuple[list[str], int]:
    """The names of the columns, and the first row of data. GDAL reads a header with numbers in it as a row."""
    text = source.text
    names = source.names
    if text is not None and text.has_header:  # as saved: QGIS renames those that repeat, or differ only in case
        added = itertools.filterfalse(UNNAMED_FIELD.fullmatch, names[len(text.columns) :])
        names = [*(text.header[column] for column in text.columns), *added]
    elif names and all(UNNAMED_FIELD.fullmatch(name) for name in names):
        cells = text.header if text is not None else _first_row(source)
        known = any(re.fullmatch(f"id|{form[0]}", cell.lower()) for form in FORMS for cell in cells)
        if cells and (known or (not is_number(cells[0]) and not _names_columns(source))):
            return cells, 1
    return [name.strip("\ufeff \u00a0") for name in names] or [""], 0


def _first_row(source: Source) -> list[str]:
    rows = next(source.batches(QgsFeatureRequest().setLimit(1), silent), [])
    return [id_text(value).strip() for row in rows for value in without_nulls(row.attributes())]


def _names_columns(source: Source) -> bool:
    """Whether the user has named both ids, and so takes the table for a list of pairs with no header."""
    return all(map(source.call.given, ("TABLE_DEMAND_ID", "TABLE_SITE_ID")))


def _read_wide(
    source: Source, names: list[str], label: int, columns: list[int], first_row: int, oriented: bool, by_site: bool
) -> Pairs:
    (ids,), (codes,), cells, numbers = _read_columns(source, [label], columns, first_row)
    headings = [names[index] for index in columns]
    rows = len(codes)
    ends = [ids, headings], [np.tile(codes, len(columns)), np.repeat(np.arange(len(columns), dtype=np.int32), rows)]
    values = list(itertools.chain.from_iterable(cells))
    costs = _costs(source, values, tr("(any)"), columns[0], lambda at: _row_name(source, numbers[at % rows], *ends, at))
    a, b = (1, 0) if by_site else (0, 1)
    fields = names[label] or tr("the first column"), tr("the column names")
    return Pairs((ends[0][a], ends[0][b]), (ends[1][a], ends[1][b]), costs, (fields[a], fields[b]), oriented)


def _costs(source: Source, values: list[Any], field: str, index: int, name_of: Callable[[int], str]) -> Floats:
    costs = source.amounts(values, field, source.decimal_mark(index), name_of, NO_ROUTE)
    if np.isnan(costs).all():
        message = tr("the cost, in field “{field}”, is empty in every row. Fill it in, or choose another (TABLE_COST).")
        raise source.error(message.format(field=field))
    return costs


def _read_columns(
    source: Source, id_columns: list[int], cost_columns: list[int], first_row: int
) -> tuple[list[list[Any]], list[Ints], list[list[Any]], Ints]:
    """Ids are turned into small numbers as they come, since millions of them as text would fill the memory."""
    books: list[dict[Any, int]] = [defaultdict(itertools.count().__next__) for _ in id_columns]
    codes: list[list[Ints]] = [[] for _ in id_columns]
    # The garbage collector passes over tuples of texts, and would walk through a list of millions again and again.
    costs: list[list[tuple[Any, ...]]] = [[] for _ in cost_columns]
    numbers = []
    rows = 0
    for batch, columns in read_columns(source, id_columns + cost_columns, source.call.progress(6, 12)):
        numbers.append(np.array(batch[first_row:], dtype=np.int64))
        for column, book, coded in zip(columns, books, codes):
            coded.append(np.array(list(map(book.__getitem__, column[first_row:])), dtype=np.int32))
        for column, values in zip(columns[len(books) :], costs):
            values.append(tuple(column[first_row:]))
        first_row = 0
        rows = rows + len(numbers[-1])
        if rows * len(costs) > MAX_PAIRS:
            message = tr("it has more than {most:,} costs. Leave out the pairs that lie beyond the service limit.")
            raise source.error(message.format(most=MAX_PAIRS))
    if not rows:
        raise source.empty()
    cells = [list(itertools.chain.from_iterable(parts)) for parts in costs]
    return [list(book) for book in books], [np.concatenate(coded) for coded in codes], cells, np.concatenate(numbers)


def _row_name(source: Source, number: int, ids: list[list[Any]], codes: list[Ints], position: int) -> str:
    first, second = (id_text(known[coded[position]]) for known, coded in zip(ids, codes))
    by_line = source.text is not None and (source.whole or source.text.by_line)
    row = tr("line {number}") if by_line else tr("feature {number}")
    return f"{row} {tr('(from “{first}” to “{second}”)')}".format(number=number, first=first, second=second)
