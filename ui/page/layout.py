"""The layout of every kind of page: the finding on top, maps of one size, a panel, and the proof at the foot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from qgis.core import QgsLayoutSize, QgsPrintLayout, QgsProject, QgsTextFormat, QgsVectorLayer

from ..colours import ACCENT, INK, MUTED
from ..maps.framing import Box, Frame
from ..maps.legend import Legend
from ..maps.views import View
from ..styles.symbols import text_format
from .arrangement import CAPTION, GUTTER, Arrangement, arrange
from .items import Canvas, balanced, elided, line_height, text_width, wrapped
from .maps import add_locator, add_map, add_north_arrow, add_scale_bar
from .panel import Listing, add_legend, legend_height
from .sheets import Sheet

PAGES = ((210.0, 297.0), (297.0, 420.0), (215.9, 279.4), (279.4, 431.8))
"""Portrait width and height in millimetres."""
AUTOMATIC, LANDSCAPE, PORTRAIT = range(3)
MARGIN = 11.0
BETWEEN_LINES = 1.2
LOCATOR = 38.0
"""Millimetres."""
TITLE_SIZES = (17, 16, 15, 14)
MOST_LINES = 5
SIDE_BY_SIDE = 1.08
"""Maps are easier to compare on a landscape page, so a portrait one must show them this much larger."""


class Atlas(NamedTuple):
    coverage: QgsVectorLayer
    key: str
    """An expression on its features, which gives a sheet's key."""
    overview: View
    whole: Frame


class Content(NamedTuple):
    heading: str
    """The plan's name, or the user's title."""
    sheets: list[Sheet]
    views: list[View]
    legend: Legend
    notes: list[str]
    """The paragraphs at the foot."""
    is_imperial: bool = False
    atlas: Atlas | None = None


class _Paragraph(NamedTuple):
    lines: list[list[str]]
    """For each page."""
    text: QgsTextFormat

    @property
    def height(self) -> float:
        count = max(map(len, self.lines))
        return count * line_height(self.text) + BETWEEN_LINES if count else 0.0


class _Page(NamedTuple):
    size: tuple[float, float]
    head: list[_Paragraph]
    foot: list[_Paragraph]
    body: Arrangement


def build_layout(project: QgsProject, content: Content, paper: tuple[float, float], orientation: int) -> QgsPrintLayout:
    landscape = _divide(content, (paper[1], paper[0]))
    portrait = _divide(content, paper)
    if orientation == AUTOMATIC:
        orientation = PORTRAIT if SIDE_BY_SIDE * portrait.body.scale < landscape.body.scale else LANDSCAPE
    page = landscape if orientation == LANDSCAPE else portrait
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*page.size))
    canvas = Canvas(layout, [sheet.key for sheet in content.sheets], content.atlas.key if content.atlas else "")
    width = page.size[0] - 2 * MARGIN
    _add_paragraphs(canvas, page.head, MARGIN, width)
    _add_paragraphs(canvas, page.foot, page.size[1] - MARGIN - sum(each.height for each in page.foot) + 2, width)
    frames = [sheet.frame for sheet in content.sheets]
    last = None
    for view, box in zip(content.views, page.body.maps):
        caption = text_format(9, INK, bold=True)
        canvas.label(
            [elided(view.caption, caption, box[2])], (box[0], box[1] - CAPTION + 0.8, box[2], CAPTION), caption
        )
        last = add_map(canvas, view, frames, box)[0]
    left, top, wide, high = page.body.maps[0]
    add_scale_bar(canvas, last, content.is_imperial, content.atlas is not None, (left, top + high + 0.6))
    add_north_arrow(canvas, last, (left + wide - 3.2, top + high + 0.5, 3.2, 4.6))
    locator = _add_panel(canvas, content, page.body.panel)
    if content.atlas is not None:
        if locator is not None:
            add_locator(canvas, content.atlas.overview, content.atlas.whole, last, locator)
        _make_atlas(canvas, content.atlas, len(content.sheets))
    return layout


