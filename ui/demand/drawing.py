"""The choice of how to draw a layer of demand. It rests on places and amounts alone, so it holds for any plan."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsFeatureRequest, QgsGeometry, QgsVectorLayer, QgsWkbTypes
from scipy.spatial import cKDTree

from ...bridge.projection import Ground, centres_of
from ...bridge.words import tr
from ...core.arrays import Floats
from ...core.travel.base import located, sample
from ..tags import set_tags, tag
from .density import amounts_around, cell_of, cell_size, density_breaks
from .lattice import cell_outline

SYMBOLS = "symbols"
SURFACE = "surface"
FILL = "fill"
MOST_SYMBOLS = 800
"""More would touch on half a page."""
LEAST_IN_GRID = 100
PROBES = 500
"""The spacing of points is judged around so many of them."""
MOST_MEASURED = 50_000
"""A sample of so many tells the areas of polygons, or the distinct places of points."""
SMOOTHING = 1.6
"""For points that form no grid, a cell is so many spacings wide, which evens out chance."""
DISC = 0.4
"""The radius of what is drawn around such a point, in cells."""
OVERLAP = 1.03
"""Cells are drawn this much too large, which closes the seams of a grid that is not quite even."""


class Drawing(NamedTuple):
    kind: str = SYMBOLS
    features: int = 0
    heavy: float = 1.0
    """The amount that gets the largest symbol."""
    breaks: Sequence[float] = ()
    """The densities at which a surface or a fill darkens."""
    unit_area: float = 1.0
    """The km² of a polygon's unit of area, or of a surface's cell."""
    tile: Sequence[Sequence[float]] = ()
    """The corners of what a surface draws around each point, in the layer's units."""
    cell: Sequence[float] = ()
    """For points that form no grid: the width and height of the cells in `steps`."""
    steps: str = ""
    """JSON, from "column row" to the step of lightness there. The palest are left out."""
    is_on_earth: bool = True
    """If not, densities are for each square unit of the layer."""

    @property
    def area_unit(self) -> str:
        return tr("km²") if self.is_on_earth else tr("unit²")

    @property
    def is_opaque(self) -> bool:
        """Whether it hides what lies beneath it."""
        return self.kind != SYMBOLS

    def step_expression(self, weight: str) -> str:
        """The step of lightness of a feature, from 0."""
        if self.cell:
            column, row = (f"floor({axis}($geometry) / {size!r} + 0.5)" for axis, size in zip("xy", self.cell))
            return f"coalesce(map_get(from_json(@cmclp_steps), to_int({column}) || ' ' || to_int({row})), 0)"
        area = " * area($geometry)" if self.kind == FILL else ""
        steps = [
            f"WHEN {weight} >= {density * self.unit_area:.9g}{area} THEN {step}"
            for step, density in enumerate(self.breaks, start=1)
        ]
        return f"CASE {' '.join(reversed(steps))} ELSE 0 END" if steps else "0"

    def for_sample(self, count: int) -> Drawing:
        """For drawing only so many of the features, whose tiles must then cover for the rest."""
        if count >= self.features:
            return self
        return self._replace(tile=(np.array(self.tile) * 2 * math.sqrt(self.features / count)).tolist())

    def store_in(self, layer: QgsVectorLayer) -> None:
        set_tags(layer, {"drawing": json.dumps(self._replace(steps="")._asdict()), "steps": self.steps})


