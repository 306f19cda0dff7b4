"""What the log says of a road network, and of its faults."""

from __future__ import annotations

import math

import numpy as np

from ....bridge.words import amount, tr
from ....core.arrays import Floats, least_in_group
from ....core.travel.base import located
from ....core.travel.roads.graph import MAIN_SHARE, Roads
from ....core.travel.roads.junctions import HEADROOM, Junctions
from ....core.travel.roads.snapping import FRAGMENT_LENGTH
from ....core.travel.roads.travel import NetworkTravel
from ..features import Features
from ..source import Source
from .road_profile import tracks_advice

HAIRLINE = 2.0
"""A gap of no more metres than this is a slip of the pen, wherever it lies."""


def tell_of_gaps(source: Source, joined: Junctions, roads: Roads) -> None:
    """A cul-de-sac often ends near another street, so a wider gap counts only if it cuts a part of the network off."""
    gaps = joined.open_gaps
    here = roads.parts[gaps.node]
    there = roads.parts[joined.across_gaps]
    lengths = roads.part_lengths
    # Points by a fragment of road join the main network anyway.
    fragments = np.minimum(lengths[here], lengths[there]) < min(FRAGMENT_LENGTH, MAIN_SHARE * lengths.max())
    telling = (gaps.metres <= HAIRLINE) | ((here != there) & ~fragments)
    if not telling.any():
        return
    nodes = gaps.node[telling]
    metres = gaps.metres[telling]
    message = tr(
        "{count:,} gaps of up to {widest} m lie between the end of a road and another road, such as at {place}. "
        "Nobody can cross them. If the roads are meant to meet, set “{label}” (TOLERANCE) to {tolerance}."
    )
    source.warn(
        message.format(
            count=len(nodes),
            widest=amount(float(f"{metres.max():.2g}")),
            place=_place_text(joined.drawn_at(nodes[metres.argmin()])),
            label=source.call.label("TOLERANCE"),
            tolerance=amount(_rounded_up(metres.max())),
        )
    )


def _rounded_up(metres: float) -> float:
    """To a figure that is easy to type, with room for the rounding of the gap itself."""
    step = 0.1 if metres < 0.9 else 1.0
    return round(step * math.ceil(metres * 1.001 / step), 1)


def tell_of_levels(source: Source, joined: Junctions) -> None:
    apart = tr(
        "at {count:,} places, such as {place}, roads share a vertex but lie over {height} m apart in height (Z), "
        "and are not joined, as at a bridge. If the heights do not mean that, drop them with “Drop M/Z values”."
    )
    ending = tr(
        "at {count:,} places, such as {place}, a road ends over {height} m above or below another (Z), and is joined "
        "to it. If they do not meet there, shorten it."
    )
    for places, message in ((joined.overpasses, apart), (joined.steps, ending)):
        if len(places):
            source.warn(message.format(count=len(places), place=_place_text(places[0]), height=HEADROOM))


def _place_text(xy: Floats) -> str:
    return f"({xy[0]:.9g}, {xy[1]:.9g})"


def describe(
    source: Features, travel: NetworkTravel, demand_xy: Floats, site_xy: Floats, has_tracks: bool = False
) -> None:
    snaps = [
        each.metres[least_in_group(each.point, each.metres)] for each in (travel.demand_anchors, travel.site_anchors)
    ]
    reached = np.count_nonzero(travel.nearest(np.arange(len(site_xy)))[0] >= 0)
    message = tr(
        "The network has {segments:,} segments in {components:,} connected components. The largest snap to a road is "
        "{snap} m."
    )
    if reached < len(located(demand_xy)):
        message += " " + tr("{lost:,} demand features have no route to any site.")
    source.call.info(
        message.format(
            segments=travel.roads.drawn.real,
            components=len(np.unique(travel.roads.drawn.components)),
            snap=amount(round(float(np.concatenate(snaps).max(initial=0)), 1)),
            lost=len(located(demand_xy)) - reached,
        )
    )
    points, sites = (len(located(xy)) - len(snapped) for xy, snapped in zip((demand_xy, site_xy), snaps))
    if points or sites:
        message = tr(
            "{points:,} demand features and {sites:,} sites are too far from any road (MAX_SNAP), and have no route."
        )
        if source.call.given("BARRIERS"):
            message = tr(
                "{points:,} demand features and {sites:,} sites have no route: they lie within a barrier, are cut "
                "off from the roads by one (BARRIERS), or are too far from any road (MAX_SNAP)."
            )
        source.warn(message.format(points=points, sites=sites))
    if source.call.choice("PROFILE") and (count := len(travel.stranded_sites())):
        message = tr(
            "{count:,} sites stand by roads that are cut off from the main network, as behind a gate or at the edge "
            "of the map. They serve only those by the same roads."
        )
        source.warn(message.format(count=count))
    parts = travel.roads.components
    stranded = np.setdiff1d(
        travel.demand_anchors.point,
        travel.demand_anchors.point[np.isin(parts[travel.demand_anchors.segment], parts[travel.site_anchors.segment])],
    )
    if len(stranded) and len(travel.site_anchors.point):
        message = tr(
            "{count:,} demand features lie by roads that are not connected to those of any site. Lines that only "
            "cross do not join: if they should, split them where they cross."
        )
        if source.call.choice("PROFILE") or source.call.given("BARRIERS"):
            message = tr(
                "{count:,} demand features lie by roads from which no site can be reached, as on an island, behind a "
                "gate or a barrier, or where the map lacks a link."
            )
        advice = f" {tracks_advice(source)}" if has_tracks else ""
        source.warn(message.format(count=len(stranded)) + advice)
