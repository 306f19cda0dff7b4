"""The colours of the maps and charts.

Catchments are soft and never red, so that the strong, dark marks of unserved demand stand out even in grey.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, cKDTree

from ..core.arrays import Floats, Ints
from ..core.travel.base import located, sample

CATCHMENTS = ("#7fb2dc", "#e0cf7c", "#6cc0a5", "#b5a4d8", "#a9c46c", "#9bdcea", "#c3b09a", "#8e9bb3")
INK, MUTED, RULE, ACCENT, PALE = "#1d2f44", "#5b6877", "#d5dae0", "#1f6fae", "#dfe7ef"
OVERLOADED, NEW_HALO, GAINED = "#b3001b", "#ffd21f", "#0057c2"
UNSERVED = {
    "partial": "#e69f00",
    "no_room": "#d94f00",
    "too_far": "#8a1458",
    "unreachable": "#111111",
    "skipped": "#8c8c8c",
}
MOST_POINTS = 20_000


def colour_facilities(facility_xy: Floats, demand_xy: Floats, owners: Ints) -> list[int]:
    """For each facility, the colour that its neighbours use least. `owners` has each demand point's facility."""
    count, placed = len(facility_xy), located(facility_xy)
    points = sample(np.intersect1d(located(demand_xy), np.flatnonzero(owners >= 0)), MOST_POINTS)
    xy, labels = np.vstack([facility_xy[placed], demand_xy[points]]), np.append(placed, owners[points])
    if len(xy) < 4 or count <= len(CATCHMENTS):
        return [facility % len(CATCHMENTS) for facility in range(count)]
    xy = (xy - xy.min(axis=0)) / (np.ptp(xy, axis=0).max() or 1.0)
    xy += np.random.default_rng(0).uniform(0, 1e-6, xy.shape)  # points in a row have no triangles
    corners = labels[Delaunay(xy).simplices]
    links = [(corners.ravel(), np.roll(corners, 1, axis=1).ravel(), np.ones(corners.size))]
    if len(placed) > 1:
        ranks = np.arange(2, min(12, len(placed)) + 1)
        near = placed[cKDTree(xy[: len(placed)]).query(xy[: len(placed)], ranks)[1]]
        links.append((np.repeat(placed, len(ranks)), near.ravel(), np.tile(0.1 / ranks, len(placed))))
    rows, columns, strengths = (np.concatenate(part) for part in zip(*links))
    borders = sparse.csr_matrix((strengths, (rows, columns)), shape=(count, count))
    borders = (borders + borders.T).tocsr()

    colours = np.full(count, len(CATCHMENTS))
    for facility in np.tile(np.argsort(-np.diff(borders.indptr), kind="stable"), 3).tolist():
        row = slice(borders.indptr[facility], borders.indptr[facility + 1])
        colours[facility] = len(CATCHMENTS)
        clashes = np.bincount(colours[borders.indices[row]], borders.data[row], len(CATCHMENTS) + 1)
        colours[facility] = np.argmin((clashes + 1e-6 * np.bincount(colours, minlength=len(clashes)))[:-1])
    return colours.tolist()
