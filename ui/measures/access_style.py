"""The styles of access scores: the darker the blue, the more supply, and orange where none is in reach."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer

from ...bridge.words import tr
from ..demand.classes import LOOKS
from ..demand.drawing import Drawing
from ..demand.renderer import demand_renderer
from ..maps.own_map import OwnMap
from ..page.own_sheets import store_pages
from ..styles.districts import style_districts
from ..styles.facilities import IS_EXISTING
from ..styles.plan import MapFacts, name_fields
from ..styles.symbols import is_drawable
from ..tags import set_tags
from .access import PER, AccessStory
from .styling import (
    SHADES,
    Grades,
    SiteLook,
    count_kinds,
    existing_marker,
    new_marker,
    own_field,
    set_aliases,
    style_sites,
)

MEAN_MULTIPLES = (0.5, 0.75, 1.0, 1.5, 2.0)
"""Where the shades change. Unlike quantiles, they do not make much of an access that is nearly equal."""


def style_access(layer: QgsVectorLayer, role: str, facts: MapFacts, story: AccessStory) -> None:
    """Its layers take the roles of a plan's, so that they are grouped, stacked and printed like those."""
    name_fields(layer)
    set_tags(layer, {"role": role, "demand": facts.drawing.kind, "shown": int(facts.is_shown(role)), **facts.figures})
    _name_fields(layer, role, story)
    if role == "DISTRICTS":
        store_pages(layer, story.district_pages())
    if not is_drawable(layer):
        return
    if role == "ASSIGNMENT":
        _style_scores(layer, facts.drawing, story)
    elif role == "FACILITIES":
        _style_supply(layer, story)
    else:
        style_districts(layer)


def _name_fields(layer: QgsVectorLayer, role: str, story: AccessStory) -> None:
    shown = {"ASSIGNMENT": "demand_id", "FACILITIES": "site_id", "DISTRICTS": "district"}[role]
    layer.setDisplayExpression(f'"{shown}"')
    per = {"per_1000": story.unit_title}
    was = {"access_was": tr("Supply for each unit of demand, before")}
    leading: dict[str, Any] = {
        "ASSIGNMENT": {},
        "FACILITIES": {"supply": tr("Supply"), "demand": tr("Demand that shares it"), **per},
        "DISTRICTS": {"none_pct": tr("With none in reach (%)"), "rank": tr("Rank, the best placed first"), **per},
    }[role]
    trailing = {"in_reach": tr("Facilities in reach"), **per} if role == "ASSIGNMENT" else {}
    set_aliases(layer, leading, {**trailing, **(was if story.earlier else {})})


def _style_scores(layer: QgsVectorLayer, drawing: Drawing, story: AccessStory) -> None:
    mean = PER * (story.access.mean or (story.earlier.distribution.mean if story.earlier else 0.0))
    breaks = [float(f"{multiple * mean:.2g}") for multiple in MEAN_MULTIPLES] if mean else []
    unit = tr(" for each {per:,}").format(per=PER)
    grades = Grades(breaks, SHADES if mean else SHADES[-1:], LOOKS["unserved"], tr("None in reach"), unit)
    drawing.store_in(layer)
    layer.setRenderer(demand_renderer(layer, drawing, grades.classes(f'{PER} * "access"')))
    own = OwnMap(title=story.unit_title, shades=grades.shades if mean else (), breaks=breaks)
    if story.earlier is not None:
        today = grades.classes(f"{PER} * {own_field(layer, 'access_was')}")
        own = own._replace(today=today, captions=story.earlier.captions)
    own.store_in(layer)


def _style_supply(layer: QgsVectorLayer, story: AccessStory) -> None:
    new_count, existing_count = count_kinds(layer)
    new = SiteLook(new_marker(new_count), tr("New facility"))
    existing = SiteLook(existing_marker(existing_count), tr("Existing facility") if new_count else tr("Facility"))
    # An earlier run's scores do not say which facilities it had, so its map must show none.
    is_unknown = story.earlier is not None and not story.earlier.new_facilities
    style_sites(layer, new, existing, f"({IS_EXISTING})" if is_unknown else IS_EXISTING)
