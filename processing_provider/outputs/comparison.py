"""Two plans side by side: the layer of changes, the report and the log's summary."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...bridge.words import amount, tr
from ...core import Comparison, compare
from ...core.arrays import Ints
from ...core.travel.base import sample
from ...ui.change_style import style_changes
from ...ui.labels import CHANGES
from ...ui.report.comparison import PlanFigures, comparison_report, comparison_sentence
from ...ui.report.picture import map_figure
from ...ui.tags import new_run
from ..call import Call
from ..inputs.plans import PlanPair
from .columns import Column, Columns, Lookup, as_type, shapes_of
from .delivery import Delivery, forgiven
from .fields import fields_of
from .report import run_record, write_report
from .report_map import MOST_POINTS_ON_REPORT_MAP
from .samples import sample_table
from .sinks import Table, memory_layer


def write_comparison(call: Call, delivery: Delivery, plans: PlanPair) -> dict[str, Any]:
    a, b, everyone = plans.a, plans.b, np.arange(len(plans.ids))
    found = compare(a.covered, b.covered, a.facility, b.facility)
    title = tr("{gained} gained, {lost} lost").format(gained=amount(found.gained), lost=amount(found.lost))
    style = partial(style_changes, points=len(everyone), figures=new_run(tr("Comparison"), title))
    sides = [PlanFigures(side.covered, side.cost, side.sites, side.unit) for side in (a, b)]
    if call.given("CHANGES"):
        table = _table(plans, found, everyone)
        shapes = [as_type(shape, table.wkb_type) for shape in plans.shapes.specimens]
        texts = {"demand_id": plans.ids}
        delivery.rehearse(sample_table("CHANGES", table.fields, texts, table.size, table.wkb_type, table.crs, shapes))
        delivery.add_table(table, call.progress(50, 95), style)

    def report() -> str:
        picture = ""
        with forgiven(call, tr("The report's map")):
            points = np.sort(sample(everyone, MOST_POINTS_ON_REPORT_MAP))
            layer = memory_layer(_table(plans, found, points), call.progress(95, 99))
            style(layer)
            picture = map_figure({"CHANGES": layer})
        return comparison_report(plans.weights, sides, found, picture, run_record(call))

    if call.given("REPORT"):
        write_report(call, delivery, report)
    call.conclusion.append(comparison_sentence(plans.weights, sides, found))
    return {"GAINED": found.gained, "LOST": found.lost}


def _table(plans: PlanPair, found: Comparison, points: Ints) -> Table:
    source = plans.shapes
    values: list[Column] = [Lookup(plans.ids, points), Lookup(CHANGES, found.changes[points])]
    values += [
        column[points] for column in (plans.a.covered, plans.b.covered, plans.a.cost, plans.b.cost, plans.weights)
    ]
    rows = Columns(shapes_of(source, plans.shape_order[points]), values)
    return Table("CHANGES", fields_of("CHANGES"), source.common_type, source.crs, len(points), rows)
