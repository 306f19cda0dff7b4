"""The tables of the algorithms that make no plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...core import Costs
from ..inputs.population import DemandPoints
from ..inputs.study import Study
from .fields import result_fields
from .shapes import point_at
from .sinks import FEATURES_AT_ONCE, Table


def plain_table(name: str, fields: list[str], size: int, rows: Any) -> Table:
    """A table without geometry."""
    shapeless = ((None, list(row)) for row in rows)
    return Table(
        name, result_fields(fields), QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem(), size, shapeless
    )


def cost_table(study: Study, costs: Costs) -> Table:
    def rows() -> Iterator[tuple[str, str, float]]:
        for start in range(0, len(costs), FEATURES_AT_ONCE):
            block = slice(start, start + FEATURES_AT_ONCE)
            demand_ids = [study.demand.ids[point] for point in costs.demand[block].tolist()]
            yield from zip(demand_ids, study.sites.ids_of(costs.site[block]), costs.cost[block].tolist())

    return plain_table("OUTPUT", ["demand_id", "site_id", "cost"], len(costs), rows())


def demand_table(points: DemandPoints) -> Table:
    columns = enumerate(zip(points.xy.tolist(), points.weights.tolist(), points.zones), start=1)
    rows = ((point_at(xy), [str(number), weight, zone]) for number, (xy, weight, zone) in columns)
    return Table(
        "OUTPUT",
        result_fields(["demand_id", "weight", "zone"]),
        QgsWkbTypes.Type.Point,
        points.crs,
        len(points.zones),
        rows,
    )
