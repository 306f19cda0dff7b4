"""The capacitated maximal covering location problem."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .arguments import is_count, one_or_each
from .arrays import Flags, Floats, frozen
from .costs import Costs
from .errors import InputError


@dataclass(frozen=True, eq=False)
class Problem:
    """Open at most `new_facilities` sites beside the existing ones, and serve the most demand.

    `costs` holds only the pairs within the service limit. `capacities` has an entry for each site, `inf`
    for no limit, and `existing` flags the sites that stay open. Left out, all sites are unlimited candidates.
    """

    weights: Floats
    costs: Costs
    new_facilities: int
    capacities: Floats = field(default_factory=lambda: np.array(np.inf))
    existing: Flags = field(default_factory=lambda: np.array(False))
    split_demand: bool = False
    open_all: bool = False

    def __post_init__(self) -> None:
        points, sites = self.costs.shape
        for name, size, dtype in (("weights", points, float), ("capacities", sites, float), ("existing", sites, bool)):
            values = one_or_each(getattr(self, name), name, size)
            if dtype is bool and np.any((values != 0) & (values != 1)):
                raise InputError("`existing` must be true or false for each site, and not a list of site numbers.")
            object.__setattr__(self, name, frozen(np.broadcast_to(values, size), dtype))
        if not np.all(np.isfinite(self.weights) & (self.weights >= 0)):
            raise InputError("Demand weights must be finite and not negative.")
        if not np.all(self.capacities >= 0):
            raise InputError("Capacities must not be negative or NaN. Use infinity for no limit.")
        if not is_count(self.new_facilities):
            raise InputError("The number of new facilities must be a whole number, 0 or more.")
        object.__setattr__(self, "new_facilities", int(self.new_facilities))

    @property
    def total_demand(self) -> float:
        return float(self.weights.sum())
