"""Several futures for one set of facilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arguments import as_numbers, require
from .arrays import Ints, frozen
from .costs import Costs


@dataclass(frozen=True, eq=False)
class Scenario:
    """Other amounts at the same points, and perhaps other `costs` to the same sites."""

    name: str
    weights: Any
    costs: Costs | None = None

    def __post_init__(self) -> None:
        weights = frozen(as_numbers(self.weights, "weights"), float)
        valid = np.isfinite(weights) & (weights >= 0)
        require(valid, f"The weights of the scenario “{self.name}” must be finite and not negative.")
        object.__setattr__(self, "weights", weights)

    def of_points(self, points: Ints) -> Scenario:
        costs = None if self.costs is None else self.costs.of_points(points)
        return replace(self, weights=self.weights[points], costs=costs)


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The problem as given is the first scenario, and these are the `others`. Each has its own allocation.

    Plans rank by the mean of the covered shares, or by the `worst` share and then the mean. With priorities or a decay,
    a share is of the benefit that serving everyone in full would bring. A floor for districts and a minimum load hold
    in the first scenario only.
    """

    others: Sequence[Scenario]
    worst: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "others", tuple(self.others))
        require(len(self.others) > 0, "`others` must hold at least one scenario beside the problem's own.")

    def of_points(self, points: Ints) -> Scenarios:
        return replace(self, others=[each.of_points(points) for each in self.others])
