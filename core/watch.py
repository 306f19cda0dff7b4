"""Following a search as it goes, and ending it with the best plan so far."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Optional


class Standing(NamedTuple):
    """The best that a search has found, and what is proven about it."""

    value: float
    bound: float
    measure: str = "covered"
    """What both figures are: demand `covered`, `backed`, `expected` or `captured`; `benefit`; the scenarios' `percent`;
    new `facilities`; money `spent`; or travel `cost`."""


Watch = Callable[[Standing], Optional[bool]]
"""Called many times a second. It returns True to end the search within seconds, and keep the best plan."""


def restated(watch: Watch | None, sure: float, measure: str) -> Watch | None:
    """For a search that covers only what is left to gain, beside a value that is `sure`."""
    if watch is None:
        return None

    def follow(standing: Standing) -> bool | None:
        is_value = standing.measure == "covered"
        return watch(Standing(standing.value + sure, standing.bound + sure, measure) if is_value else standing)

    return follow
