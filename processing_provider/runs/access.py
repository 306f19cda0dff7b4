"""A run of cmclp:access."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...bridge.words import amount, tr
from ...core.access import Access, AccessIndex, access
from ...core.arrays import sums
from ...ui.measures.access import AccessStory, DistrictAccess, Earlier
from ...ui.words.decay import decay_in_words
from ...ui.words.finding import Wording
from ..call import Call
from ..inputs.districts import Grouping
from ..inputs.read_study import Scope, read_study
from ..inputs.study import Study
from ..inputs.supply import choose_fields_of_plan, only_adds, read_earlier_scores, read_new, read_supply
from ..outputs.access import AccessLayers, access_extras, check_access_formats
from ..outputs.delivery import Delivery
from ..outputs.map_facts import one_line, run_wording
from ..outputs.whereabouts import whereabouts
from .measuring import measure

SAME_SCORE = 1e-9
"""Districts whose scores differ by less than this share have one rank."""


def run_access(call: Call, delivery: Delivery) -> dict[str, Any]:
    choose_fields_of_plan(call)
    study, layers = read_study(call, Scope(with_candidates=False, with_capacities=False))
    supply = read_supply(layers.sites.layers[0])
    is_new = read_new(layers.sites.layers[0])
    given = read_earlier_scores(layers.demand)
    has_today = given is None and only_adds(layers.sites.layers[0]) and is_new.any() and not is_new.all()
    extras = access_extras(study, has_earlier=given is not None or bool(has_today))
    check_access_formats(study, extras, delivery)

    costs = measure(call, study)
    call.feedback.setProgressText(tr("Working out the scores"))
    study = replace(study, decay=study.decay and study.decay.among(costs.cost))
    weights = np.where(study.skipped, 0.0, study.weights)
    amounts = np.ones(len(is_new)) if supply is None else supply
    index = AccessIndex(call.choice("INDEX"))
    found = access(weights, costs, amounts, study.decay, index, call.progress(20, 30))
    earlier = None if given is None else Earlier(given)
    if has_today:
        today = costs.to_sites(np.flatnonzero(~is_new))
        earlier = Earlier(access(weights, today, amounts, study.decay, index, call.progress(30, 40)), int(is_new.sum()))

    call.feedback.setProgressText(tr("Writing the results"))
    story = _story(call, study, found, earlier, is_counted=supply is None)
    AccessLayers(call, study, story, extras, np.diff(costs.starts), is_new).write(delivery)
    call.conclusion = story.summary()
    return {"MEAN_ACCESS": found.mean, "GINI": found.gini}


def _story(call: Call, study: Study, found: Access, earlier: Earlier | None, is_counted: bool) -> AccessStory:
    wording = run_wording(call, study)
    wording = wording._replace(noun=wording.noun or tr("people"))
    return AccessStory(
        access=found,
        earlier=earlier,
        wording=wording,
        supply_noun=one_line(call, "SUPPLY_NOUN") or (tr("facilities") if is_counted else tr("units of supply")),
        method=_method(call, study, found, earlier, wording),
        districts=[] if study.districts is None else _districts(study.districts, found, earlier),
        site_ids=study.sites.ids,
        sites=whereabouts(study, study.used),
    )


def _method(call: Call, study: Study, found: Access, earlier: Earlier | None, wording: Wording) -> str:
    words = tr("Each facility's supply is shared among the {whom} {within}, and a place's score adds up its shares")
    name = "2SFCA" if study.decay is None else "E2SFCA"
    if call.choice("INDEX") == AccessIndex.THREE_STEP:
        name = tr("3SFCA: people count less on a facility if they have others to choose from")
    sentences = [f"{words.format(whom=wording.whom, within=wording.within())} ({name})."]
    sentences += decay_in_words(study.decay, wording)
    if earlier is not None and earlier.new_facilities:
        sentences.append(tr("The scores are set beside those of the same facilities without the new ones."))
    if found.unused:
        unused = tr("Of a supply of {supply} in all, {unused} is in nobody's reach, and counts in no score.")
        sentences.append(unused.format(supply=amount(float(found.supply.sum())), unused=amount(found.unused)))
    return " ".join(sentences)


def _districts(grouping: Grouping, found: Access, earlier: Earlier | None) -> list[DistrictAccess]:
    count = len(grouping.names)
    demand = sums(grouping.of_point, found.weights, count)
    without = sums(grouping.of_point, found.weights * (found.scores == 0), count)
    scores = found.by_group(grouping.of_point, count)
    before = np.full(count, math.nan) if earlier is None else earlier.distribution.by_group(grouping.of_point, count)
    is_ranked = (demand > 0) & np.array([name is not None for name in grouping.names])
    rising = np.sort(scores[is_ranked])
    ranks = np.where(is_ranked, 1 + len(rising) - np.searchsorted(rising, scores * (1 + SAME_SCORE), "right"), 0)
    rows = zip(range(count), *(column.tolist() for column in (demand, scores, before, without, ranks)))
    districts = [DistrictAccess(number, grouping.label(number), *figures) for number, *figures in rows]
    return sorted((each for each in districts if each.demand), key=lambda each: (each.score, -each.demand))
