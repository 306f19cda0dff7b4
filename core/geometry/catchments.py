"""The area that each facility serves."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np
from scipy.spatial import Delaunay, cKDTree
from shapely import wkb
from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

from ..arrays import Floats, Ints, least_in_group, sums
from ..progress import Progress, in_background, report, silent
from .shapes import boxes_meeting, contains, cut_at_antimeridian, mapped, merged, unwrapped

RESOLUTION = 1e-7
"""Points closer than this share of the extent count as one."""
GOLDEN_ANGLE = 2.399963
MOST_OUTLINED = 30_000
"""The groups of more points than this get their hulls, since true borders would hold the run up."""


def point_catchments(
    xy: Floats, owners: Ints, amounts: Floats, sites: Floats, degrees: bool, progress: Progress = silent
) -> dict[int, MultiPolygon]:
    """For each owner, the land nearer to its points than to any other, trimmed to their rounded hull.

    A point may be listed once for each facility that serves it, and with owner -1 if none does.
    `sites` has the place of each owner.
    """
    if not np.any(owners >= 0):
        return {}
    west = 0.0 if degrees and xy[:, 0].max() > 180 else -180.0
    if degrees:
        middle = float(np.degrees(np.angle(np.exp(1j * np.radians(xy[:, 0])).sum())))
        xy = unwrapped(xy, middle)
        sites = unwrapped(sites, middle)
    stretch = np.array([max(np.cos(np.radians(xy[:, 1].mean())), 1e-6) if degrees else 1.0, 1.0])
    reach = np.abs((xy - sites[owners])[owners >= 0] * stretch).max()
    extent = max((np.ptp(xy, axis=0) * stretch).max(), reach) or (1e-3 if degrees else 100.0)
    origin = xy.min(axis=0)
    scale = stretch / extent

    seeds, labels = _seeds((xy - origin) * scale, owners, amounts)
    tree = cKDTree(seeds)
    gaps = np.minimum(in_background(lambda: tree.query(seeds, [4])[0][:, 0], progress), 0.25)
    faces = _faces(seeds, labels, progress)
    face_labels = labels[tree.query([face.representative_point().coords[0] for face in faces])[1]]
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    catchments = {}
    for done, own in enumerate(groups):
        report(progress, done / len(groups))
        owner = int(labels[own[0]])
        if owner >= 0:
            corners = np.vstack([seeds[own], np.nan_to_num((sites[owner] - origin) * scale)])
            margin = min(0.6 * np.quantile(gaps[own], 0.8), max(0.35 * reach / extent, 0.01))
            hull = _lines(corners[:-1], corners[1:]).convex_hull.buffer(margin, 6)
            land = merged(faces[face].intersection(hull) for face in np.flatnonzero(face_labels == owner))
            # A hair's breadth between neighbours keeps rounding from making them overlap.
            shape = mapped(land.buffer(-RESOLUTION / 20, join_style=2), lambda ring: ring / scale + origin)
            catchments[owner] = cut_at_antimeridian(shape, west) if degrees else shape
    return catchments


def group_outlines(xy: Floats, groups: Ints, degrees: bool, progress: Progress = silent) -> dict[int, MultiPolygon]:
    """For each group, a shape that holds its points."""
    found, members = np.unique(groups, return_index=True)
    homes = np.zeros((groups.max(initial=0) + 1, 2))
    homes[found] = xy[members]
    if len(xy) <= MOST_OUTLINED:
        return point_catchments(xy, groups, np.ones(len(xy)), homes, degrees, progress)
    margin = np.ptp(xy[:, 1]) / np.sqrt(len(xy)) / 2 or RESOLUTION
    order = np.argsort(groups)
    outlines = {}
    for group, own in zip(found.tolist(), np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)):
        report(progress, 0.0)
        points = unwrapped(xy[own], homes[group, 0]) if degrees else xy[own]
        hull = merged([_lines(points, np.roll(points, 1, axis=0)).convex_hull.buffer(margin, 4)])
        outlines[group] = cut_at_antimeridian(hull) if degrees else hull
    return outlines


def polygon_catchments(
    shapes: Sequence[BaseGeometry], xy: Floats, owners: Ints, progress: Progress = silent
) -> dict[int, MultiPolygon] | None:
    """Each owner's polygons, dissolved. None if they overlap so far that one would lose a point it serves."""
    catchments: dict[int, MultiPolygon] = {}
    bounds = np.full((owners.max(initial=0) + 1, 4), np.nan)
    for owner in np.unique(owners[owners >= 0]).tolist():
        report(progress, owner / len(bounds))
        own = np.flatnonzero(owners == owner)
        shape = merged(shapes[point] for point in own)
        if shape.is_empty:
            return None
        bounds[owner] = shape.bounds
        for other in boxes_meeting(bounds[:owner], shape).tolist():
            if shape.relate_pattern(catchments[other], "2********"):
                shape = merged([shape.difference(catchments[other])])
        if not contains(shape, *xy[own].T).all():
            return None
        catchments[owner] = shape
    return catchments


