"""The area within the limit of one site, on foot and by public transport."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats, Ints
from ...geometry.outline import outline_where
from ...progress import Progress, part_of
from .access import Access
from .network import TransitNetwork, limit_seconds


def reach_of(
    network: TransitNetwork, centre: Floats, limit: float, outbound: bool, inside_xy: Floats, progress: Progress
) -> BaseGeometry:
    """Wherever a demand point would be within the limit, in metres east and north. It holds all of `inside_xy`."""
    walking = network.walking
    space = walking.space
    progress = part_of(progress, 1.0, 1.0)
    walk = min(limit, network.options.max_walk)
    seconds = int(limit_seconds(np.array(limit)))
    first_walks = walking.between(centre[None], network.stop_xy, walk, outbound, progress)
    network.prepare(seconds, outbound, progress)
    profile = network.profile(first_walks.second, first_walks.seconds, seconds, outbound)
    # Half a second more, since walks are rounded.
    last_walks = np.minimum((seconds + 0.5 - profile.quickest) / 60, walk)
    reached = last_walks > 0
    stop_xy = np.where(reached[:, None], network.stop_xy, np.nan)

    def within(xy: Floats) -> Ints:
        access = Access(xy, stop_xy, walking, np.maximum(last_walks, 0), not outbound, progress)
        by_ride, _ = profile.seconds(access, np.full(len(xy), seconds))
        return np.union1d(by_ride, walking.between(centre[None], xy, walk, outbound, progress).second)

    starts = space.offsets(centre, np.vstack([centre, stop_xy[reached]]))
    radii = np.maximum(np.append(walk, last_walks[reached]) * walking.top_speed, 1.0)[:, None]
    known = space.offsets(centre, np.vstack([centre, inside_xy]))
    bounds = np.vstack([starts - radii, starts + radii, known])
    return outline_where(lambda offsets: within(space.displaced(centre, offsets)), bounds, lambda _step: known)
