"""Travel costs that were worked out elsewhere."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...bridge.words import tr
from ..parameters.form import Form
from .mode import TravelMode

if TYPE_CHECKING:
    from ...core.travel.base import Travel
    from ..inputs.travel.ends import Ends


def mode() -> TravelMode:
    return TravelMode(
        label=tr("From a cost table"),
        read=_read,
        words=lambda _call: "",
        uses=("UNIT", "COST_TABLE", "TABLE_DEMAND_ID", "TABLE_SITE_ID", "TABLE_COST", "TRAVEL_DIRECTION"),
        needs=("COST_TABLE",),
        declare=_declare,
        by_id=True,
    )


def _read(ends: Ends) -> Travel:
    from ..inputs.travel.table import read_table

    return read_table(ends)


def _declare(form: Form) -> None:
    form.source(
        "COST_TABLE",
        tr("Cost table"),
        tr(
            "A row for each pair of demand and site, or a column for each site. Costs are taken as they stand, "
            "in the unit of the limit. A missing or empty cost means that the site cannot be reached."
        ),
    )
    unset = tr("Leave it unset for tables from this plugin, QGIS, QNEAT3, ORS Tools, Valhalla, r5 or ArcGIS.")
    form.prominent.field("TABLE_DEMAND_ID", tr("Cost table: demand id"), unset, "COST_TABLE")
    form.prominent.field("TABLE_SITE_ID", tr("Cost table: site id"), unset, "COST_TABLE")
    form.prominent.field(
        "TABLE_COST", tr("Cost table: cost"), tr("Needed if the table has several costs."), "COST_TABLE"
    )
