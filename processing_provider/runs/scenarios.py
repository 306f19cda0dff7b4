"""A problem's scenarios, and what a plan and a plan for each alone cover in them."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from time import monotonic

import numpy as np

from ...bridge.words import tr
from ...core import Costs, InputError, NoSuchPlan, Plan, Problem, Scenario, Scenarios, Settings, allocate_nearest, solve
from ...core.progress import Progress, part_of
from ...core.questions.beside_today import by_point
from ...ui.tags import ROLES
from ...ui.words.scenarios import ScenarioRow, share
from ..call import Call
from ..inputs.scenarios import StudyScenario, first_name
from ..inputs.study import Study
from ..outputs.results import Findings
from ..outputs.scenarios import ScenarioResults
from ..parameters.common import goes_to_nearest
from ..parameters.scenarios import WORST
from ..watching import Watcher

ALONE_SHARE = 0.35
"""Of a search time, for the plans made for one scenario each. They start from the plan for all, and so need less."""
LEAST_SECONDS = 0.01
ALONE_EFFORT = 0.5
LARGE_DEMAND = 10_000
"""Without a search time, each of those has this share of the usual effort, if there are so many demand features."""


def with_scenarios(call: Call, study: Study, problem: Problem) -> Problem:
    if not study.scenarios:
        return problem
    others = []
    for scenario in study.scenarios:
        weights = problem.weights if scenario.weights is None else scenario.weights
        others.append(Scenario(scenario.name, weights, _costs_in(call, study, scenario, problem.costs)))
    if not problem.total_demand:
        raise InputError(tr("The demand (DEMAND_WEIGHT) is 0 everywhere, so it has no share to set beside others."))
    return replace(problem, scenarios=Scenarios(others, call.choice("SCENARIO_RULE") == WORST))


def _costs_in(call: Call, study: Study, scenario: StudyScenario, usual: Costs) -> Costs | None:
    """None if they are the usual ones."""
    if scenario.travel is None:
        return None
    call.feedback.setProgressText(tr("Measuring travel in “{name}”").format(name=scenario.name))
    costs = scenario.travel.costs(study.used, study.limits_at(study.cutoff), call.progress(20, 20))
    message = tr("In the scenario “{name}”, {pairs:,} pairs are within the limit.")
    call.info(message.format(name=scenario.name, pairs=len(costs)))
    if len(costs) == len(usual) and np.array_equal(costs.site, usual.site) and np.allclose(costs.cost, usual.cost):
        message = tr(
            "The barriers of the scenario “{name}” (SCENARIO_BARRIERS) change no trip within the limit. Check where "
            "they lie, and their CRS."
        )
        call.warn(message.format(name=scenario.name))
    return costs


class ScenarioRun(ScenarioResults):
    """Without `chooses` the facilities are given, and no other plan could be made for a scenario."""

    def __init__(self, call: Call, study: Study, chooses: bool) -> None:
        super().__init__(call, study)
        is_shown = any(map(call.given, (*ROLES, "SCENARIOS", "REPORT")))
        self.has_plans_alone = chooses and is_shown and bool(study.scenarios)
        self.time_share = ALONE_SHARE if self.has_plans_alone else 0.0

    def work_out(self, findings: Findings, settings: Settings, progress: Progress) -> None:
        problem = findings.problem
        if problem.scenarios is None:
            problem = with_scenarios(self.call, self.study, problem)
        found = None if findings.hand_made else findings.plan.scenarios
        self.bound = None if found is None else found.bound
        self.has_plans_alone = self.has_plans_alone and not findings.hand_made
        names = [first_name(), *(scenario.name for scenario in self.study.scenarios)]
        effort = ALONE_EFFORT if len(problem.weights) >= LARGE_DEMAND else 1.0
        deadline = monotonic() + (settings.time_limit or math.inf)
        for number, name in enumerate(names):
            part = part_of(progress, number / len(names), (number + 1) / len(names))
            seconds = max((deadline - monotonic()) / (len(names) - number), LEAST_SECONDS)
            brief = replace(settings, time_limit=seconds) if settings.time_limit else settings
            alone = problem.in_scenario(number)
            plan = findings.plan if found is None else found.plans[number]
            if found is None and number:
                plan = self._allocated(alone, plan, brief, part)
            plans_alone = [] if findings.hand_made else [plan]
            if self.has_plans_alone:
                self.call.feedback.setProgressText(tr("Searching for a plan for “{name}” alone").format(name=name))
                # A site that must open may be unable to keep the least load in this scenario.
                with suppress(NoSuchPlan), Watcher(self.call, alone, is_quiet=True) as watch:
                    plans_alone.append(solve(findings.with_same_means(alone), brief, part, watch, plan, effort))
            self.add(_row(name, alone, plan, plans_alone), alone.weights, by_point(plan, alone))

    def _allocated(self, alone: Problem, plan: Plan, settings: Settings, progress: Progress) -> Plan:
        """With the facilities of a plan made by hand, which has been allocated only for the first scenario."""
        capacities = alone.capacities.copy()
        capacities[plan.sites] = alone.built(plan.sites, plan.sizes)[0]
        is_open = np.isin(np.arange(len(capacities)), plan.sites)
        fixed = Problem(alone.weights, alone.costs, 0, capacities, is_open, alone.split_demand)
        fixed = replace(fixed, priorities=alone.priorities, decay=alone.decay)
        if goes_to_nearest(self.call):
            return allocate_nearest(fixed)
        return solve(fixed, settings, progress)


def _row(name: str, alone: Problem, plan: Plan, plans_alone: list[Plan]) -> ScenarioRow:
    """`plans_alone` are the plans for this scenario alone, the given one among them."""
    row = ScenarioRow(name, alone.total_demand, plan.covered, max((each.covered for each in plans_alone), default=None))
    if not alone.is_valued:
        return row
    benefits = [float(each.amount @ alone.values(each.demand, each.cost)) for each in (plan, *plans_alone)]
    shares = [share(benefit, alone.full_benefit) for benefit in benefits]
    return row._replace(benefit_percent=shares[0], benefit_percent_alone=max(shares))
