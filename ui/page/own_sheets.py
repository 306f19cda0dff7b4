"""The pages of a result that is not about coverage. Their words are those that the run kept on its layers."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.field_names import later_field
from ...bridge.words import tr
from ...core import InputError
from ..maps.digest import Digest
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


def measure_by_fields(names: Sequence[str]) -> str:
    """Of a result's facilities or demand, which may have lost its tags; empty for coverage."""
    names = [name for name in names if name != "fid"]
    if names[1:3] == ["weight", "access"] or names[2:4] == ["kind", "supply"]:
        return ACCESS
    marks = {MARKET: ("captured", "share"), BACKUP: ("units", "in_reach")}
    return next((measure for measure, own in marks.items() if any(later_field(names, name) for name in own)), "")


def is_access(layer: QgsVectorLayer) -> bool:
    """Whether it is a result of access scores, which lacks a plan's fields."""
    if measure_by_fields(layer.fields().names()) == ACCESS:
        layer = with_stored_tags(layer)
        if not tag(layer, "role"):
            raise _needs_whole_run()
    return tag(layer, "measure") == ACCESS


def with_stored_tags(layer: QgsVectorLayer) -> QgsVectorLayer:
    """Processing opens a file without its stored style, which holds the tags."""
    if tag(layer, "role") or layer.providerType() != "ogr":
        return layer
    return QgsVectorLayer(layer.source(), layer.name(), "ogr")


def _needs_whole_run() -> InputError:
    return InputError(
        tr(
            "A page of access scores, backup or market shares needs the run's layers whole, with the words that it "
            "kept on them. Remove any filter, and keep them as temporary layers or in a GeoPackage."
        )
    )


def measure_of(digest: Digest) -> str:
    """Empty for coverage. Without the run's own words, any other result would be told as coverage."""
    layers = digest.layers.values()
    marks = [
        *(tag(layer, "measure") for layer in layers),
        *(measure_by_fields(each.fields().names()) for each in layers),
    ]
    measure = next(filter(None, marks), "")
    is_whole = bool(digest.stored("finding"))
    if is_whole and measure == ACCESS and "ASSIGNMENT" in digest.layers:
        is_whole = bool(np.isclose(digest.finding.total, float(digest.stored("total")), rtol=1e-6))
    if measure and not is_whole:
        raise _needs_whole_run()
    return measure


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
