"""A plan's change over today. Each part is worked out only if an output asks for it."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from ...core import BuildOrder, Problem, Settings, build_order, cover_today
from ...core.arrays import Floats
from ...core.budget import in_background
from ...core.change.districts import Districts
from ...core.change.today import without_needless_losses
from ...core.outcome import Outcome
from ...core.threads import started
from ..inputs.study import Study

BESIDE_THE_SEARCH_FROM = 50_000
"""Points. So many keep numpy busy enough for a second thread to pay."""


class Baseline:
    """What today's facilities cover. Make it before the search, beside which a large one is worked out."""

    def __init__(self, study: Study, problem: Problem, settings: Settings, may_change: bool = True) -> None:
        feedback = study.call.feedback
        self._work = partial(cover_today, problem, settings, lambda _fraction: feedback.isCanceled())
        self._progress = study.call.progress(85, 85)
        large = len(problem.weights) >= BESIDE_THE_SEARCH_FROM
        self._begun = started(self._work) if large and problem.existing.any() and may_change else None

    def amounts(self) -> Floats:
        return self._work() if self._begun is None else in_background(self._begun.result, self._progress)


class PlanChange:
    """Without a baseline, or without a new facility, the plan is today's."""

    def __init__(self, study: Study, outcome: Outcome, baseline: Baseline | None) -> None:
        self._study, self._outcome, self._progress = study, outcome, study.call.progress(85, 85)
        self.is_today = baseline is None or bool(outcome.existing.all())
        self._today = outcome.covered if baseline is None or self.is_today else baseline.amounts()
        self.baseline = outcome.plan.covered if self.is_today else float(self._today.sum())

    @cached_property
    def before(self) -> Floats:
        """The amount of each point that is covered today."""
        if self.is_today:
            return self._today
        return without_needless_losses(self._outcome.problem, self._today, self._outcome.plan, self._progress)

    @cached_property
    def order(self) -> BuildOrder:
        """Its sites are the plan's facilities, counted from 0."""
        plan = self._outcome.plan
        sites, gains = build_order(self._outcome.problem, plan, self.baseline, progress=self._progress)
        return BuildOrder(np.searchsorted(plan.sites, sites), gains)

    @cached_property
    def districts(self) -> Districts | None:
        grouping = self._study.districts
        return grouping and Districts.of(self._outcome, self.before, grouping.of_point, len(grouping.names))
