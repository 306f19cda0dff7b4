"""Demand points from the populations of zones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import MultiPolygon
from shapely.prepared import prep

from ..arrays import Floats, Ints
from ..errors import InputError
from ..progress import Progress, part_of, report, silent
from .edges import widened
from .grid import Grid, Ruler, refuse_too_many_points
from .shapes import boxes_meeting, contains, merged, polygons_of

SLIVER = 0.001
"""Neighbours that share less than this of the smaller one's area were only drawn loosely."""


class ZonePoints(NamedTuple):
    xy: Floats
    weights: Floats
    zones: Ints
    small: list[int]
    """The zones that hold no cell's centre, and so got one point of their own."""
    excluded: list[int]
    """The zones that lie wholly in the unpopulated areas."""


def zone_points(
    zones: Sequence[MultiPolygon],
    weights: Floats,
    unpopulated: MultiPolygon,
    spacing: float,
    ruler: Ruler,
    evenly: bool = False,
    max_weight: float = math.inf,
    progress: Progress = silent,
) -> ZonePoints:
    """Share each zone's weight equally among the grid points in it, or, `evenly`, the total among all points."""
    corners = np.array([zone.bounds for zone in zones])
    grid = Grid(
        np.concatenate([corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)]), spacing, ruler, (spacing,) * 2
    )
    cell_areas = grid.cell_area(corners[:, [1, 3]].mean(axis=1))
    refuse_too_many_points(np.sum(np.array([zone.area for zone in zones]) / cell_areas * (evenly | (weights > 0))))
    refuse_too_many_points(weights.sum() / max_weight, "Raise the most demand for one point.")

    lands, excluded = inhabited_land(zones, unpopulated, part_of(progress, 0, 0.3))
    if evenly and len(excluded) == len(zones):
        raise InputError("The unpopulated areas cover every zone. Check that layer, or leave it out.")
    active = np.setdiff1d(np.arange(len(zones)), excluded) if evenly else np.flatnonzero(weights > 0)
    points = {}
    for done, zone in enumerate(active.tolist()):
        report(progress, 0.3 + 0.6 * done / len(active))
        points[zone] = _points_in(lands[zone], grid, 1)
    if evenly:
        shares = np.zeros(len(zones))
        shares[active] = [len(xy) or min(lands[zone].area / cell_areas[zone], 1.0) for zone, xy in points.items()]
        weights = shares * weights.sum() / shares.sum()

    small = [zone for zone, xy in points.items() if not len(xy)]
    points.update({zone: np.array(lands[zone].representative_point().coords) for zone in small})
    for zone in points:
        division = 1
        while weights[zone] > max_weight * len(points[zone]):
            report(progress, 0.9)
            needed = math.sqrt(weights[zone] / max_weight * cell_areas[zone] / lands[zone].area)
            division = max(math.ceil(1.2 * division), math.ceil(needed - 0.01))
            points[zone] = _points_in(lands[zone], grid, division)
    counts = np.array([len(xy) for xy in points.values()], dtype=np.intp)
    xy = np.vstack([np.zeros((0, 2)), *points.values()])
    return ZonePoints(xy, np.repeat(weights[active] / counts, counts), np.repeat(active, counts), small, excluded)


def inhabited_land(
    zones: Sequence[MultiPolygon], unpopulated: MultiPolygon, progress: Progress
) -> tuple[list[MultiPolygon], list[int]]:
    """Each zone less the unpopulated areas. One with nothing left stays whole, since its people live somewhere."""
    parts = polygons_of(unpopulated)
    lands = list(zones)
    excluded = []
    bounds = np.array([part.bounds for part in parts]).reshape(-1, 4)
    for index, zone in enumerate(zones if parts else []):
        report(progress, index / len(zones))
        if zone.is_empty:
            continue
        touching = list(filter(prep(zone).intersects, (parts[part] for part in boxes_meeting(bounds, zone))))
        rest = merged([zone.difference(MultiPolygon(touching))]) if touching else zone
        if rest.area > 1e-6 * zone.area:
            lands[index] = rest
        else:
            excluded.append(index)
    return lands, excluded


def without_overlaps(
    zones: Sequence[MultiPolygon], progress: Progress
) -> tuple[list[MultiPolygon], list[tuple[int, int]]]:
    """The zones, with shared land left to the smaller, and the larger and smaller of each pair that shares much."""
    areas = np.array([zone.area for zone in zones])
    wider = list(map(widened, zones))
    if areas.sum() <= merged(wider).area:
        return list(zones), []
    bounds = np.array([zone.bounds for zone in zones])
    rank = np.argsort(np.argsort(areas, kind="stable"))
    rests = list(zones)
    pairs = []
    for index, zone in enumerate(zones):
        report(progress, index / len(zones))
        for other in boxes_meeting(bounds, zone).tolist():
            shared = zone.intersection(wider[other]).area if rank[other] < rank[index] else 0.0
            if shared > 2 * (wider[other].area - areas[other]):
                rests[index] = merged([rests[index].difference(wider[other])])
            if shared > SLIVER * areas[other]:
                pairs.append((index, other))
    return rests, pairs


def _points_in(land: MultiPolygon, grid: Grid, division: int) -> Floats:
    found = []
    for part in polygons_of(land):
        centres = grid.centres(np.array(part.bounds), division)
        found.append(centres[contains(part, *centres.T)])
    return np.vstack(found)
