"""cmclp:costtable"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.declarations import Placement
from ...bridge.words import tr
from ..call import Call
from ..parameters import common
from ..parameters.competitors import add_competitors
from ..parameters.form import ANY_TABLE, Form
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class CostTable(Algorithm):
    question = "data"

    def name(self) -> str:
        return "costtable"

    def displayName(self) -> str:
        return tr("Make a cost table")

    def own_tags(self) -> str:
        return tr("origin-destination,OD matrix,distance matrix,travel time,network")

    def shortDescription(self) -> str:
        return tr("Compute travel costs once, to reuse or inspect.")

    def shortHelpString(self) -> str:
        return tr(
            "Writes the travel cost from each demand feature to each site within the service limit, or to every "
            "site if no limit is set.\n"
            "The other algorithms take this table with no field named. Give them the same id fields and unit."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form, weighted=False)
        common.add_candidates(form, sized=False)
        common.add_existing(form, sized=False)
        add_competitors(form.prominent, tr("Other people's facilities, if the table is for a plan for market share."))
        add_travel(form, limit_required=False)
        for name in ("DEMAND_WEIGHT", "CANDIDATE_CAPACITY", "EXISTING_CAPACITY"):
            self.removeParameter(name)
        Placement(guesses=common.WEIGHT_NAMES).store_in(self.parameterDefinition("DEMAND"))
        form.sink("OUTPUT", tr("Cost table"), tr("A row for each pair in reach."), ANY_TABLE, optional=False)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.costtable import run_costtable

        return run_costtable(call, delivery)
