"""Where points join the road network."""

from __future__ import annotations

import numpy as np

from ...arrays import Flags, Floats, Ints, least_in_group, where
from ...progress import Progress, silent
from ..base import located
from .barriers import Barriers
from .graph import Roads
from .segments import Anchors, SegmentIndex

# A point on a part that is cut off also joins the main network if that is about as near.
AS_NEAR_FACTOR = 1.5
AS_NEAR_METRES = 30.0
FRAGMENT_LENGTH = 500.0
"""Metres. A part that is cut off and shorter than this is a fragment."""
FRAGMENT_MARGIN = 150.0
"""From a fragment, the main network may be so many metres farther away."""
WIDENINGS = 5
"""A point whose leg meets a barrier looks for another road twice as far off, and so on this many times."""
SECTORS = 72
POINTS_AT_ONCE = 200
"""Each of those may have thousands of segments to try."""


class _SegmentIndex:
    """Finds the nearest of some of the roads' segments that no barrier is in the way of."""

    def __init__(self, roads: Roads, segments: Ints, barriers: Barriers | None) -> None:
        self._ends = roads.xy[roads.tails[segments]], roads.xy[roads.heads[segments]]
        self._segments = segments
        self._index = SegmentIndex(roads.space, *self._ends, roads.metres[segments])
        self._barriers = barriers

    def nearest(self, xy: Floats, points: Ints, progress: Progress) -> Anchors:
        found = self._index.nearest(xy[points], progress)._replace(point=points)
        if self._barriers is not None:
            found = self._around_barriers(self._barriers, xy, where(found, ~self._barriers.hold(xy[points])), progress)
        return found._replace(segment=self._segments[found.segment])

    def _around_barriers(self, barriers: Barriers, xy: Floats, found: Anchors, progress: Progress) -> Anchors:
        def blocked(anchors: Anchors) -> Flags:
            tails, heads = (ends[anchors.segment] for ends in self._ends)
            return barriers.block(xy[anchors.point], tails + (heads - tails) * anchors.share[:, None])

        is_blocked = blocked(found)
        parts = [where(found, ~is_blocked)]
        waiting = where(found, is_blocked)
        for start in range(0, len(waiting.point), POINTS_AT_ONCE):
            some = where(waiting, slice(start, start + POINTS_AT_ONCE))
            for widening in range(1, WIDENINGS + 1):
                others = self._index.within(xy[some.point], (some.metres + AS_NEAR_METRES) * 2**widening, progress)
                others = others._replace(point=some.point[others.point])
                others = where(others, self._nearest_by_bearing(xy, others))
                others = where(others, ~blocked(others))
                parts.append(where(others, least_in_group(others.point, others.metres)))
                some = where(some, ~np.isin(some.point, others.point))
                if not len(some.point):
                    break
        return Anchors._make(map(np.concatenate, zip(*parts)))

    def _nearest_by_bearing(self, xy: Floats, anchors: Anchors) -> Ints:
        """What hides the nearest road in one direction hides those behind it too."""
        tails, heads = (ends[anchors.segment] for ends in self._ends)
        legs = tails + (heads - tails) * anchors.share[:, None] - xy[anchors.point]
        sectors = np.floor(np.arctan2(*legs.T) / (2 * np.pi) * SECTORS).astype(np.int64) % SECTORS
        return least_in_group(anchors.point * np.int64(SECTORS) + sectors, anchors.metres)


class Snapper:
    """Snaps points to the nearest segment, and those that would be stranded there to the main network as well."""

    def __init__(self, roads: Roads, max_snap: float, barriers: Barriers | None) -> None:
        self._roads = roads
        self._max_snap = max_snap
        self._barriers = barriers
        self._all = _SegmentIndex(roads.drawn, np.flatnonzero(roads.drawn.joinable), barriers)
        self.linked = {outbound: roads.linked_to_main(outbound) for outbound in (True, False)}
        self._linked = {
            outbound: (roads.most_on_drawn(linked.astype(float)) > 0) & roads.drawn.joinable
            for outbound, linked in self.linked.items()
        }
        self._main: dict[bool, _SegmentIndex] = {}
        lengths = roads.most_on_drawn(roads.part_lengths[roads.components])
        # A yard behind a gate, or a one-way street that the map's edge cuts, is as good as a fragment.
        self._fragments = (lengths < min(FRAGMENT_LENGTH, roads.part_lengths.max())) | (roads is not roads.drawn)

    def anchors(self, xy: Floats, outbound: bool, progress: Progress = silent) -> Anchors:
        """`outbound` says whether the search starts at these points or ends there."""
        anchors = self._all.nearest(xy, located(xy), progress)
        linked = self._linked[outbound]
        stranded = where(anchors, ~linked[anchors.segment])
        if len(stranded.point) and linked.any():
            if outbound not in self._main:
                self._main[outbound] = _SegmentIndex(self._roads.drawn, np.flatnonzero(linked), self._barriers)
            extra = self._main[outbound].nearest(xy, stranded.point, progress)
            farthest = np.zeros(len(xy))
            margins = np.where(self._fragments[stranded.segment], FRAGMENT_MARGIN, AS_NEAR_METRES)
            farthest[stranded.point] = AS_NEAR_FACTOR * stranded.metres + margins
            anchors = Anchors._make(map(np.append, anchors, where(extra, extra.metres <= farthest[extra.point])))
        return self._roads.placed(where(anchors, anchors.metres <= self._max_snap * (1 + 1e-9)))
