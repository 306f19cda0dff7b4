"""What a plan's layers must know about the whole plan, for their styles and for the printed page."""

from __future__ import annotations

import json
import math
import os
from typing import Any

from ...bridge.words import tr
from ...core.arrays import where
from ...ui.colours import CATCHMENTS, colour_facilities
from ...ui.digest import BANDS_ON_PAGE, ROWS_ON_PAGE
from ...ui.story import PlanStory
from ...ui.styles import MapFacts
from ...ui.summary import lead, proof, title, trip_bands
from ...ui.tags import new_run
from ..gdal_files import source_parts
from .delivery import forgiven
from .layers import PlanLayers


def map_facts(layers: PlanLayers, story: PlanStory) -> MapFacts:
    study, outcome, call = layers.study, layers.outcome, layers.call
    colours = [facility % len(CATCHMENTS) for facility in range(len(layers.sites))]
    with forgiven(call, tr("Colours that tell neighbours apart")):
        colours = colour_facilities(study.site_places.drawn[layers.sites], study.demand_places.drawn, outcome.facility)
    inputs = [layer.id() for name in ("DEMAND", "CANDIDATES", "EXISTING") if (layer := call.layer(name)) is not None]
    figures = {
        **new_run(tr("Plan"), title(story)),
        "unit": study.unit_text,
        "limit": study.cutoff if math.isfinite(study.cutoff) else "",
        "covered": outcome.plan.covered,
        "total": outcome.problem.total_demand,
        "before": "" if story.today is None else story.today,
        "bound": outcome.plan.upper_bound,
        "conditions": " ".join(story.caveats),
        "lead": lead(story) if story.median else "",
        "claim": proof(story) if story.median or outcome.plan.benefit is not None else "",
        "remarks": " ".join(story.remarks),
        "mean": outcome.plan.mean_cost,
        "trips": json.dumps(trip_bands(outcome.pair_cost, outcome.pair_amount, BANDS_ON_PAGE)),
        "districts": json.dumps(
            [
                (name, row.percent, row.percent_before, row.mean_cost)
                for name, row in districts_by_need(layers)[:ROWS_ON_PAGE]
            ]
        ),
        "inputs": json.dumps(inputs),
        "roads": _roads(layers),
    }
    return MapFacts(colours, len(study.demand), figures, int(outcome.existing.sum()), len(outcome.closed) > 0)


def _roads(layers: PlanLayers) -> str:
    """The source of the run's roads, if that is a plain file. Any other could hold a password."""
    layer = layers.call.layer("NETWORK") if "NETWORK" in layers.study.mode.uses else None
    return layer.source() if layer is not None and os.path.exists(source_parts(layer).get("path") or "") else ""


def districts_by_need(layers: PlanLayers) -> list[tuple[str, Any]]:
    """Each district's name and figures, the worst served first."""
    grouping, districts = layers.study.districts, layers.change.districts
    if grouping is None or districts is None:
        return []
    return [(grouping.label(row), where(districts, row)) for row in districts.worst_first().tolist()]
