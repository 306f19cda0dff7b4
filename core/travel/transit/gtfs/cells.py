"""What a cell may hold. Each reader gives a number, or raises ValueError with the rest of a sentence about the cell."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterator

BLANK = -1
MOST_HOURS = 24 * 31
"""The longest train and ferry journeys take a week or two."""
TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")
WHOLE = re.compile(r"\+?(\d{1,15})(?:\.0*)?")
DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)")

Reader = Callable[[str], float]


def seconds(text: str) -> int:
    found = TIME.fullmatch(text)
    if not found or int(found[1]) > MOST_HOURS:
        raise ValueError("is not a time such as 08:30:00 or 25:10:00")
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def day(text: str) -> int:
    """As `date.toordinal` counts."""
    found = DATE.fullmatch(text)
    try:
        return datetime.date(*map(int, found.groups() if found else (0, 0, 0))).toordinal()
    except ValueError:
        raise ValueError("is not a date such as 20240131") from None


def whole(text: str) -> int:
    found = WHOLE.fullmatch(text)
    if not found:
        raise ValueError("is not a whole number of 0 or more")
    return int(found[1])


def duration(text: str) -> int:
    return min(whole(text), MOST_HOURS * 3600)


def code(*allowed: int) -> Reader:
    def read(text: str) -> int:
        if not WHOLE.fullmatch(text) or whole(text) not in allowed:
            raise ValueError(f"is not one of {', '.join(map(str, allowed))}")
        return whole(text)

    return read


def degrees(most: int) -> Reader:
    def read(text: str) -> float:
        try:
            value = float(text or "nan")
        except ValueError:
            value = float("inf")
        if abs(value) > most:
            raise ValueError(f"is not a number of degrees from -{most} to {most}")
        return value

    return read


def or_blank(reader: Reader, blank: int = BLANK) -> Reader:
    return lambda text: reader(text) if text else blank


class Ids:
    """Numbers the ids of one kind, in the order in which they are first met."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._numbers: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def add(self, text: str) -> int:
        if not text:
            raise ValueError("must not be empty")
        return self._numbers.setdefault(text, len(self._numbers))

    def find(self, text: str) -> int:
        if text not in self._numbers:
            raise ValueError(f"is not in {self._file}")
        return self._numbers[text]

    def get(self, text: str, default: int = BLANK) -> int:
        return self._numbers.get(text, default)
