"""A table that is typed into a parameter."""

from __future__ import annotations

from typing import Any

from ...bridge.compat import without_nulls
from ..call import Call


def table_cells(call: Call, name: str) -> list[Any]:
    """Flat. The command line gives them as one text, with commas between."""
    value = call.raw(name)
    rows = value.split(",") if isinstance(value, str) else [] if value is None else value
    rows = rows if isinstance(rows, (list, tuple)) else [rows]
    return without_nulls([cell for row in rows for cell in (row if isinstance(row, (list, tuple)) else [row])])
