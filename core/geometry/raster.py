"""Demand points from a raster of people for each pixel."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree
from shapely.geometry import MultiPolygon

from ..arrays import Floats, ranges, sums
from ..errors import InputError
from ..progress import Progress, part_of, report, silent
from .edges import Edges
from .grid import Grid, Ruler, refuse_too_many_points
from .shapes import contains

MAX_PIXELS = 100_000_000
CELLS_AT_ONCE = 500_000
ROUNDING = 1e-5
"""Of a pixel. A smaller share of one comes from the last digits of a coordinate."""


class RasterPoints(NamedTuple):
    xy: Floats
    weights: Floats
    moved: float
    """The demand that lay in unpopulated areas, and went to the nearest points outside them."""


def raster_points(
    values: Floats,
    bounds: Floats,
    unpopulated: MultiPolygon,
    spacing: float,
    ruler: Ruler,
    max_weight: float = math.inf,
    progress: Progress = silent,
) -> RasterPoints:
    """A point for each cell with people in it. `values` has its northern row first and 0 for no data."""
    raster = PeopleRaster(values, bounds)
    refuse_too_many_points(raster.total / max_weight, "Raise the most demand for one point.")
    cells = raster.inhabited_cells(spacing, ruler, part_of(progress, 0, 0.8))
    light = []
    while len(cells):
        report(progress, 0.9)
        heavy = raster.people.within(cells) > max_weight
        light.append(cells[~heavy])
        cells = raster.with_people(quarters_of(cells[heavy]))
    cells = np.vstack(light)
    weights = np.maximum(raster.people.within(cells), 0.0)
    return _outside(unpopulated, cells, weights * raster.total / weights.sum(), max_weight)


class PeopleRaster:
    """`values` has its northern row first and 0 for no data. A cell is a row of west, south, east and north."""

    def __init__(self, values: Floats, bounds: Floats) -> None:
        self.bounds = bounds
        self.pixel = (bounds[2:] - bounds[:2]) / values.shape[::-1]
        self.total = float(values.sum())
        self.people = _Integral(values, bounds)
        self.inhabited = _Integral(values > 0, bounds)
        self._inhabited_in_row = np.count_nonzero(values, axis=1)
        self._row_centres = _row_centres(bounds, values)

    def noise_in(self, cells: Floats) -> Floats:
        """For each cell, the count of inhabited pixels that rounding alone could give."""
        return ROUNDING * np.minimum(np.prod((cells[:, 2:] - cells[:, :2]) / self.pixel, axis=1), 1.0)

    def with_people(self, cells: Floats) -> Floats:
        return cells[self.inhabited.within(cells) > self.noise_in(cells)]

    def inhabited_cells(self, spacing: float, ruler: Ruler, progress: Progress) -> Floats:
        """The cells of a grid that have people in them, row by row from the south."""
        grid = Grid(self.bounds, spacing, ruler, (self.pixel[0], self.pixel[1]))
        refuse_too_many_points(np.sum(self._inhabited_in_row * self.pixel.prod() / grid.cell_area(self._row_centres)))
        rows = np.arange(math.ceil(grid.row_at(self.bounds[3:])[0] - 1e-9))
        widths = grid.width_of(rows)
        counts = np.ceil((self.bounds[2] - self.bounds[0]) / widths - 1e-9).astype(np.int64)
        refuse_too_many_points(counts.sum() / 40, "Use a larger spacing, or clip the raster to the study area.")
        found = []
        for block in np.array_split(rows, 1 + counts.sum() // CELLS_AT_ONCE):
            report(progress, block[:1].sum() / len(rows))
            row = np.repeat(block, counts[block])
            west = grid.west + ranges(np.zeros_like(block), counts[block]) * widths[row]
            cells = np.column_stack([west, grid.y_of(row + 0.0), west + widths[row], grid.y_of(row + 1.0)])
            found.append(self.with_people(np.minimum(cells, np.tile(self.bounds[2:], 2))))
        return np.vstack(found)


def _row_centres(bounds: Floats, values: Floats) -> Floats:
    return bounds[3] - (np.arange(len(values)) + 0.5) * (bounds[3] - bounds[1]) / len(values)


class _Integral:
    """A summed-area table, which gives the total in any rectangle with parts of pixels counted by area."""

    def __init__(self, values: np.ndarray, bounds: Floats) -> None:
        self._table = np.zeros((values.shape[0] + 1, values.shape[1] + 1))
        self._table[1:, 1:] = values[::-1]
        for axis in (0, 1):
            np.cumsum(self._table, axis=axis, out=self._table)
        self._origin = np.tile(bounds[:2], 2)
        self._pixel = np.tile((bounds[2:] - bounds[:2]) / values.shape[::-1], 2)

    def within(self, cells: Floats) -> Floats:
        west, south, east, north = ((cells - self._origin) / self._pixel).T
        below = self._below
        return below(north, east) - below(north, west) - below(south, east) + below(south, west)

    def within_outlines(self, edges: Edges, count: int) -> Floats:
        """The total in each of `count` polygons by Green's theorem: all that lies to the west, along its outline."""
        tails, heads = ((ends - self._origin[:2]) / self._pixel[:2] for ends in edges[:2])
        pieces = Edges(tails, heads, edges.owner).cut_at_whole_numbers(0).cut_at_whole_numbers(1)
        x, y = pieces.middles.T
        row = np.clip(np.floor(y), 0, len(self._table) - 2)
        to_west = self._below(row + 1, x) - self._below(row, x)
        return sums(pieces.owner, to_west * (pieces.heads - pieces.tails)[:, 1], count)

    def _below(self, y: Floats, x: Floats) -> Floats:
        return map_coordinates(self._table, [y, x], order=1, mode="nearest")


def quarters_of(cells: Floats) -> Floats:
    west, south, east, north = cells.T
    xs = [west, (west + east) / 2, east]
    ys = [south, (south + north) / 2, north]
    return np.vstack([np.column_stack([xs[i], ys[j], xs[i + 1], ys[j + 1]]) for i in (0, 1) for j in (0, 1)])


def _outside(unpopulated: MultiPolygon, cells: Floats, weights: Floats, max_weight: float) -> RasterPoints:
    """Move the demand of cells in unpopulated areas to the nearest others, and subdivide any that grow too heavy."""
    xy = (cells[:, :2] + cells[:, 2:]) / 2
    inside = contains(unpopulated, *xy.T)
    if not inside.any():
        return RasterPoints(xy, weights, 0.0)
    if inside.all():
        raise InputError("The unpopulated areas cover all the people of the raster. Check that layer, or leave it out.")
    moved = float(weights[inside].sum())
    cells = cells[~inside]
    weights = weights[~inside] + sums(cKDTree(xy[~inside]).query(xy[inside])[1], weights[inside], len(cells))
    while np.any(heavy := weights > max_weight):
        parents = np.tile(cells[heavy], (4, 1))
        quarters = quarters_of(cells[heavy])
        astray = contains(unpopulated, *((quarters[:, :2] + quarters[:, 2:]) / 2).T)
        quarters[astray] = parents[astray]
        cells = np.vstack([cells[~heavy], quarters])
        weights = np.append(weights[~heavy], np.tile(weights[heavy] / 4, 4))
    return RasterPoints((cells[:, :2] + cells[:, 2:]) / 2, weights, moved)
