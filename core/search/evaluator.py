"""What tells the annealing the gain of a move: one evaluator for the objective, and one for each constraint."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..plan import Plan

if TYPE_CHECKING:
    from .space import SearchSpace

BREACH = 1e3
"""When plans are ranked, what a constraint lacks weighs this many times what is served."""
STRICTNESS = (1.5, 8.0)
"""The same within the annealing, from the start of cooling to its end."""


def strictness_at(cooled: float) -> float:
    return STRICTNESS[0] * (STRICTNESS[1] / STRICTNESS[0]) ** cooled if cooled < 1 else BREACH


class Moves(NamedTuple):
    """Facilities that move at once, in order of plan. Those of one plan are too far apart to interact."""

    plans: Ints
    slots: Ints
    old: Ints
    """The option that each has."""


class Evaluator(ABC):
    """A step drops some facilities, draws new options by the gains, tests them, and accepts or restores each.

    All figures are in the units of the search space, and arrays hold a whole population.
    """

    state: Any = None
    """What each slot carries along when plans are copied or crossed, by plan and slot."""

    def load(self, chosen: Ints, state: Any) -> None:
        """The annealing changes the options, by plan and slot, in place. With no `state`, one is made."""
        self._chosen = chosen

    @abstractmethod
    def step_seconds(self, plans: int, moves: float) -> float:
        """The nominal cost of a step with so many moves in each plan."""

    def refresh(self, cooled: float) -> None:  # noqa: B027 (not every evaluator changes as the plans cool)
        """Called every few steps with the share of cooling that is done, which is 1 in the closing descent."""

    @abstractmethod
    def drop(self, moves: Moves) -> Any:
        """About what each option would add without these facilities, by option and plan."""

    def adjustments(self, moves: Moves, candidates: Ints) -> Floats | float:
        """What adds to that for each move's own candidates."""
        return 0.0

    def overstatement(self, moves: Moves, new: Ints) -> Floats | float:
        """How much less each new option adds over the old one than it was drawn for."""
        return 0.0

    def accept(self, moves: Moves, new: Ints, accepted: Flags) -> None:  # noqa: B027 (not every evaluator has state)
        """Add the new options where they are accepted, and the old ones elsewhere."""

    @abstractmethod
    def totals(self) -> Floats:
        """Of each plan. A constraint gives 0 where it is kept."""


class ObjectiveEvaluator(Evaluator):
    horizon = float("inf")
    """Two sites interact if they share one of their best points, which make up this many mean loads."""
    needs_penalties = True
    """Whether the rules must still be looked after beside it."""
    is_exact = True
    """Whether `totals` is the objective of a real allocation."""

    @abstractmethod
    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def temperature_unit(self) -> float:
        """Temperatures are shares of this."""

    def state_of(self, chosen: Ints, plan: Plan) -> Any:
        """For one plan's slots, from its allocation. None if that is of no use."""
        return None

    def pairs_of(self, plan: int) -> tuple[Ints, Ints, Floats] | None:
        """A plan's allocation as points, sites and amounts, if the evaluator has one."""
        return None
