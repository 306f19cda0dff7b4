"""A report's list of what was decided before the search."""

from __future__ import annotations

from collections.abc import Sequence

from ...bridge.words import tr
from ..labels import pin_labels
from ..site_names import in_table
from ..story import Pinned
from .page import heading, paragraph, table

MOST_NAMED = 30
"""Of each kind. An expression may rule out a whole flood plain."""


def pinned_sites(pinned: Sequence[Pinned]) -> list[str]:
    if not pinned:
        return []
    rows = []
    for pin, count, sites in pinned:
        names = [in_table(*site) for site in sites]
        rest = [tr("and {count:,} more").format(count=count - len(names))] if count > len(names) else []
        rows.append([pin_labels()[pin], f"{count:,}", "; ".join([*names, *rest])])
    return [
        heading(tr("Pinned sites")),
        paragraph(tr("These were decided beforehand. A search chooses only among the other sites."), "muted"),
        table([tr("Pin"), tr("Count"), tr("Sites")], rows, (1,)),
    ]
