"""A run of cmclp:candidates."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsWkbTypes

from ...bridge.words import amount, tr
from ...core import InputError
from ...core.geometry.candidates import spaced_sites
from ..call import Call
from ..inputs.land import read_land
from ..inputs.places import read_gazetteer
from ..inputs.roadside import read_roadside
from ..outputs.columns import Columns
from ..outputs.delivery import Delivery
from ..outputs.fields import fields_of
from ..outputs.samples import sample_shapes, sample_table
from ..outputs.sinks import Table

MANY_SITES = 20_000
"""Twice as many as the largest run in the benchmarks."""


def run_candidates(call: Call, delivery: Delivery) -> dict[str, Any]:
    spacing = call.positive("SPACING")
    plane, land = read_land(call, spacing)
    roadside = read_roadside(call, plane, land, spacing)
    call.feedback.setProgressText(tr("Placing the sites"))
    sites = spaced_sites(land, spacing, roadside, call.progress(30, 80))
    if not len(sites) and roadside is not None:
        message = tr("No suitable land lies within {metres} m of a road. Raise {distance}, or check the roads' area.")
        raise InputError(
            message.format(metres=amount(call.number("ROAD_DISTANCE")), distance=call.named("ROAD_DISTANCE"))
        )
    if not len(sites):
        raise InputError(tr("The suitable land is too narrow to hold a site. Check the CRS of each layer."))

    measured = plane.to_space(sites)
    xy = plane.ground.from_space(measured)
    gazetteer = read_gazetteer(call, plane.ground, around=measured)
    places: list[Any] = [None] * len(xy) if gazetteer is None else gazetteer.describe(measured)
    # With a letter, so that in a cost table no id is also that of an existing facility.
    ids = [f"C{number}" for number in range(1, len(xy) + 1)]
    fields = fields_of("candidates")
    point = QgsWkbTypes.Type.Point
    crs = plane.ground.crs
    delivery.check_format(
        sample_table("OUTPUT", fields, {"place": places}, len(xy), point, crs, sample_shapes(xy, point))
    )
    rows = Columns(xy[:, None], [ids, places])
    delivery.add_table(Table("OUTPUT", fields, point, crs, len(xy), rows), call.progress(80, 99))

    summary = tr("Proposed {count:,} candidate sites. No suitable place is farther than {metres} m from one.")
    call.conclusion.append(summary.format(count=len(xy), metres=amount(spacing)))
    if len(xy) > MANY_SITES:
        call.conclusion.append(tr("So many make siting slow. Twice the spacing gives about a quarter as many."))
    return {}
