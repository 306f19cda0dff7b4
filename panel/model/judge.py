"""The figures of an arrangement: estimated within a step of a drag, and settled as a fresh run would give them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...bridge.words import tr
from ...core import Pins, Plan, Problem, allocate_nearest
from ...core.analysis.draft import Draft
from ...core.arrays import Floats, sums
from ...core.progress import Progress
from ...core.questions.beside_today import by_point, existing_alone
from ...core.questions.median.question import median_over
from ...core.travel.table import TableTravel
from .arrangement import Arrangement, Facility
from .broken_rules import broken_rules
from .drafting import Drafted, Drafting
from .figures import Figures, Reference, Trips, benefit_of, district_percents, trip_of
from .subject import Subject


class Settled(NamedTuple):
    figures: Figures
    drafted: Drafted
    """It has adopted the settled allocation, so that a change to it alters only what it must."""
    plan: Plan


class Judge:
    """Make it off the main thread. Then any thread may use it."""

    def __init__(self, subject: Subject, progress: Progress) -> None:
        self._subject = subject
        self.drafting = Drafting(subject)
        self.first = self._of_plan(self.drafting.first, subject.plan)
        self.today = self._today(progress)
        self.drafting.warm_up()

    def _today(self, progress: Progress) -> Reference:
        """Its mean trip is worked out only for a plan that was made to shorten trips."""
        subject = self._subject
        served = subject.reopened.today
        sites = np.flatnonzero(subject.problem.existing).tolist()
        if subject.objective is None or not sites:
            return Reference(tr("Today"), served, float(served.sum()))
        today = Arrangement(tuple(Facility(site, site, subject.own_capacity(site)) for site in sites))
        return Reference.of(tr("Today"), self.settle(today, progress).figures)

    def estimate(self, start: Settled, arrangement: Arrangement) -> Figures:
        """Demand is divisible where the change is felt. Everybody else stays as they are in the `start`."""
        subject = self._subject
        problem = subject.problem
        drafted = self.drafting.changed(start.drafted, arrangement)
        draft = drafted.draft
        is_provisional = draft.is_provisional
        is_exact = problem.split_demand and not problem.is_valued
        served = draft.served
        if is_provisional and not is_exact:
            served = np.where(served == start.drafted.draft.served, start.figures.served, served)
        points = np.flatnonzero((served > 0) & (draft.nearest >= 0))
        trips = Trips(points, served[points], draft.near_cost[points])
        figures = self._figures(drafted, served, trips, draft.loads, is_settled=False)
        return replace(figures, is_provisional=is_provisional, is_coverage_provisional=is_provisional and not is_exact)

    def settle(self, arrangement: Arrangement, progress: Progress) -> Settled:
        drafted = self.drafting.afresh(arrangement)
        plan = self._allocation(drafted.draft, progress)
        drafted.draft.adopt(plan)
        return self._of_plan(drafted, plan)

    def _allocation(self, draft: Draft, progress: Progress) -> Plan:
        subject = self._subject
        if not len(draft.sites):
            return Plan(*np.zeros((5, 0)))
        if subject.objective is not None:
            alone = _open_alone(draft)
            pairs = TableTravel(alone.costs), np.arange(len(draft.sites)), np.full(len(alone.weights), np.inf)
            plan = median_over(
                alone, *pairs, subject.objective, subject.settings, progress, None, subject.study.skipped
            ).plan
        elif subject.goes_to_nearest:
            plan = allocate_nearest(_open_alone(draft))
        else:
            return draft.plan(subject.settings, progress)
        return replace(plan, sites=draft.sites, site=draft.sites[plan.site])

    def _of_plan(self, drafted: Drafted, plan: Plan) -> Settled:
        served = by_point(plan, self._subject.problem)
        loads = sums(plan.site, plan.amount, len(drafted.draft.capacities))
        figures = self._figures(drafted, served, Trips(plan.demand, plan.amount, plan.cost), loads, is_settled=True)
        return Settled(figures, drafted, plan)

    def _figures(self, drafted: Drafted, served: Floats, trips: Trips, by_site: Floats, is_settled: bool) -> Figures:
        subject = self._subject
        covered = float(trips.amount.sum())
        loads = dict(zip(drafted.sites, by_site[list(drafted.sites.values())].tolist()))
        districts = district_percents(subject, served)
        return Figures(
            arrangement=drafted.arrangement,
            served=served,
            covered=covered,
            loads=loads,
            trip=trip_of(subject, trips),
            benefit=benefit_of(subject, trips),
            districts=districts,
            spent=drafted.draft.spent,
            broken=broken_rules(subject, drafted, covered, loads if is_settled else None, districts),
        )


def _open_alone(draft: Draft) -> Problem:
    is_open = np.bincount(draft.sites, minlength=len(draft.capacities)) > 0
    return existing_alone(replace(draft.unrelaxed, existing=is_open, capacities=draft.capacities, pins=Pins()))
