"""Demand points from a raster of people, with its cells cut along the borders of zones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import MultiPolygon, box
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats, Ints, sums, where
from ..errors import InputError
from ..progress import Progress, part_of, report, silent
from .edges import Edges, widened
from .grid import Ruler, refuse_too_many_points
from .raster import PeopleRaster, quarters_of
from .shapes import merged, polygons_of
from .zones import inhabited_land, zone_points

NO_ZONE = -1
FRINGE_SHARE = 0.02
"""With no more than this share of its people outside the zones, a raster was cut to the same coast or border."""
FRINGE_CELLS = 1.5
"""Those within so many diagonals of a cell, or of a pixel if larger, of a zone's point then join that point."""
GAP_SHARE = 0.001
"""So do those of any piece that holds less than this of its cell, which is a gap between loosely drawn neighbours."""
MISCOUNT = 1e-4
"""Of the total. Rounding stays far below it."""
WHOLE = 1 - 1e-9


class ZonedPoints(NamedTuple):
    xy: Floats
    weights: Floats
    zones: Ints
    """NO_ZONE for people who live in none."""
    empty: list[int]
    """The zones in which the raster has nobody."""
    excluded: list[int]
    """The zones that lie wholly in the unpopulated areas, where their people then stay."""
    moved: float = 0.0
    """The people who lay in unpopulated areas, and went to the nearest point of their zone outside them."""
    fringe: float = 0.0
    """The people just outside the zones who joined one."""


class _Pieces(NamedTuple):
    """The part of a cell that lies in one zone."""

    cells: Floats
    xy: Floats
    weights: Floats
    zones: Ints


def counted_in_zones(
    raster: PeopleRaster,
    zones: Sequence[MultiPolygon],
    unpopulated: MultiPolygon,
    spacing: float,
    ruler: Ruler,
    max_weight: float = math.inf,
    progress: Progress = silent,
) -> ZonedPoints:
    """All the raster's people, each in the zone where they live. The zones must not overlap."""
    refuse_too_many_points(raster.total / max_weight, "Raise the most demand for one point.")
    cutter = _Cutter(raster, spacing, ruler, part_of(progress, 0, 0.1))
    unpopulated = widened(unpopulated)
    lands, excluded = inhabited_land(zones, unpopulated, part_of(progress, 0.1, 0.2))
    parts = []
    moved = 0.0
    for index, zone in enumerate(zones):
        report(progress, 0.2 + 0.7 * index / len(zones))
        pieces = cutter.cut(lands[index], index)
        if lands[index] is not zone:
            displaced = cutter.cut(merged([zone.intersection(unpopulated)]), index)
            moved += displaced.weights.sum()
            pieces = _with_nearest(pieces, displaced) if len(pieces.zones) else _gathered(displaced, lands[index])
        parts.append(pieces)
    empty = [index for index, part in enumerate(parts) if not len(part.zones)]
    inside = _joined(parts)

    rest = box(*raster.bounds).difference(merged(map(widened, zones)))
    lands.append(merged([rest.difference(unpopulated)]))  # last, where NO_ZONE finds it
    outside = cutter.cut(lands[NO_ZONE], NO_ZONE)
    displaced = cutter.cut(merged([rest.intersection(unpopulated)]), NO_ZONE)
    is_fringe = cKDTree(inside.xy).query(outside.xy)[0] <= FRINGE_CELLS * cutter.diagonal
    if outside.weights.sum() > FRINGE_SHARE * raster.total:
        is_fringe &= outside.weights < GAP_SHARE * raster.people.within(outside.cells)
    fringe = where(outside, is_fringe)
    pieces = _joined([_with_nearest(inside, fringe), where(outside, ~is_fringe)])
    pieces = cutter.lightened(_with_nearest(pieces, displaced) if len(pieces.zones) else displaced, lands, max_weight)
    if abs(pieces.weights.sum() - raster.total) > MISCOUNT * raster.total:
        raise InputError(
            "The raster could not be cut along the zones' borders without miscounting its people. Run “Snap points to "
            "grid” and then “Fix geometries” on the zones."
        )
    return ZonedPoints(
        pieces.xy,
        pieces.weights * (raster.total / pieces.weights.sum()),
        pieces.zones,
        empty,
        sorted(set(excluded) - set(empty)),
        moved=float(moved + displaced.weights.sum()),
        fringe=float(fringe.weights.sum()),
    )


def spread_in_zones(
    raster: PeopleRaster,
    zones: Sequence[MultiPolygon],
    totals: Floats,
    unpopulated: MultiPolygon,
    spacing: float,
    ruler: Ruler,
    max_weight: float = math.inf,
    progress: Progress = silent,
) -> ZonedPoints:
    """Each zone's own total, spread as the raster's people are in it, or evenly where it has none (dasymetric)."""
    refuse_too_many_points(totals.sum() / max_weight, "Raise the most demand for one point.")
    cutter = _Cutter(raster, spacing, ruler, part_of(progress, 0, 0.1))
    lands, excluded = inhabited_land(zones, widened(unpopulated), part_of(progress, 0.1, 0.2))
    parts = []
    empty = []
    for index in np.flatnonzero(totals > 0).tolist():
        report(progress, 0.2 + 0.7 * index / len(zones))
        pieces = cutter.cut(lands[index], index)
        if len(pieces.zones):
            parts.append(pieces._replace(weights=pieces.weights * (totals[index] / pieces.weights.sum())))
        else:
            empty.append(index)
    pieces = cutter.lightened(_joined(parts), lands, max_weight)
    points = ZonedPoints(*pieces[1:], empty, [index for index in excluded if totals[index] > 0])
    if not empty:
        return points
    evenly = zone_points(
        [lands[index] for index in empty],
        totals[empty],
        MultiPolygon(),
        spacing,
        ruler,
        max_weight=max_weight,
        progress=part_of(progress, 0.9, 1),
    )
    return points._replace(
        xy=np.vstack([points.xy, evenly.xy]),
        weights=np.append(points.weights, evenly.weights),
        zones=np.append(points.zones, np.array(empty)[evenly.zones]),
    )


