"""The coverage curve as a table, a report and a summary in the log."""

from __future__ import annotations

from functools import partial

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.words import amount, percent, tr, with_unit
from ...core import CurveRow, Problem
from ...ui.report.curve import curve_report
from ...ui.styles.plan import MapFacts, apply_style, name_fields
from ...ui.tags import new_run, set_tags
from ...ui.words.remarks import what_is_pinned
from ..call import Call
from ..inputs.study import Study
from ..questioning.scores import CurveScores
from .delivery import Delivery
from .fields import fields_of
from .report import run_record, write_report
from .samples import sample_table
from .sinks import Table
from .tables import plain_table
from .whereabouts import pinned_in


def check_curve_format(study: Study, delivery: Delivery, count: int) -> None:
    longest = ";".join(sorted(study.sites.ids_of(np.flatnonzero(~study.sites.existing)), key=len, reverse=True)[:count])
    texts = {"sites": [longest, *study.sites.ids]}
    delivery.check_format(sample_table("CURVE", fields_of("CURVE"), texts))


def _style(run: dict[str, str], layer: QgsVectorLayer) -> None:
    name_fields(layer)
    set_tags(layer, {"role": "CURVE", **run})


def write_curve(
    call: Call,
    study: Study,
    delivery: Delivery,
    problem: Problem,
    curves: dict[float, list[CurveRow]],
    scores: CurveScores,
    closed: Table | None,
) -> None:
    total = problem.total_demand

    def sites_of(row: CurveRow) -> str:
        return ";".join(study.sites.ids_of(study.used[row.sites]))

    run = new_run(tr("Curve"), tr("up to {count:,} new").format(count=problem.new_facilities))
    if call.given("CURVE"):
        rows = [
            (
                cutoff,
                row.new_count,
                row.covered,
                min(100 * row.covered / total, 100.0) if total else 0.0,
                row.upper_bound,
                sites_of(row),
            )
            for cutoff, curve in curves.items()
            for row in curve
        ]
        delivery.add_table(plain_table("CURVE", "CURVE", list(zip(*rows))), call.progress(85, 97), partial(_style, run))
    facts = MapFacts([], 0, run)
    if closed is not None:
        delivery.add_table(closed, call.progress(97, 97), partial(apply_style, role="CLOSED", facts=facts))
    scores.write_layer(facts, delivery)
    named = {with_unit(cutoff, study.unit_text): curve for cutoff, curve in curves.items()}
    if call.given("REPORT"):
        pinned = pinned_in(study)
        write_report(
            call, delivery, lambda: curve_report(named, total, sites_of, run_record(call), pinned, scores.report_part())
        )
    message = tr(
        "Within {limit}, coverage rises from {first} to {last} with {count:,} new facilities; no plan can cover "
        "more than {bound}."
    )
    call.conclusion += [*what_is_pinned(study.pins), *scores.in_words()]
    for limit, curve in named.items():
        first = percent(curve[0].covered, total)
        last = percent(curve[-1].covered, total)
        call.conclusion.append(
            message.format(
                limit=limit, first=first, last=last, count=curve[-1].new_count, bound=amount(curve[-1].upper_bound)
            )
        )
    call.conclusion += study.caveats if study.pins.any else []
