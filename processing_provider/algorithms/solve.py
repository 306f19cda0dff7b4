"""cmclp:solve"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters import common, planning
from ..parameters.form import Form
from ..parameters.questioning import add_alternatives
from ..parameters.scenarios import add_scenario_outputs, add_scenarios
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class Solve(Algorithm):
    question = "where"

    def name(self) -> str:
        return "solve"

    def displayName(self) -> str:
        return tr("Site new facilities")

    def own_tags(self) -> str:
        return tr("siting,site selection,maximal covering,optimise,clinic,school,station,service area")

    def shortDescription(self) -> str:
        return tr("Where do new facilities serve the most demand?")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses where to open new facilities so that they, with any existing ones, serve the most demand. "
            "Nobody travels beyond the service limit, and no facility exceeds its capacity.\n"
            "Among plans that serve the same, it takes the one with the fewest new facilities, and then the one "
            "with the least travel.\n"
            "Every run also proves an upper bound: no plan at all can cover more. The gap to it tells you how much "
            "could be left to gain."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        common.add_candidates(form)
        form.section("sites").number(
            "NEW_FACILITIES",
            tr("Number of new facilities"),
            tr("At most this many open. With 0, only the existing facilities serve."),
            whole=True,
            suggested=3,
        )
        common.add_capacity(form)
        common.add_existing(form)
        add_travel(form)
        planning.add_benefit(form)
        planning.add_open_all(form)
        planning.add_rules(form)
        planning.add_pins(form)
        add_scenarios(form)
        common.add_search(form)
        common.add_plan_outputs(form)
        add_scenario_outputs(form)
        add_alternatives(form)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.solve import SolveRun

        return SolveRun(call).deliver(delivery)
