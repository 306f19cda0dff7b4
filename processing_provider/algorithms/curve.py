"""cmclp:curve"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters import common, planning
from ..parameters.form import ANY_TABLE, Form
from ..parameters.questioning import add_scores
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class Curve(Algorithm):
    question = "howmany"

    def name(self) -> str:
        return "curve"

    def displayName(self) -> str:
        return tr("Compare numbers of facilities")

    def own_tags(self) -> str:
        return tr("curve,trade-off,sensitivity,budget,diminishing returns")

    def shortDescription(self) -> str:
        return tr("What does each further facility, or a longer service limit, buy?")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the best coverage for 0, 1, 2 and so on new facilities, at one service limit or several.\n"
            "Each row of the table has its own sites, since the best three need not include the best two, and its "
            "own bound. The report draws the curve. A search time is shared among all the rows."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_candidates(form)
        form.section("sites").number(
            "NEW_FACILITIES",
            tr("Most new facilities"),
            tr("The table has a row for each number from 0 up to this."),
            whole=True,
            most=10_000,
            suggested=10,
        )
        common.add_capacity(form)
        common.add_existing(form)
        add_travel(form)
        form.section("travel").text(
            "MORE_CUTOFFS", tr("Further limits to compare"), tr("Separate them with semicolons, such as 3;5;7.")
        )
        planning.add_pins(form)
        common.add_search(form)
        form.sink("CURVE", tr("Coverage curve"), tr("A row for each limit and number of new facilities."), ANY_TABLE)
        common.add_closed(form.when(MUST_CLOSE=[]))
        add_scores(form)
        common.add_report(form)
        common.add_gain(form)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.curve import run_curve

        return run_curve(call, delivery)
