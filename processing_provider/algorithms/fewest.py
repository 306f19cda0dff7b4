"""cmclp:fewest"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingOutputNumber

from ...bridge.words import tr
from ..call import Call
from ..parameters import common, planning
from ..parameters.form import Form
from ..parameters.scenarios import add_scenario_outputs, add_scenarios
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class Fewest(Algorithm):
    question = "howmany"

    def name(self) -> str:
        return "fewest"

    def displayName(self) -> str:
        return tr("Find the fewest facilities for a target")

    def own_tags(self) -> str:
        return tr("set covering,LSCP,minimum,target,how many")

    def shortDescription(self) -> str:
        return tr("How few new facilities reach a coverage target?")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the fewest new facilities that, with any existing ones, serve a given share of the demand, "
            "and where they go.\n"
            "It also proves a lower bound: no plan reaches the target with fewer.\n"
            "If the target is out of reach, it warns you and finds the fewest facilities for the most that can be "
            "covered."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        common.add_candidates(form)
        form.section("sites").number(
            "TARGET_PERCENT", tr("Coverage target (%)"), tr("The share of all demand to serve."), 100, most=100
        )
        common.add_capacity(form)
        common.add_existing(form)
        add_travel(form)
        planning.add_rules(form)
        planning.add_pins(form)
        add_scenarios(form)
        common.add_search(form)
        common.add_plan_outputs(form)
        add_scenario_outputs(form)
        self.addOutput(QgsProcessingOutputBoolean("TARGET_MET", tr("Target met")))
        self.addOutput(QgsProcessingOutputNumber("LOWER_BOUND", tr("The fewest new facilities that any plan needs")))

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.fewest import FewestRun

        return FewestRun(call).deliver(delivery)
