"""The maps in a plan's report."""

from __future__ import annotations

import numpy as np

from ...bridge.words import tr
from ...core.travel.base import sample
from ...ui.maps.background import quiet_roads
from ...ui.maps.views import Drawn, Views
from ...ui.report.picture import map_figure
from ...ui.styles.plan import MapFacts, apply_style
from ...ui.tags import ROLES
from ..call import Call
from .delivery import warn_on_failure
from .layers import PlanLayers
from .sinks import memory_layer

MOST_POINTS_ON_REPORT_MAP = 120_000


def plan_views(layers: PlanLayers, facts: MapFacts) -> Views | None:
    """None if the plan cannot be drawn."""
    call = layers.call
    points = np.sort(sample(np.arange(len(layers.study.demand)), MOST_POINTS_ON_REPORT_MAP))
    facts = facts._replace(drawing=facts.drawing.for_sample(len(points)))
    exists = {"CLOSED": bool(layers.change.closings), "DISTRICTS": layers.study.districts is not None, "REACH": False}
    exists["RULED_OUT"] = facts.ruled_out > 0
    roles = [role for role in ROLES if exists.get(role, True) and facts.is_shown(role)]
    with warn_on_failure(call, tr("The report's map")):
        drawn = {role: memory_layer(layers.table(role, points), call.progress(97, 100)) for role in roles}
        for role, layer in drawn.items():
            apply_style(layer, role, facts)
        for supplement in layers.supplements:
            drawn.update(supplement.map_layers(layers, facts))
        return Views(drawn, [Drawn("", roads, roads) for roads in quiet_roads(facts.figures["roads"])])
    return None


def plan_picture(call: Call, views: Views | None, noun: str) -> str:
    """As HTML. It is empty if it cannot be drawn."""
    with warn_on_failure(call, tr("The report's map")):
        return "" if views is None else map_figure(views, views.change(), noun)
    return ""
