"""The sizes of new facilities and of expansions, as typed or from a table."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from ...bridge.words import quoted, tr
from ...core import InputError, Size
from ...core.reading.ids import as_seen, id_text
from ...core.reading.numbers import is_number
from ...core.reading.totals import LABEL
from ..call import Call
from .features import Features
from .matrix import TypedTable, is_filled

HEADINGS = (("name", "label", "size", "type"), ("capacity", "cap"), ("price", "cost"))
"""By which a table of sizes has its columns known."""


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
    if not is_filled(call, name):
        return []
    table = TypedTable(call, name, len(HEADINGS), tr("Each row is a name, a capacity and a price."), has_names=True)
    sizes = map(Size, table.texts(0), table.numbers(1, tr("the capacity")), table.numbers(2, tr("the price")))
    return _checked(list(sizes), table.error)


def _read_table(call: Call) -> list[Size]:
    table = Features(call, "SIZES_TABLE", "", call.progress(0, 0))
    name, *figures = _size_columns(table)
    names = table.names_in(name)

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
        top = id_text(table.column(columns[1])[0]).strip()
        if not is_number(top):
            message = tr("it needs a first row with the headings “name”, “capacity” and “price”. Remove any above it.")
            raise table.error(message)
        message = tr(
            "“{name}” is taken for the name, “{capacity}” for the capacity and “{price}” for the price. If that is "
            "wrong, call them “name”, “capacity” and “price”."
        )
        table.warn(message.format(name=name, capacity=capacity, price=price))
    return columns


def _is_total(size: Size, sizes: list[Size]) -> bool:
    others = sum(each.capacity for each in sizes) - size.capacity
    return len(sizes) > 2 and bool(LABEL.fullmatch(size.name.strip(" :"))) and math.isclose(size.capacity, others)


def _checked(sizes: list[Size], fault: Callable[[int, str], InputError]) -> list[Size]:
    names = [as_seen(size.name) for size in sizes]
    for place, size in enumerate(sizes):
        for is_wrong, text in (
            (not names[place], tr("the name is empty.")),
            (names[place] in names[:place], tr("an earlier row has the same name.")),
            (_is_total(size, sizes), tr("it is a row of totals. Remove it.")),
            (not size.capacity > 0, tr("the capacity must be more than 0.")),
            (math.isnan(size.price), tr("the price is empty. Write 0 if it is free.")),
            (not 0 <= size.price < math.inf, tr("the price must be finite and not negative.")),
        ):
            if is_wrong:
                raise fault(place, text)
    return sizes
