"""What a travel mode's reader is given."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....bridge.projection import Ground
from ....bridge.units import METRES_IN_UNIT, MINUTES
from ....core.arrays import Floats, Ints
from ...call import Call
from ..features import Features
from ..placing import Places
from ..sites import Sites


class Ends(NamedTuple):
    """The two ends of every trip, read and placed. A `Travel` keeps only their coordinates."""

    call: Call
    ground: Ground
    unit: int
    demand: Features
    sites: Sites[Features]
    demand_places: Places
    site_places: Places
    first_with_id: Ints
    """For each site, the first that has its id."""

    @property
    def demand_xy(self) -> Floats:
        return self.demand_places.measured

    @property
    def site_xy(self) -> Floats:
        return self.site_places.measured

    @property
    def metres(self) -> float | None:
        """The length of one unit of cost, or None for minutes."""
        if self.unit == MINUTES:
            return None
        return METRES_IN_UNIT[self.unit] if self.ground.crs.isValid() else 1.0

    @property
    def from_facility(self) -> bool:
        return self.call.choice("TRAVEL_DIRECTION") == 1

    @property
    def max_snap(self) -> float:
        return self.call.number("MAX_SNAP") if self.call.given("MAX_SNAP") else np.inf

    def site_layers(self) -> Iterator[tuple[Features, slice]]:
        """Each layer of sites that is not the demand layer, and where its features lie among the sites."""
        first = 0
        for layer in self.sites.layers:
            if layer is not self.demand:
                yield layer, slice(first, first + len(layer))
            first += len(layer)
