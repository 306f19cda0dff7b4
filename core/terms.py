"""What a problem may add to plain covering: money, closures, pins and rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arguments import as_flags, as_numbers, is_count, require
from .arrays import frozen
from .geometry.space import Plane, Space


class Size(NamedTuple):
    """Of a new facility, or of an expansion, whose capacity is added."""

    name: str
    capacity: float
    price: float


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
            require(
                [len(row) == 3 for row in getattr(self, name)],
                f"Each of the `{name}` needs a name, a capacity and a price.",
            )
            rows = tuple(Size(str(row[0]), *as_numbers(row[1:], name).tolist()) for row in getattr(self, name))
            require([row.capacity > 0 for row in rows], f"Each of the `{name}` needs a capacity of more than 0.")
            object.__setattr__(self, name, rows)
        prices = np.append(self.prices, [row.price for row in (*self.sizes, *self.expansions)])
        require(np.isfinite(prices) & (prices >= 0), "Prices must be finite and not negative.")
        require(self.budget >= 0, "The budget must not be negative or NaN. Use infinity for no limit.")


@dataclass(frozen=True, eq=False)
class Closures:
    """Exactly `close` existing facilities close for good, and one more for each new one.

    None of those to `keep` does.
    """

    close: int = 0
    keep: Any = False

    def __post_init__(self) -> None:
        require(is_count(self.close), "The number of facilities to close must be a whole number, 0 or more.")
        object.__setattr__(self, "keep", as_flags(self.keep, "keep"))
        object.__setattr__(self, "close", int(self.close))


@dataclass(frozen=True, eq=False)
class Pins:
    """What the planner has decided, as flags for each site.

    A candidate that `must_open` counts among the new facilities and is paid for. An existing facility that `must_close`
    counts among any closures. `sizes` is the row of the sizes or expansions that a site must take; -1 leaves it free.
    """

    must_open: Any = False
    never_open: Any = False
    must_close: Any = False
    sizes: Any = -1

    def __post_init__(self) -> None:
        for name in ("must_open", "never_open", "must_close"):
            object.__setattr__(self, name, as_flags(getattr(self, name), name))
        sizes = as_numbers(self.sizes, "sizes")
        require((sizes >= -1) & (sizes == np.rint(sizes)), "The pinned `sizes` must be whole numbers from -1 up.")
        object.__setattr__(self, "sizes", frozen(sizes, np.int64))

    @property
    def any(self) -> bool:
        return bool(self.must_open.any() or self.never_open.any() or self.must_close.any() or (self.sizes >= 0).any())

    def at(self, sites: Any) -> Pins:
        """For a problem that has only these sites, in this order."""
        parts = self.must_open, self.never_open, self.must_close, self.sizes
        return Pins(*(part[sites] if part.ndim else part for part in parts))


@dataclass(frozen=True, eq=False)
class Difference:
    """At `least` so many new facilities stand at the flagged `sites`, such as those far from an earlier plan's."""

    sites: Any
    least: int

    def __post_init__(self) -> None:
        require(is_count(self.least), "The number of facilities that differ must be a whole number, 0 or more.")
        object.__setattr__(self, "sites", as_flags(self.sites, "sites"))
        object.__setattr__(self, "least", int(self.least))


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
    differences: Sequence[Difference] = ()

    def __post_init__(self) -> None:
        require(0 <= self.min_percent <= 100, "The share for each district must lie between 0 and 100 percent.")
        require(0 <= self.min_load < math.inf, "The minimum load must be finite and not negative.")
        require(0 <= self.min_spacing < math.inf, "The minimum spacing must be finite and not negative.")
        require(self.districts is not None or not self.min_percent, "`min_percent` needs `districts`.")
        require(self.site_xy is not None or not self.min_spacing, "`min_spacing` needs `site_xy`.")
        object.__setattr__(self, "differences", tuple(self.differences))
        if self.districts is not None:
            numbers = as_numbers(self.districts, "districts")
            require((numbers >= -1) & (numbers == np.rint(numbers)), "`districts` must be whole numbers from -1 up.")
            object.__setattr__(self, "districts", frozen(numbers, np.int64))
        if self.min_spacing:
            xy = frozen(as_numbers(self.site_xy, "site_xy"), float)
            require(xy.ndim == 2 and np.isfinite(xy), "`site_xy` must have a row of finite x and y for each site.")
            object.__setattr__(self, "site_xy", xy)

    @property
    def any(self) -> bool:
        return bool(self.min_percent or self.min_load or self.min_spacing or self.differences)
