"""What every way of measuring travel offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats, Ints, Singles
from ..costs import Costs
from ..errors import InputError
from ..progress import Progress, silent


class Frame(NamedTuple):
    """Where a raster lies."""

    shape: tuple[int, int]
    geotransform: tuple[float, ...]
    """As GDAL has it."""
    wkt: str
    """Its CRS; empty if it has none."""

    @property
    def sides(self) -> Floats:
        """The x and y of a step down, and of one across."""
        _, across_x, down_x, _, across_y, down_y = self.geotransform
        return np.array([[down_x, down_y], [across_x, across_y]])

    @property
    def corners(self) -> Floats:
        return self.coordinates(np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * self.shape)

    def coordinates(self, positions: Floats) -> Floats:
        """Of rows and columns, counted in cells from the top left corner."""
        return np.array(self.geotransform[::3]) + positions @ self.sides

    def positions(self, xy: Floats) -> Floats:
        return (xy - self.geotransform[::3]) @ np.linalg.inv(self.sides)


class Travel(ABC):
    """Travel between fixed sets of demand points and sites. A place whose coordinates are NaN reaches nothing.

    Each method takes the sites that it should look at, and numbers them in its result by their position there.
    It is plain data, with nothing of the run that made it.
    """

    surface_cells = 400_000
    """How fine a raster of `nearest_cost_at` is made: about what a printed map can show, unless that takes too long."""

    @abstractmethod
    def estimate_pairs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> float:
        """About how many pairs `costs` would give, found quickly and in little memory."""

    @abstractmethod
    def costs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Costs:
        """The pairs within each demand point's limit."""

    @abstractmethod
    def nearest(self, sites: Ints, progress: Progress = silent) -> tuple[Ints, Floats]:
        """Each demand point's nearest site at any distance, and its cost; -1 and NaN where none can be reached."""

    def costs_of_place(self, xy: Floats, limits: Floats) -> tuple[Ints, Floats]:
        """The demand points within their limits of a facility at `xy`, in ascending order, and their costs.

        The place need not be a site. If it is, the answer is that of `costs`.
        """
        raise InputError("This way of measuring travel knows only the sites that it was given.")

    def with_sites(self, site_xy: Floats, progress: Progress = silent) -> Travel:
        """The same travel for the same demand, and these sites in place of its own."""
        raise InputError("This way of measuring travel knows only the sites that it was given.")

    def nearest_cost_at(self, xy: Floats, sites: Ints, progress: Progress = silent) -> Floats:
        """What `nearest` would give as the cost of a demand point at each of these places."""
        raise InputError("This way of measuring travel knows only the demand points that it was given.")

    def own_surface(self, sites: Ints, progress: Progress = silent) -> tuple[Frame, Singles] | None:
        """If it is measured on a raster: each cell's cost to the nearest site, with NaN where none can be reached."""
        return None

    def reach(self, site: int, limit: float, progress: Progress = silent) -> BaseGeometry | None:
        """The area within the limit, in metres east and north of the site; None if that cannot be known."""
        return None

    def routes(self, site: int, points: Ints, limit: float, progress: Progress = silent) -> list[Floats]:
        """The way from each demand point to the site; none if there are no ways to follow."""
        return []


def located(xy: Floats) -> Ints:
    return np.flatnonzero(np.isfinite(xy[:, 0]))


def sample(indices: Ints, size: int) -> Ints:
    return indices if len(indices) <= size else np.random.default_rng(0).choice(indices, size, replace=False)
