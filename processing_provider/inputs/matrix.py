"""A table that is typed into a parameter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ...bridge.compat import without_nulls
from ...bridge.words import tr
from ...core import InputError
from ...core.reading.ids import id_text
from ...core.reading.numbers import BadNumber, parse_numbers
from ..call import Call


def table_cells(call: Call, name: str) -> list[Any]:
    """Flat. The command line gives them as one text, with commas between."""
    value = call.raw(name)
    rows = value.split(",") if isinstance(value, str) else [] if value is None else value
    rows = rows if isinstance(rows, (list, tuple)) else [rows]
    return without_nulls([cell for row in rows for cell in (row if isinstance(row, (list, tuple)) else [row])])


def _has_any(cells: Sequence[Any]) -> bool:
    return any(id_text(cell).strip() for cell in cells)


def is_filled(call: Call, name: str) -> bool:
    return _has_any(table_cells(call, name))


class TypedTable:
    """The rows that are not blank. Every error ends with the `form`, which says what a row should be."""

    def __init__(self, call: Call, name: str, width: int, form: str, has_names: bool = False) -> None:
        """If it `has_names`, the first cell of each row names it in messages."""
        self._call = call
        self._name = name
        self._form = form
        self._has_names = has_names
        cells = table_cells(call, name) if is_filled(call, name) else []
        given = call.raw(name) if cells and isinstance(call.raw(name), (list, tuple)) else []
        if len(cells) % width or any(isinstance(row, (list, tuple)) and len(row) != width for row in given):
            message = tr("{table} has {count:,} values, which do not make whole rows.")
            raise InputError(f"{message.format(table=call.named(name), count=len(cells))} {form}")
        rows = (cells[start : start + width] for start in range(0, len(cells), width))
        self._rows = {number: row for number, row in enumerate(rows, start=1) if _has_any(row)}

    def texts(self, column: int) -> list[str]:
        return [id_text(row[column]).strip() for row in self._rows.values()]

    def numbers(self, column: int, what: str, unambiguous_up_to: float = -math.inf) -> list[float]:
        """`what` names the column in messages."""
        values = [row[column] for row in self._rows.values()]
        try:
            numbers, doubtful = parse_numbers(values)
        except BadNumber as bad:
            raise self.error(bad.position, f"{what} “{values[bad.position]}” {bad}.") from None
        if doubtful is not None and numbers[doubtful] > unambiguous_up_to:
            self._call.warn_of_doubtful_number(self._name, values[doubtful], float(numbers[doubtful]))
        return list(numbers.tolist())

    def error(self, position: int, fault: str) -> InputError:
        """For the row at this position among those that are not blank."""
        row = str(list(self._rows)[position])
        if self._has_names:
            row += f" (“{self.texts(0)[position]}”)"
        message = tr("In {table}, row {row}: {fault}").format(table=self._call.named(self._name), row=row, fault=fault)
        return InputError(f"{message} {self._form}")
