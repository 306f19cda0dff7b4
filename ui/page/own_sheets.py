"""The pages of a result that is not about coverage. Their words are those that the run kept on its layers."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.field_names import later_field
from ...bridge.words import tr
from ...core import InputError
from ..digest import Digest
from ..tags import set_tags, tag
from .blocks import Block, blocks_from, stored_blocks
from .sheets import Sheet

ACCESS, BACKUP, MARKET = "access", "backup", "market"
"""Values of the tag "measure"."""


class Words(NamedTuple):
    """Of one page of an atlas."""

    title: str
    subtitle: str
    blocks: list[Block]


def store_pages(layer: QgsVectorLayer, pages: Mapping[str, Words]) -> None:
    """By the keys of the atlas that the layer drives."""
    set_tags(layer, {"pages": json.dumps(pages)})


def is_access(layer: QgsVectorLayer) -> bool:
    """Whether it is a result of access scores, which lacks a plan's fields."""
    names = [name for name in layer.fields().names() if name != "fid"]
    if not tag(layer, "role") and (names[2:3] == ["access"] or names[3:4] == ["supply"]):
        layer = layer.clone()
        layer.loadDefaultStyle()  # Processing opens files without their stored style
        if not tag(layer, "role"):
            raise _needs_whole_run()
    return tag(layer, "measure") == ACCESS


def _needs_whole_run() -> InputError:
    return InputError(
        tr(
            "A page of access scores or market shares needs the run's layers whole, with the words that it kept on "
            "them. Remove any filter, and keep them as temporary layers or in a GeoPackage."
        )
    )


def measure_of(digest: Digest) -> str:
    """Empty for coverage. What is left of a backup plan still tells the truth about that, but the others do not."""
    measure = next(filter(None, (tag(layer, "measure") for layer in digest.layers.values())), "")
    is_whole = bool(digest.stored("finding"))
    if measure == ACCESS and "ASSIGNMENT" in digest.layers:
        is_whole = is_whole and bool(np.isclose(digest.finding.total, float(digest.stored("total")), rtol=1e-6))
    if not is_whole and (measure in (ACCESS, MARKET) or any(map(_has_shares, digest.layers.values()))):
        raise _needs_whole_run()
    return measure if is_whole else ""


def _has_shares(layer: QgsVectorLayer) -> bool:
    return any(later_field(layer.fields().names(), name) for name in ("captured", "share"))


def refuse_underserved(measure: str) -> None:
    if measure == MARKET:
        raise InputError(tr("A plan for market share has no page of who is underserved. Choose another page (PAGE)."))


def refuse_facility_pages(measure: str) -> None:
    if measure == ACCESS:
        raise InputError(tr("Access scores have no page for each new facility. Make it from the plan's own layers."))


def own_plan_sheet(sheet: Sheet, digest: Digest) -> Sheet:
    return sheet._replace(blocks=[block for block in stored_blocks(digest) if block.rows])


def own_atlas_sheets(sheets: list[Sheet], layer: QgsVectorLayer) -> list[Sheet]:
    pages = json.loads(tag(layer, "pages") or "{}")
    if any(sheet.key not in pages for sheet in sheets):
        raise _needs_whole_run()
    own = []
    for sheet in sheets:
        title, subtitle, blocks = pages[sheet.key]
        own.append(sheet._replace(title=title, subtitle=subtitle, blocks=blocks_from(blocks)))
    return own
