"""The names of fields that clash with others."""

from __future__ import annotations

from collections.abc import Sequence

SHAPEFILE_LETTERS = 10


def numbered(name: str, number: int) -> str:
    """The name with a number after it. One that fitted a shapefile still does."""
    stem = name[: SHAPEFILE_LETTERS - 1 - len(str(number))] if len(name) <= SHAPEFILE_LETTERS else name
    return f"{stem}_{number}"


def added_field(names: Sequence[str], name: str) -> str:
    """What a result calls a field that follows the input's own, and so is the one renamed; empty if it has none."""
    spellings = {name, *(numbered(name, number) for number in range(2, len(names) + 2))}
    return next((each for each in reversed(names) if each.lower() in spellings), "")


def later_field(names: Sequence[str], name: str) -> str:
    """The same for a field that only some results have, and that is known by coming after those that all have."""
    found = added_field(names, name)
    marks = [added_field(names, each) for each in ("step_gain", "cov_before")]
    last = max((names.index(mark) for mark in marks if mark), default=len(names))
    return found if found and names.index(found) > last else ""
