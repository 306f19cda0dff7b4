"""cmclp:backup"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters import common, planning
from ..parameters.form import Form
from ..parameters.measures import add_measure_outputs, remove_capacities
from ..parameters.travel import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery

TWO_TIER, BUSY = range(2)
"""Values of OBJECTIVE."""
FROM_FACILITY = 1
"""The value of TRAVEL_DIRECTION."""


class StationUnits(Algorithm):
    question = "where"

    def name(self) -> str:
        return "backup"

    def displayName(self) -> str:
        return tr("Station ambulances or engines with backup")

    def own_tags(self) -> str:
        return tr("ambulance,fire,EMS,emergency,response time,double standard,backup coverage,MEXCLP,expected coverage")

    def shortDescription(self) -> str:
        return tr("Where should ambulances or engines stand, so that another is near when one is out?")

    def shortHelpString(self) -> str:
        return tr(
            "Stations units, such as ambulances or fire engines, beside those of today. Trips run from the station "
            "outwards, and a station may hold several units.\n"
            "It meets a standard such as “one unit in 4 minutes, three in 8” for the most demand. Or it makes it "
            "likeliest that a unit in reach is free, when each is busy for a share of the time.\n"
            "Every run also proves an upper bound: no plan at all does better."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        common.add_demand(form)
        common.add_districts(form)
        sites = form.section("sites")
        common.add_candidates(form)
        sites.number(
            "NEW_FACILITIES",
            tr("Number of new units"),
            tr("At most this many are stationed, at the candidates. With 0, today's units are judged."),
            whole=True,
            suggested=3,
        )
        sites.prominent.number(
            "MAX_PER_SITE",
            tr("Most new units at one site"),
            tr("To add units to a station of today, have it among the candidates too."),
            1,
            whole=True,
        )
        common.add_existing(form)
        remove_capacities(form)
        sites.prominent.field(
            "EXISTING_UNITS",
            tr("Units at each existing station"),
            tr("Without this field, each has one."),
            "EXISTING",
            ("units", "vehicles", "ambulances", "engines"),
        )
        add_travel(form)
        self.parameterDefinition("TRAVEL_DIRECTION").setDefaultValue(FROM_FACILITY)
        _add_standard(form.section("travel"))
        planning.add_pins(form)
        common.add_search(form)
        add_measure_outputs(
            form,
            {
                "BACKED_DEMAND": tr("Demand with backup"),
                "EXPECTED_DEMAND": tr("Demand expected to be reached"),
                "BACKUP_BOUND": tr("The most that any plan can reach"),
                "COVERED_DEMAND": tr("Demand with at least one unit in reach"),
                "COVERED_PERCENT": tr("Demand with at least one unit in reach (%)"),
                "NEW_UNITS": tr("New units stationed"),
            },
        )

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.backup import BackupRun

        return BackupRun(call).deliver(delivery)


def _add_standard(form: Form) -> None:
    form.choice(
        "OBJECTIVE",
        tr("Make greatest"),
        tr("The first is a standard that a place meets or not. The second counts each further unit in reach for less."),
        [tr("The demand with backup in reach"), tr("The chance that a unit in reach is free")],
    )
    two_tier = form.when(OBJECTIVE=[TWO_TIER]).prominent
    two_tier.number(
        "BACKUP_COUNT",
        tr("Units needed in all"),
        tr("Within the backup limit, the first unit included. That one must be within the service limit."),
        2,
        whole=True,
    )
    two_tier.in_limit_unit.number(
        "BACKUP_CUTOFF",
        tr("Backup limit"),
        tr("The farthest that the further units may be, in the unit of the service limit. Unset, it is that limit."),
    )
    form.when(OBJECTIVE=[BUSY]).prominent.number(
        "BUSY_PERCENT",
        tr("Time that a unit is busy (%)"),
        tr("The hours that all units spend on calls, as a share of the hours that they are on duty."),
        30,
        most=100,
    )
