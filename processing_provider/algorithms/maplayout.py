"""cmclp:maplayout"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterVectorLayer,
)

from ...bridge.words import tr
from ..call import Call
from ..parameters.form import ANY_SHAPE, ANY_TABLE, LINES, POINTS, POLYGONS, Form
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class MapLayout(Algorithm):
    question = "data"

    def name(self) -> str:
        return "maplayout"

    def displayName(self) -> str:
        return tr("Make a map for print")

    def own_tags(self) -> str:
        return tr("layout,atlas,print,PDF,PNG,export,legend")

    def shortDescription(self) -> str:
        return tr("A page that tells a council what the plan changes.")

    def shortHelpString(self) -> str:
        return tr(
            "Sets the layers of a plan on a page and saves it as PDF or PNG. The page states the finding, with maps of "
            "before and after, the build order, the districts worst served and how far people travel. Other pages show "
            "who is underserved, each district, or each new facility. Layers that you have restyled keep your style.\n"
            "On the desktop the page is also added to the project, under Project ▸ Layouts, where you can edit it."
        )

    def flags(self) -> Any:
        # Layouts and the project's layers belong to the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def initAlgorithm(self, _configuration: Any = None) -> None:
        # Folded, because the menu fills them in, and with none chosen the newest plan is used.
        form = Form(self).section("plans").prominent
        for name, label, kind in (
            ("FACILITIES", tr("Facilities"), POINTS),
            ("ASSIGNMENT", tr("Demand served"), ANY_SHAPE),
            ("LINES", tr("Travel lines"), LINES),
            ("COVERAGE", tr("Catchments"), POLYGONS),
            ("REACH", tr("Reach"), POLYGONS),
            ("DISTRICTS", tr("Districts"), ANY_TABLE),
            ("CLOSED", tr("Closed facilities"), POINTS),
            ("RULED_OUT", tr("Sites ruled out"), POINTS),
        ):
            form.add(
                QgsProcessingParameterVectorLayer(name, label, [kind], optional=True),
                tr("The result layer of this name. With none of them chosen, the project's newest plan is used."),
            )
        form.add(
            QgsProcessingParameterVectorLayer("RIVALS", tr("Competitors"), [POINTS], optional=True),
            tr("The result layer of this name, from a plan for market share."),
        )
        form.raster(
            "TRAVEL_TIME",
            tr("Travel time"),
            tr("For the page of who is underserved. Demand that is a surface or polygons shows its own trips instead."),
        )
        form = Form(self).section("page")
        form.choice(
            "PAGE",
            tr("Page"),
            tr("The last two are atlases, with all their pages in one PDF."),
            [
                tr("The plan"),
                tr("Who is underserved"),
                tr("A page for each district"),
                tr("A page for each new facility"),
            ],
        )
        form.add(
            QgsProcessingParameterMultipleLayers(
                "BACKGROUND", tr("Background layers"), QgsProcessing.SourceType.TypeMapLayer, optional=True
            ),
            tr("Roads, boundaries or a base map, drawn beneath the plan as they are styled."),
        )
        form.prominent.flag(
            "AUTO_BACKGROUND",
            tr("Otherwise, show the project's visible layers faintly"),
            tr("With no background chosen: the run's roads, and the visible layers that are not the plan's own."),
            True,
        )
        form.text("TITLE", tr("Title"), tr("Stands above the finding. By default, it is the plan's name."))
        form.text("CREDIT", tr("Credit for the data"), tr("Printed at the foot, as many licences require."))
        form.choice(
            "PAGE_SIZE",
            tr("Page size"),
            tr("The paper."),
            ["A4", "A3", tr("US Letter"), tr("US Tabloid")],
        )
        form.choice(
            "ORIENTATION",
            tr("Orientation"),
            tr("By default, the one that shows the plan larger."),
            [tr("To suit the map"), tr("Landscape"), tr("Portrait")],
        )
        form.advanced.number(
            "DPI", tr("Resolution (dpi)"), tr("Of a PNG, and of images in a PDF."), 200, whole=True, most=600
        )
        form.section("outputs").add(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Map"), tr("PDF files (*.pdf);;PNG files (*.png)")),
            tr("A PDF or PNG file, by its ending."),
        )

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ..outputs.page import write_page

        write_page(call, delivery)
        return {}
