"""Recognising points as the centres of a grid's cells, rectangular or hexagonal, at any angle."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Floats, Ints

NEIGHBOURS = 8
TOLERANCE = 0.06
"""Of a step. A grid that was reprojected, or whose rows each have their own width, varies by less."""
LEAST_IN_ROWS = 0.6
"""The share of points that have a neighbour one step along their row. The others lie at edges, or alone."""
MOST_CROWDED = 0.1
"""The share of demand that may share its cell, as where a boundary cuts cells or heavy ones are subdivided."""


def cell_outline(tree: cKDTree, weights: Floats, probes: Ints) -> Floats | None:
    """The corners of a cell about its centre, judged from around the `probes`. None if the points form no grid."""
    offsets = tree.data[tree.query(tree.data[probes], NEIGHBOURS + 1)[1][:, 1:]] - tree.data[probes, None]
    spacing = float(np.median(np.linalg.norm(offsets[:, 0], axis=1)))
    if not spacing:
        return None
    step = _commonest_step(offsets.reshape(-1, 2), spacing)
    if step is None:
        return None
    width = float(np.linalg.norm(step))
    axes = np.array([step, [-step[1], step[0]]]) / width
    along, across = np.abs(np.moveaxis(offsets @ axes.T, 2, 0)) / width
    in_row = (across < TOLERANCE) & (np.abs(along - 1) < TOLERANCE)
    to_next_row = np.where(across > 3 * TOLERANCE, across, np.inf).min(axis=1)
    height = float(np.median(to_next_row))
    if in_row.any(axis=1).mean() < LEAST_IN_ROWS or not np.isfinite(height):
        return None
    crowded = ((along < 0.8) & (across < 0.8 * height)).any(axis=1)
    if weights[probes][crowded].sum() > MOST_CROWDED * weights[probes].sum():
        return None
    shifts = along[(np.abs(across - height) < TOLERANCE) & (along < 0.9)]
    if len(shifts) and np.mean(np.abs(shifts - 0.5) < 2 * TOLERANCE) > 0.9:
        corners = [(3, -2), (3, 2), (0, 4), (-3, 2), (-3, -2), (0, -4)]
    else:
        corners = [(3, -3), (3, 3), (-3, 3), (-3, -3)]
    return np.array(corners) / 6 * [width, height * width] @ axes


def _commonest_step(offsets: Floats, spacing: float) -> Floats | None:
    """The shortest of the offsets between neighbours that recur about as often as any."""
    lengths = np.linalg.norm(offsets, axis=1)
    offsets = offsets[lengths > spacing / 2]
    if not len(offsets):
        return None
    tree = cKDTree(offsets)
    counts = tree.query_ball_point(offsets, TOLERANCE * spacing, return_length=True)
    common = offsets[counts >= 0.8 * counts.max()]
    shortest = common[np.argmin(np.linalg.norm(common, axis=1))]
    return np.median(offsets[tree.query_ball_point(shortest, 2 * TOLERANCE * spacing)], axis=0)
