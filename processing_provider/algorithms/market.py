"""cmclp:market"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputBoolean

from ...bridge.words import tr
from ..call import Call
from ..parameters import common, planning
from ..parameters.competitors import add_competitors
from ..parameters.decay import POWER, add_decay
from ..parameters.form import POINTS, Form
from ..parameters.measures import add_measure_outputs, remove_capacities
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery

APPEAL_NAMES = ("appeal", "attractiveness", "floor_area", "floorspace")


class Market(Algorithm):
    question = "where"

    def name(self) -> str:
        return "market"

    def displayName(self) -> str:
        return tr("Site facilities against competitors")

    def own_tags(self) -> str:
        return tr("market share,Huff,gravity model,maximum capture,target market share,retail,store,cannibalisation")

    def shortDescription(self) -> str:
        return tr("Where do new facilities win the most customers, and from whom?")

    def shortHelpString(self) -> str:
        return tr(
            "Each place divides its demand among all open facilities, ours and the competitors'. One with more appeal, "
            "or a shorter trip, gets more (Huff's model).\n"
            "It opens the new facilities that capture the most for us, or the fewest that reach a target share. It "
            "shows what each takes from competitors, and what from our own.\n"
            "Every run also proves a bound: no plan at all does better."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        sites = form.section("sites")
        common.add_candidates(form)
        _add_appeal(sites, "CANDIDATE_APPEAL", tr("Appeal of each candidate"), "CANDIDATES")
        sites.number(
            "NEW_FACILITIES",
            tr("Number of new facilities"),
            tr("At most this many open. With 0, today's market is split. Give this or a target."),
            whole=True,
        )
        self.parameterDefinition("NEW_FACILITIES").setGuiDefaultValueOverride(3)
        sites.prominent.number(
            "TARGET_PERCENT",
            tr("Or a target share of the market (%)"),
            tr(
                "The share of all demand to capture, with as few new facilities as can be. Clear their number for this."
            ),
            most=100,
        )
        common.add_existing(form)
        self.parameterDefinition("EXISTING").setDescription(tr("Our existing facilities"))
        _add_appeal(sites, "EXISTING_APPEAL", tr("Appeal of each existing facility"), "EXISTING")
        remove_capacities(form)
        add_competitors(form, tr("The facilities of others, which draw on the same demand."))
        _add_appeal(sites, "COMPETITOR_APPEAL", tr("Appeal of each competitor"), "COMPETITORS")
        add_travel(form, limit_required=False)
        add_decay(form, POWER)
        planning.add_pins(form)
        common.add_search(form)
        add_measure_outputs(
            form,
            {
                "CAPTURED": tr("Demand captured"),
                "SHARE_PERCENT": tr("Our share of the market (%)"),
                "CAPTURE_BOUND": tr("The most that any plan with as many facilities can capture"),
                "LOWER_BOUND": tr("The fewest new facilities that any plan needs for the target"),
            },
        )
        self.addOutput(QgsProcessingOutputBoolean("TARGET_MET", tr("Target met")))
        form.section("outputs").prominent.field(
            "COMPETITOR_NAME",
            tr("Competitor name"),
            tr("Labels each competitor on maps and in the report."),
            "COMPETITORS",
            common.LABEL_NAMES,
        )
        form.when(COMPETITORS=[]).sink(
            "RIVALS", tr("Competitors' shares"), tr("Each competitor, with what it captures."), POINTS
        )

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.market import MarketRun

        return MarketRun(call).deliver(delivery)


def _add_appeal(form: Form, name: str, label: str, layer: str) -> None:
    help_ = tr(
        "Such as floor area, on one scale for all facilities. Twice the appeal draws twice as much. Unset, it is 1."
    )
    form.prominent.field(name, label, help_, layer, APPEAL_NAMES)
