"""Today's coverage and the build order. All calls of the solver for them are here."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...core import BuildOrder, Plan, Problem, Settings, build_order, cover_today
from ...core.arrays import Floats, Ints
from ...core.change.order import works_of
from ...core.change.today import without_needless_losses
from ...core.change.travel_order import Journeys, travel_order, travel_today
from ...core.outcome import Outcome
from ...core.progress import in_background
from ...core.threads import started
from ..call import Call
from ..inputs.study import Study

BESIDE_THE_SEARCH_FROM = 50_000
"""Points. So many keep numpy busy enough for a second thread to pay."""


class CoverageBaseline:
    """Make it before the search. A small one is worked out at once, and a large one beside the search."""

    plan: Plan | None = None

    def __init__(self, call: Call, problem: Problem, settings: Settings) -> None:
        self._progress = call.progress(85, 85)
        work = partial(cover_today, problem, settings, lambda _fraction: call.feedback.isCanceled())
        is_large = len(problem.weights) >= BESIDE_THE_SEARCH_FROM
        self._today = started(work) if is_large else work()

    def amounts(self) -> Floats:
        if not isinstance(self._today, np.ndarray):
            self._today = in_background(self._today.result, self._progress)
        return self._today

    def before(self, outcome: Outcome) -> Floats:
        return without_needless_losses(outcome.problem, self.amounts(), outcome.plan, self._progress)

    def order(self, outcome: Outcome, replaced: Ints | None) -> BuildOrder:
        works = works_of(outcome.problem, outcome.plan, replaced)
        return build_order(outcome.problem, outcome.plan, float(self.amounts().sum()), works, self._progress)


class TravelBaseline(CoverageBaseline):
    """For a plan of least travel, whose problem lacks most pairs."""

    def __init__(self, call: Call, study: Study, problem: Problem, settings: Settings) -> None:
        self._progress = call.progress(85, 85)
        self._journeys = Journeys(study.travel, study.used, study.limits_at(study.cutoff))
        self._today = np.zeros(len(problem.weights))
        if problem.existing.any():
            self._today, self.plan = travel_today(problem, self._journeys, settings.seed, call.progress(20, 20))

    def order(self, outcome: Outcome, replaced: Ints | None) -> BuildOrder:
        covered = float(self.amounts().sum())
        return travel_order(outcome.problem, outcome.plan, covered, self._journeys, self._progress)
