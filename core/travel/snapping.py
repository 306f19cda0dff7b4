"""Where points join the road network."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, where
from ..budget import Progress, silent
from .base import located
from .roads import Roads
from .segments import Anchors, SegmentIndex

# A point on a part that is cut off also joins the main network if that is about as near.
AS_NEAR_FACTOR, AS_NEAR_METRES = 1.5, 30.0
SCRAP_LENGTH, SCRAP_METRES = 500.0, 150.0
"""From a part shorter than the first, the main network may be the second farther away."""


class _SegmentIndex:
    """Finds the nearest of some of the roads' segments."""

    def __init__(self, roads: Roads, segments: Ints) -> None:
        ends = roads.xy[roads.tails[segments]], roads.xy[roads.heads[segments]]
        self._segments, self._index = segments, SegmentIndex(roads.space, *ends, roads.metres[segments])

    def nearest(self, xy: Floats, points: Ints, progress: Progress) -> Anchors:
        found = self._index.nearest(xy[points], progress)
        return found._replace(point=points, segment=self._segments[found.segment])


class Snapper:
    """Snaps points to the nearest segment, and those that would be stranded there to the main network as well."""

    def __init__(self, roads: Roads, max_snap: float) -> None:
        self._roads, self._max_snap = roads, max_snap
        self._all = _SegmentIndex(roads, np.arange(roads.real))
        self._linked = {outbound: roads.linked_to_main(outbound)[: roads.real] for outbound in (True, False)}
        self._main: dict[bool, _SegmentIndex] = {}
        self._scraps = (roads.part_lengths < min(SCRAP_LENGTH, roads.part_lengths.max()))[roads.components]

    def anchors(self, xy: Floats, outbound: bool, progress: Progress = silent) -> Anchors:
        """`outbound` says whether the search starts at these points or ends there."""
        anchors, linked = self._all.nearest(xy, located(xy), progress), self._linked[outbound]
        stranded = np.flatnonzero(~linked[anchors.segment])
        if len(stranded) and linked.any():
            if outbound not in self._main:
                self._main[outbound] = _SegmentIndex(self._roads, np.flatnonzero(linked))
            extra = self._main[outbound].nearest(xy, anchors.point[stranded], progress)
            margins = np.where(self._scraps[anchors.segment[stranded]], SCRAP_METRES, AS_NEAR_METRES)
            near = extra.metres <= AS_NEAR_FACTOR * anchors.metres[stranded] + margins
            anchors = Anchors._make(map(np.append, anchors, where(extra, near)))
        return where(anchors, anchors.metres <= self._max_snap * (1 + 1e-9))
