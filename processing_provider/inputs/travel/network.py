"""Travel along the road layer."""

from __future__ import annotations

import numpy as np

from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core.arrays import Floats
from ....core.travel.roads.barriers import Barriers
from ....core.travel.roads.graph import Roads
from ....core.travel.roads.junctions import WIDEST_GAP, Junctions, Segments
from ....core.travel.roads.lanes import lanes_along
from ....core.travel.roads.travel import NetworkTravel
from ...call import Call
from ..placing import require_one_plain_crs
from ..source import Source
from .barriers import read_barriers
from .ends import Ends
from .road_layer import MINUTES_FOR_METRE, RoadLayer
from .road_notes import describe, tell_of_gaps, tell_of_levels


def read_roads(ends: Ends) -> NetworkTravel:
    return read_network(ends.call, ends.ground, ends.demand_xy, ends.site_xy, ends.metres, [*ends.sites.layers])


def read_network(
    call: Call, ground: Ground, demand_xy: Floats, site_xy: Floats, metres: float | None, site_layers: list[Source]
) -> NetworkTravel:
    """`metres` is the length of one unit of cost, or None for minutes."""
    layer, space = RoadLayer(call, ground, metres), ground.space
    require_one_plain_crs([*site_layers, layer.source], ground)
    # In OpenStreetMap a way that ends short of another is meant to.
    widest_gap = WIDEST_GAP if layer.profile is None else 0.0
    joined = Junctions(space, layer.lines, call.number("TOLERANCE"), call.progress(9, 9), widest_gap)
    segments, barriers = _less_barriers(layer, ground, joined.segments)
    if layer.profile is None:
        roads = Roads.along(space, segments, layer.ways)
        tell_of_gaps(
            layer.source, joined, roads if barriers is None else Roads.along(space, joined.segments, layer.ways)
        )
    else:
        roads = lanes = lanes_along(
            space, segments, layer.ways, layer.extras.controls(layer.profile, ground, not metres)
        )
        message = tr(
            "On those roads, {delays:,} signals and barriers cost time, {gates:,} gates and barriers block the way, "
            "and {restrictions:,} turn restrictions hold."
        )
        gates = np.count_nonzero(np.isinf(lanes.delays))
        call.info(
            message.format(delays=np.count_nonzero(lanes.delays) - gates, gates=gates, restrictions=lanes.restrictions)
        )
    travel = NetworkTravel(
        demand_xy,
        site_xy,
        roads,
        1 / metres if metres else MINUTES_FOR_METRE / call.positive("ACCESS_SPEED"),
        from_facility=call.choice("TRAVEL_DIRECTION") == 1,
        max_snap=call.number("MAX_SNAP") if call.given("MAX_SNAP") else np.inf,
        barriers=barriers,
        progress=call.progress(9, 10),
    )
    tell_of_levels(layer.source, joined)
    describe(layer.source, travel, demand_xy, site_xy)
    return travel


def _less_barriers(layer: RoadLayer, ground: Ground, segments: Segments) -> tuple[Segments, Barriers | None]:
    call = layer.source.call
    if not call.given("BARRIERS"):
        return segments, None
    source, lines, areas = read_barriers(call, ground)
    barriers = Barriers(ground.space, lines, areas)
    rest, cut = barriers.cut(segments, call.progress(9, 9))
    if not layer.ways.joinable[rest.line[: rest.real]].any():
        raise source.error(tr("it covers all the roads. Choose the areas that cannot be crossed, not those that can."))
    call.info(tr("{layer}: it cuts {count:,} road segments.").format(layer=source.title, count=cut))
    return rest, barriers
