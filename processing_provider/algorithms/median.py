"""cmclp:median"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ...bridge.words import percent, tr
from .. import parameters
from ..call import Call
from ..form import Form
from ..travel_parameters import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ...core import Median
    from ..inputs.study import Study
    from ..outputs.delivery import Delivery


class LeastTravel(Algorithm):
    question = "where"

    def name(self) -> str:
        return "median"

    def displayName(self) -> str:
        return tr("Site facilities for the least travel")

    def own_tags(self) -> str:
        return tr("p-median,p-center,p-centre,minimize impedance,minisum,minimax,distance,depot,warehouse")

    def shortDescription(self) -> str:
        return tr("Where do new facilities make everybody's trips the shortest?")

    def shortHelpString(self) -> str:
        return tr(
            "Opens all the new facilities where they, with any existing ones, serve everybody with the least travel. "
            "No service limit is needed.\n"
            "Where capacity, a limit or the roads do not let everybody be served, it serves the most and says so.\n"
            "Every run also proves a lower bound: no plan at all does better."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        parameters.add_demand(form)
        parameters.add_districts(form)
        parameters.add_candidates(form)
        form.section("sites").number(
            "NEW_FACILITIES",
            tr("Number of new facilities"),
            tr("All of them open. With 0, only the existing facilities serve."),
            whole=True,
            suggested=3,
        )
        parameters.add_capacity(form)
        parameters.add_existing(form)
        form.section("travel").choice(
            "OBJECTIVE",
            tr("Make least"),
            tr("The first suits the average person, and the last whoever lives farthest away."),
            [
                tr("The total travel of all demand"),
                tr("The total travel, with each feature counted once"),
                tr("The longest trip, and then the total"),
            ],
        )
        add_travel(form, limit_required=False)
        parameters.add_search(form)
        parameters.add_plan_outputs(form)
        parameters.add_numbers(
            form,
            {
                "TOTAL_COST": tr("Total travel"),
                "MAX_COST": tr("Longest trip"),
                "COST_BOUND": tr("The least that any plan can reach"),
            },
        )

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ...core import Costs, Objective
        from ...core.questions.median.question import median_over
        from ..inputs.settings import read_settings
        from ..inputs.study import Study
        from ..outputs.change import TravelBaseline
        from ..outputs.results import Findings, write_results
        from ..outputs.samples import rehearse_plan
        from ..watching import Watcher

        settings, count = read_settings(call), call.integer("NEW_FACILITIES")
        study = Study(call, count, None if call.given("CUTOFF") else math.inf, may_thin=False)
        rehearse_plan(study, delivery)
        problem = study.problem_with(Costs.none((len(study.demand), len(study.used))), count)
        limits, objective = study.limits_at(study.cutoff), Objective(call.choice("OBJECTIVE"))
        with Watcher(call, problem) as watcher:
            found = median_over(
                problem,
                study.travel,
                study.used,
                limits,
                objective,
                settings,
                study.searching(),
                watcher,
                study.skipped,
            )
        _warn_of_shortfalls(study, found)
        outcome, baseline = study.outcome(found.problem, found.plan), TravelBaseline(study, problem, settings)
        results = write_results(study, delivery, Findings(outcome, watcher.notes, baseline=baseline, median=found))
        return {**results, "TOTAL_COST": found.total_cost, "MAX_COST": found.max_cost, "COST_BOUND": found.cost_bound}


def _warn_of_shortfalls(study: Study, found: Median) -> None:
    problem, plan = found.problem, found.plan
    opened, total = len(plan.new_sites(problem)), problem.total_demand
    if opened < problem.new_facilities:
        message = tr("Only {opened:,} of the {count:,} new facilities open: there are no more candidates (CANDIDATES).")
        study.call.warn(message.format(opened=opened, count=problem.new_facilities))
    if not len(problem.costs):
        study.warn_of_none_in_reach()
    elif plan.covered < total * (1 - 1e-9):
        message = tr(
            "Not everybody can be served: capacity, the limit or the ways leave out {share} of the demand. The plan "
            "serves the most first, and its travel is that of the served."
        )
        if plan.upper_bound >= total * (1 - 1e-9):
            message = tr(
                "No plan was found that serves everybody, though none is ruled out: {share} of the demand is left "
                "out. The plan's travel is that of the served."
            )
        study.call.warn(message.format(share=percent(total - plan.covered, total)))
