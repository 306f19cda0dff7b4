"""Hart's condensed nearest neighbour rule: a few of many labelled points that divide the plane as all of them do."""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..arrays import Flags, Floats, Ints, run_starts
from ..progress import Progress, report, silent
from .shapes import unwrapped

POINTS_AT_ONCE = 100_000
LEAST_FOR_HULL = 4


def condensed(xy: Floats, labels: Ints, size: int, degrees: bool, progress: Progress = silent) -> Flags:
    """A sample of `size` points, and as many more as it takes for every point's nearest kept one to have its label."""
    if len(xy) <= size:
        return np.ones(len(xy), dtype=bool)
    if degrees:
        xy = unwrapped(xy, xy[0, 0]) * [np.cos(np.radians(xy[:, 1].mean())), 1.0]
    order = np.argsort(labels, kind="stable")  # neighbours in turn, which also keeps the tree's queries in the cache
    xy = xy[order]
    labels = labels[order]
    rng = np.random.default_rng(0)
    added = [rng.choice(len(xy), size, replace=False)]
    # The corners of each label's hull, so that its outline keeps its extent.
    for own in np.split(np.arange(len(xy)), run_starts(labels)[1:]):
        report(progress, 0.0)
        added.append(own if len(own) < LEAST_FOR_HULL else own[_corners(xy[own])])

    kept = np.zeros(len(xy), dtype=bool)
    distance = np.full(len(xy), np.inf)
    is_right = np.zeros(len(xy), dtype=bool)
    new = np.unique(np.concatenate(added))
    while len(new):
        kept[new] = True
        tree = cKDTree(xy[new], balanced_tree=False, compact_nodes=False)
        others = np.flatnonzero(~kept)
        for block in np.array_split(others, 1 + len(others) // POINTS_AT_ONCE):
            report(progress, 0.0)
            found, nearest = tree.query(xy[block])
            is_nearer = found < distance[block]
            changed = block[is_nearer]
            distance[changed] = found[is_nearer]
            is_right[changed] = labels[new[nearest[is_nearer]]] == labels[changed]
        new = np.flatnonzero(~is_right & ~kept)
    flags = np.zeros(len(xy), dtype=bool)
    flags[order[kept]] = True
    return flags


def _corners(xy: Floats) -> Ints:
    return ConvexHull(xy - xy[0], qhull_options="QJ").vertices  # the joggle lets the points lie on a line
