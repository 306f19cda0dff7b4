"""Ids as text, and matching them between files that disagree about their type."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ..arrays import Ints
from .numbers import INVISIBLE

NUMERIC = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
AS_SEEN = {**INVISIBLE, **dict.fromkeys(map(ord, "\u2010\u2011"), "-")}


class AmbiguousId(ValueError):
    """One id could stand for several. The message names them."""


def id_text(value: Any) -> str:
    """Text stays as typed, and a whole number loses its decimal point."""
    if value is None:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def as_seen(value: Any) -> str:
    """The id as it looks: without invisible characters, and with every kind of space and hyphen as the plain one."""
    return " ".join(unicodedata.normalize("NFC", id_text(value).translate(AS_SEEN)).split())


def all_as_seen(texts: list[str]) -> list[str]:
    """Quick for a million plain ids."""
    joined = "".join(texts)
    return texts if joined.isascii() and joined.isprintable() and " " not in joined else list(map(as_seen, texts))


def _key(text: str) -> Decimal | str:
    return Decimal(text) if NUMERIC.fullmatch(text) else text


def match_ids(wanted: Sequence[Any], known: Sequence[str]) -> Ints:
    """The position in `known` of each distinct wanted id, or -1.

    A text matches itself first. Otherwise 7, 7.0, "7" and "007" all match, since CSV readers turn ids into numbers.
    """
    exact = {text: position for position, text in enumerate(known)}
    alike: dict[Decimal | str, list[int]] = {}
    for position, text in enumerate(known):
        alike.setdefault(_key(as_seen(text)), []).append(position)
    matches = np.full(len(wanted), -1)
    spellings = dict[int, str]()
    for index, value in enumerate(wanted):
        text = as_seen(value)
        found = [exact[value]] if isinstance(value, str) and value in exact else alike.get(_key(text), [])
        if len(found) > 1:
            raise AmbiguousId(f"the id “{text}” could be “{known[found[0]]}” or “{known[found[1]]}”")
        if found and text:
            matches[index] = found[0]
            other = spellings.setdefault(found[0], text)
            if len(other) - len(other.lstrip("0")) != len(text) - len(text.lstrip("0")):
                raise AmbiguousId(f"both “{other}” and “{text}” could be the id “{known[found[0]]}”")
    return matches