def _seeds(xy: Floats, owners: Ints, amounts: Floats) -> tuple[Floats, Ints]:
    """One seed for each place, owned by the facility that serves most there, and at least one for each facility."""
    cells = np.rint(xy / RESOLUTION)
    places, place_of = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)
    width = owners.max() + 2
    claims, claim_of = np.unique(place_of * width + owners + 1, return_inverse=True)
    strengths = np.where(claims % width > 0, sums(claim_of, amounts, len(claims)), -1.0)
    labels = claims[least_in_group(claims // width, -strengths)] % width - 1
    seeds = np.column_stack([places.real, places.imag]) * RESOLUTION

    everyone, first = np.unique(owners, return_index=True)
    outvoted = (everyone >= 0) & ~np.isin(everyone, labels)
    if outvoted.any():
        homes = seeds[place_of[first[outvoted]]]
        angles = GOLDEN_ANGLE * everyone[outvoted]
        steps = 0.3 * np.minimum(cKDTree(seeds).query(homes, [2])[0], 0.02)
        seeds = np.vstack([seeds, homes + steps * np.column_stack([np.cos(angles), np.sin(angles)])])
        labels = np.append(labels, everyone[outvoted])
    return seeds, labels


def _faces(seeds: Floats, labels: Ints, progress: Progress) -> list[BaseGeometry]:
    """The Voronoi diagram of the seeds, without the borders between cells of one label."""
    fence = 0.5 + 8 * np.array([[-1.0, -1.0], [1.01, -1.0], [1.0, 1.02], [-1.03, 1.0]])
    seeds = np.vstack([seeds, fence])
    labels = np.append(labels, np.full(4, -2))
    # A tiny shake parts the points of a regular grid, whose ties would give triangles of no area.
    seeds = seeds + np.random.default_rng(0).uniform(-0.02, 0.02, seeds.shape) * RESOLUTION
    mesh = in_background(lambda: Delaunay(seeds), progress)
    corners = labels[mesh.simplices]
    borders = np.roll(corners, 1, axis=1) != np.roll(corners, 2, axis=1)
    triangles, sides = np.nonzero(borders & (mesh.neighbors > np.arange(len(corners))[:, None]))
    ends = [_circumcentres(seeds[mesh.simplices[side]]) for side in (triangles, mesh.neighbors[triangles, sides])]
    ends = [np.rint(end / (RESOLUTION / 16)) * (RESOLUTION / 16) for end in ends]
    distinct = np.any(ends[0] != ends[1], axis=1)
    lines = _lines(ends[0][distinct], ends[1][distinct])
    return list(polygonize([in_background(lambda: unary_union([lines]), progress)]))


def _circumcentres(triangles: Floats) -> Floats:
    corners = triangles[..., 0] + 1j * triangles[..., 1]
    first = corners[:, 1] - corners[:, 0]
    second = corners[:, 2] - corners[:, 0]
    centres = corners[:, 0] + (abs(first) ** 2 * second - abs(second) ** 2 * first) / (
        2j * (first.conj() * second).imag
    )
    return np.column_stack([centres.real, centres.imag])


def _lines(starts: Floats, ends: Floats) -> BaseGeometry:
    """Many segments as one shape. WKB is the only quick way to make one in shapely 1.8."""
    records = np.zeros(len(starts), dtype=[("order", "u1"), ("type", "<u4"), ("count", "<u4"), ("xy", "<f8", 4)])
    records["order"] = 1
    records["type"] = 2
    records["count"] = 2
    records["xy"] = np.hstack([starts, ends])
    return wkb.loads(struct.pack("<BII", 1, 5, len(records)) + records.tobytes())
