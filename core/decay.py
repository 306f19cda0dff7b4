"""How the worth of service fades with the length of the trip."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arguments import as_numbers, require
from .arrays import Floats, Ints, frozen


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
        require((self.limit is None) != (self.half is None), "A decay needs either a `limit` or a `half`.")
        require(0 <= self.start < math.inf, "A decay must start at a finite cost, 0 or more.")
        if self.half is not None:
            require(0 < self.half < math.inf, "The `half` of a decay must be finite and more than 0.")
        else:
            object.__setattr__(self, "limit", frozen(as_numbers(self.limit, "limit"), float))
            require(np.isfinite(self.limit) & (self.limit >= self.start), "A decay must not start beyond its `limit`.")

    def at(self, demand: Ints, cost: Floats) -> Floats:
        beyond = np.maximum(cost - self.start, 0.0)
        if self.half is not None:
            return np.exp2(-beyond / self.half)
        span = (self.limit[demand] if self.limit.ndim else self.limit) - self.start
        return np.where(span > 0, np.maximum(1 - beyond / np.where(span > 0, span, 1.0), 0.0), 1.0)
