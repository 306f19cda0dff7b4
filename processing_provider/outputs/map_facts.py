"""What a plan's layers must know about the whole plan, for their styles and for the printed page."""

from __future__ import annotations

import json
import math
import re
from typing import Any

import numpy as np

from ...bridge.projection import Ground
from ...bridge.words import tr
from ...core.arrays import Floats, where
from ...ui.colours import CATCHMENTS, colour_facilities
from ...ui.demand.drawing import Drawing, choose_drawing
from ...ui.maps.background import plain_source
from ...ui.page.blocks import BANDS_ON_PAGE, as_stored
from ...ui.styles.plan import MapFacts
from ...ui.tags import layer_key, new_run
from ...ui.words.finding import Wording
from ...ui.words.remarks import count_of_moves
from ...ui.words.story import PlanStory
from ...ui.words.summary import finding_of, is_evaluation, plain_proof, remarks_under_title, title, trip_bands
from ..call import Call
from ..inputs.records import Records
from ..inputs.study import Study
from .delivery import warn_on_failure
from .layers import PlanLayers

MOST_DISTRICTS = 40
"""Of the worst served, kept for a page that is not given their layer."""
REDRAWN = (
    "DEMAND",
    "CANDIDATES",
    "EXISTING",
    "COMPETITORS",
    "DISTRICT_LAYER",
    "PLACES",
    "FRICTION",
    "LANDCOVER",
    "ELEVATION",
)
"""Inputs that the results stand for, and that would only clutter a page's background."""
PEOPLE = re.compile(r"(people|persons|pop|population|inhabitants|residents)[\d_]*", re.IGNORECASE)


def run_wording(call: Call, study: Study) -> Wording:
    return Wording(
        name=one_line(call, "PLAN_NAME"),
        noun=one_line(call, "DEMAND_NOUN") or _guessed_noun(call.text("DEMAND_WEIGHT")),
        currency=one_line(call, "CURRENCY"),
        means=study.travel_words,
        unit=study.unit_text,
        limit=study.cutoff,
        has_own_limits=bool(np.any(study.limits_at(study.cutoff) != study.cutoff)),
    )


def one_line(call: Call, parameter: str) -> str:
    return " ".join(call.text(parameter).split())


def _guessed_noun(field: str) -> str:
    """Only where the field of amounts leaves no doubt."""
    if not field:
        return tr("places")
    return tr("people") if PEOPLE.fullmatch(field) else ""


def map_facts(layers: PlanLayers, story: PlanStory) -> MapFacts:
    study = layers.study
    outcome = layers.outcome
    call = layers.call
    colours = [facility % len(CATCHMENTS) for facility in range(len(layers.sites))]
    with warn_on_failure(call, tr("Colours that tell neighbours apart")):
        colours = colour_facilities(study.site_places.drawn[layers.sites], study.demand_places.drawn, outcome.facility)
    tags = {**_figures(layers, story), **input_tags(call, study)}
    for supplement in layers.supplements:
        tags.update(supplement.tags())
    return MapFacts(
        colours,
        len(study.demand),
        tags,
        int(outcome.existing.sum()),
        count_of_moves(outcome) > 0,
        drawing_for(call, study.demand, study.weights),
        [supplement.restyle for supplement in layers.supplements],
        int(np.count_nonzero(study.pins.never_open)),
    )


def drawing_for(call: Call, demand: Records, weights: Floats) -> Drawing:
    with warn_on_failure(call, tr("The surface of the demand")):
        ground = Ground(demand.crs, call.context.transformContext())
        return choose_drawing(demand.xy, weights, demand.shapes or [], demand.common_type, ground)
    return Drawing(features=len(demand))


def _figures(layers: PlanLayers, story: PlanStory) -> dict[str, Any]:
    outcome = layers.outcome
    wording = story.wording
    finding = finding_of(story)
    districts = [
        (name, row.percent, row.percent_before, row.mean_cost, row.demand)
        for name, row in districts_by_need(layers)[:MOST_DISTRICTS]
    ]
    return {
        **new_run(tr("Evaluation") if is_evaluation(story) else tr("Plan"), title(story), wording.name),
        "noun": wording.noun,
        "currency": wording.currency,
        "means": wording.means,
        "unit": wording.unit,
        "limit": wording.limit if math.isfinite(wording.limit) else "",
        "own_limits": int(wording.has_own_limits),
        "covered": finding.covered,
        "total": finding.total,
        "before": finding.before,
        "works": json.dumps(finding.works),
        "mean_trips": json.dumps([finding.mean, finding.mean_before]),
        "proof": plain_proof(story),
        "remarks": " ".join(remarks_under_title(story)),
        "finding": story.account.title,
        "context": story.account.context,
        "blocks": as_stored([block for each in layers.supplements for block in each.page_blocks(story)]),
        "mean": outcome.plan.mean_cost,
        "trips": json.dumps(trip_bands(outcome.pair_cost, outcome.pair_amount, BANDS_ON_PAGE)),
        "districts": json.dumps(districts),
    }


def input_tags(call: Call, study: Study) -> dict[str, Any]:
    ids = {name: layer_key(layer.id()) for name in REDRAWN if (layer := call.layer(name)) is not None}
    has_boundaries = study.demand.is_polygonal or (study.districts is not None and study.districts.outlines is not None)
    return {
        "inputs": json.dumps(list(ids.values())),
        "demand_layer": ids.get("DEMAND", ""),
        "roads": _roads(call, study),
        "outlines": "real" if has_boundaries else "guessed",
    }


def _roads(call: Call, study: Study) -> str:
    """The source of the run's roads, if that is a plain file. Any other could hold a password."""
    layer = call.layer("NETWORK") if "NETWORK" in study.mode.uses else None
    return "" if layer is None else plain_source(layer.providerType(), layer.source())


def districts_by_need(layers: PlanLayers) -> list[tuple[str, Any]]:
    """Each district's name and figures, the worst served first."""
    grouping = layers.study.districts
    districts = layers.change.districts
    if grouping is None or districts is None:
        return []
    return [(grouping.label(row), where(districts, row)) for row in districts.worst_first().tolist()]
