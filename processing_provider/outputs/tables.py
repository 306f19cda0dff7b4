"""The tables of the algorithms that make no plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...core.progress import Progress
from ..inputs.population import DemandPoints
from ..inputs.study import Study
from ..own_fields import own_fields
from .delivery import Delivery
from .fields import result_fields
from .samples import sample_table, shape_at
from .shapes import point_at
from .sinks import FEATURES_AT_ONCE, Table


def plain_table(name: str, kind: str, size: int, rows: Any) -> Table:
    """A table without geometry."""
    shapeless = ((None, list(row)) for row in rows)
    return Table(
        name,
        result_fields(own_fields(kind)),
        QgsWkbTypes.Type.NoGeometry,
        QgsCoordinateReferenceSystem(),
        size,
        shapeless,
    )


def write_cost_table(study: Study, delivery: Delivery) -> None:
    texts = {"demand_id": study.demand.ids, "site_id": study.sites.ids}
    sample = sample_table("OUTPUT", result_fields(own_fields("costtable")), texts)
    delivery.rehearse(sample)
    costs = study.problem(0).costs
    delivery.rehearse(sample._replace(size=len(costs)))

    def rows() -> Iterator[tuple[str, str, float]]:
        for start in range(0, len(costs), FEATURES_AT_ONCE):
            block = slice(start, start + FEATURES_AT_ONCE)
            demand_ids = [study.demand.ids[point] for point in costs.demand[block].tolist()]
            yield from zip(demand_ids, study.sites.ids_of(study.used[costs.site[block]]), costs.cost[block].tolist())

    delivery.add_table(plain_table("OUTPUT", "costtable", len(costs), rows()), study.call.progress(20, 99))


def write_demand(points: DemandPoints, delivery: Delivery, progress: Progress) -> None:
    fields, size, point = result_fields(own_fields("demandgrid")), len(points.zones), QgsWkbTypes.Type.Point
    shapes = [shape_at(points.xy, point), *[None] * bool(np.isnan(points.xy).any())]
    delivery.rehearse(sample_table("OUTPUT", fields, {"zone": points.zones}, size, point, points.crs, shapes))
    columns = enumerate(zip(points.xy.tolist(), points.weights.tolist(), points.zones), start=1)
    rows = ((point_at(xy), [str(number), weight, zone]) for number, (xy, weight, zone) in columns)
    delivery.add_table(Table("OUTPUT", fields, point, points.crs, size, rows), progress)
