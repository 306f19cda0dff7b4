"""The colours of the maps and charts.

Demand has a hue for what happens to it, in five shades from sparse to dense. Orange against blue is the pair that
colour-blind readers tell apart best, and the served are paler than all but the sparsest unserved, for grey print.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, cKDTree

from ..core.arrays import Floats, Ints
from ..core.travel.base import located, sample

CATCHMENTS = ("#7fb2dc", "#e0cf7c", "#6cc0a5", "#b5a4d8", "#a9c46c", "#9bdcea", "#c3b09a", "#8e9bb3")
INK = "#1d2f44"
MUTED = "#5b6877"
RULE = "#d5dae0"
ACCENT = "#1f6fae"
PALE = "#dfe7ef"
OVERLOADED = "#b3001b"
BARRIER = "#00897b"
BUILT = "#ffd21f"
SERVED = ("#f0f1f2", "#e6e8ea", "#dbdee1", "#ced1d6", "#bec2c9")
UNSERVED = ("#fef3e8", "#fcd9b8", "#f8a569", "#e56127", "#a32e0a")
PARTLY = ("#fdf6e2", "#fae9ba", "#f3d382", "#e3ae41", "#bf8a16")
NO_ROOM = ("#faeef5", "#f0cbe0", "#de97c0", "#bd5095", "#862262")
GAINED = ("#dfecf9", "#b3d3f0", "#75aee2", "#2f7fca", "#0c4c96")
LOST = ("#d9cce9", "#b49cd3", "#8560b5", "#582a8e", "#2f0f57")
MOVED = ("#e9f5ef", "#d2eadf", "#b1dcc9", "#88c7ab", "#5fae8d")
BAR = 3
"""The shade for bars, lines and symbols."""
NO_DEMAND = "#f8f7f3"
QUIET_SYMBOL = "#a3aab4"
WITHIN_LIMIT = "#e4e6e9"
BEYOND_LIMIT = ("#c9c1e3", "#9d8cc9", "#6f55a8", "#3d2273")
MOST_POINTS = 20_000


def spread(shades: tuple[str, ...], count: int) -> list[str]:
    """So many of the shades, evenly. The palest is for what is nearly empty, so it is the first to go."""
    if count == 1:
        return [shades[BAR]]
    first = 0 if count == len(shades) else 1
    return [shades[place] for place in np.linspace(first, len(shades) - 1, count).round().astype(np.intp).tolist()]


def colour_facilities(facility_xy: Floats, demand_xy: Floats, owners: Ints) -> list[int]:
    """For each facility, the colour that its neighbours use least. `owners` has each demand point's facility."""
    count = len(facility_xy)
    placed = located(facility_xy)
    points = sample(np.intersect1d(located(demand_xy), np.flatnonzero(owners >= 0)), MOST_POINTS)
    xy = np.vstack([facility_xy[placed], demand_xy[points]])
    labels = np.append(placed, owners[points])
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
