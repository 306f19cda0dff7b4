"""Travel along the road layer."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core.travel.osm.profiles import FOOT, Profile
from ....core.travel.roads.barriers import Barriers
from ....core.travel.roads.graph import Roads, Ways
from ....core.travel.roads.junctions import WIDEST_GAP, Junctions, Lines, Segments
from ....core.travel.roads.lanes import Lanes, lanes_along
from ....core.travel.roads.travel import NetworkTravel
from ...call import Call
from ..features import Features
from ..placing import require_one_plain_crs
from .barriers import BarrierLayer, Blockable, read_barriers
from .ends import Ends
from .road_fields import apply_directions, apply_speeds, tell_of_travel_speed
from .road_layer import RoadLayer, chosen_profile
from .road_notes import describe, tell_of_gaps, tell_of_levels
from .road_profile import has_road_tags
from .roadways import Roadways
from .snap_notes import tell_of_legs
from .speeds import MINUTES_FOR_METRE, speed_parameter

FIELDS = ("SPEED_FIELD", "MINUTES_FIELD", "DIRECTION_FIELD")


class Network(NamedTuple):
    source: Features
    roads: Roads
    barriers: Barriers | None
    tracks: Lines | None
    """Those that were left out, but would count with USE_TRACKS."""
    behind: Callable[[BarrierLayer], tuple[Roads, Barriers] | None]
    """The roads and barriers with these too; None if no road is left."""


def read_roads(ends: Ends) -> Blockable:
    call = ends.call
    network = _chosen_network(ends)
    leg_cost = 1 / ends.metres if ends.metres else MINUTES_FOR_METRE / speed_parameter(call, "ACCESS_SPEED")

    def along(roads: Roads, barriers: Barriers | None) -> NetworkTravel:
        progress = call.progress(9, 10)
        return NetworkTravel(
            ends.demand_xy, ends.site_xy, roads, leg_cost, ends.from_facility, ends.max_snap, barriers, progress
        )

    def behind(further: BarrierLayer) -> NetworkTravel | None:
        rest = network.behind(further)
        return None if rest is None else along(*rest)

    travel = along(network.roads, network.barriers)
    describe(network.source, travel, ends.demand_xy, ends.site_xy, has_tracks=network.tracks is not None)
    tell_of_legs(ends, network.source, travel, network.tracks)
    return Blockable(travel, behind)


def _chosen_network(ends: Ends) -> Network:
    call = ends.call
    ground = ends.ground
    profile = chosen_profile(call)
    layer = RoadLayer(call, ground, FIELDS, with_tags=profile is not None)
    require_one_plain_crs([*ends.sites.layers, layer.source], ground)
    roadways = layer.as_chosen(profile, has_own_rules=any(map(call.given, FIELDS)), timed=not ends.metres)
    apply_directions(layer.source, roadways, to_all=profile is None)
    if not ends.metres:
        has_speed = apply_speeds(layer.source, roadways)
        if profile is None:
            tell_of_travel_speed(layer.source, roadways, has_speed, is_doubtful=False)
    elif call.given("SPEED_FIELD") or call.given("MINUTES_FIELD"):
        call.info(tr("The roads' speeds are not used, because the unit is not minutes."))
    return _joined(layer, ground, roadways, profile, ends.metres)


def read_streets(ends: Ends, speed: float) -> Network:
    """For walks at this many km/h, in minutes: under the foot profile if it has the tags, or else along every line."""
    layer = RoadLayer(ends.call, ends.ground, (), with_tags=True)
    require_one_plain_crs([*ends.sites.layers, layer.source], ends.ground)
    if not has_road_tags(layer.source):
        return _joined(layer, ends.ground, layer.as_drawn(speed), None, None)
    roadways = layer.by_profile(FOOT, tr("Foot"))
    roadways.speeds[~roadways.crossing] *= speed / FOOT.speeds["footway"]
    return _joined(layer, ends.ground, roadways, FOOT, None)


def _joined(
    layer: RoadLayer, ground: Ground, roadways: Roadways, profile: Profile | None, metres: float | None
) -> Network:
    source = layer.source
    call = source.call
    ways = layer.costs(roadways, metres)
    # In OpenStreetMap a way that ends short of another is meant to.
    widest_gap = WIDEST_GAP if profile is None else 0.0
    joined = Junctions(ground.space, roadways.lines, call.number("TOLERANCE"), call.progress(9, 9), widest_gap)
    tell_of_levels(source, joined)
    controls = None if profile is None else layer.extras.controls(profile, ground, not metres)
    permanent = read_barriers(call, ground)

    def roads_along(segments: Segments) -> Roads:
        if controls is None:
            return Roads.along(ground.space, segments, ways)
        return lanes_along(ground.space, segments, ways, controls)

    def behind(further: BarrierLayer) -> tuple[Roads, Barriers] | None:
        segments, barriers, _ = _less_barriers(further.added_to(permanent), ground, joined.segments)
        return (roads_along(segments), barriers) if _has_roads(segments, ways) else None

    segments, barriers = _less_permanent_barriers(permanent, ground, joined.segments, ways)
    roads = roads_along(segments)
    if isinstance(roads, Lanes):
        _tell_of_controls(call, roads)
        return Network(source, roads, barriers, roadways.tracks, behind)
    tell_of_gaps(source, joined, roads if barriers is None else roads_along(joined.segments))
    return Network(source, roads, barriers, None, behind)


def _tell_of_controls(call: Call, lanes: Lanes) -> None:
    message = tr(
        "On those roads, {delays:,} signals and barriers cost time, {gates:,} gates and barriers block the way, "
        "and {restrictions:,} turn restrictions hold."
    )
    gates = np.count_nonzero(np.isinf(lanes.delays))
    call.info(
        message.format(delays=np.count_nonzero(lanes.delays) - gates, gates=gates, restrictions=lanes.restrictions)
    )


def _less_permanent_barriers(
    layer: BarrierLayer | None, ground: Ground, segments: Segments, ways: Ways
) -> tuple[Segments, Barriers | None]:
    if layer is None:
        return segments, None
    source = layer.source
    rest, barriers, cut = _less_barriers(layer, ground, segments)
    if not _has_roads(rest, ways):
        raise source.error(tr("it covers all the roads. Choose the areas that cannot be crossed, not those that can."))
    source.call.info(tr("{layer}: it cuts {count:,} road segments.").format(layer=source.title, count=cut))
    return rest, barriers


def _less_barriers(layer: BarrierLayer, ground: Ground, segments: Segments) -> tuple[Segments, Barriers, int]:
    """Also gives how many segments were cut."""
    barriers = Barriers(ground.space, layer.lines, layer.areas)
    rest, cut = barriers.cut(segments, layer.source.call.progress(9, 9))
    return rest, barriers, cut


def _has_roads(segments: Segments, ways: Ways) -> bool:
    return bool(ways.joinable[segments.line[: segments.real]].any())
