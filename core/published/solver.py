"""The published algorithm in the place of the search. Its plans are left as it makes them."""

from __future__ import annotations

import math

from ..effort import Effort
from ..solution import Solution
from ..solver import Solver
from .algorithm import PublishedAlgorithm

BOUND_SHARE, BOUNDS = 0.2, 3
"""It has no use for multipliers, and no good plan ends the bound early, which gets so many times its usual effort."""


class PublishedSolver(Solver):
    SECONDS = 30.0
    """Enough for its 200 generations on the cases of the paper."""
    saves = False
    attempt_share = 0.25

    def best(self, solution: Solution, budget: float, effort: Effort, goal: float = math.inf) -> Solution:
        """The plan that it is given only tells the bound what to aim for, unless it is the algorithm's own."""
        instance = self.instance
        self.bounds.tighten(
            budget, 0.0, solution.worth, effort.share(BOUND_SHARE).lasting(BOUNDS * instance.bound_seconds)
        )
        found = self._run(budget, goal, effort)
        is_own = self._has_run
        self._has_run = True
        return self.note(self.ranking.best(found, solution) if is_own else found)

    _has_run = False

    def _run(self, budget: float, goal: float, effort: Effort) -> Solution:
        # As published, it runs on after full coverage, and may still come to use fewer facilities.
        if effort.timed or goal < math.inf:
            goal = min(goal, self.bounds.most(budget, 0.0))
        # Generations that the user has set all run, unless a search time is set too.
        span = effort.rest() if self.settings.generations is None else effort.granting(math.inf)
        algorithm = PublishedAlgorithm(
            self.instance, self.settings, self.instance.options.count_within(budget), self.rng
        )
        for chosen, plan in algorithm.generations(span):
            found = self.ranking.solution(chosen, plan)
            self.show(found)
            if found.worth >= goal - self.instance.tolerance:
                break
        return self.ranking.trimmed(found)

    def first(self, budget: float, effort: Effort, goal: float = math.inf, start: Solution | None = None) -> Solution:
        self._has_run = False
        found = self.greedy(budget, effort, goal, start)
        self.bounds.check(found)
        return found

    def cheaper_at_once(self, solution: Solution, worth: float, effort: Effort) -> Solution:
        return solution

    def attempts(self, start: Solution, budget: float, goal: Solution, most: float, effort: Effort) -> list[Solution]:
        return [self._run(budget, goal.worth, effort)]

    def shortest(self, solution: Solution, budget: float, effort: Effort) -> Solution:
        """The paper has no spare facilities, so opening them is left to the default method."""
        return super().shortest(solution, budget, effort) if self.instance.problem.open_all else solution
