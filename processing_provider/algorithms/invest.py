"""cmclp:invest"""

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


class Invest(Algorithm):
    question = "where"

    def name(self) -> str:
        return "invest"

    def displayName(self) -> str:
        return tr("Build and expand within a budget")

    def own_tags(self) -> str:
        return tr("budget,money,price,cost,size,expansion,enlarge,investment,scaling up")

    def shortDescription(self) -> str:
        return tr("What does a budget buy, or what does a target cost?")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses where to build, in which size, and which existing facilities to expand.\n"
            "With a budget it serves the most demand, then spends the least, then travels the least. With a coverage "
            "target it spends the least, and proves how little any plan could spend.\n"
            "The report has the bill, and shows what a smaller or a larger budget would buy."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        common.add_candidates(form)
        form.section("sites").prominent.number(
            "NEW_FACILITIES", tr("Most new facilities"), tr("Leave it unset for as many as the money buys."), whole=True
        )
        common.add_capacity(form)
        common.add_existing(form)
        planning.add_money(form)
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
        from ..runs.invest import InvestRun

        return InvestRun(call).deliver(delivery)