def _divide(content: Content, size: tuple[float, float]) -> _Page:
    width = size[0] - 2 * MARGIN

    def paragraph(words: Sequence[str], text: QgsTextFormat, wrap: Callable[..., list[str]] = wrapped) -> _Paragraph:
        lines = [wrap(each, text, width) for each in words]
        for own in (own for own in lines if len(own) > MOST_LINES):
            own[MOST_LINES - 1 :] = [elided(" ".join(own[MOST_LINES - 1 :]), text, width)]
        return _Paragraph(lines, text)

    titles = [sheet.title for sheet in content.sheets]
    formats = [text_format(points, INK, bold=True) for points in TITLE_SIZES]
    on_one_line = (text for text in formats if max(text_width(title, text) for title in titles) <= width)
    head = [
        paragraph([content.heading], text_format(10, ACCENT, bold=True)),
        paragraph(titles, next(on_one_line, formats[-2]), balanced),
        paragraph([sheet.subtitle for sheet in content.sheets], text_format(9, MUTED)),
    ]
    foot = [paragraph([note], text_format(6 if place else 7, MUTED)) for place, note in enumerate(content.notes)]
    top = MARGIN + sum(each.height for each in head) + 2
    room = (MARGIN, top, width, size[1] - MARGIN - sum(each.height for each in foot) - top)
    frames = [sheet.frame for sheet in content.sheets]
    has_captions = any(view.caption for view in content.views)
    body = arrange(room, frames, len(content.views), has_captions, partial(_strip_heights, content))
    return _Page(size, head, foot, body)


def _listings(content: Content, width: float) -> list[Listing]:
    return [Listing(blocks, width) for blocks in zip(*(sheet.blocks for sheet in content.sheets))]


def _strip_heights(content: Content, width: float) -> tuple[float, float]:
    least = legend_height(content.legend, width)
    listings = _listings(content, width)
    return least, max([least, *(each.height() for each in listings), LOCATOR if content.atlas else 0.0])


def _add_paragraphs(canvas: Canvas, paragraphs: list[_Paragraph], top: float, width: float) -> None:
    for each in paragraphs:
        canvas.label(["\n".join(lines) for lines in each.lines], (MARGIN, top, width + 2, each.height), each.text)
        top += each.height


def _add_panel(canvas: Canvas, content: Content, columns: list[Box]) -> Box | None:
    """The legend, and the lists in their order while there is room. Returns the room for an atlas's overview."""
    free = list(columns)
    width = columns[0][2]
    listings = _listings(content, width)

    def take(column: int, height: float) -> Box:
        left, top, _, room = free[column]
        free[column] = (left, top + height + GUTTER, width, room - height - GUTTER)
        return left, top, width, height

    add_legend(canvas, content.legend, *take(0, legend_height(content.legend, width))[:3])
    unused = list(range(1, len(columns)))
    locator = None
    if content.atlas is not None and len(unused) > len(listings):
        locator = take(unused.pop(), columns[-1][3])
    elif content.atlas is not None and not unused:
        left, top, _, room = free[0]
        if room >= LOCATOR + sum(each.least_height() + GUTTER for each in listings):
            height = min(max(room - sum(each.height() + GUTTER for each in listings), LOCATOR), width)
            free[0] = (left, top, width, room - height - GUTTER)
            locator = (left, top + room - height, width, height)
    for position, listing in enumerate(listings):
        later = listings[position + 1 :]
        if unused and listing.least_height() <= columns[0][3]:
            # A long list runs on into a column that no other needs.
            count = 2 if listing.height() > columns[0][3] and len(unused) > len(later) + 1 else 1
            height = min(listing.height(), columns[0][3])
            listing.add(canvas, [take(unused.pop(0), height) for _ in range(count)])
            continue
        column = max(range(len(free)), key=lambda column: free[column][3])
        room = free[column][3]
        if later and listing.blocks[0].is_divisible:
            room = max(room - GUTTER - later[0].least_height(), 0.6 * room)
        if room >= listing.least_height():
            listing.add(canvas, [take(column, min(listing.height(), room))])
    return locator


def _make_atlas(canvas: Canvas, atlas: Atlas, pages: int) -> None:
    settings = canvas.layout.atlas()
    page_number = canvas.varying(range(1, pages + 1))
    settings.setCoverageLayer(atlas.coverage)
    settings.setPageNameExpression(atlas.key)
    settings.setFilterFeatures(True)
    settings.setFilterExpression(f"{page_number} IS NOT NULL")
    settings.setSortFeatures(True)
    settings.setSortExpression(page_number)
    settings.setEnabled(True)
