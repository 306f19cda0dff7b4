"""Hart's condensed nearest neighbour rule: a few of many labelled points that divide the plane as all of them do."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, Ints, least_in_group
from ..progress import Progress, report, silent
from .shapes import unwrapped

POINTS_AT_ONCE = 100_000
DIRECTIONS = 8
"""In each, the farthest point of each label is kept, so that outlines keep their extent."""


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
    for angle in np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False):
        added.append(least_in_group(labels, xy[:, 0] * np.cos(angle) + xy[:, 1] * np.sin(angle)))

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
