"""A plan's change over today. Each part is worked out only if an output asks for it."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from ...core import BuildOrder, Plan, Problem, Settings, build_order, cover_today
from ...core.arrays import Floats, Ints
from ...core.change.closures import Losses, predecessors
from ...core.change.districts import Districts
from ...core.change.order import works_of
from ...core.change.today import without_needless_losses
from ...core.change.travel_order import Journeys, travel_order, travel_today
from ...core.outcome import Outcome
from ...core.progress import in_background
from ...core.threads import started
from ...ui.story import Closing
from ..inputs.study import Study

BESIDE_THE_SEARCH_FROM = 50_000
"""Points. So many keep numpy busy enough for a second thread to pay."""


class Baseline:
    """What today's facilities cover. Make it before the search, beside which a large one is worked out."""

    plan: Plan | None = None
    """Today's allocation with the least travel, where that was worked out."""

    def __init__(self, study: Study, problem: Problem, settings: Settings, may_change: bool = True) -> None:
        feedback = study.call.feedback
        self._work = partial(cover_today, problem, settings, lambda _fraction: feedback.isCanceled())
        self._progress = study.call.progress(85, 85)
        large = len(problem.weights) >= BESIDE_THE_SEARCH_FROM
        self._begun = started(self._work) if large and problem.existing.any() and may_change else None

    def amounts(self) -> Floats:
        return self._work() if self._begun is None else in_background(self._begun.result, self._progress)

    def order(self, outcome: Outcome, covered: float, replaced: Ints | None) -> BuildOrder:
        works = works_of(outcome.problem, outcome.plan, replaced)
        return build_order(outcome.problem, outcome.plan, covered, works, self._progress)


class TravelBaseline(Baseline):
    """For a plan of least travel, whose problem lacks most pairs."""

    def __init__(self, study: Study, problem: Problem, settings: Settings) -> None:
        self._progress, self._problem, self._seed = study.call.progress(85, 85), problem, settings.seed
        self._journeys = Journeys(study.travel, study.used, study.limits_at(study.cutoff))

    def amounts(self) -> Floats:
        if not self._problem.existing.any():
            return np.zeros(len(self._problem.weights))
        amounts, self.plan = travel_today(self._problem, self._journeys, self._seed, self._progress)
        return amounts

    def order(self, outcome: Outcome, covered: float, replaced: Ints | None) -> BuildOrder:
        return travel_order(outcome.problem, outcome.plan, covered, self._journeys, self._progress)


class PlanChange:
    """Without a baseline, or if it builds and closes nothing and has no floor to meet, the plan is today's."""

    def __init__(self, study: Study, outcome: Outcome, baseline: Baseline | None) -> None:
        self._study, self._outcome, self._progress = study, outcome, study.call.progress(85, 85)
        self._baseline = None if outcome.changes_nothing and not outcome.problem.rules.min_percent else baseline
        self.is_today = self._baseline is None
        self._today = outcome.covered if self._baseline is None else self._baseline.amounts()
        self.baseline = outcome.plan.covered if self.is_today else float(self._today.sum())
        self.plan_today = None if self._baseline is None else self._baseline.plan

    @cached_property
    def before(self) -> Floats:
        """The amount of each point that is covered today."""
        if self.is_today:
            return self._today
        return without_needless_losses(self._outcome.problem, self._today, self._outcome.plan, self._progress)

    @cached_property
    def order(self) -> BuildOrder:
        """Its sites are the plan's facilities, counted from 0."""
        outcome = self._outcome
        if self._baseline is None:
            return BuildOrder(np.zeros(0, dtype=np.intp), np.zeros(0))
        replaced = outcome.closed[self._predecessors] if len(outcome.closed) else None
        sites, gains = self._baseline.order(outcome, self.baseline, replaced)
        return BuildOrder(np.searchsorted(outcome.plan.sites, sites), gains)

    @cached_property
    def _predecessors(self) -> Ints:
        study, outcome = self._study, self._outcome
        places = study.ground.space.embed(study.site_places.measured[study.used])
        return predecessors(places[outcome.plan.sites[~outcome.existing]], places[outcome.closed])

    @cached_property
    def closings(self) -> list[Closing]:
        study, outcome, closed = self._study, self._outcome, self._outcome.closed
        if not len(closed):
            return []
        new = study.sites.ids_of(study.used[outcome.plan.sites[~outcome.existing]])
        successors, lost = dict(zip(self._predecessors.tolist(), new)), self.losses.by_closure.tolist()
        rows = zip(study.sites.ids_of(study.used[closed]), outcome.problem.capacities[closed].tolist(), lost)
        return [Closing(name, successors.get(place), *figures) for place, (name, *figures) in enumerate(rows)]

    @cached_property
    def losses(self) -> Losses:
        study = self._study
        return Losses.of(self._outcome, self.before, study.travel.nearest(np.flatnonzero(study.sites.existing))[1])

    @cached_property
    def districts(self) -> Districts | None:
        grouping = self._study.districts
        return grouping and Districts.of(self._outcome, self.before, grouping.of_point, len(grouping.names))
