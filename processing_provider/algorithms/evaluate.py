"""cmclp:evaluate"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from .. import parameters, planning_parameters
from ..call import Call
from ..form import Form
from ..travel_parameters import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery

BEST, NEAREST, RECORDED = range(3)


class Evaluate(Algorithm):
    question = "howgood"

    def name(self) -> str:
        return "evaluate"

    def displayName(self) -> str:
        return tr("Evaluate existing facilities")

    def own_tags(self) -> str:
        return tr("assignment,overload,current,accessibility,enlarge")

    def shortDescription(self) -> str:
        return tr("How well do today's facilities serve the demand, and which are too small?")

    def shortHelpString(self) -> str:
        return tr(
            "Measures how much demand the existing facilities serve within the service limit.\n"
            "The best allocation keeps within every capacity. The nearest and the recorded allocation ignore "
            "capacity, and so show which facilities are overloaded.\n"
            "The field “needed” gives the capacity that each facility would need."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        parameters.add_demand(form)
        parameters.add_districts(form)
        parameters.add_existing(form, required=True)
        parameters.add_capacity(form)
        form.section("rules").choice(
            "ALLOCATION",
            tr("Who goes where"),
            tr("Under all three, only demand within the service limit of its facility counts as covered."),
            [
                tr("The best allocation within capacity"),
                tr("The nearest, whatever its capacity"),
                tr("As recorded in a field"),
            ],
        )
        form.section("rules").when(ALLOCATION=[RECORDED]).field(
            "DEMAND_SITE",
            tr("Recorded facility"),
            tr("The demand field that holds the id of each feature's facility, for the recorded allocation."),
            "DEMAND",
        )
        add_travel(form)
        planning_parameters.add_benefit(form)
        parameters.add_search(form.when(ALLOCATION=[BEST]))
        parameters.add_plan_outputs(form, chooses=False)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ...core import allocate_as_recorded, allocate_nearest, solve
        from ..inputs.recorded import read_recorded_sites
        from ..inputs.settings import read_settings
        from ..inputs.study import Study
        from ..outputs.results import Findings, write_results
        from ..outputs.samples import rehearse_plan

        settings, allocation = read_settings(call), call.choice("ALLOCATION")
        study = Study(call, with_candidates=False)
        recorded = read_recorded_sites(study) if allocation == RECORDED else None
        if recorded is None and call.given("DEMAND_SITE"):
            call.warn(tr("The recorded facility is not used, because “Who goes where” is not set to it."))
        rehearse_plan(study, delivery)
        problem = study.problem(0)
        if recorded is not None:
            plan = allocate_as_recorded(problem, recorded)
        else:
            plan = allocate_nearest(problem) if allocation == NEAREST else solve(problem, settings, study.searching())
        outcome = study.outcome(problem, plan, recorded is not None)
        caveats = [tr("This holds for these facilities, with capacity ignored.")] if allocation else []
        return write_results(study, delivery, Findings(outcome, caveats=caveats, needed=outcome.needed(recorded)))
