"""Ground distances in metres, on a plane or on an ellipsoid.

Of pyproj only `Geod` is used: its other classes crash QGIS on worker threads.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np
from pyproj import Geod

from ..arrays import Floats
from ..errors import InputError


@dataclass(frozen=True)
class Plane:
    """Coordinates are x and y, in a unit of so many metres."""

    unit: float = 1.0
    longest_chord = np.inf

    def __post_init__(self) -> None:
        if not 0 < self.unit < np.inf:
            raise InputError("The unit of a plane must be more than 0 metres.")

    def embed(self, xy: Floats) -> Floats:
        """Cartesian coordinates in metres, where no distance is longer than on the ground."""
        return xy * self.unit

    def distances(self, first: Floats, second: Floats) -> Floats:
        return np.hypot(*(first - second).T) * self.unit

    def arcs(self, chords: Floats) -> Floats:
        return chords

    def between(self, first: Floats, second: Floats, shares: Floats) -> Floats:
        return first + (second - first) * shares[:, None]

    def steps(self, first: Floats, second: Floats) -> Floats:
        """East and north from each to the other, true in direction where they are near."""
        return second - first

    def offsets(self, centre: Floats, xy: Floats) -> Floats:
        """Metres east and north of `centre`."""
        return (xy - centre) * self.unit

    def displaced(self, centre: Floats, offsets: Floats) -> Floats:
        return centre + offsets / self.unit


@dataclass(frozen=True)
class Ellipsoid:
    """Coordinates are longitude and latitude in degrees. The default is WGS 84."""

    major: float = 6_378_137.0
    minor: float = 6_356_752.314245179
    longest_chord = 5_000.0
    """Up to this length, `arcs` is within a billionth of the much slower `distances`."""

    def __post_init__(self) -> None:
        if not 0 < self.minor <= self.major < np.inf:
            raise InputError("An ellipsoid needs its major and then its minor semi-axis, in metres.")

    def _geod(self, method: str, *columns: Floats) -> list[Floats]:
        # Lists, because pyproj mistakes an array of one element for a scalar.
        arguments = [column.tolist() if column.size == 1 else column for column in np.broadcast_arrays(*columns)]
        return [np.asarray(part) for part in getattr(Geod(a=self.major, b=self.minor), method)(*arguments)]

    def embed(self, xy: Floats) -> Floats:
        longitude, latitude = np.radians(xy.T)
        squeeze = (self.minor / self.major) ** 2
        normal = self.major / np.sqrt(1 - (1 - squeeze) * np.sin(latitude) ** 2)
        ring = normal * np.cos(latitude)
        return np.column_stack(
            [ring * np.cos(longitude), ring * np.sin(longitude), normal * squeeze * np.sin(latitude)]
        )

    def distances(self, first: Floats, second: Floats) -> Floats:
        return self._geod("inv", *first.T, *second.T)[2]

    def arcs(self, chords: Floats) -> Floats:
        return chords * (1 + (chords / self.major) ** 2 / 24)

    def between(self, first: Floats, second: Floats, shares: Floats) -> Floats:
        azimuths, _, lengths = self._geod("inv", *first.T, *second.T)
        return np.column_stack(self._geod("fwd", *first.T, azimuths, lengths * shares)[:2])

    def steps(self, first: Floats, second: Floats) -> Floats:
        east, north = (second - first).T
        return np.column_stack([((east + 180) % 360 - 180) * np.cos(np.radians(first[:, 1])), north])

    def offsets(self, centre: Floats, xy: Floats) -> Floats:
        azimuths, _, lengths = self._geod("inv", *centre, *xy.T)
        return lengths[:, None] * np.column_stack([np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))])

    def displaced(self, centre: Floats, offsets: Floats) -> Floats:
        return np.column_stack(self._geod("fwd", *centre, np.degrees(np.arctan2(*offsets.T)), np.hypot(*offsets.T))[:2])


Space = Union[Plane, Ellipsoid]
