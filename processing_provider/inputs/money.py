"""The budget, the prices, and the tables of sizes and expansions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ...bridge.compat import without_nulls
from ...bridge.words import amount, quoted, tr
from ...core import Costing, InputError, Size
from ...core.reading.ids import as_seen, id_text
from ...core.reading.numbers import BadNumber, is_number, parse_numbers
from ..call import Call
from .features import Features
from .read_study import Layers
from .unchosen import tell_of_unchosen

COLUMNS = 3
HEADINGS = (("name", "label", "size", "type"), ("capacity", "cap"), ("price", "cost"))
"""By which a table of sizes has its columns known."""


def read_target(call: Call) -> float | None:
    """None if there is a budget instead."""
    if call.given("BUDGET") and call.given("TARGET_PERCENT"):
        raise InputError(
            tr("Both a budget (BUDGET) and a coverage target (TARGET_PERCENT) are set. Clear one of them.")
        )
    if not (call.given("BUDGET") or call.given("TARGET_PERCENT")):
        raise InputError(tr("Set either a budget (BUDGET) or a coverage target (TARGET_PERCENT)."))
    return None if call.given("BUDGET") else call.percentage("TARGET_PERCENT")


def table_cells(call: Call, name: str) -> list[Any]:
    """Flat. The command line gives them as one text, with commas between."""
    value = call.raw(name)
    rows = value.split(",") if isinstance(value, str) else [] if value is None else value
    rows = rows if isinstance(rows, (list, tuple)) else [rows]
    return without_nulls([cell for row in rows for cell in (row if isinstance(row, (list, tuple)) else [row])])


def read_sizes(call: Call) -> list[Size]:
    typed = _read_matrix(call, "SIZES")
    if not call.given("SIZES_TABLE"):
        return typed
    if typed:
        message = tr("Both {typed} and {table} are set. Clear one of them.")
        raise InputError(message.format(typed=call.named("SIZES"), table=call.named("SIZES_TABLE")))
    return _read_table(call)


def read_expansions(call: Call) -> list[Size]:
    return _read_matrix(call, "EXPANSIONS")


def _read_matrix(call: Call, name: str) -> list[Size]:
    cells = table_cells(call, name)
    title = call.named(name)
    if not any(id_text(cell).strip() for cell in cells):
        return []
    nested = [row for row in call.raw(name) if isinstance(row, (list, tuple))] if len(cells) > 1 else []
    if len(cells) % COLUMNS or any(len(row) != COLUMNS for row in nested):
        message = tr(
            "{table} has {count:,} values, which do not make whole rows. Give each row a name, a capacity and a price."
        )
        raise InputError(message.format(table=title, count=len(cells)))
    rows = [cells[start : start + COLUMNS] for start in range(0, len(cells), COLUMNS)]
    numbered = [(number, row) for number, row in enumerate(rows, 1) if any(id_text(cell).strip() for cell in row)]
    names = [id_text(row[0]).strip() for _, row in numbered]

    def fault(place: int, text: str) -> InputError:
        message = tr("In {table}, row {row} (“{name}”): {fault} Each row is a name, a capacity and a price.")
        return InputError(message.format(table=title, row=numbered[place][0], name=names[place], fault=text))

    columns = []
    for column, what in ((1, tr("the capacity")), (2, tr("the price"))):
        values = [row[column] for _, row in numbered]
        try:
            numbers, doubtful = parse_numbers(values)
        except BadNumber as bad:
            raise fault(bad.position, f"{what} “{values[bad.position]}” {bad}.") from None
        if doubtful is not None:
            call.warn_of_doubtful_number(name, values[doubtful], float(numbers[doubtful]))
        columns.append(numbers.tolist())
    return _checked(list(map(Size, names, *columns)), fault)


def _read_table(call: Call) -> list[Size]:
    table = Features(call, "SIZES_TABLE", "", call.progress(0, 0))
    name, *figures = _size_columns(table)
    names = [id_text(value).strip() for value in table.column(name)]

    def row_name(place: int) -> str:
        return tr("row {row} (“{name}”)").format(row=place + 1, name=names[place])

    columns = [
        table.amounts(table.column(index), table.names[index], table.decimal_mark(index), row_name).tolist()
        for index in figures
    ]
    return _checked(list(map(Size, names, *columns)), lambda place, text: table.error(f"{row_name(place)}: {text}"))


def _size_columns(table: Features) -> list[int]:
    """Those of the name, the capacity and the price: by their headings, or else in that order."""
    headings = {index: as_seen(name).casefold() for index, name in enumerate(table.names) if name.lower() != "fid"}
    found: list[int | None] = []
    for words in HEADINGS:
        free = {index: text for index, text in headings.items() if index not in found}
        matches = [index for index, text in free.items() if text in words]
        matches = matches or [index for index, text in free.items() if set(re.split(r"[\W_]+", text)) & set(words)]
        if len(matches) > 1 and words is HEADINGS[0]:
            matches = matches[:1]  # a wrong name changes no figure
        if len(matches) > 1:
            message = tr("it is ambiguous which of {fields} is the {what}. Keep only one of them.")
            raise table.error(message.format(fields=quoted([table.names[index] for index in matches]), what=words[0]))
        found.append(matches[0] if matches else None)
    others = [index for index in headings if index not in found and any(map(id_text, table.column(index)))]
    if None in found and len(others) != found.count(None):
        message = tr("it needs the fields “name”, “capacity” and “price”, but has {fields}.")
        raise table.error(message.format(fields=table.field_list() or tr("none")) + table.misread_hint())
    columns = [others.pop(0) if index is None else index for index in found]
    name, capacity, price = (table.names[index] for index in columns)
    if any(is_number(heading) for heading in (capacity, price)):
        raise table.error(tr("its first row is a size, not a header. Put “name,capacity,price” above it."))
    if None in found[1:]:
        message = tr(
            "“{name}” is taken for the name, “{capacity}” for the capacity and “{price}” for the price. If that is "
            "wrong, call them “name”, “capacity” and “price”."
        )
        table.warn(message.format(name=name, capacity=capacity, price=price))
    return columns


def _checked(sizes: list[Size], fault: Callable[[int, str], InputError]) -> list[Size]:
    names = [as_seen(size.name) for size in sizes]
    for place, size in enumerate(sizes):
        for is_wrong, text in (
            (not names[place], tr("the name is empty.")),
            (names[place] in names[:place], tr("an earlier row has the same name.")),
            (not size.capacity > 0, tr("the capacity must be more than 0.")),
            (math.isnan(size.price), tr("the price is empty. Write 0 if it is free.")),
            (not 0 <= size.price < math.inf, tr("the price must be finite and not negative.")),
        ):
            if is_wrong:
                raise fault(place, text)
    return sizes


def read_costing(layers: Layers, sizes: list[Size], expansions: list[Size]) -> Costing:
    call = layers.call
    sites = layers.sites
    candidates, prices = sites.layers[-1], np.zeros(len(sites.ids))
    own = candidates.numbers("CANDIDATE_PRICE")
    if own is None and not sites.from_demand:
        tell_of_unchosen(candidates, "CANDIDATE_PRICE", tr("the sites themselves cost nothing"))
    if own is not None:
        candidates.refuse(np.flatnonzero(np.isnan(own)), "CANDIDATE_PRICE", tr("has no price. Fill it in; 0 is free."))
        candidates.warn_of_no_data_code(own, "CANDIDATE_PRICE")
        prices[~sites.existing] = own
    elif not sizes:
        if not expansions:
            raise InputError(
                tr(
                    "Nothing has a price. Give sizes (SIZES or SIZES_TABLE), the candidates' prices "
                    "(CANDIDATE_PRICE) or expansions (EXPANSIONS)."
                )
            )
        if not call.given("NEW_FACILITIES") or call.number("NEW_FACILITIES"):
            call.warn(
                tr(
                    "New facilities cost nothing. Give them sizes (SIZES) or prices (CANDIDATE_PRICE), or set their "
                    "number (NEW_FACILITIES) to 0 to allow only expansions."
                )
            )
    if expansions and not np.isfinite(sites.capacities[sites.existing]).any():
        call.warn(tr("The expansions (EXPANSIONS) are not used, because no existing facility has a capacity."))
    smallest = min((size.capacity for size in sizes), default=0.0)
    if len(cramped := np.flatnonzero(sites.capacities[~sites.existing] < smallest)):
        message = tr("the smallest size, of {size}, exceeds the capacity of {features}. Nothing can be built there.")
        candidates.warn(message.format(size=amount(smallest), features=candidates.some(cramped)))
    return Costing(call.number("BUDGET") if call.given("BUDGET") else math.inf, prices, sizes, expansions)
