"""cmclp:demandgrid"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProcessingParameterBand, QgsProcessingParameterRasterLayer

from ...bridge.words import amount, tr
from ..call import Call
from ..parameters.common import WEIGHT_NAMES
from ..parameters.form import POINTS, POLYGONS, Form
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery

ZONE_NAMES = ("name", "district", "admin_name", "shapename")


class DemandGrid(Algorithm):
    question = "data"

    def name(self) -> str:
        return "demandgrid"

    def displayName(self) -> str:
        return tr("Make demand points")

    def own_tags(self) -> str:
        return tr("population,census,raster,grid,disaggregate,dasymetric")

    def shortDescription(self) -> str:
        return tr("Turn population by zone, a population raster, or both, into demand points.")

    def shortHelpString(self) -> str:
        return tr(
            "Lays a grid over zones or over a raster of people for each pixel, and makes a demand point for each "
            "inhabited cell.\n"
            "With both, cells are cut along the zones' borders and each point carries its zone, ready to serve as its "
            "district. If the zones have populations of their own, the raster only spreads those.\n"
            "The total is always kept: a zone smaller than a cell gets a point of its own, and people in "
            "unpopulated areas move to the rest of their zone or to the nearest cell."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        form.source("ZONES", tr("Zones"), tr("Polygons such as districts or census areas."), POLYGONS)
        form.field(
            "ZONE_WEIGHT",
            tr("Population of each zone"),
            tr("Without this field, the raster's people are counted. Without a raster too, each zone counts as 1."),
            "ZONES",
            WEIGHT_NAMES,
        )
        form.field(
            "ZONE_ID", tr("Zone id"), tr("Copied to each point's “zone” field. It may repeat."), "ZONES", ZONE_NAMES
        )
        form.add(
            QgsProcessingParameterRasterLayer("RASTER", tr("Population raster"), optional=True),
            tr("People for each pixel, not for each square kilometre."),
        )
        form.when(RASTER=[]).add(
            QgsProcessingParameterBand("BAND", tr("Band"), 1, "RASTER", True), tr("The band that holds the people.")
        )
        form.source(
            "EXCLUDE", tr("Unpopulated areas"), tr("Lakes, plantations and the like, which get no points."), POLYGONS
        )
        form.number("SPACING", tr("Spacing (metres)"), tr("The distance between points on the ground."), suggested=500)
        form.when(ZONES=[]).choice(
            "SPREAD",
            tr("Spread the zones' people"),
            tr("Without a raster. Over the whole area, every point weighs the same, whatever its own zone holds."),
            [tr("Within each zone"), tr("Evenly over the whole area")],
        )
        form.number(
            "MAX_WEIGHT",
            tr("Most demand for one point"),
            tr("Heavier cells are subdivided, so that no single point takes up much of a facility."),
        )
        form.sink("OUTPUT", tr("Demand points"), tr("The points, with their weights."), POINTS, optional=False)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..inputs.population import read_demand_points
        from ..outputs.tables import write_demand

        if not call.given("ZONES") and not call.given("RASTER"):
            raise QgsProcessingException(tr("Choose zones (ZONES), a population raster (RASTER), or both."))
        points = read_demand_points(call)
        write_demand(points, delivery, call.progress(50, 99))
        summary = tr("Made {count:,} demand points, with a total of {total}.")
        call.conclusion.append(summary.format(count=len(points.weights), total=amount(points.weights.sum())))
        return {}
