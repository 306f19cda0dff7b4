"""What a problem may add to plain covering: money, closures, rules, and a value that fades with distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arguments import as_numbers, is_count
from .arrays import Floats, Ints, frozen
from .errors import InputError
from .geometry.space import Plane, Space


class Size(NamedTuple):
    """Of a new facility, or of an expansion, whose capacity is added."""

    name: str
    capacity: float
    price: float


def _require(kept: Any, message: str) -> None:
    if not np.all(kept):
        raise InputError(message)


@dataclass(frozen=True, eq=False)
class Costing:
    """`prices` is that of opening at each site, on top of the size's. No plan spends more than the `budget`.

    With `sizes`, a new facility takes one that is no larger than its site's capacity. An existing one may take one of
    the `expansions`.
    """

    budget: float = math.inf
    prices: Any = 0.0
    sizes: Sequence[Size] = ()
    expansions: Sequence[Size] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "prices", frozen(as_numbers(self.prices, "prices"), float))
        for name in ("sizes", "expansions"):
            _require(
                [len(row) == 3 for row in getattr(self, name)],
                f"Each of the `{name}` needs a name, a capacity and a price.",
            )
            rows = tuple(Size(str(row[0]), *as_numbers(row[1:], name).tolist()) for row in getattr(self, name))
            _require([row.capacity > 0 for row in rows], f"Each of the `{name}` needs a capacity of more than 0.")
            object.__setattr__(self, name, rows)
        prices = np.append(self.prices, [row.price for row in (*self.sizes, *self.expansions)])
        _require(np.isfinite(prices) & (prices >= 0), "Prices must be finite and not negative.")
        _require(self.budget >= 0, "The budget must not be negative or NaN. Use infinity for no limit.")


@dataclass(frozen=True, eq=False)
class Closures:
    """Exactly `close` existing facilities close for good, and one more for each new one.

    None of those to `keep` does.
    """

    close: int = 0
    keep: Any = False

    def __post_init__(self) -> None:
        _require(is_count(self.close), "The number of facilities to close must be a whole number, 0 or more.")
        keep = as_numbers(self.keep, "keep")
        _require(
            (keep == 0) | (keep == 1), "`keep` must be true or false for each site, and not a list of site numbers."
        )
        object.__setattr__(self, "keep", frozen(keep, bool))
        object.__setattr__(self, "close", int(self.close))


@dataclass(frozen=True, eq=False)
class Rules:
    """Each of the `districts` has `min_percent` covered. They number the points from 0, with -1 for none.

    Each new facility serves `min_load`, and lies `min_spacing` from every other open one, as `site_xy` and `space` say.
    """

    districts: Any = None
    min_percent: float = 0.0
    min_load: float = 0.0
    min_spacing: float = 0.0
    site_xy: Any = None
    space: Space = Plane()  # noqa: RUF009 (it is frozen)

    def __post_init__(self) -> None:
        _require(0 <= self.min_percent <= 100, "The share for each district must lie between 0 and 100 percent.")
        _require(0 <= self.min_load < math.inf, "The minimum load must be finite and not negative.")
        _require(0 <= self.min_spacing < math.inf, "The minimum spacing must be finite and not negative.")
        _require(self.districts is not None or not self.min_percent, "`min_percent` needs `districts`.")
        _require(self.site_xy is not None or not self.min_spacing, "`min_spacing` needs `site_xy`.")
        if self.districts is not None:
            numbers = as_numbers(self.districts, "districts")
            _require((numbers >= -1) & (numbers == np.rint(numbers)), "`districts` must be whole numbers from -1 up.")
            object.__setattr__(self, "districts", frozen(numbers, np.int64))
        if self.min_spacing:
            xy = frozen(as_numbers(self.site_xy, "site_xy"), float)
            _require(xy.ndim == 2 and np.isfinite(xy), "`site_xy` must have a row of finite x and y for each site.")
            object.__setattr__(self, "site_xy", xy)

    @property
    def any(self) -> bool:
        return bool(self.min_percent or self.min_load or self.min_spacing)


@dataclass(frozen=True, eq=False)
class Decay:
    """Service is worth 1 up to `start`.

    It then falls in a straight line to 0 at the `limit`, or halves with each `half`.

    Give one of the two. The limit may be each point's own.
    """

    start: float = 0.0
    limit: Any = None
    half: float | None = None

    def __post_init__(self) -> None:
        _require((self.limit is None) != (self.half is None), "A decay needs either a `limit` or a `half`.")
        _require(0 <= self.start < math.inf, "A decay must start at a finite cost, 0 or more.")
        if self.half is not None:
            _require(0 < self.half < math.inf, "The `half` of a decay must be finite and more than 0.")
        else:
            object.__setattr__(self, "limit", frozen(as_numbers(self.limit, "limit"), float))
            _require(np.isfinite(self.limit) & (self.limit >= self.start), "A decay must not start beyond its `limit`.")

    def at(self, demand: Ints, cost: Floats) -> Floats:
        beyond = np.maximum(cost - self.start, 0.0)
        if self.half is not None:
            return np.exp2(-beyond / self.half)
        span = (self.limit[demand] if self.limit.ndim else self.limit) - self.start
        return np.where(span > 0, np.maximum(1 - beyond / np.where(span > 0, span, 1.0), 0.0), 1.0)
