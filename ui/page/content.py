"""The four kinds of page, each made of a plan's figures and maps."""

from __future__ import annotations

from ...bridge.words import tr
from ...core import InputError
from ..maps.digest import Digest
from ..maps.framing import frame_for
from ..maps.legend import legend_of
from ..maps.views import Views
from ..tags import tag
from .layout import Atlas, Content
from .own_sheets import ACCESS, measure_of, own_atlas_sheets, own_plan_sheet, refuse_facility_pages, refuse_underserved
from .sheets import district_sheets, facility_sheets, plan_sheet, underserved_sheet

PLAN, UNDERSERVED, DISTRICTS, FACILITIES = range(4)


def page_content(kind: int, digest: Digest, views: Views, heading: str, credit: str) -> Content:
    """`credit` is the last line of the page."""
    measure = measure_of(digest)
    if measure == ACCESS and kind == UNDERSERVED:
        kind = PLAN  # it shows just that
    whole = frame_for(views.framed())
    atlas = None
    notes = []
    districts = views.layer("DISTRICTS")
    if kind == PLAN:
        sheet = plan_sheet(digest, whole)
        sheets = [own_plan_sheet(sheet, digest) if measure else sheet]
        maps = views.change()
        if (worst := views.worst_scenario()) is not None:
            maps = [*maps[:-1], maps[-1]._replace(caption=maps[-1].caption or tr("As given")), worst]
    elif kind == UNDERSERVED:
        refuse_underserved(measure)
        if views.layer("ASSIGNMENT") is None:
            raise InputError(tr("A page of who is underserved needs the plan's “Demand served”, with geometries."))
        sheets = [underserved_sheet(digest, whole)]
        maps = views.underserved(digest.wording)
    elif kind == DISTRICTS:
        sheets = (
            [] if districts is None else sorted(district_sheets(digest, districts, whole), key=lambda each: each.key)
        )
        if not sheets:
            message = tr(
                "A page for each district needs the plan's “Districts”, with shapes and demand. Run the plan with "
                "district boundaries (DISTRICT_LAYER) or a district field, and ask for that output."
            )
            raise InputError(message)
        maps = views.change(views.one_district())
        atlas = Atlas(districts, 'to_string("district")', views.overview(), whole)
        notes.append(_left_out(digest, {sheet.key for sheet in sheets}))
    else:
        refuse_facility_pages(measure)
        sheets = [] if views.layer("FACILITIES") is None else facility_sheets(digest, whole)
        if not sheets:
            raise InputError(tr("A page for each new facility needs “Facilities” in which at least one is new."))
        maps = views.change(*views.one_catchment())
        atlas = Atlas(views.layer("FACILITIES"), 'to_string(to_int("facility"))', views.overview(), whole)
    if measure and atlas is not None:
        sheets = own_atlas_sheets(sheets, atlas.coverage)
    is_guessed = tag(districts, "outlines") == "guessed"
    if is_guessed and any(each.role == "DISTRICTS" for view in maps for each in view.drawn):
        notes.append(tr("The districts' outlines are drawn around their demand, and are not their true boundaries."))
    if len(whole.parts) > 1 and atlas is None:
        notes.append(tr("The region's parts are shown closer together than they are, all at one scale."))
    small_print = " ".join(filter(None, [*notes, credit]))
    return Content(
        heading,
        sheets,
        maps,
        legend_of(maps, views.drawing, digest.wording.noun),
        [digest.proof() if kind == PLAN else "", small_print],
        digest.wording.unit in (tr("mi"), tr("ft")),
        atlas,
    )


def _left_out(digest: Digest, shown: set[str]) -> str:
    rest = sum(district.demand for district in digest.districts if district.name not in shown)
    words = tr("{count} {whom} are in no district that has a page.")
    return words.format(count=digest.finding.counted(rest), whom=digest.wording.whom) if rest else ""
