"""What each step of the work nominally costs, in seconds.

With no search time these stand in for the clock. They are fitted to the machine of docs/benchmarks.md. A poor fit
shifts effort between steps, and never makes a figure wrong.
"""

from __future__ import annotations

from typing import NamedTuple


class Work(NamedTuple):
    """A fixed cost, and one for each item that the step handles."""

    fixed: float
    each: float

    def __call__(self, items: float) -> float:
        return self.fixed + self.each * items


SCAN = Work(1e-4, 1e-8)
"""A few passes over an array."""
SORT = Work(2e-4, 1e-7)
MULTIPLY = Work(2e-5, 1e-9)
"""A sparse product, or a pass over a dense table."""
FILL = Work(2e-4, 2.5e-8)
"""Filling facilities with the points in their reach."""
MAXIMUM_FLOW = Work(9e-4, 3e-7)
SIMPLEX = Work(2.5e-3, 5e-6)
PIVOTS = 300
"""For each variable, and as much again for so many pivots."""
TRADE = Work(1.9e-4, 2.5e-8)
"""One facility trading whole points with its neighbours."""
RECREATE = Work(4e-5, 1e-8)
"""One step of ruin and recreate, for each site."""
MILP = Work(0.02, 2e-6)
"""One call of HiGHS in whole points, for the square of its variables."""
BOUND = Work(0.1, 1e-6)
POOLED_POINTS = 50_000
"""A useful bound, for each pair. From about so many points, they are pooled and each costs less."""
ALLOCATION = ((0, 800, 50_000, 10_000_000), (0.1, 0.45, 2.0, 50.0))
NEAREST_ALLOCATION = ((0, 10_000_000), (0.03, 20.0))
"""A good allocation by the number of points, with capacities and without."""
