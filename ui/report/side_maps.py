"""Maps of one further layer over a plan's demand."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsVectorLayer

from ...bridge.words import tr
from ..demand.classes import LOOKS, DemandClass, no_demand
from ..demand.renderer import demand_renderer
from ..maps.views import Drawn, View, Views, stand_in_for


def restyled(role: str, layer: QgsVectorLayer, style: Callable[[QgsVectorLayer, QgsVectorLayer], None]) -> Drawn:
    """`style` is given an empty stand-in to change, and the layer."""
    stand_in = stand_in_for(layer)
    style(stand_in, layer)
    return Drawn.in_style_of(stand_in, role, layer)


def over_demand(views: Views, caption: str, *on_top: Drawn) -> View:
    """The demand is all in grey, since how it fares under the main plan is beside the point."""
    classes = [no_demand(), DemandClass("served", tr("All demand"), "TRUE", LOOKS["served"])]

    def in_grey(stand_in: QgsVectorLayer, layer: QgsVectorLayer) -> None:
        views.drawing.store_in(stand_in)
        stand_in.setRenderer(demand_renderer(layer, views.drawing, classes))

    beneath = [each for each in views.overview().drawn if each.role == "DISTRICTS"]
    if views.demand is not None:
        beneath.append(restyled("ASSIGNMENT", views.demand, in_grey))
    return View(caption, [*on_top, *beneath])
