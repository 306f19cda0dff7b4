"""What the reports of these results share."""

from __future__ import annotations

from collections.abc import Sequence

from ...bridge.words import tr
from ..report.page import heading, paragraph, table

MOST_ROWS = 100


def listed(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[str]], layer: str, note: str = "", texts: int = 1
) -> list[str]:
    """Numbers follow the first `texts` columns. Of a long table it gives the top, and names the layer that has all."""
    if not rows:
        return []
    notes = [note] if note else []
    if len(rows) > MOST_ROWS:
        rest = tr("These are the first {shown:,} of {count:,}. The layer “{layer}” has them all.")
        notes.append(rest.format(shown=MOST_ROWS, count=len(rows), layer=layer))
    blocks = [heading(title), table(headers, rows[:MOST_ROWS], range(texts, len(headers)))]
    return [*blocks, paragraph(" ".join(notes), "muted")] if notes else blocks
