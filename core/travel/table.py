"""Travel costs that were worked out elsewhere."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..costs import Costs
from ..errors import InputError
from ..progress import Progress, silent
from .base import Travel


class TableTravel(Travel):
    def __init__(self, table: Costs) -> None:
        self._table = table

    def _columns(self, sites: Ints) -> Costs:
        """`sites` must ascend, so that the pairs stay in order."""
        kept = self._table.to_sites(sites)
        return Costs(
            kept.demand, np.searchsorted(sites, kept.site).astype(np.int32), kept.cost, (kept.shape[0], len(sites))
        )

    def estimate_pairs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> float:
        return len(self.costs(sites, limits))

    def costs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Costs:
        return self._columns(sites).within(limits)

    def nearest(self, sites: Ints, progress: Progress = silent) -> tuple[Ints, Floats]:
        return self._columns(sites).nearest()

    def costs_of_place(self, xy: Floats, limits: Floats) -> tuple[Ints, Floats]:
        raise InputError(
            "A cost table has no costs for a place that is not in it. Choose among its sites, or measure travel in a "
            "straight line, along roads or over terrain."
        )
