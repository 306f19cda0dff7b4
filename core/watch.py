"""Following a search as it goes, and ending it with the best plan so far."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Optional


class Standing(NamedTuple):
    """The best that a search has found, and what is proven about it."""

    value: float
    bound: float
    measure: str = "covered"
    """What both figures are: demand `covered`, `benefit`, new `facilities`, money `spent`, or travel `cost`."""


Watch = Callable[[Standing], Optional[bool]]
"""Called many times a second. It returns True to end the search within seconds, and keep the best plan."""
