"""cmclp:compare"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters import common
from ..parameters.form import ANY_TABLE, Form
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class Compare(Algorithm):
    question = "howgood"

    def name(self) -> str:
        return "compare"

    def displayName(self) -> str:
        return tr("Compare two plans")

    def own_tags(self) -> str:
        return tr("difference,before and after,scenario,winners and losers")

    def shortDescription(self) -> str:
        return tr("Who gains, loses or moves between one plan and another?")

    def shortHelpString(self) -> str:
        return tr(
            "Sets any two plans for the same demand features side by side, such as today's facilities and a proposal.\n"
            "Each demand feature gains or loses cover in plan B, moves to another facility, stays the same, or is "
            "unserved in both.\n"
            "The amounts of demand may differ between the plans, as between two years. Each feature's covered share "
            "is then compared, and gains and losses are counted in the demand of plan B."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self).section("plans")
        by_place = tr("With both, facilities are recognised by their place. Otherwise they are matched by their id.")
        for side, meaning in (("A", tr("The plan to compare with.")), ("B", tr("The plan whose gains are counted."))):
            form.source(
                f"ASSIGNMENT_{side}", tr("Plan {side}: demand served").format(side=side), meaning, optional=False
            )
            form.source(f"FACILITIES_{side}", tr("Plan {side}: facilities").format(side=side), by_place)
        common.add_wording(form)
        form.sink("CHANGES", tr("Changes"), tr("Each demand feature, with what changes for it."), ANY_TABLE)
        common.add_report(form)
        common.add_numbers(form, {"GAINED": tr("Demand that gains cover"), "LOST": tr("Demand that loses cover")})

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..inputs.plans import PlanPair
        from ..outputs.comparison import write_comparison

        return write_comparison(call, delivery, PlanPair(call))
