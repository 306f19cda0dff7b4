"""Today's coverage and the build order. All calls of the solver for them are here."""

from __future__ import annotations

import numpy as np

from ...core import BuildOrder, Plan, Problem, Settings, build_order
from ...core.analysis.order import works_of
from ...core.analysis.today import today_for, without_needless_losses
from ...core.analysis.travel_order import Journeys, travel_order, travel_today
from ...core.arrays import Floats, Ints
from ...core.outcome import Outcome
from ..call import Call
from ..inputs.study import Study


class CoverageBaseline:
    plan: Plan | None = None

    def __init__(self, call: Call, settings: Settings) -> None:
        self._progress = call.progress(85, 85)
        self._settings = settings
        self._today: Floats | None = None

    def amounts(self, outcome: Outcome) -> Floats:
        if self._today is None:
            self._today = today_for(outcome.problem, outcome.plan, self._settings, self._progress)
        return self._today

    def before(self, outcome: Outcome) -> Floats:
        today = self.amounts(outcome)
        return without_needless_losses(outcome.problem, today, outcome.plan, self._settings, self._progress)

    def order(self, outcome: Outcome, replaced: Ints | None) -> BuildOrder:
        works = works_of(outcome.problem, outcome.plan, replaced)
        return build_order(outcome.problem, outcome.plan, float(self.amounts(outcome).sum()), works, self._progress)


class FixedBaseline(CoverageBaseline):
    """For an allocation by a rule that ignores capacity, which leaves no choice of who is served today."""

    def __init__(self, call: Call, settings: Settings, today: Floats) -> None:
        super().__init__(call, settings)
        self._today = today

    def before(self, outcome: Outcome) -> Floats:
        return self.amounts(outcome)


class TravelBaseline(CoverageBaseline):
    """For a plan of least travel, whose problem lacks most pairs. It is worked out before the search."""

    def __init__(self, call: Call, study: Study, problem: Problem, settings: Settings) -> None:
        super().__init__(call, settings)
        self._journeys = Journeys(study.travel, study.used, study.limits_at(study.cutoff))
        self._today = np.zeros(len(problem.weights))
        if problem.existing.any():
            self._today, self.plan = travel_today(problem, self._journeys, settings, call.progress(20, 20))

    def before(self, outcome: Outcome) -> Floats:
        """The plan's pairs may be too few to cover what is covered today, as where a facility closes."""
        today = self.amounts(outcome)
        alike = super().before(outcome)
        return alike if np.isclose(alike.sum(), today.sum(), rtol=1e-9) else today

    def order(self, outcome: Outcome, replaced: Ints | None) -> BuildOrder:
        covered = float(self.amounts(outcome).sum())
        return travel_order(outcome.problem, outcome.plan, covered, self._journeys, self._progress)
