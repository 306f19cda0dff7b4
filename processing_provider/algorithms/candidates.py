"""cmclp:candidates"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...bridge.words import tr
from ..call import Call
from ..parameters.common import WEIGHT_NAMES, add_places
from ..parameters.form import ANY_SHAPE, LINES, POINTS, POLYGONS, Form
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class Candidates(Algorithm):
    question = "data"

    def name(self) -> str:
        return "candidates"

    def displayName(self) -> str:
        return tr("Propose candidate sites")

    def own_tags(self) -> str:
        return tr("candidate,site,suitability,land,grid")

    def shortDescription(self) -> str:
        return tr("Make evenly spaced candidate sites on suitable land, near roads and away from today's facilities.")

    def shortHelpString(self) -> str:
        return tr(
            "For when you have no list of possible sites. It proposes sites about the spacing apart, within an area "
            "or else where the demand lives.\n"
            "Every site keeps all the rules that you set, and no place that keeps them is farther than the spacing "
            "from a site: a small island or a narrow strip along a road gets its sites too.\n"
            "Give the result to any of the siting algorithms as its candidate sites. A spacing of about a quarter of "
            "the service limit is a good start."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self).section("land")
        form.source("AREA", tr("Area"), tr("Polygons within which sites may lie, such as districts."), POLYGONS)
        form.source(
            "DEMAND",
            tr("Demand"),
            tr("Without an area, sites lie in its polygons, or within about half the spacing of its points."),
            ANY_SHAPE,
        )
        form.field(
            "DEMAND_WEIGHT",
            tr("Amount of demand"),
            tr("Nobody lives where this is 0 or empty. Without it, every feature counts."),
            "DEMAND",
            WEIGHT_NAMES,
        )
        form.source("EXCLUDE", tr("Unsuitable land"), tr("Lakes, reserves, flood plains and the like."), POLYGONS)

        form = form.section("sites")
        form.number("SPACING", tr("Spacing (metres)"), tr("The distance between sites on the ground."), suggested=1000)
        form.source(
            "NETWORK",
            tr("Roads"),
            tr("Any line layer. From OpenStreetMap, roads and tracks count, and paths, rivers and the rest do not."),
            LINES,
        )
        form.when(NETWORK=[]).number(
            "ROAD_DISTANCE",
            tr("Farthest from a road (metres)"),
            tr("In a straight line. With 0, the sites lie on the roads."),
        )
        form.source("EXISTING", tr("Existing facilities"), tr("The facilities of today."), ANY_SHAPE)
        form.when(EXISTING=[]).number(
            "MIN_SPACING",
            tr("Least distance from an existing facility (metres)"),
            tr("In a straight line."),
        )
        add_places(form)
        form.sink(
            "OUTPUT", tr("Candidate sites"), tr("The sites, each with an id and a place."), POINTS, optional=False
        )

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..runs.candidates import run_candidates

        return run_candidates(call, delivery)
