"""cmclp:reorganise"""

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


class Reorganise(Algorithm):
    question = "where"

    def name(self) -> str:
        return "reorganise"

    def displayName(self) -> str:
        return tr("Close or move facilities")

    def own_tags(self) -> str:
        return tr("closure,relocate,relocation,reorganize,consolidate,merge,cuts")

    def shortDescription(self) -> str:
        return tr("Which facilities can close, or should move, with the least harm?")

    def shortHelpString(self) -> str:
        return tr(
            "Closes a given number of facilities for good, and moves up to a given number more to candidate sites. "
            "A moved facility has its candidate's capacity.\n"
            "It serves the most demand, then moves the fewest, then travels the least, and proves an upper bound.\n"
            "The report says who loses."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        common.add_existing(form, required=True, may_close=True)
        sites = form.section("sites")
        sites.prominent.field(
            "EXISTING_KEEP",
            tr("Must stay"),
            tr("A field that is true where a facility may neither close nor move."),
            "EXISTING",
        )
        sites.number(
            "CLOSE_FACILITIES", tr("Facilities to close"), tr("Exactly this many close for good."), 0, whole=True
        )
        sites.number(
            "MOVE_FACILITIES",
            tr("Most facilities to move"),
            tr("Up to this many more close, each replaced by a new one at a candidate site."),
            0,
            whole=True,
        )
        common.add_candidates(form)
        common.add_capacity(form)
        add_travel(form)
        planning.add_benefit(form)
        planning.add_open_all(form)
        planning.add_rules(form)
        planning.add_pins(form)
        add_scenarios(form)
        common.add_search(form)
        common.add_plan_outputs(form, closes=True)
        add_scenario_outputs(form)
        add_alternatives(form)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.reorganise import ReorganiseRun

        return ReorganiseRun(call).deliver(delivery)