class _Cutter:
    """Cuts the raster's inhabited cells by polygons, and counts the people in each piece by area."""

    def __init__(self, raster: PeopleRaster, spacing: float, ruler: Ruler, progress: Progress) -> None:
        self._raster = raster
        self._progress = progress
        self._cells = raster.inhabited_cells(spacing, ruler, progress)
        self._souths = self._cells[:, 1].copy()
        self._norths = self._cells[:, 3].copy()
        self.diagonal = math.hypot(*np.maximum((self._cells[:, 2:] - self._cells[:, :2]).max(axis=0), raster.pixel))

    def cut(self, shape: MultiPolygon, zone: int) -> _Pieces:
        if shape.is_empty:
            return _joined([])
        west, south, east, north = shape.bounds
        rows = self._cells[self._norths.searchsorted(south, "right") : self._souths.searchsorted(north, "left")]
        return self._pieces(rows[(rows[:, 2] > west) & (rows[:, 0] < east)], shape, zone)[0]

    def lightened(self, pieces: _Pieces, lands: Sequence[MultiPolygon], max_weight: float) -> _Pieces:
        """With heavy pieces quartered, each keeping its weight, until none is left."""
        parts = []
        while np.any(is_heavy := pieces.weights > max_weight):
            parts.append(where(pieces, ~is_heavy))
            heavy = where(pieces, is_heavy)
            zones = np.unique(heavy.zones).tolist()
            pieces = _joined([self._quartered(where(heavy, heavy.zones == zone), lands[zone], zone) for zone in zones])
        return _joined([*parts, pieces])

    def _quartered(self, heavy: _Pieces, land: MultiPolygon, zone: int) -> _Pieces:
        count = len(heavy.zones)
        quarters, source = self._pieces(quarters_of(heavy.cells), land, zone)
        parents = source % count
        people = sums(parents, quarters.weights, count)
        quarters = quarters._replace(weights=quarters.weights / people[parents] * heavy.weights[parents])
        # One that holds only people from elsewhere has nothing to be divided by, and is halved in its place.
        rest = where(heavy, people == 0)
        halves = rest._replace(weights=rest.weights / 2)
        return _joined([quarters, halves, halves])

    def _pieces(self, cells: Floats, shape: MultiPolygon, zone: int) -> tuple[_Pieces, Ints]:
        """The inhabited ones, and the position of each one's cell."""
        whole, partial, outlines = self._clipped(cells, shape)
        edges = Edges.around(outlines)
        people, inhabited = (
            np.append(integral.within(cells[whole]), integral.within_outlines(edges, len(outlines)))
            for integral in (self._raster.people, self._raster.inhabited)
        )
        source = np.append(whole, partial)
        inner_points = [outline.representative_point().coords[0] for outline in outlines]
        xy = np.vstack([(cells[whole, :2] + cells[whole, 2:]) / 2, np.reshape(inner_points, (-1, 2))])
        keep = (inhabited > self._raster.noise_in(cells[source])) & (people > 0)
        return where(_Pieces(cells[source], xy, people, np.full(len(source), zone)), keep), source[keep]

    def _clipped(self, cells: Floats, shape: MultiPolygon) -> tuple[Ints, Ints, list[BaseGeometry]]:
        """The cells that are wholly in the shape, those partly in it, and those parts.

        The cells are halved again and again, and the shape with them, so that no cell meets a long outline.
        """
        whole = [np.zeros(0, dtype=np.intp)]
        partial = []
        outlines = []
        waiting = [(np.arange(len(cells)), shape)] if len(cells) else []
        while waiting:
            report(self._progress, 1.0)
            group, part = waiting.pop()
            lowest = cells[group, :2].min(axis=0)
            highest = cells[group, 2:].max(axis=0)
            part = part.intersection(box(*lowest, *highest))
            if part.geom_type == "GeometryCollection":
                part = MultiPolygon(polygons_of(part))
            area = part.area
            if area >= WHOLE * np.prod(highest - lowest):
                whole.append(group)
            elif area and len(group) == 1:
                partial.append(group[0])
                outlines.append(part)
            elif area:
                along = group[np.argsort(cells[group, np.argmax(highest - lowest)], kind="stable")]
                waiting += [(along[len(along) // 2 :], part), (along[: len(along) // 2], part)]
        return np.sort(np.concatenate(whole)), np.array(partial, dtype=np.intp), outlines


def _joined(parts: Sequence[_Pieces]) -> _Pieces:
    nothing = _Pieces(np.zeros((0, 4)), np.zeros((0, 2)), np.zeros(0), np.zeros(0, dtype=np.intp))
    return _Pieces._make(map(np.concatenate, zip(nothing, *parts)))


def _with_nearest(pieces: _Pieces, others: _Pieces) -> _Pieces:
    """With the people of each of the others added to the nearest piece."""
    if not len(others.zones):
        return pieces
    nearest = cKDTree(pieces.xy).query(others.xy)[1]
    return pieces._replace(weights=pieces.weights + sums(nearest, others.weights, len(pieces.zones)))


def _gathered(pieces: _Pieces, land: MultiPolygon) -> _Pieces:
    """All their people at one point of a land on which the raster has nobody."""
    if not len(pieces.zones):
        return pieces
    xy = np.array(land.representative_point().coords)
    return _Pieces(pieces.cells[:1], xy, pieces.weights.sum(keepdims=True), pieces.zones[:1])
