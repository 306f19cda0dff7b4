"""Saying where a site is, by the named places around it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...bridge.projection import Ground, transformed
from ...bridge.units import FEET, KILOMETRES, METRES_IN_UNIT, MILES
from ...bridge.words import tr
from ...core.arrays import Floats
from ...core.travel.base import located, sample
from ..call import Call
from .areas import Areas, read_named_layer

FAR_METRES = 100_000
"""A place this far from all the demand tells nobody where a site is."""
POINTS_CHECKED = 1_000


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """Named places. A polygon stands at a point inside it."""

    names: list[str]
    drawn: Floats
    measured: Floats
    areas: Areas
    ground: Ground
    in_miles: bool = False

    def describe(self, measured: Floats) -> list[str]:
        """Such as "Zomba" or "3 km NE of Zomba" for each point; empty for one that is nowhere.

        A point takes the name of the smallest polygon that holds it, or else lies so far from the nearest place.
        """
        words = [""] * len(measured)
        known = located(measured)
        if not len(known):
            return words
        holders = self.areas.holders(self.ground.from_space(measured[known]), self.ground).smallest
        nearest, metres = self.nearest(measured[known])
        east, north = self.ground.space.steps(self.measured[nearest], measured[known]).T
        points = _compass_points()
        bearings = np.rint(np.arctan2(east, north) / math.tau * len(points)).astype(np.intp) % len(points)
        for point, holder, place, distance, bearing in zip(known, holders, nearest, metres.tolist(), bearings):
            words[point] = (
                self.names[holder] if holder >= 0 else self._from(self.names[place], distance, points[bearing])
            )
        return words

    def nearest(self, measured: Floats) -> tuple[np.ndarray, Floats]:
        """Each point's nearest place, and the metres to it."""
        space = self.ground.space
        nearest = cKDTree(space.embed(self.measured)).query(space.embed(measured))[1]
        return nearest, space.distances(self.measured[nearest], measured)

    def _from(self, name: str, metres: float, direction: str) -> str:
        if not self.ground.crs.isValid():  # plain coordinates have no unit
            return tr("{direction} of {place}").format(direction=direction, place=name) if metres else name
        distance = math.floor(metres / METRES_IN_UNIT[MILES if self.in_miles else KILOMETRES] + 0.5)
        if not distance:
            return name
        words = tr("{distance:,} {unit} {direction} of {place}")
        unit = tr("mi") if self.in_miles else tr("km")
        return words.format(distance=distance, unit=unit, direction=direction, place=name)


def _compass_points() -> list[str]:
    return [tr("N"), tr("NE"), tr("E"), tr("SE"), tr("S"), tr("SW"), tr("W"), tr("NW")]


def read_gazetteer(call: Call, ground: Ground, around: Floats | None = None) -> Gazetteer | None:
    """`around` has measured points that the places should be near."""
    if not call.given("PLACES"):
        call.warn_if_idle("PLACE_NAME", without="PLACES")
        return None
    layer, names, field, areas = read_named_layer(call, "PLACES", "PLACE_NAME", ground)
    if not field:
        message = tr("it has no field of names. Choose one (PLACE_NAME) among its fields: {fields}.")
        raise layer.error(message.format(fields=layer.field_list() or tr("none")))
    is_named = np.array(list(map(bool, names)))
    if not is_named.any():
        message = tr("field “{field}” is empty for every feature. Choose the field that holds the names (PLACE_NAME).")
        raise layer.error(message.format(field=field))
    if not is_named.all():
        message = tr("field “{field}” is empty for {features}. These are left out.")
        layer.warn(message.format(field=field, features=layer.some(np.flatnonzero(~is_named))))

    # A layer of the whole world has places that the demand's CRS cannot hold. No site is near those.
    drawn = transformed(layer.xy, layer.crs, ground.crs, ground.context, past_failures=True)
    measured = ground.to_space(drawn, past_failures=True)
    kept = np.flatnonzero(is_named & np.isfinite(measured[:, 0])).tolist()
    if not kept:
        raise layer.error(tr("no named place lies within the demand layer's CRS. Assign each layer its true CRS."))
    gazetteer = Gazetteer(
        names=[names[place] for place in kept],
        drawn=drawn[kept],
        measured=measured[kept],
        areas=Areas([areas.shapes[place] for place in kept], areas.crs),
        ground=ground,
        in_miles=call.offers("UNIT") and call.choice("UNIT") in (MILES, FEET),
    )
    if overlaps := gazetteer.areas.overlaps(call.progress(6, 6)):
        name, other = (gazetteer.names[place] for place in overlaps[0])
        message = tr("{layer}: places such as “{name}” and “{other}” overlap. A site takes the name of the smallest.")
        call.info(message.format(layer=layer.title, name=name, other=other))
    if around is not None and ground.crs.isValid() and len(located(around)):
        some = around[sample(located(around), POINTS_CHECKED)]
        least = gazetteer.nearest(some)[1].min()
        if least > FAR_METRES and gazetteer.areas.holders(ground.from_space(some), ground).smallest.max() < 0:
            message = tr("its nearest place is {distance:,.0f} km from the demand. Check its area and its CRS.")
            layer.warn(message.format(distance=least / 1000))
    return gazetteer
