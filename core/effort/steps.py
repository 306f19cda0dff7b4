"""What each step of the work nominally costs, in seconds.

With no search time these stand in for the clock, so that a run takes the same path on any machine. They are fitted
to the machine of docs/benchmarks.md. A poor fit shifts effort between steps, and never makes a figure wrong.
"""

from __future__ import annotations


class Step:
    """A fixed cost, and a cost for each of the things that the step's name is followed by."""

    def __init__(self, fixed: float, **each: float) -> None:
        self._fixed, self._each = fixed, each

    def __call__(self, **sizes: float) -> float:
        return self._fixed + sum(cost * sizes[name] for name, cost in self._each.items())


READ_AND_WRITE = Step(0.0, points=4e-5, pairs=1e-7)
"""What a run in QGIS takes beside its search."""

# Allocation
LIST_OPTIONS = Step(3e-4, options=1.4e-7)
GROUP_POINTS = Step(2e-4, options=2e-8, points=8e-8)
MAXIMUM_FLOW = Step(9e-4, arcs=3e-7)
SIMPLEX = Step(2.5e-3, options=6e-6)
FIND_CUT = Step(3e-4, arcs=5e-8)
SETTLE_FACILITY = Step(1.9e-4, options=2.5e-8)

# Bounds
ON_TWO_CORES = 0.65
POOL_POINTS = Step(2e-3, pairs=3e-8, points=2e-7)
PRICE_SITES = Step(4e-4, pairs=2e-9)
RANK_SITES = Step(1e-4, pairs=5e-9)
UNLIMITED_KNAPSACKS = Step(1.2e-4, pairs=2e-9, points=1.5e-8)
FRACTIONAL_KNAPSACKS = Step(4e-4, pairs=2e-8, points=1.2e-7)
WHOLE_KNAPSACKS = Step(1e-3, cells=5e-9)
SLOWEST_WHOLE_KNAPSACKS = 0.05
"""Their table takes memory in proportion."""
WITH_SETTING_UP = 1.5
"""Knapsacks that are solved only once cost this many solutions."""

# The hybrid
MERGE_POINTS = Step(2e-3, pairs=1.5e-8, points=2e-7)
COVER_MERGED = Step(5e-3, points=3e-6)
MOVE_FACILITY = Step(3.5e-5, points=2e-8, overlaps=2.8e-9)
FILL_FACILITY = Step(1.2e-5, points=5e-8)
BUILD_NEIGHBOURHOOD = Step(1.5e-4, overlaps=9e-9)
DRAW_MOVES = Step(1.5e-5)
LONGEST_BATCH = 0.005
"""Moves are drawn in batches no longer than this, so that the temperature falls smoothly."""
COPY_LAYOUT = Step(1e-4, points=1e-8)
FIND_WEAKEST = Step(0.0, moves=1 / 30)
"""Counted in the seconds of one move for each facility."""
RANK_BY_DISTANCE = Step(2e-4, links=4e-8)
SET_UP_HERD = Step(4e-3, overlaps=4e-9, site_pairs=3e-8)
MOVE_HERD = Step(3e-4, points=3e-9, sites=8e-9, pairs=2e-10, claims=3e-8)
"""Each size is that of all the plans together."""
UNLIMITED_CLAIM = 0.3
"""Without capacities nothing is sorted, and a claim costs this share."""
WITH_WORTH = 1.6
"""A step takes this many times as long when points have a worth of their own."""
BREED_HERD = Step(5e-4, claims=2e-8)
SET_COVER_SWAP = Step(1.2e-4, points=1e-9, sites=5e-9, reach=1e-8)
RECENTRE_FACILITY = Step(6e-5, pairs=3e-8, sites=5e-9)
WEIGH_FILLINGS = Step(1e-4, pairs=1.5e-8, facilities=2e-6)
FILL_EXACTLY = Step(5e-5, points=3e-6, cells=1e-9)
WEIGH_SPARE_SITES = Step(0.0, pairs=4e-8)
WEIGH_SPARE_SITE = Step(1e-5, points=2e-8)
TRY_SWAP = Step(0.0, points=3e-6)
FIND_LEADERS = Step(4e-4, pairs=1e-8)
SAVINGS = Step(3e-4, pairs=1.5e-8, savings=1e-7)

# The published algorithm
ASSIGN_IN_ORDER = Step(0.0, points=5e-7)
DECODE = Step(2e-4, pairs=4e-9, options=1e-7)

# HiGHS
FINISHED_PROOF = Step(0.02)

# The general search and bound
SET_UP_ALLOCATION = Step(2e-3, options=2e-7, points=1e-7)
SET_UP_SHELVES = Step(4e-4, pairs=2e-8)
PLAIN_SHELVES = Step(1e-4, pairs=1e-8, points=2e-8)
RANKED_SHELVES = Step(3e-4, pairs=4e-8, points=1e-7)
WITH_VALUES = 1.5
"""A pair with a value of its own costs as much as this many without."""
SETTLE_CHARGES = Step(2e-4, options=2e-7, cliques=2e-7)
CHOOSE_OPTION = Step(3e-5, options=6e-9)
WEIGH_SHORTFALL = Step(4e-5, points=6e-9, pairs=5e-10)
LIFT_BY_VALUE = Step(6e-5, cells=2e-9, pairs=1.2e-8)
PLACE_BY_VALUE = Step(6e-5, cells=2e-9, pairs=1.5e-8)
CLEAR_TOLLS = Step(2e-5, cells=4e-9)
GENERAL_PROOF = Step(0.0, squares=3e-7)
"""The square of the number of variables."""
MEASURE_PAIRS = Step(1e-3, pairs=2.5e-7)
REGROUP = Step(4e-5, sites=1e-8)
