"""The figures of an arrangement: estimated within a step of a drag, and settled as a fresh run would give them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...bridge.words import tr
from ...core import Pins, Plan, Problem, allocate_nearest, solve
from ...core.analysis.draft import Draft
from ...core.analysis.settling import fixed_at, keeping_target
from ...core.analysis.siting import Siting
from ...core.arrays import Floats, sums
from ...core.progress import Progress, part_of
from ...core.questions.beside_today import by_point, existing_alone
from ...core.questions.median.question import median_over
from ...core.travel.table import TableTravel
from ...processing_provider.inputs.scenarios import first_name
from ...ui.words.scenarios import share
from .arrangement import Arrangement, Facility
from .broken_rules import broken_rules
from .drafting import Drafted, Drafting
from .figures import Figures, Reference, ScenarioShare, Trips, benefit_of, costs_by_point, district_percents, trips_of
from .scenarios import FurtherScenarios
from .subject import Subject


class Settled(NamedTuple):
    figures: Figures
    drafted: Drafted
    """It has adopted the settled allocation, so that a change to it alters only what it must."""
    plan: Plan


class Judge:
    """Make it off the main thread. Then any thread may use it."""

    def __init__(self, subject: Subject, progress: Progress) -> None:
        self.subject = subject
        self.drafting = Drafting(subject)
        self.scenarios = FurtherScenarios(subject, progress)
        self.first = self._of_plan(self.drafting.first, subject.plan, progress)
        self.today = self._today(progress)
        self.drafting.warm_up()

    def _today(self, progress: Progress) -> Reference:
        """Its mean trip is worked out only for a plan that was made to shorten trips."""
        subject = self.subject
        served = subject.reopened.today
        sites = np.flatnonzero(subject.problem.existing).tolist()
        if subject.objective is None or not sites:
            return Reference(tr("Today"), served, float(served.sum()))
        today = Arrangement(tuple(Facility(site, site, subject.own_capacity(site)) for site in sites))
        return Reference.of(tr("Today"), self.settle(today, progress).figures)

    def estimate(self, start: Settled, arrangement: Arrangement) -> Figures:
        """Demand is divisible where the change is felt. Everybody else stays as they are in the `start`."""
        subject = self.subject
        problem = subject.problem
        drafted = self.drafting.changed(start.drafted, arrangement)
        draft = drafted.draft
        is_provisional = draft.is_provisional
        is_exact = problem.split_demand and not problem.is_valued
        served = draft.served
        if is_provisional and not is_exact:
            served = np.where(served == start.drafted.draft.served, start.figures.served, served)
        points = np.flatnonzero((served > 0) & (draft.nearest >= 0))
        costs = draft.near_cost
        if is_provisional:
            # Whoever went past a full facility is taken to go as much further still, or any drag would seem to help.
            detours = np.fmax(start.figures.costs - start.drafted.draft.near_cost, 0.0)
            costs = np.minimum(costs + detours, self.drafting.limits)
        trips = Trips(points, served[points], costs[points])
        return replace(
            self._figures(drafted, served, trips, draft.loads),
            is_provisional=is_provisional,
            is_coverage_provisional=is_provisional and not is_exact,
            scenarios=start.figures.scenarios,
            are_scenarios_behind=True,
        )

    def settle(self, arrangement: Arrangement, progress: Progress) -> Settled:
        drafted = self.drafting.afresh(arrangement)
        first_part = 1 / (1 + len(self.subject.study.scenarios))
        plan = self._allocation(drafted.draft, part_of(progress, 0.0, first_part))
        drafted.draft.adopt(plan)
        return self._of_plan(drafted, plan, part_of(progress, first_part, 1.0))

    def _allocation(self, draft: Draft, progress: Progress) -> Plan:
        subject = self.subject
        if not len(draft.sites):
            return Plan(*np.zeros((5, 0)))
        if subject.objective is not None:
            alone = _open_alone(draft.unrelaxed, draft)
            pairs = TableTravel(alone.costs), np.arange(len(draft.sites)), np.full(len(alone.weights), np.inf)
            plan = median_over(
                alone, *pairs, subject.objective, subject.settings, progress, None, subject.study.skipped
            ).plan
        elif subject.goes_to_nearest:
            plan = allocate_nearest(_open_alone(draft.unrelaxed, draft))
        else:
            return self._keeping_target(draft, draft.plan(subject.settings, progress), progress)
        return replace(plan, sites=draft.sites, site=draft.sites[plan.site])

    def _keeping_target(self, draft: Draft, plan: Plan, progress: Progress) -> Plan:
        subject = self.subject
        if subject.target_percent is None:
            return plan
        fixed = fixed_at(draft.problem, Siting.of(draft.problem, plan), plan.sites)
        kept = keeping_target(fixed, plan, subject.target_percent, subject.settings, progress)
        if kept is plan:
            return plan
        kept = replace(kept, upper_bound=np.inf, benefit_bound=np.inf, today=plan.today)
        return replace(kept, sites=plan.sites, site=plan.sites[kept.site], sizes=plan.sizes)

    def _of_plan(self, drafted: Drafted, plan: Plan, progress: Progress) -> Settled:
        served = by_point(plan, self.subject.problem)
        loads = sums(plan.site, plan.amount, len(drafted.draft.capacities))
        trips = Trips(plan.demand, plan.amount, plan.cost)
        figures = self._figures(drafted, served, trips, loads, self._in_scenarios(drafted.draft, plan, progress))
        return Settled(figures, drafted, plan)

    def _in_scenarios(self, draft: Draft, first: Plan, progress: Progress) -> tuple[ScenarioShare, ...]:
        subject = self.subject
        if not subject.has_scenarios:
            return ()
        problem = self.scenarios.added_to(draft.unrelaxed, draft)
        shares = [ScenarioShare(first_name(), _percent(problem, first), share(first.covered, problem.total_demand))]
        for number, scenario in enumerate(subject.study.scenarios, start=1):
            if not len(draft.sites):
                shares.append(ScenarioShare(scenario.name, 0.0, 0.0))
                continue
            alone = _open_alone(problem.in_scenario(number), draft)
            plan = allocate_nearest(alone) if subject.goes_to_nearest else solve(alone, subject.settings, progress)
            covered = keeping_target(alone, plan, subject.target_percent, subject.settings, progress).covered
            shares.append(ScenarioShare(scenario.name, _percent(alone, plan), share(covered, alone.total_demand)))
        return tuple(shares)

    def _figures(
        self,
        drafted: Drafted,
        served: Floats,
        trips: Trips,
        by_site: Floats,
        scenarios: tuple[ScenarioShare, ...] | None = None,
    ) -> Figures:
        """Only an estimate has None for its `scenarios`."""
        subject = self.subject
        covered = float(trips.amount.sum())
        loads = dict(zip(drafted.sites, by_site[list(drafted.sites.values())].tolist()))
        districts = district_percents(subject, served)
        trip, other_trip = trips_of(subject, trips)
        return Figures(
            arrangement=drafted.arrangement,
            served=served,
            costs=costs_by_point(trips, served),
            covered=covered,
            loads=loads,
            trip=trip,
            other_trip=other_trip,
            benefit=benefit_of(subject, trips),
            districts=districts,
            spent=drafted.draft.spent,
            broken=broken_rules(
                subject, drafted, covered, None if scenarios is None else loads, districts, scenarios or ()
            ),
            scenarios=scenarios or (),
        )


def _open_alone(problem: Problem, draft: Draft) -> Problem:
    is_open = np.bincount(draft.sites, minlength=len(draft.capacities)) > 0
    return existing_alone(replace(problem, existing=is_open, capacities=draft.capacities, pins=Pins()))


def _percent(problem: Problem, plan: Plan) -> float:
    if problem.is_valued:
        return share(float(plan.amount @ problem.values(plan.demand, plan.cost)), problem.full_benefit)
    return share(plan.covered, problem.total_demand)
