"""A plan's change over today. Each part is worked out only if an output asks for it."""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np

from ...core import BuildOrder, Plan
from ...core.analysis.closures import Losses, predecessors
from ...core.analysis.districts import Districts
from ...core.arrays import Floats, Ints, sums
from ...core.costs import padded
from ...core.outcome import Outcome
from ...core.progress import Progress
from ...ui.words.remarks import count_of_moves
from ...ui.words.story import Closing
from ..inputs.study import Study
from .whereabouts import whereabouts


class Baseline(Protocol):
    """What today's facilities do."""

    plan: Plan | None
    """Today's allocation with the least travel, where that was worked out."""

    def amounts(self, outcome: Outcome) -> Floats:
        """How much of each point is covered today."""

    def before(self, outcome: Outcome) -> Floats:
        """The same total, allocated as much like this plan as can be."""

    def order(self, outcome: Outcome, replaced: Ints | None) -> BuildOrder:
        """`replaced` has the site that closes for each new one."""


class PlanChange:
    """Without a baseline, or if it builds and closes nothing and has no floor to meet, the plan is today's."""

    def __init__(self, study: Study, outcome: Outcome, baseline: Baseline | None, progress: Progress) -> None:
        self._study = study
        self._outcome = outcome
        self._progress = progress
        self._baseline = None if outcome.changes_nothing and not outcome.problem.rules.min_percent else baseline
        self.is_today = self._baseline is None
        self.baseline = outcome.plan.covered if self._baseline is None else float(self._baseline.amounts(outcome).sum())
        self.plan_today = None if self._baseline is None else self._baseline.plan

    @cached_property
    def before(self) -> Floats:
        """The amount of each point that is covered today."""
        return self._outcome.covered if self._baseline is None else self._baseline.before(self._outcome)

    @cached_property
    def order(self) -> BuildOrder:
        """Its sites are the plan's facilities, counted from 0."""
        outcome = self._outcome
        if self._baseline is None:
            return BuildOrder(np.zeros(0, dtype=np.intp), np.zeros(0))
        replaced = outcome.closed[self._predecessors] if count_of_moves(outcome) else None
        sites, gains = self._baseline.order(outcome, replaced)
        return BuildOrder(np.searchsorted(outcome.plan.sites, sites), gains)

    @cached_property
    def _predecessors(self) -> Ints:
        """A facility that must close moves only if there are too few others to do so."""
        study = self._study
        outcome = self._outcome
        moves = count_of_moves(outcome)
        if not moves:
            return np.zeros(0, dtype=np.intp)
        movers = np.flatnonzero(outcome.problem.available[outcome.closed])
        if len(movers) < moves:
            movers = np.arange(len(outcome.closed))
        places = study.ground.space.embed(study.site_places.measured[study.used])
        return movers[predecessors(places[outcome.plan.sites[~outcome.existing]], places[outcome.closed[movers]])]

    @cached_property
    def closings(self) -> list[Closing]:
        study = self._study
        outcome = self._outcome
        if not len(outcome.closed):
            return []
        sites = study.used[outcome.closed]
        new_ids = study.sites.ids_of(study.used[outcome.plan.sites[~outcome.existing]])
        successors = dict(zip(self._predecessors.tolist(), new_ids))
        columns = (
            study.sites.ids_of(sites),
            map(successors.get, range(len(sites))),
            study.sites.capacities[sites].tolist(),
            self.losses.by_closure.tolist(),
            whereabouts(study, sites),
        )
        return list(map(Closing, *columns))

    @cached_property
    def losses(self) -> Losses:
        study = self._study
        outcome = self._outcome
        near_today = study.travel.nearest(np.flatnonzero(study.sites.existing), self._progress)[1]
        losses = Losses.of(outcome, self.before, near_today)
        if self.plan_today is None:
            return losses
        # The problem of a plan for the least travel lacks the pairs of the closed facilities.
        closure, cost = study.travel.nearest(study.used[outcome.closed], self._progress)
        in_reach = cost <= padded(study.limits_at(study.cutoff))
        return losses._replace(by_closure=sums(closure[in_reach], losses.lost[in_reach], len(outcome.closed)))

    @cached_property
    def districts(self) -> Districts | None:
        grouping = self._study.districts
        return grouping and Districts.of(self._outcome, self.before, grouping.of_point, len(grouping.names))
