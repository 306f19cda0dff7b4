"""A few rows that stand for a result before it exists, so that its format can be tried before the work."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsGeometry, QgsWkbTypes

from ...bridge.compat import TEXT
from ...ui.tags import ROLES
from ..inputs.study import Study
from ..own_fields import ADDED_FIELDS, PRICED_FIELDS, own_fields
from .delivery import Delivery
from .fields import CarriedFields, added_fields, result_fields
from .formats import hard_texts
from .layers import as_type, carried_layers, geometry_type, has_benefit
from .sinks import Table
from .travel_time import check_format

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


def shape_at(xy: np.ndarray, wkb_type: Any) -> QgsGeometry | None:
    """A small shape near the first of these places."""
    known = xy[np.isfinite(xy[:, 0])]
    if not len(known) or wkb_type not in SHAPES:
        return None
    return QgsGeometry.fromWkt(SHAPES[wkb_type].format(x=f"{known[0, 0]:.2f}", y=f"{known[0, 1]:.2f}"))


def rehearse_plan(study: Study, delivery: Delivery, size_names: list[str] | None = None) -> None:
    """`size_names` is for a plan with prices."""
    if study.terrain is not None:
        check_format(study.call)
    for role in filter(delivery.goes_to_plain_file, ROLES):
        delivery.rehearse(_plan_sample(study, role, size_names if role == "FACILITIES" else None))


def _plan_sample(study: Study, role: str, size_names: list[str] | None) -> Table:
    layers, wkb_type, names = carried_layers(study, role), geometry_type(study, role), own_fields(role)
    priced = [] if size_names is None else PRICED_FIELDS
    carried = CarriedFields([*names, *priced], layers)
    texts: dict[str, Iterable[Any]] = {"demand_id": study.demand.ids, "site_id": study.sites.ids}
    texts.update(size=size_names or [], moved_to=study.sites.ids)
    texts["district"] = study.districts.names if study.districts else []
    rows = [carried.values(layer, position) for layer in layers for position in range(len(layer))]
    for slot, field in enumerate(carried.fields):
        texts[field.name()] = [row[slot] for row in rows if isinstance(row[slot], str)]
    xy = study.demand_places.drawn if role in ("ASSIGNMENT", "COVERAGE", "DISTRICTS") else study.site_places.drawn
    geometries = [shape_at(xy, wkb_type), *[None] * bool(np.isnan(xy).any())]
    if role == "ASSIGNMENT":
        kinds = {shape.wkbType() if not shape.isEmpty() else None: shape for shape in study.demand.geometries}
        geometries = [as_type(shape, wkb_type) for shape in kinds.values()]
    size = len(study.demand) if role in ("ASSIGNMENT", "LINES") else 0
    fields = result_fields(names) + carried.fields
    benefit = ["benefit"] * (role in ADDED_FIELDS and has_benefit(study))
    fields += added_fields([*ADDED_FIELDS.get(role, []), *benefit, *priced], fields)
    return sample_table(role, fields, texts, size, wkb_type, study.ground.crs, geometries)
