"""A report's account of what closes, and of who loses."""

from __future__ import annotations

import numpy as np

from ...bridge.words import amount, tr, with_unit
from ..words.labels import field_aliases
from ..words.site_names import in_table
from ..words.story import Losers, PlanStory
from .page import heading, paragraph, table


def who_loses(story: PlanStory, losers: Losers | None) -> list[str]:
    if losers is None:
        return []
    losses = losers.losses
    aliases = field_aliases(story.unit)
    lost = float(losses.lost.sum())
    count = np.count_nonzero(losses.lost)
    sentences = [tr("Nobody loses cover.")]
    if count:
        words = tr("{lost} of the demand, at {count:,} features, is served today and loses its cover.")
        sentences = [words.format(lost=amount(lost), count=count)]
    if (displaced := lost - losses.by_closure.sum()) > 1e-9 * lost:
        words = tr("{displaced} of it has no closed facility in reach, and gives up its place to others.")
        sentences.append(words.format(displaced=amount(displaced)))
    if losses.gained.any():
        sentences.append(tr("{gained} gains cover.").format(gained=amount(losses.gained.sum())))
    if losses.farther:
        words = tr("For {farther}, the nearest facility is farther than today, by {detour} on average.")
        sentences.append(words.format(farther=amount(losses.farther), detour=with_unit(losses.mean_detour, story.unit)))
    sites = zip(story.site_ids, story.sites, story.outcome.existing)
    successors = {site_id: in_table(site_id, site) for site_id, site, existing in sites if not existing}
    rows = (
        (
            in_table(each.site_id, each.whereabouts),
            tr("closes") if each.moved_to is None else tr("moves to {site}").format(site=successors[each.moved_to]),
            amount(each.capacity),
            amount(each.lost),
        )
        for each in losers.closings
    )
    headers = [tr("Site"), *(aliases[name] for name in ("fate", "capacity", "lost"))]
    blocks = [heading(tr("Who loses")), paragraph(" ".join(sentences)), table(headers, rows, (2, 3))]
    for title, named in (
        (tr("Districts that lose the most"), losers.districts),
        (tr("Demand features that lose the most"), losers.features),
    ):
        if named:
            blocks += [
                paragraph(""),
                table([title, tr("Loses cover")], ((name, amount(each)) for name, each in named), (1,)),
            ]
    return blocks
