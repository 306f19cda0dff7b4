"""The ways in which all open sites in a point's reach may serve it together, with no allocation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Union

from .arguments import as_numbers, is_count, require
from .arrays import frozen


@dataclass(frozen=True, eq=False)
class Busy:
    """Each unit is out for this `share` of the time, so k units in reach cover a point with the chance 1 - share^k."""

    share: float

    def __post_init__(self) -> None:
        require(0 <= self.share < 1, "The share of the time that a unit is busy must be at least 0, and less than 1.")


@dataclass(frozen=True, eq=False)
class TwoTier:
    """A point is backed if it has a unit within `limit`, and `count` in all among its pairs.

    The limit may be each point's own.
    """

    limit: Any
    count: int = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit", frozen(as_numbers(self.limit, "limit"), float))
        require(self.limit >= 0, "The limit for the first unit must not be negative or NaN.")
        require(is_count(self.count, 1), "The number of units that back a point must be a whole number, 1 or more.")
        object.__setattr__(self, "count", int(self.count))


@dataclass(frozen=True)
class Tiers:
    """`TwoTier` as the solver reads it: a pair costs 0 within the first limit, and 1 beyond.

    With `least_backed`, plans rank by plain coverage, among those that back so much.
    """

    count: int
    least_backed: float | None = None


@dataclass(frozen=True)
class Attraction:
    """Huff's split as the solver reads it: a pair costs the logarithm of the odds against its site, were it alone."""


Cooperation = Union[Busy, Tiers, Attraction]
