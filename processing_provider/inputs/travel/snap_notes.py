"""What the log says of points that lie oddly far from the roads."""

from __future__ import annotations

import numpy as np

from ....bridge.words import amount, tr
from ....core.arrays import Floats
from ....core.progress import Progress
from ....core.travel.roads.graph import Roads
from ....core.travel.roads.junctions import Lines
from ....core.travel.roads.segments import Anchors, SegmentIndex
from ....core.travel.roads.travel import NetworkTravel
from ..features import Features
from .ends import Ends
from .road_profile import tracks_advice

BEYOND_THE_MAP = 2_000.0
"""The metres outside the roads' extent from which a point is taken to lie where they were not mapped."""
LONG_USUAL_LEG = 5_000.0
LONGEST_LEG = 30_000.0
"""Even where only main roads are mapped, half the points lie within the first and all within the second."""
TRACK_SAVING = 500.0
"""A track matters to a point if it comes this many metres nearer than any road, and at least halves the leg."""


def tell_of_legs(ends: Ends, source: Features, travel: NetworkTravel, tracks: Lines | None = None) -> None:
    demand_legs = _legs(travel.demand_anchors, len(ends.demand_xy))
    site_legs = _legs(travel.site_anchors, len(ends.site_xy))
    layers = [(ends.demand, ends.demand_xy, demand_legs)]
    layers += [(layer, ends.site_xy[own], site_legs[own]) for layer, own in ends.site_layers()]
    track_index = None if tracks is None else _index_of(travel.roads, tracks)
    for layer, xy, legs in layers:
        if track_index is not None:
            legs = _tell_of_tracks(layer, xy, legs, source, track_index, ends.call.progress(10, 10))
        _tell_of_far_points(layer, xy, legs, source, travel.roads.drawn)


def _legs(anchors: Anchors, count: int) -> Floats:
    """The metres from each point to its road; NaN if it has none."""
    legs = np.full(count, np.nan)
    np.fmin.at(legs, anchors.point, anchors.metres)
    return legs


def _index_of(roads: Roads, lines: Lines) -> SegmentIndex:
    starts = np.flatnonzero(lines.line[1:] == lines.line[:-1])
    ends = lines.xy[starts], lines.xy[starts + 1]
    return SegmentIndex(roads.space, *ends, roads.space.distances(*ends))


def _tell_of_tracks(
    layer: Features, xy: Floats, legs: Floats, source: Features, tracks: SegmentIndex, progress: Progress
) -> Floats:
    """Gives the legs that no track explains."""
    far = np.flatnonzero(legs > TRACK_SAVING)
    to_track = tracks.nearest(xy[far], progress).metres
    by_tracks = far[to_track < np.minimum(legs[far] - TRACK_SAVING, legs[far] / 2)]
    if len(by_tracks):
        message = tr(
            "by tracks, which cars do not use, and so up to {km} km across country from a road: {features}. {advice}"
        )
        km = amount(round(legs[by_tracks].max() / 1000, 1))
        layer.warn(message.format(km=km, features=layer.some(by_tracks), advice=tracks_advice(source)))
    rest = legs.copy()
    rest[by_tracks] = 0
    return rest


def _tell_of_far_points(layer: Features, xy: Floats, legs: Floats, source: Features, roads: Roads) -> None:
    far = np.flatnonzero(legs > BEYOND_THE_MAP)
    if not len(far):
        return
    nearest_in_extent = np.clip(xy[far], roads.xy.min(axis=0), roads.xy.max(axis=0))
    outside = roads.space.distances(xy[far], nearest_in_extent) > BEYOND_THE_MAP
    longest = LONG_USUAL_LEG if np.nanmedian(legs) > LONG_USUAL_LEG else LONGEST_LEG
    odd = far[outside | (legs[far] > longest)]
    if len(odd):
        message = tr(
            "up to {km} km from the nearest road: {features}. That way counts as a straight line. Check that the "
            "{roads} covers the whole area and has its true CRS, or set “{label}” (MAX_SNAP) to leave such points out."
        )
        odd = odd[np.argsort(-legs[odd], kind="stable")]
        words = {"roads": source.title, "label": source.call.label("MAX_SNAP"), "features": layer.some(odd)}
        layer.warn(message.format(km=amount(round(legs[odd[0]] / 1000, 1)), **words))
