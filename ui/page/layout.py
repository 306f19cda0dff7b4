"""The page: what changes, maps of before and after, and beneath them the build order, districts and trips."""

from __future__ import annotations

import math
from typing import NamedTuple

from qgis.core import QgsLayoutSize, QgsMapLayer, QgsPrintLayout, QgsProject, QgsVectorLayer

from ...bridge.words import tr
from ..before import restyled_as_today, style_text
from ..colours import ACCENT, INK, MUTED
from ..digest import Digest
from ..framing import frame_for
from ..legend import entries_of, map_note
from .items import BLOCK_TITLE, ROW, Box, add_block, add_heading, add_label, text_format
from .maps import add_key, add_legend, add_map, add_north_arrow, add_scale_bar, legend_height

PAGES = ((210.0, 297.0), (297.0, 420.0), (215.9, 279.4), (279.4, 431.8))
"""Portrait width and height in millimetres."""
AUTOMATIC, LANDSCAPE, PORTRAIT = range(3)
MARGIN, GUTTER, TITLE, LEAD, DETAILS, CAPTION, KEY = 12.0, 6.0, 10.0, 8.0, 9.0, 5.0, 6.0
PANEL, NARROW_PANEL = 96.0, 56.0
DETAIL_LINE, DETAIL_LETTER = 3.4, 1.55
"""Millimetres, with room for a wide font and ragged lines."""
TALL = 0.7
"""A map narrower than this for its height stands beside today's, and not above it."""
NOTE_LINE, NOTE_LETTER = 3.1, 1.35
"""Millimetres."""


class Content(NamedTuple):
    title: str
    tables: dict[str, QgsVectorLayer]
    """All of the plan's layers, by role."""
    layers: dict[str, QgsVectorLayer]
    """Those that are drawn, styled."""
    background: list[QgsMapLayer]
    background_styles: dict[str, str]


class _Places(NamedTuple):
    after: Box
    before: Box | None
    legend: Box


def build_layout(project: QgsProject, content: Content, page: tuple[float, float], orientation: int) -> QgsPrintLayout:
    layers, digest = content.layers, Digest(content.tables)
    frame = frame_for(list(layers.values()))
    shape = frame.extent.width() / frame.extent.height()
    landscape = shape >= 0.85 if orientation == AUTOMATIC else orientation == LANDSCAPE
    width, height = page[::-1] if landscape else page
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(width, height))
    across = width - 2 * MARGIN
    top = _add_head(layout, content.title, digest, across)
    bottom = _add_blocks(layout, digest, across, height - MARGIN)

    today, note = restyled_as_today(layers), map_note(layers, [layer.name() for layer in content.background])
    places = _arrange((MARGIN, top, across, bottom - top), landscape, shape, layers, note, bool(today))
    box = _captioned(layout, tr("After: the plan"), places.after) if today else places.after
    main = add_map(layout, [*layers.values(), *content.background], content.background_styles, frame, box)
    main.setId(tr("Map"))
    add_scale_bar(layout, main, digest.unit in (tr("mi"), tr("ft")), (box[0] + 3, box[1] + box[3] - 3))
    add_north_arrow(layout, main, (box[0] + box[2] - 10, box[1] + 3, 7, 12))
    if places.before is not None:
        left, y, wide, high = _captioned(layout, tr("Before: today"), places.before)
        styles = {**content.background_styles, **{layers[role].id(): style_text(each) for role, each in today.items()}}
        shown = [*(layers[role] for role in today), *content.background]
        add_map(layout, shown, styles, frame, (left, y, wide, high - KEY)).setId(tr("Map of today"))
        entries = [entry for role, each in today.items() for entry in entries_of(role, each)]
        add_key(layout, entries, (left, y + high - KEY + 1, wide, KEY - 1))
    left, y, wide, high = places.legend
    used = add_legend(layout, layers, places.legend)
    add_label(
        layout,
        note,
        (left, y + used, wide, max(high - used, _note_height(note, wide) + NOTE_LINE)),
        text_format(6, MUTED),
    )
    return layout


def _add_head(layout: QgsPrintLayout, title: str, digest: Digest, width: float) -> float:
    """Returns where it ends."""
    top = MARGIN - 2
    add_heading(layout, title, (MARGIN, top, width, TITLE), 18, INK)
    add_heading(layout, digest.lead(), (MARGIN, top + TITLE, width, LEAD), 15, ACCENT)
    details = digest.details()
    height = DETAILS + DETAIL_LINE * max(math.ceil(len(details) * DETAIL_LETTER / width) - 2, 0)
    add_label(layout, details, (MARGIN, top + TITLE + LEAD + 0.5, width, height), text_format(8, MUTED))
    return top + TITLE + LEAD + height


def _add_blocks(layout: QgsPrintLayout, digest: Digest, width: float, bottom: float) -> float:
    """Returns where the room above them ends."""
    blocks = digest.blocks()
    if not blocks:
        return bottom
    height = BLOCK_TITLE + ROW * max(len(block.rows) + bool(block.footnote) for block in blocks)
    each = (width + GUTTER) / max(len(blocks), 2)
    for index, block in enumerate(blocks):
        add_block(layout, block, (MARGIN + index * each, bottom - height, each - GUTTER, height))
    return bottom - height - GUTTER / 2


def _captioned(layout: QgsPrintLayout, caption: str, box: Box) -> Box:
    add_label(layout, caption, (*box[:3], CAPTION), text_format(8, INK, bold=True))
    return box[0], box[1] + CAPTION, box[2], box[3] - CAPTION


def _note_height(note: str, width: float) -> float:
    return NOTE_LINE * math.ceil(NOTE_LETTER * len(note) / width)


def _arrange(
    room: Box, landscape: bool, shape: float, layers: dict[str, QgsVectorLayer], note: str, with_today: bool
) -> _Places:
    left, top, width, height = room

    def explained(wide: float) -> float:
        return legend_height(layers, wide) + _note_height(note, wide)

    if landscape or (shape < TALL and not with_today):
        panel = PANEL if with_today else NARROW_PANEL
        below = min(explained(panel), 0.6 * height) if with_today else height
        before = (left, top, panel, height - below - 1) if with_today else None
        return _Places(
            (left + panel + GUTTER, top, width - panel - GUTTER, height),
            before,
            (left, top + height - below, panel, below),
        )
    if not with_today or shape < TALL:
        below, first = explained(width), (0.45 * width) * with_today
        maps = height - below - GUTTER / 2
        before = (left, top, first - GUTTER, maps) if with_today else None
        return _Places((left + first, top, width - first, maps), before, (left, top + height - below, width, below))
    half = (width - GUTTER) / 2
    above = max(explained(half), 0.36 * height)
    legend = (left + half + GUTTER, top + CAPTION, half + GUTTER / 2, above - CAPTION)
    return _Places((left, top + above + 1, width, height - above - 1), (left, top, half, above), legend)
