"""The forms in which other tools write cost tables, and reading any of them into pairs."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsFeatureRequest

from ...core.arrays import Floats, Ints
from ...core.costs import refuse_too_many_pairs
from ...core.reading.ids import id_text
from ...ui.compat import without_nulls
from ...ui.words import tr
from .columns import read_columns
from .features import Source
from .misreads import UNNAMED_FIELD
from .sites import quoted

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
NO_ROUTE = frozenset(["nan", "na", "n/a", "#n/a", "null", "none", "inf", "infinity"])


class Pairs(NamedTuple):
    """Each row's two ends, as positions in the lists of distinct ids."""

    ids: tuple[list[Any], list[Any]]
    codes: tuple[Ints, Ints]
    costs: Floats
    fields: tuple[str, str]
    oriented: bool
    """Whether the first end is known to be the demand."""


def read_pairs(source: Source) -> Pairs:
    names, first_row = _header(source)
    first, second, cost = (source.index(name) for name in ("TABLE_DEMAND_ID", "TABLE_SITE_ID", "TABLE_COST"))
    oriented, costs = first is not None or second is not None, []
    for form in FORMS:
        origins, destinations, found = (
            [i for i, name in enumerate(names) if re.fullmatch(part, name.lower())] for part in form
        )
        if origins and destinations:
            ends = [end for end in (origins[0], destinations[0]) if end not in (first, second)]
            first = ends.pop(0) if first is None else first
            second = ends.pop() if second is None else second
            oriented, costs = oriented or form is OWN_FORM, found
            break
    others = [i for i, name in enumerate(names) if i not in (first, second) and name.lower() != "fid"]
    if first is None or second is None:
        label = next((index for index in (first, second) if index is not None), others[0] if others else 0)
        if cost is None and (oriented or names[label].lower() == "id"):
            return _read_wide(source, names, label, first_row, oriented, by_site=second is not None)
        message = tr(
            "its form is not recognised. Choose its demand id, site id and cost (TABLE_DEMAND_ID, TABLE_SITE_ID, "
            "TABLE_COST) among its fields: {fields}."
        )
        raise source.error(message.format(fields=source.field_list()) + source.misread_hint())
    costs = [cost] if cost is not None else costs or others
    if len(costs) != 1:
        message = tr("the cost is ambiguous: it could be {fields}. Choose the cost field (TABLE_COST).")
        raise source.error(message.format(fields=quoted([names[index] for index in costs])))
    if len({first, second, *costs}) < 3:
        raise source.error(tr("the demand id, the site id and the cost must be three different fields."))
    if names[costs[0]].lower() == "duration_h":
        source.warn(tr("field “DURATION_H” is in hours and is taken as it stands, so the limit must be in hours too."))
    ids, codes, (values,), fids = _read_columns(source, [first, second], costs, first_row)
    numbers = source.amounts(values, names[costs[0]], lambda row: _row_name(fids[row], ids, codes, row), NO_ROUTE)
    return Pairs((ids[0], ids[1]), (codes[0], codes[1]), numbers, (names[first], names[second]), oriented)


def _header(source: Source) -> tuple[list[str], int]:
    """The names of the columns, and the first row of data. A CSV header with numbers in it is read as a row."""
    if source.names and all(UNNAMED_FIELD.fullmatch(name) for name in source.names):
        row = without_nulls(next(source.batches(QgsFeatureRequest().setLimit(1), lambda _: False))[0].attributes())
        cells = [id_text(value).strip() for value in row]
        if any(re.fullmatch(f"id|{form[0]}", cell.lower()) for form in FORMS for cell in cells):
            return cells, 1
    return [name.strip("\ufeff \u00a0") for name in source.names] or [""], 0


def _read_wide(source: Source, names: list[str], label: int, first_row: int, oriented: bool, by_site: bool) -> Pairs:
    columns = [index for index, name in enumerate(names) if index != label and name.lower() != "fid"]
    (ids,), (codes,), cells, fids = _read_columns(source, [label], columns, first_row)
    headings, rows = [names[index] for index in columns], len(codes)
    ends = [ids, headings], [np.tile(codes, len(columns)), np.repeat(np.arange(len(columns), dtype=np.int32), rows)]
    values = list(itertools.chain.from_iterable(cells))
    costs = source.amounts(values, tr("(any)"), lambda cell: _row_name(fids[cell % rows], *ends, cell), NO_ROUTE)
    a, b = (1, 0) if by_site else (0, 1)
    fields = names[label], tr("the column names")
    return Pairs((ends[0][a], ends[0][b]), (ends[1][a], ends[1][b]), costs, (fields[a], fields[b]), oriented)


def _read_columns(
    source: Source, id_columns: list[int], cost_columns: list[int], first_row: int
) -> tuple[list[list[Any]], list[Ints], list[list[Any]], Ints]:
    """Ids are turned into small numbers as they come, since millions of them as text would fill the memory."""
    books: list[dict[Any, int]] = [defaultdict(itertools.count().__next__) for _ in id_columns]
    codes: list[list[Ints]] = [[] for _ in id_columns]
    costs: list[list[Any]] = [[] for _ in cost_columns]
    fids = []
    for batch, columns in read_columns(source, id_columns + cost_columns, source.call.progress(6, 12)):
        fids.append(np.array(batch[first_row:], dtype=np.int64))
        for column, book, coded in zip(columns, books, codes):
            coded.append(np.array([book[value] for value in column[first_row:]], dtype=np.int32))
        for column, values in zip(columns[len(books) :], costs):
            values += column[first_row:]
        first_row = 0
        refuse_too_many_pairs(sum(map(len, costs)))
    return [list(book) for book in books], [np.concatenate(coded) for coded in codes], costs, np.concatenate(fids)


def _row_name(fid: int, ids: list[list[Any]], codes: list[Ints], position: int) -> str:
    first, second = (id_text(known[coded[position]]) for known, coded in zip(ids, codes))
    return tr("feature {fid} (from “{first}” to “{second}”)").format(fid=fid, first=first, second=second)
