"""Layers of named polygons or points: their names, and which polygon holds a point."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem
from shapely.geometry import MultiPolygon, Point
from shapely.prepared import prep

from ...bridge.compat import TEXT
from ...bridge.projection import Ground, NoTransform, transformed
from ...bridge.words import tr
from ...core.arrays import Floats, Ints
from ...core.geometry.shapes import contains
from ...core.progress import Progress, report, silent
from ..call import Call
from .features import Features
from .placing import check_crs
from .polygons import polygons_from

PROBES = 200
LEAST_SHARED_PROBES = 5
"""Together they find an overlap of a few per cent of a polygon, and pass over borders that are drawn a little off."""


class Holders(NamedTuple):
    """For each point, polygons by their position; -1 for none."""

    smallest: Ints
    other: Ints
    """A further polygon that has the point inside it."""


@dataclass(frozen=True, eq=False)
class Areas:
    """Polygons stay in their own CRS, since a layer of the whole world may not fit the demand's."""

    shapes: Sequence[MultiPolygon]
    crs: QgsCoordinateReferenceSystem

    def holders(self, drawn: Floats, ground: Ground, progress: Progress = silent) -> Holders:
        """A point on a border goes to one of the polygons that meet there."""
        return self._holders(transformed(drawn, ground.crs, self.crs, ground.context, past_failures=True), progress)

    def overlaps(self, progress: Progress = silent) -> list[tuple[int, int]]:
        """Pairs of polygons that share more than a sliver, as a few probes in each show."""
        probes = [_probes(shape) for shape in self.shapes if not shape.is_empty]
        found = self._holders(np.vstack([np.zeros((0, 2)), *probes]), progress)
        shared = found.other >= 0
        counts = Counter(zip(found.smallest[shared].tolist(), found.other[shared].tolist()))
        return [pair for pair, count in counts.most_common() if count >= LEAST_SHARED_PROBES]

    def _holders(self, xy: Floats, progress: Progress) -> Holders:
        found = Holders(np.full(len(xy), -1), np.full(len(xy), -1))
        by_x = np.argsort(xy[:, 0], kind="stable")
        sorted_x = xy[by_x, 0]

        def in_box(shape: MultiPolygon) -> Ints:
            west, south, east, north = shape.bounds
            strip = by_x[sorted_x.searchsorted(west, "left") : sorted_x.searchsorted(east, "right")]
            return strip[(xy[strip, 1] >= south) & (xy[strip, 1] <= north)]

        sizes = [shape.area for shape in self.shapes]
        smallest_first = [area for area in np.argsort(sizes, kind="stable").tolist() if sizes[area]]
        for area in smallest_first:
            report(progress, 0.0)
            near = in_box(self.shapes[area])
            inside = near[contains(self.shapes[area], *xy[near].T)]
            is_held = found.smallest[inside] >= 0
            found.other[inside[is_held]] = area
            found.smallest[inside[~is_held]] = area
        for area in smallest_first:
            report(progress, 0.0)
            near = in_box(self.shapes[area])
            found.smallest[_on_border(self.shapes[area], xy, near[found.smallest[near] < 0])] = area
        return found


def _probes(shape: MultiPolygon) -> Floats:
    """Scattered over its box, since a grid could follow a straight sliver."""
    corners = np.reshape(shape.bounds, (2, 2))
    return np.random.default_rng(0).uniform(corners[0], corners[1], (PROBES, 2))


def _on_border(shape: MultiPolygon, xy: Floats, points: Ints) -> list[int]:
    """Of these points, none of which is inside. Only one with the shape right beside it needs the slow, exact test."""
    step = 1e-9 * max(map(abs, shape.bounds))
    is_beside = np.zeros(len(points), dtype=bool)
    for offset in ((step, step), (step, -step), (-step, step), (-step, -step)):
        is_beside |= contains(shape, *(xy[points] + offset).T)
    prepared = prep(shape)
    return [point for point in points[is_beside].tolist() if prepared.intersects(Point(*xy[point]))]


class NamedLayer(NamedTuple):
    features: Features
    names: list[str]
    """Empty where a feature has none."""
    field: str
    """That of the names; empty if none was chosen or found."""
    areas: Areas
    """Empty for a feature that is no polygon."""


def read_named_layer(call: Call, parameter: str, name_parameter: str, ground: Ground) -> NamedLayer:
    is_chosen = call.given(name_parameter)
    layer = Features(call, parameter, "", call.progress(6, 6), only=[name_parameter], also=lambda _name: not is_chosen)
    known = np.isfinite(layer.xy[:, 0])
    if not known.any():
        raise layer.error(tr("no feature has a geometry. Choose another layer.") + layer.misread_hint())
    check_crs(layer, layer.xy[known], ground)
    if not known.all():
        message = tr("there is no geometry for {features}. These are left out.")
        layer.warn(message.format(features=layer.some(np.flatnonzero(~known))))
    try:
        transformed(layer.xy[known][:1], layer.crs, ground.crs, ground.context)
    except NoTransform as error:
        raise layer.error(str(error)) from None

    index = layer.index(name_parameter) if is_chosen else _likely_names(layer)
    names = [""] * len(layer) if index is None else layer.names_in(index)
    field = "" if index is None else layer.names[index]
    if field and not is_chosen:
        message = tr("{layer}: the names are taken from field “{field}”. To use another, choose it ({parameter}).")
        call.info(message.format(layer=layer.title, field=field, parameter=name_parameter))
    nothing = MultiPolygon()
    shapes = [
        polygons_from(geometry) if geometry.area() > 0 else nothing
        for run in layer.in_runs(layer.geometries)
        for geometry in run
    ]
    return NamedLayer(layer, names, field, Areas(shapes, layer.crs))


def _likely_names(layer: Features) -> int | None:
    """The text field that tells the most features apart, by preference one that is called a name."""

    def likeness(index: int) -> tuple[bool, bool, int]:
        name = layer.names[index].casefold()
        return name == "name", "name" in name, len(set(layer.column(index)))

    texts = [index for index, field in enumerate(layer.fields) if field.type() == TEXT and any(layer.column(index))]
    return max(texts, key=likeness, default=None)
