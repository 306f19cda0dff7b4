"""Implicit enumeration of the sets of sites, for cooperative objectives, whose linear programs are weak or missing.

A branch ends when even its best remaining sites, each counted as if it were alone, cannot beat the best set.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from .. import work
from ..arrays import Floats, Ints
from ..effort import Effort

if TYPE_CHECKING:
    from ..instance.instance import Instance
    from ..objectives.cooperative import CooperativeCover

MOST_CELLS = 2_000_000
"""In the table of sites by points. With more, a single branch takes too long for Cancel."""
MOST_COUNT = 50
"""Sites to choose. With more it never ends, and the recursion would run deep."""
BRANCHES_PER_SET = 0.6
"""As a power: of n sets, about so many branches are visited."""


class Enumerated(NamedTuple):
    chosen: Ints | None
    """The best options, if they beat the known worth."""
    finished: bool


def seconds_to_enumerate(instance: Instance, options: Ints, count: int) -> float:
    """A rough guess, for choosing `count` of these options beside the compulsory ones."""
    choices = len(np.setdiff1d(options, instance.options.compulsory))
    cells = choices * len(instance.reach.weights)
    if cells > MOST_CELLS or min(count, choices) > MOST_COUNT:
        return math.inf
    return math.comb(choices, min(max(count - 1, 0), choices)) ** BRANCHES_PER_SET * work.SCAN(cells / 2)


def enumerated(instance: Instance, options: Ints, count: int, known_worth: float, effort: Effort) -> Enumerated:
    compulsory = instance.options.compulsory
    choices = np.setdiff1d(options, compulsory)
    tree = _Tree(instance, instance.options.site[choices], known_worth, effort)
    supply = tree.objective.supply_from(instance.options.site[compulsory])
    finished = tree.branch([], supply, np.arange(len(choices)), min(count, len(choices)))
    return Enumerated(None if tree.best is None else np.union1d(compulsory, choices[tree.best]), finished)


class _Tree:
    def __init__(self, instance: Instance, sites: Ints, known_worth: float, effort: Effort) -> None:
        self.objective = cast("CooperativeCover", instance.objective)
        self.best: list[int] | None = None
        self._worth = known_worth
        self._supplies = np.array([self.objective.supply_from(site[None]) for site in sites])
        self._effort = effort

    def branch(self, taken: list[int], supply: Floats, rows: Ints, left: int) -> bool:
        """Try up to `left` more of these rows of the table. False if the effort ran out."""
        left = min(left, len(rows))
        if not left:
            return True
        added = self._supplies[rows]
        self._effort.spend(work.SCAN(added.size * self.objective.passes))
        if left == 1:
            self._note(taken, rows, self.objective.of_supplies(supply + added))
            return True
        worth, gains = self.objective.most_with(supply, added, left)
        order = np.argsort(-gains, kind="stable")
        rows = rows[order]
        gains = gains[order]
        for place in range(len(rows) - left + 1):
            spare = worth + gains[place : place + left].sum() - self.objective.to_beat(self._worth)
            if spare <= 0:
                break
            own = self._supplies[rows[place]]
            # Units at one station are alike, so the first of them has tried every set that this one could.
            if place and gains[place] == gains[place - 1] and np.array_equal(own, self._supplies[rows[place - 1]]):
                continue
            later = rows[place + 1 :][gains[place + 1 :] > gains[place + left - 1] - spare]
            if not (self._effort.left and self.branch([*taken, int(rows[place])], supply + own, later, left - 1)):
                return False
        return True

    def _note(self, taken: list[int], rows: Ints, worths: Floats) -> None:
        if worths.max() > self._worth:
            self._worth = float(worths.max())
            self.best = [*taken, int(rows[worths.argmax()])]
