"""Two plans side by side: the layer of changes, the report and the log's summary."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsVectorLayer, QgsWkbTypes

from ...bridge.compat import TEXT
from ...bridge.crs import restored
from ...bridge.words import amount, tr
from ...core import Comparison, compare
from ...core.arrays import Ints
from ...core.travel.base import sample
from ...ui.demand.drawing import Drawing
from ...ui.maps.background import quiet_roads
from ...ui.maps.digest import Site, read_sites, stored_wording
from ...ui.maps.views import Drawn, Views
from ...ui.page.own_sheets import with_stored_tags
from ...ui.report.comparison import PlanFigures, comparison_report, comparison_sentence
from ...ui.report.picture import map_figure
from ...ui.styles.changes import style_changes
from ...ui.styles.facilities import style_compared
from ...ui.tags import new_run, tag
from ...ui.words.labels import CHANGES
from ...ui.words.site_names import in_table, known_as
from ..call import Call
from ..inputs.plans import PlanPair, Side
from .columns import Column, Columns, Lookup, as_type, shapes_of
from .delivery import Delivery, warn_on_failure
from .fields import fields_of
from .map_facts import drawing_for, one_line
from .report import run_record, write_report
from .report_map import MOST_POINTS_ON_REPORT_MAP
from .samples import sample_table
from .sinks import Table, memory_layer


def write_comparison(call: Call, delivery: Delivery, plans: PlanPair) -> dict[str, Any]:
    a = plans.a
    b = plans.b
    everyone = np.arange(len(plans.ids))
    weights = (a.weights, b.weights) if plans.weights_differ else ()
    found = compare(a.covered, b.covered, a.facility, b.facility, *weights)
    title = tr("{gained} gained, {lost} lost").format(gained=amount(found.gained), lost=amount(found.lost))
    run = new_run(tr("Comparison"), title, one_line(call, "PLAN_NAME"))
    drawing = drawing_for(call, plans.shapes, plans.weights[np.argsort(plans.shape_order)])
    style = partial(style_changes, drawing=drawing, figures=run)
    sides = [PlanFigures(side.weights, side.covered, side.cost, side.sites, side.unit) for side in (a, b)]
    if call.given("CHANGES"):
        table = _table(plans, found, everyone)
        shapes = [as_type(shape, table.wkb_type) for shape in plans.shapes.specimens]
        texts = {"demand_id": plans.ids}
        delivery.check_format(
            sample_table("CHANGES", table.fields, texts, table.size, table.wkb_type, table.crs, shapes)
        )
        delivery.add_table(table, call.progress(50, 95), style)

    if call.given("REPORT"):
        write_report(call, delivery, partial(_report, call, plans, found, drawing))
    call.conclusion += [*plans.remarks, comparison_sentence(sides, found, plans.weights_differ)]
    return {"GAINED": found.gained, "LOST": found.lost}


def _report(call: Call, plans: PlanPair, found: Comparison, drawing: Drawing) -> str:
    stored = [None if each.layer is None else with_stored_tags(each.layer) for each in plans.assignments]
    wordings = list(map(stored_wording, stored))
    noun = one_line(call, "DEMAND_NOUN") or wordings[0].noun or wordings[1].noun
    sites = [_sites(call, name, side) for name, side in (("FACILITIES_A", plans.a), ("FACILITIES_B", plans.b))]
    sides = []
    for side, own, wording in zip((plans.a, plans.b), sites, wordings):
        names = {number: in_table(side.sites[number], site.whereabouts) for number, site in own.items()}
        figures = side.weights, side.covered, side.cost
        sides.append(
            PlanFigures(*figures, {**side.sites, **names}, side.unit or wording.unit, wording._replace(noun=noun))
        )
    picture = ""
    with warn_on_failure(call, tr("The report's map")):
        points = np.sort(sample(np.arange(len(plans.ids)), MOST_POINTS_ON_REPORT_MAP))
        layers = {"CHANGES": memory_layer(_table(plans, found, points), call.progress(95, 99))}
        style_changes(layers["CHANGES"], drawing.for_sample(len(points)), {})
        for role, letter, own, other in (("CLOSED", "A", sites[0], plans.b), ("FACILITIES", "B", sites[1], plans.a)):
            if own:
                layers[role] = _site_layer(call, f"FACILITIES_{letter}", own, other)
                style_compared(layers[role], is_second=letter == "B")
        roads = quiet_roads(tag(stored[1], "roads") or tag(stored[0], "roads"))
        views = Views(layers, [Drawn("", layer, layer) for layer in roads])
        picture = map_figure(views, views.change(), noun)
    return comparison_report(sides, found, plans.weights_differ, picture, run_record(call), plans.remarks)


def _sites(call: Call, parameter: str, side: Side) -> dict[int, Site]:
    """By the number that a facility has in both plans."""
    sites = read_sites(call.source(parameter)) if call.given(parameter) else []
    return {side.numbers[site.number("facility")]: site for site in sites if site.number("facility") in side.numbers}


def _site_layer(call: Call, parameter: str, sites: dict[int, Site], other: Side) -> QgsVectorLayer:
    rows = [
        (
            site.shape.centroid(),
            [known_as(str(site.fields["site_id"]), site.whereabouts), "existing" if number in other.sites else "new"],
        )
        for number, site in sites.items()
        if not site.shape.isEmpty()
    ]
    fields = [QgsField("site_id", TEXT), QgsField("kind", TEXT)]
    crs = call.source(parameter).sourceCrs()
    return memory_layer(
        Table(parameter, fields, QgsWkbTypes.Type.Point, restored(crs, parameter), len(rows), rows),
        call.progress(99, 99),
    )


def _table(plans: PlanPair, found: Comparison, points: Ints) -> Table:
    source = plans.shapes
    own: dict[str, Column] = {
        "demand_id": Lookup(plans.ids, points),
        "change": Lookup(CHANGES, found.changes[points]),
        "cov_a": plans.a.covered[points],
        "cov_b": plans.b.covered[points],
        "cost_a": plans.a.cost[points],
        "cost_b": plans.b.cost[points],
        "weight": plans.weights[points],
        "weight_a": plans.a.weights[points],
    }
    fields = fields_of("CHANGES")
    rows = Columns(shapes_of(source, plans.shape_order[points]), [own[field.name()] for field in fields])
    return Table("CHANGES", fields, source.common_type, source.crs, len(points), rows)
