"""The geometries of a plan's layers, in the CRS of the results."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry
from shapely.geometry import MultiPolygon

from ...bridge.projection import geometry_from, line_through
from ...bridge.words import tr
from ...core import InputError
from ...core.arrays import Floats, Ints
from ...core.geometry.catchments import group_outlines, point_catchments, polygon_catchments
from ...core.geometry.condensing import condensed
from ...core.geometry.shapes import closed_over_pole, cut_at_antimeridian, mapped, merged, unwrapped
from ...core.outcome import Outcome
from ...core.progress import Progress, in_background, report
from ...core.travel.base import located
from ..inputs.districts import Grouping
from ..inputs.polygons import polygons_from
from ..inputs.study import Study
from .columns import geometries_of

MOST_POINTS_OUTLINED = 30_000
"""Beyond these, only the points that decide a border between catchments shape them."""


def area_from(shape: MultiPolygon | None) -> QgsGeometry | None:
    return None if shape is None or shape.is_empty else geometry_from(shape.wkb)


def straight_lines(study: Study, points: Ints, sites: Ints) -> Floats:
    """The two ends of each."""
    starts = study.demand_places.drawn[points]
    ends = study.site_places.drawn[sites]
    if study.ground.degrees:
        ends = unwrapped(ends, starts[:, 0])  # across the antimeridian, not around the world
    return np.stack([starts, ends], axis=1)


def routes(study: Study, points: Ints, sites: Ints, longest: float, progress: Progress) -> list[QgsGeometry | None]:
    """The way for each pair."""
    lines = list(geometries_of(straight_lines(study, points, sites)))
    for site in np.unique(sites).tolist():
        report(progress, 0.0)
        pairs = np.flatnonzero(sites == site)
        ways = study.travel.routes(site, points[pairs], longest, progress)
        drawn = np.split(
            study.ground.from_space(np.vstack(ways)), np.cumsum([len(way) for way in ways[:-1]], dtype=np.intp)
        )
        for pair, way in zip(pairs.tolist(), drawn):
            lines[pair] = line_through(unwrapped(way, way[0, 0]) if study.ground.degrees else way)
    return lines


def catchments(study: Study, outcome: Outcome, sites: Ints, progress: Progress) -> dict[int, MultiPolygon]:
    """By facility. Demand polygons are dissolved where they tile the land, and otherwise stand as points."""
    xy = study.demand_places.drawn
    demand = study.demand
    known = np.isfinite(xy[:, 0])
    served = outcome.facility >= 0
    if demand.is_polygonal and np.isin(outcome.pair_facility, outcome.facility).all() and known[served].all():
        shapes = []
        for geometry, wanted in zip(demand.geometries, served):
            report(progress, 0.0)
            shapes.append(polygons_from(geometry) if wanted else None)
        if dissolved := polygon_catchments(shapes, xy, outcome.facility, progress):
            return dissolved
    unserved = np.flatnonzero(known & ~served & ~study.skipped)
    pairs = np.flatnonzero(known[outcome.pair_demand])
    points = np.append(outcome.pair_demand[pairs], unserved)
    owners = np.append(outcome.pair_facility[pairs], np.full(len(unserved), -1))
    amounts = np.append(outcome.pair_amount[pairs], np.zeros(len(unserved)))
    centres = study.site_places.drawn[sites]
    placeless = np.isnan(centres[owners, 0]) & (owners >= 0)
    centres[owners[placeless]] = xy[points[placeless]]
    kept = condensed(xy[points], owners, MOST_POINTS_OUTLINED, study.ground.degrees, progress)
    return point_catchments(xy[points[kept]], owners[kept], amounts[kept], centres, study.ground.degrees, progress)


def district_outlines(study: Study, grouping: Grouping, progress: Progress) -> list[MultiPolygon | None]:
    """The real ones, or the demand's polygons dissolved, or the land nearest to its points."""
    if grouping.outlines is not None:
        return grouping.outlines
    xy = study.demand_places.drawn
    names = grouping.names
    of_point = grouping.of_point
    known = located(xy)
    if not study.demand.is_polygonal:
        outlines = group_outlines(xy[known], of_point[known], study.ground.degrees, progress)
        return [outlines.get(district) for district in range(len(names))]
    members: list[list[QgsGeometry]] = [[] for _ in names]
    for point in known.tolist():
        members[of_point[point]].append(study.demand.geometries[point])
    return [_dissolved(own, progress) for own in members]


def _dissolved(geometries: list[QgsGeometry], progress: Progress) -> MultiPolygon:
    report(progress, 0.0)
    union = (
        in_background(lambda: QgsGeometry.unaryUnion(geometries), progress) if len(geometries) > 1 else QgsGeometry()
    )
    return merged(map(polygons_from, geometries)) if union.isEmpty() else polygons_from(union)


def reach(study: Study, site: int, limit: float, progress: Progress) -> MultiPolygon | None:
    ground = study.ground
    centre = study.site_places.measured[site]
    area = None if np.isnan(centre[0]) else study.travel.reach(site, limit, progress)
    if area is None:
        return None

    def convert(ring: Floats) -> Floats:
        ring = ground.from_space(ground.space.displaced(centre, ring))
        if np.isnan(ring).any():
            raise InputError(tr("it extends beyond the demand layer's CRS"))
        return closed_over_pole(unwrapped(ring, centre[0])) if ground.degrees else ring

    shape = mapped(area, convert)
    return cut_at_antimeridian(shape) if ground.degrees else shape
