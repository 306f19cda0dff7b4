"""Lists of numbers as people type them into one box."""

from __future__ import annotations

import re

from .numbers import is_number

ONE_NUMBER = re.compile(r"\d+,\d?[1-9]|\d+,\d{3}|\d{1,3}( \d{3})")
"""Forms such as 2,5 and 1 500, which are one number more often than two."""


def split_numbers(text: str) -> tuple[list[str], list[str]]:
    """The texts of the numbers, and the entries that could be one number as well as several."""
    texts = list[str]()
    doubtful = list[str]()
    for entry in filter(None, map(str.strip, re.split(r";|,\s", text))):
        parts = re.split(r",|\s+", entry)
        several = len(parts) > 1 and all(is_number(part) and not re.match(r"0(?!\.)", part) for part in parts)
        texts += parts if several and not ONE_NUMBER.fullmatch(entry) else [entry]
        doubtful += [entry] * (several and is_number(entry))
    return texts, doubtful
