"""cmclp:median"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters import common, planning
from ..parameters.form import Form
from ..parameters.questioning import add_alternatives
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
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
        common.add_demand(form)
        common.add_districts(form)
        common.add_candidates(form)
        form.section("sites").number(
            "NEW_FACILITIES",
            tr("Number of new facilities"),
            tr("All of them open. With 0, only the existing facilities serve."),
            whole=True,
            suggested=3,
        )
        common.add_capacity(form)
        common.add_existing(form)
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
        planning.add_pins(form)
        common.add_search(form)
        common.add_plan_outputs(form)
        add_alternatives(form)
        common.add_numbers(
            form,
            {
                "TOTAL_COST": tr("Total travel"),
                "MAX_COST": tr("Longest trip"),
                "COST_BOUND": tr("The least that any plan can reach"),
            },
        )

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.median import MedianRun

        return MedianRun(call).deliver(delivery)
