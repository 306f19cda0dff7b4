"""cmclp:access"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters import common
from ..parameters.decay import add_decay
from ..parameters.form import ANY_SHAPE, ANY_TABLE, POINTS, Form
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery

SUPPLY_NAMES = ("supply", "capacity", "doctors", "beds", "staff", "units")


class AccessScores(Algorithm):
    question = "howgood"

    def name(self) -> str:
        return "access"

    def displayName(self) -> str:
        return tr("Score access to facilities")

    def own_tags(self) -> str:
        return tr("accessibility,floating catchment,2SFCA,E2SFCA,3SFCA,equity,inequality,Gini,per capita,shortage")

    def shortDescription(self) -> str:
        return tr("How much supply is in reach for each 1,000 people, and how unequal is that?")

    def shortHelpString(self) -> str:
        return tr(
            "Shares each facility's supply among all the demand within its service limit. A place's score is the sum "
            "of its shares: the supply for each person there. This is the floating catchment method (2SFCA).\n"
            "With a decay, nearer people get a larger share (E2SFCA). With three steps, people also count less on a "
            "facility if they have better ones to choose from (3SFCA).\n"
            "Give it a plan's “Facilities” to see access with and without the new ones."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        _add_supply(form.section("sites"))
        add_travel(form)
        add_decay(form)
        form.section("travel").prominent.choice(
            "INDEX",
            tr("Kind of score"),
            tr("Two steps count everybody in full at every facility in reach. Three steps divide them between these."),
            [tr("Two steps (2SFCA, or with a decay E2SFCA)"), tr("Three steps (3SFCA)")],
        )
        common.add_labels(form)
        form.section("outputs").prominent.text(
            "SUPPLY_NOUN",
            tr("What the supply is"),
            tr("Words for the report and the page, such as “doctors” or “hospital beds”."),
        )
        form.section("outputs").advanced.source(
            "EARLIER_ACCESS",
            tr("Earlier scores to compare with"),
            tr("The “Access” of another run on the same demand. The maps and the report then show before and after."),
        )
        form.sink("ACCESS", tr("Access"), tr("Each demand feature, with its score."), ANY_SHAPE)
        form.sink("SUPPLY", tr("Facilities"), tr("Each facility, with the demand that shares its supply."), POINTS)
        form.when(DEMAND_DISTRICT=[], DISTRICT_LAYER=[]).sink(
            "DISTRICTS",
            tr("Districts"),
            tr("Each district, with its mean score and rank."),
            ANY_TABLE,
            by_default=False,
        )
        common.add_report(form)
        common.add_numbers(
            form, {"MEAN_ACCESS": tr("Mean supply for each unit of demand"), "GINI": tr("Inequality (Gini, 0 to 1)")}
        )

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.access import run_access

        return run_access(call, delivery)


def _add_supply(form: Form) -> None:
    form.source("EXISTING", tr("Facilities"), tr("Those of today, or a plan's “Facilities”."), optional=False)
    form.field(
        "EXISTING_CAPACITY",
        tr("Supply of each facility"),
        tr("Its doctors, beds or places. Without this field, each facility counts as 1."),
        "EXISTING",
        SUPPLY_NAMES,
    )
    form.prominent.field(
        "EXISTING_ID", tr("Facility id"), tr("Names each facility in the results and in a cost table."), "EXISTING"
    )
    form.advanced.number("CAPACITY", tr("Common supply"), tr("The supply of a facility wherever no field gives one."))
