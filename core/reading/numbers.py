"""Numbers that arrive as text, in one spelling for each column."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats

INVISIBLE = dict.fromkeys(
    [
        *(
            code
            for code in range(0x2070)
            if unicodedata.category(chr(code)) in ("Cc", "Cf") and not chr(code).isspace()
        ),
        *map(ord, "\u034f\u115f\u1160\u3164\uffa0\ufeff"),
        *range(0xFE00, 0xFE10),
        *range(0xFFF9, 0xFFFC),
        *range(0xE0000, 0xE01F0),
    ]
)
"""Characters that show as nothing: controls, marks of direction and joining, fillers and variation selectors."""
LOOKALIKES = {**INVISIBLE, **str.maketrans("\u2212\u00a0\u202f\u2009\u2019\u066b\u066c\uff0e\uff0c", "-   '. .,")}
SPEED = re.compile(r"(-?\d+(?:[.,]\d+)?)\s*(mph|knots|m/s|km/?hr?|kmph|kph|)\s*(?:[;|].*)?", re.IGNORECASE)
KMH = {"mph": 1.609344, "knots": 1.852, "m/s": 3.6}


class BadNumber(ValueError):
    """The value at `position` cannot be read. The message completes "The value ... "."""

    def __init__(self, position: int, fault: str) -> None:
        super().__init__(fault)
        self.position = position


class AmbiguousNumber(BadNumber):
    """Its mark may be a decimal one or one of thousands."""


class Numbers(NamedTuple):
    values: Floats
    """NaN where the value is empty."""
    doubtful: int | None = None
    """The position of a value like 1.234, in a column with no proof of which mark is the decimal one."""


class _Spelling:
    def __init__(self, decimal: str, separators: str) -> None:
        point = re.escape(decimal)
        apart = f"[{separators}]"
        whole = rf"(?:\d+|(?!0)\d{{1,3}}(?:{apart}\d{{3}})+|(?!0)\d{{1,2}}(?:{apart}\d{{2}})+{apart}\d{{3}})"
        self._pattern = re.compile(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?")
        self._plain = str.maketrans(decimal, ".", separators)

    def read(self, text: str) -> float | None:
        return float(text.translate(self._plain)) if self._pattern.fullmatch(text) else None


POINT = _Spelling(".", ", '")
COMMA = _Spelling(",", ". '")


def is_number(text: str) -> bool:
    """In either spelling."""
    return POINT.read(text.strip()) is not None or COMMA.read(text.strip()) is not None


def parse_numbers(values: Sequence[Any], blanks: frozenset[str] = frozenset(), decimal: str = "") -> Numbers:
    """Read a column of numbers, texts and Nones. Texts in `blanks`, in lower case, count as empty.

    `decimal` is the mark to take for the decimal one if the column itself leaves that open.
    """
    kinds = set(map(type, values))
    if kinds <= {int, float, bool, type(None)}:
        return Numbers(np.array(values, dtype=float))
    if kinds <= {str, type(None)} and (plain := _plain_numbers(values, blanks)) is not None:
        return Numbers(plain)
    texts = {}
    for value in dict.fromkeys(values):
        if isinstance(value, str):
            text = (value if value.isascii() else value.translate(LOOKALIKES)).strip()
            if text and text.lower() not in blanks:
                texts[value] = text
        elif not isinstance(value, (int, float, type(None))):
            raise BadNumber(values.index(value), "is not a number")
    numbers, doubtful = _read_texts(texts, values, decimal)
    column = np.array([numbers.get(value) if isinstance(value, str) else value for value in values], dtype=float)
    return Numbers(column, None if doubtful is None else values.index(doubtful))


def _plain_numbers(values: Sequence[str | None], blanks: frozenset[str]) -> Floats | None:
    """The quick way for millions of values, where all are as programs write them and none is in doubt."""
    texts = [value for value in values if value and value.lower() not in blanks]
    if "".join(texts).strip("0123456789.eE+-") or all(COMMA.read(text) is not None for text in texts if "." in text):
        return None
    try:
        return np.array([float(value) if value and value.lower() not in blanks else np.nan for value in values])
    except ValueError:
        return None


def _read_texts(texts: dict[str, str], values: Sequence[Any], decimal: str) -> tuple[dict[str, Any], str | None]:
    """The number for each text, and one text that might have meant something else."""
    readings = []
    misfits = []
    for spelling in (POINT, COMMA):
        numbers = {}
        for value, text in texts.items():
            numbers[value] = spelling.read(text)
            if numbers[value] is None:
                misfits.append(value)
                break
        else:
            readings.append(numbers)
    if not readings:
        for value, text in texts.items():
            if not is_number(text):
                raise BadNumber(values.index(value), "is not a number")
        first, second = sorted(misfits, key=values.index)
        raise BadNumber(values.index(second), f"is spelled differently from “{first}” in the same field")
    unclear = next((value for value in texts if readings[0][value] != readings[-1][value]), None)
    if unclear is None:
        return readings[0], None
    if decimal == "," or (decimal == "." and "." in texts[unclear]):
        return readings[decimal == ","], unclear
    # Three decimals in every value is how programs write. Beside whole numbers, it is how people write thousands.
    if all("." in text for text in texts.values()):
        return readings[0], unclear
    meanings = f"{readings[0][unclear]:g} or {readings[1][unclear]:g}"
    fault = f"is ambiguous: it could mean {meanings}, and no other value says which"
    raise AmbiguousNumber(values.index(unclear), fault)


def parse_speed(value: Any) -> float:
    """Kilometres an hour from a number or an OpenStreetMap `maxspeed`; NaN if it gives no speed above 0."""
    if isinstance(value, str):
        found = SPEED.fullmatch(value.strip())
        value = float(found[1].replace(",", ".")) * KMH.get(found[2].lower(), 1.0) if found else None
    return float(value) if isinstance(value, (int, float)) and 0 < value < np.inf else np.nan
