"""The words and the part of a report on the loss of each facility."""

from __future__ import annotations

import numpy as np

from ...bridge.words import amount, percent, tr
from ...core.arrays import Floats
from ..maps.views import Views
from ..styles.questioning import size_by_loss
from ..words.site_names import in_table
from ..words.story import PlanStory
from .page import heading, paragraph, table
from .picture import map_figure
from .side_maps import over_demand, restyled

MOST_LISTED = 12


def losses_in_words(losses: Floats, story: PlanStory) -> list[str]:
    if not len(losses) or np.isnan(losses).any():
        return []
    if not losses.any():
        return [tr("No cover is lost if any one facility is out: the others can take its demand.")]
    worst = int(losses.argmax())
    alike = np.count_nonzero(losses >= losses[worst] * (1 - 1e-6)) - 1
    words = tr("If one facility is out, {site} would be missed most: {lost} ({share} of all demand) would lose cover.")
    if alike:
        words = tr(
            "If one facility is out, up to {lost} ({share} of all demand) would lose cover, at any of {count:,}."
        )
    site = in_table(story.site_ids[worst], story.sites[worst])
    share = percent(losses[worst], story.outcome.problem.total_demand)
    return [words.format(site=site, lost=amount(losses[worst]), share=share, count=alike + 1)]


def losses_part(losses: Floats, story: PlanStory, views: Views | None) -> list[str]:
    sentences = losses_in_words(losses, story)
    if not sentences:
        return []
    if 0 < (spare := np.count_nonzero(losses == 0)) < len(losses):
        words = tr("For {count:,} of the {total:,} facilities, the others could make up all the cover.")
        sentences.append(words.format(count=spare, total=len(losses)))
    blocks = [heading(tr("What if one closes?")), paragraph(" ".join(sentences))]
    if not losses.any():
        return blocks
    if views is not None and (layer := views.layer("FACILITIES")) is not None:
        view = over_demand(views, "", restyled("FACILITIES", layer, size_by_loss))
        blocks.append(map_figure(views, [view], story.wording.noun))
    outcome = story.outcome
    rows = [
        (
            in_table(story.site_ids[place], story.sites[place]),
            tr("existing") if outcome.existing[place] else tr("new"),
            amount(outcome.load[place]),
            amount(losses[place]),
            percent(losses[place], outcome.problem.total_demand),
        )
        for place in np.argsort(-losses, kind="stable")[:MOST_LISTED].tolist()
        if losses[place]
    ]
    headers = [tr("Facility"), tr("Kind"), tr("Serves"), tr("Cover lost if it alone is out"), tr("Of all demand")]
    note = tr("The other facilities take whom they can, within the limit and their capacity.")
    if outcome.plan.scenarios is not None:
        note += " " + tr("These figures are for the first scenario.")
    if not outcome.problem.split_demand and np.isfinite(outcome.capacity).any():
        note += " " + tr("Except in the smallest cases, demand counts as divisible for this.")
    return [*blocks, table(headers, rows, (2, 3, 4)), paragraph(note, "muted")]
