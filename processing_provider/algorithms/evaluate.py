"""cmclp:evaluate"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters import common, planning
from ..parameters.common import BEST, RECORDED
from ..parameters.form import Form
from ..parameters.scenarios import add_scenario_outputs, add_scenarios
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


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
            "The field “needed” gives the capacity that each facility would need. If some must close, the "
            "results also give the change from today."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        common.add_existing(form, required=True)
        common.add_capacity(form)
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
        planning.add_benefit(form)
        planning.add_pins(form)
        add_scenarios(form)
        common.add_search(form.when(ALLOCATION=[BEST]))
        common.add_plan_outputs(form)
        add_scenario_outputs(form)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.evaluate import EvaluateRun

        return EvaluateRun(call).deliver(delivery)
