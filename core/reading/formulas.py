"""Keeping text from being run as a formula when a spreadsheet program opens a CSV file."""

from __future__ import annotations

import re

# Text that already looks guarded is guarded again, so that the guard can always be told from the text.
FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?\Z)[ \n]*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """With an apostrophe before what would begin a formula. A plain number needs none."""
    return f"'{text}" if FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text
