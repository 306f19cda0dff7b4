"""A report's list of what was decided before the search."""

from __future__ import annotations

from collections.abc import Sequence

from ...bridge.words import tr, with_the_rest
from ..words.labels import pin_labels
from ..words.site_names import in_table
from ..words.story import Pinned
from .page import heading, paragraph, table

MOST_NAMED = 30
"""Of each kind. An expression may rule out a whole flood plain."""


def pinned_sites(pinned: Sequence[Pinned]) -> list[str]:
    if not pinned:
        return []
    rows = []
    for pin, count, sites in pinned:
        names = [in_table(*site) for site in sites]
        rows.append([pin_labels()[pin], f"{count:,}", with_the_rest(names, count)])
    return [
        heading(tr("Pinned sites")),
        paragraph(tr("These were decided beforehand. A search chooses only among the other sites."), "muted"),
        table([tr("Pin"), tr("Count"), tr("Sites")], rows, (1,)),
    ]
