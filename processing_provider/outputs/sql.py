"""Statements with names in them. SQLite binds no names, and GDAL binds nothing, so all quoting is done here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Text(NamedTuple):
    """A text value, as opposed to a name."""

    value: str


def statement(template: str, **parts: str | Text | int | Sequence[str]) -> str:
    """The template with each part quoted. A string is a name, and a list of them is given with commas between."""
    return template.format(**{key: _quoted(part) for key, part in parts.items()})


def _quoted(part: str | Text | int | Sequence[str]) -> str:
    if isinstance(part, Text):
        return "'" + part.value.replace("'", "''") + "'"
    if isinstance(part, str):
        return '"' + part.replace('"', '""') + '"'
    return str(part) if isinstance(part, int) else ", ".join(map(_quoted, part))
