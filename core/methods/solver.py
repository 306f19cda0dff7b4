"""What a question may ask of a method."""

from __future__ import annotations

import math
from typing import Protocol

from ..bounds.ledger import Bounds
from ..budget import Budget
from ..model.model import Model
from ..plan import Plan
from ..settings import Settings


class Solver(Protocol):
    """Searches one model. It enters all that it proves in the `Bounds` that it was given."""

    def __init__(self, model: Model, settings: Settings, bounds: Bounds) -> None: ...

    @staticmethod
    def nominal_seconds(model: Model, settings: Settings, counts: list[int]) -> float:
        """The effort, with no search time, for plans with each of these numbers of new facilities."""

    def before_travel(self, budget: Budget) -> Budget:
        """The part of a question's budget that is not kept for `least_travel`."""

    def most_covered(self, count: int, budget: Budget, start: Plan | None = None, target: float = math.inf) -> Plan:
        """A plan with at most `count` new facilities. The search ends early at `target`."""

    def without_spare(self, plan: Plan, count: int, search: Budget, budget: Budget) -> Plan:
        """A plan that covers no less, with fewer facilities if `count` is more than are of use."""

    def fewest_open(self, plan: Plan, target: float, budget: Budget) -> Plan:
        """A plan that still reaches `target`, with as few facilities as can be found."""

    def reallocate(self, plan: Plan, budget: Budget) -> Plan:
        """The same sites, with an allocation that ranks no lower."""

    def least_travel(self, plan: Plan, count: int, budget: Budget, target: float = 0.0) -> Plan:
        """A plan that covers the same and reaches `target`, with no more facilities unless all `count` are to open."""
