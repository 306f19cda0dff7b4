"""A few rows that stand for a result before it exists, so that its format can be tried before the work."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsGeometry, QgsWkbTypes

from ...bridge.compat import TEXT
from ...core import Costing
from ...ui.tags import ROLES
from ..call import Call
from ..inputs.study import Study
from ..schema import Extra
from .columns import as_type
from .delivery import Delivery
from .fields import PlanFields
from .formats import hard_texts
from .layers import geometry_type
from .sinks import Table
from .travel_time import check_raster_format

SHAPES = {
    QgsWkbTypes.Type.Point: "POINT({x} {y})",
    QgsWkbTypes.Type.LineString: "LINESTRING({x} {y},{x}1 {y}1)",
    QgsWkbTypes.Type.MultiPolygon: "MULTIPOLYGON((({x} {y},{x}1 {y},{x} {y}1,{x} {y})))",
}


def sample_table(
    name: str,
    fields: list[QgsField],
    texts: Mapping[str, Iterable[Any]],
    size: int = 0,
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
    crs: QgsCoordinateReferenceSystem | None = None,
    geometries: Sequence[QgsGeometry | None] = (None,),
) -> Table:
    """`texts` has all the texts that each field may come to hold."""
    columns = [
        hard_texts(texts.get(field.name(), ["a"])) if field.type() == TEXT else [1 if field.isNumeric() else None]
        for field in fields
    ]
    cycles = zip(itertools.cycle(geometries), zip(*map(itertools.cycle, columns)))
    rows = [(shape, list(row)) for shape, row in itertools.islice(cycles, max(map(len, [geometries, *columns])))]
    return Table(name, fields, wkb_type, crs or QgsCoordinateReferenceSystem(), size, rows)


def sample_shapes(xy: np.ndarray, wkb_type: Any) -> list[QgsGeometry | None]:
    """A small shape near the first of these places, and None if any of them is missing."""
    return [_shape_at(xy, wkb_type), None] if np.isnan(xy).any() else [_shape_at(xy, wkb_type)]


def _shape_at(xy: np.ndarray, wkb_type: Any) -> QgsGeometry | None:
    """A small shape near the first of these places."""
    known = xy[np.isfinite(xy[:, 0])]
    if not len(known) or wkb_type not in SHAPES:
        return None
    return QgsGeometry.fromWkt(SHAPES[wkb_type].format(x=f"{known[0, 0]:.2f}", y=f"{known[0, 1]:.2f}"))


def check_plan_formats(call: Call, study: Study, extras: Collection[Extra], delivery: Delivery) -> None:
    if study.mode.has_surface:
        check_raster_format(call)
    for role in filter(delivery.goes_to_plain_file, ROLES):
        delivery.check_format(plan_sample(study, role, PlanFields(study, role, extras)))


def plan_sample(study: Study, role: str, layout: PlanFields) -> Table:
    costing = study.costing or Costing()
    own_texts: dict[str, Iterable[Any]] = {
        "demand_id": study.demand.ids,
        "site_id": study.sites.ids,
        "moved_to": study.sites.ids,
        "size": [row.name for row in (*costing.sizes, *costing.expansions)],
        "site_name": study.sites.names or [],
        "place": study.gazetteer.names if study.gazetteer else [],
        "district": study.districts.names if study.districts else [],
    }
    texts = {layout.names[name]: values for name, values in own_texts.items() if name in layout.names}
    texts.update(zip((field.name() for field in layout.carried.fields), layout.carried.columns()))
    wkb_type = geometry_type(study, role)
    if role == "ASSIGNMENT":
        geometries = [as_type(shape, wkb_type) for shape in study.demand.specimens]
    else:
        xy = study.demand_places.drawn if role in ("COVERAGE", "DISTRICTS") else study.site_places.drawn
        geometries = sample_shapes(xy, wkb_type)
    size = len(study.demand) if role in ("ASSIGNMENT", "LINES") else 0
    return sample_table(role, layout.fields, texts, size, wkb_type, study.ground.crs, geometries)