def choose_drawing(
    xy: Floats, weights: Floats, geometries: Sequence[QgsGeometry], wkb_type: Any, ground: Ground
) -> Drawing:
    """Symbols for a few hundred points or for lines, a surface for a grid or for more, and a fill for polygons."""
    known = located(xy)
    shape = QgsWkbTypes.geometryType(wkb_type)
    weights = np.nan_to_num(weights)
    positive = weights[weights > 0]
    symbols = Drawing(SYMBOLS, len(weights), float(np.quantile(positive, 0.95)) if len(positive) else 1.0)
    is_polygonal = shape == QgsWkbTypes.GeometryType.PolygonGeometry
    if len(known) < (1 if is_polygonal else LEAST_IN_GRID) or shape == QgsWkbTypes.GeometryType.LineGeometry:
        return symbols
    symbols = symbols._replace(is_on_earth=ground.crs.isValid())
    km = _kilometres_per_unit(xy[known], ground) if symbols.is_on_earth else np.ones(2)
    if is_polygonal:
        some = sample(known, MOST_MEASURED)
        areas = km.prod() * np.array([geometries[position].area() for position in some.tolist()])
        breaks = density_breaks(weights[some] / np.where(areas > 0, areas, np.nan), weights[some])
        return symbols._replace(kind=FILL, breaks=breaks, unit_area=float(km.prod()))
    return _surface(xy[known], weights[known], km, symbols._replace(kind=SURFACE)) or symbols


def _kilometres_per_unit(xy: Floats, ground: Ground) -> Floats:
    """East and north, at the point nearest to the middle."""
    middle = xy[np.argmin(np.abs(xy - np.median(xy, axis=0)).sum(axis=1))]
    probe = 1e-4 if ground.degrees else 1.0
    towards_origin = -np.copysign(probe, middle) * np.eye(2)
    return ground.metres(np.array([middle, middle]), middle + towards_origin) / probe / 1000


def _surface(xy: Floats, weights: Floats, km: Floats, drawing: Drawing) -> Drawing | None:
    tree = cKDTree(xy * km, balanced_tree=False)
    probes = sample(np.arange(len(xy)), PROBES)
    if (outline := cell_outline(tree, weights, probes)) is not None:
        area = abs(float(outline[:, 0] @ np.roll(outline[:, 1], 1) - outline[:, 1] @ np.roll(outline[:, 0], 1))) / 2
        tile = (OVERLAP * outline / km).tolist()
        return drawing._replace(breaks=density_breaks(weights / area, weights), unit_area=area, tile=tile)
    if len(xy) <= MOST_SYMBOLS:
        return None
    places = np.unique(tree.data[sample(np.arange(len(xy)), MOST_MEASURED)], axis=0)
    if len(places) < LEAST_IN_GRID:
        return None
    # Three in four points have four others within this distance, so discs as wide run together into a surface.
    spacing = float(np.quantile(cKDTree(places).query(sample(places, PROBES), [5])[0], 0.75))
    size = cell_size(xy, SMOOTHING * spacing / km)
    cells, amounts = amounts_around(xy, weights, size)
    area = float((size * km).prod())
    own = np.searchsorted(cells, cell_of(xy, size))
    breaks = density_breaks(amounts[own] / area, weights)
    steps = np.searchsorted(breaks, amounts / area, side="right")
    dark = np.intersect1d(own, np.flatnonzero(steps))
    listed = {f"{int(cells[each].real)} {int(cells[each].imag)}": int(steps[each]) for each in dark.tolist()}
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    tile = DISC * size * np.column_stack([np.cos(angles), np.sin(angles)])
    return drawing._replace(
        breaks=breaks, unit_area=area, tile=tile.tolist(), cell=size.tolist(), steps=json.dumps(listed)
    )


def drawing_of(layer: QgsVectorLayer) -> Drawing:
    """The choice that a layer was styled with, or else one made from its features."""
    if stored := tag(layer, "drawing"):
        return Drawing(**json.loads(stored))._replace(steps=tag(layer, "steps"))
    features = list(layer.getFeatures(QgsFeatureRequest().setSubsetOfAttributes(["weight"], layer.fields())))
    geometries = [feature.geometry() for feature in features]
    xy = centres_of(geometries)
    weights = np.array([float(feature["weight"] or 0) for feature in features])
    return choose_drawing(
        xy, weights, geometries, layer.wkbType(), Ground(layer.crs(), QgsCoordinateTransformContext())
    )
