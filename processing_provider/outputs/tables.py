"""The tables of the algorithms that make no plan."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...core.progress import Progress
from ..inputs.population import DemandPoints
from .columns import Column, Columns
from .delivery import Delivery
from .fields import fields_of
from .samples import sample_shapes, sample_table
from .sinks import Table


def plain_table(name: str, kind: str, values: list[Column]) -> Table:
    """A table without geometry."""
    size = len(values[0])
    rows = Columns(np.broadcast_to(np.nan, (size, 1, 2)), values)
    return Table(name, fields_of(kind), QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem(), size, rows)


def write_demand(points: DemandPoints, delivery: Delivery, progress: Progress) -> None:
    fields = fields_of("demandgrid")
    size = len(points.zones)
    point = QgsWkbTypes.Type.Point
    shapes = sample_shapes(points.xy, point)
    delivery.check_format(sample_table("OUTPUT", fields, {"zone": points.zones}, size, point, points.crs, shapes))
    rows = Columns(points.xy[:, None], [list(map(str, range(1, size + 1))), points.weights, points.zones])
    delivery.add_table(Table("OUTPUT", fields, point, points.crs, size, rows), progress)
