"""The short lists beside a page's maps."""

from __future__ import annotations

import json
from typing import Any, NamedTuple

import numpy as np

from ...bridge.words import amount, percent, tr, with_unit
from ...core.arrays import Floats
from ..colours import BAR, BEYOND_LIMIT, GAINED, LOST, NO_ROOM, QUIET_SYMBOL, UNSERVED
from ..demand.classes import LIMIT_MULTIPLES, trip_labels
from ..maps.digest import Digest, District, Site
from ..styles.symbols import columns_of
from ..words.summary import trip_bands

BANDS_ON_PAGE = 5


class Row(NamedTuple):
    name: str
    figure: str
    bar: float = 0.0
    """From 0 to 1."""
    colour: str = ""
    """If not the block's."""
    step: str = ""
    """The number that the facility has on the map."""


class Block(NamedTuple):
    title: str
    rows: list[Row]
    colour: str = QUIET_SYMBOL
    footnote: str = ""
    is_divisible: bool = True
    """If not, its rows are the parts of a whole, and all are shown or none."""


def as_stored(blocks: list[Block]) -> str:
    return json.dumps(blocks)


def stored_blocks(digest: Digest) -> list[Block]:
    """Those that the run kept on its layers."""
    return blocks_from(json.loads(digest.stored("blocks") or "[]"))


def blocks_from(stored: list[Any]) -> list[Block]:
    """As JSON gives them back."""
    return [Block(title, [Row(*row) for row in rows], *rest) for title, rows, *rest in stored]


def ranked(named: list[tuple[str, float]], digest: Digest) -> list[Row]:
    """Rows of amounts, whose bars are measured against the largest."""
    top = max((value for _, value in named), default=0.0)
    return [Row(name, digest.finding.counted(value), max(value, 0) / top if top > 0 else 0.0) for name, value in named]


def _site_rows(sites: list[Site], field: str, digest: Digest) -> list[Row]:
    rows = ranked([(site.name, site.number(field)) for site in sites], digest)
    return [
        row._replace(step=f"{site.number('build_step'):.0f}", colour=GAINED[BAR]) if site.number("build_step") else row
        for row, site in zip(rows, sites)
    ]


def build_order(digest: Digest) -> Block:
    steps = sorted(
        (site for site in digest.facilities if site.number("build_step")), key=lambda site: site.number("build_step")
    )
    field = "step_gain"
    title = tr("What each adds, in build order")
    if digest.finding.mean is not None or not any(site.number(field) for site in steps):  # the steps shorten trips
        field = "load"
        title = tr("What each serves, in build order")
    footnote = closures_note(digest) if steps else ""
    return Block(title, _site_rows(steps, field, digest), footnote=footnote)


def closures_note(digest: Digest) -> str:
    return tr("Step 1 includes the closures.") if digest.finding.works.closed else ""


def closures(digest: Digest) -> Block:
    successors = {site.fields["site_id"]: site.name for site in digest.facilities if site.is_new}
    named = [
        (" → ".join(filter(None, [site.name, successors.get(site.fields["moved_to"])])), site.number("lost"))
        for site in sorted(digest.closed, key=lambda site: -site.number("lost"))
    ]
    return Block(tr("What each closure loses nearby"), ranked(named, digest), LOST[BAR])


def busiest(digest: Digest, sites: list[Site], title: str) -> Block:
    """Those that have a name or a place. The others are counted."""
    named = [site for site in sites if site.is_named or site.number("build_step")]
    named.sort(key=lambda site: (not site.number("build_step"), -site.number("load")))
    rows = _site_rows(named, "load", digest)
    rest = len(sites) - len(named)
    return Block(title, rows, footnote=tr("Others, without a name: {count:,}.").format(count=rest) if rest else "")


def district_name(district: District) -> str:
    return district.name or tr("(no district)")


def districts_served(digest: Digest) -> Block:
    districts = digest.districts
    if districts and all(each.mean_cost and each.percent == each.percent_before == 100 for each in districts):
        districts = sorted(districts, key=lambda each: -each.mean_cost)
        rows = [
            Row(district_name(each), digest.wording.trip(each.mean_cost), each.mean_cost / districts[0].mean_cost)
            for each in districts
        ]
        return Block(tr("Districts with the longest mean trip"), rows)
    rows = []
    for each in districts:
        shares = [each.percent_before, each.percent] if digest.finding.before else [each.percent]
        figure = " → ".join(dict.fromkeys(percent(share, 100) for share in shares))
        rows.append(Row(district_name(each), figure, each.percent / 100))
    return Block(tr("Share served, worst district first"), rows)


def districts_unserved(digest: Digest) -> Block:
    rows = []
    top = max((100 - each.percent for each in digest.districts), default=0.0) or 1.0
    for each in digest.districts:
        rest = 100 - each.percent
        count = digest.finding.counted(each.demand * rest / 100) if each.demand else ""
        rows.append(Row(district_name(each), " · ".join(filter(None, [count, percent(rest, 100)])), rest / top))
    return Block(tr("Unserved, worst district first"), rows, UNSERVED[BAR])


def trips_served(digest: Digest) -> Block:
    bands = json.loads(digest.stored("trips") or "[]")
    mean = float(digest.stored("mean") or 0)
    for role, field in (("LINES", "amount"), ("ASSIGNMENT", "covered")):
        if not bands and digest.has(role, "cost"):
            costs, amounts = (np.nan_to_num(digest.numbers(role, name)) for name in ("cost", field))
            if digest.covered and np.isclose(amounts.sum(), digest.covered, rtol=1e-6):
                bands = trip_bands(costs, amounts, BANDS_ON_PAGE)
                mean = float(costs @ amounts) / digest.covered
    top = max((served for _, _, served in bands), default=0) or 1.0
    if bands and not digest.wording.has_own_limits and bands[-1][0] < digest.wording.limit < bands[-1][1]:
        bands[-1] = bands[-1][0], digest.wording.limit, bands[-1][2]
    rows = [
        Row(f"{amount(start)}–{with_unit(end, digest.wording.unit)}", percent(served, digest.covered), served / top)
        for start, end, served in bands
    ]
    footnote = tr("The mean trip is {mean}.").format(mean=digest.wording.trip(mean))
    return Block(tr("How far the served travel"), rows, footnote=footnote, is_divisible=False)


def _unserved(digest: Digest) -> Floats:
    return np.nan_to_num(digest.numbers("ASSIGNMENT", "weight")) - np.nan_to_num(
        digest.numbers("ASSIGNMENT", "covered")
    )


def trips_unserved(digest: Digest) -> Block:
    """How far the unserved are from the nearest open facility. The rows add up to all of them."""
    limit = digest.wording.limit
    title = tr("The unserved, by their nearest facility")
    if not np.isfinite(limit) or not digest.has("ASSIGNMENT", "near_cost"):
        return Block(title, [])
    costs = digest.numbers("ASSIGNMENT", "near_cost")
    labels = [*trip_labels(limit, digest.wording.unit), tr("No way there"), tr("Skipped: data missing")]
    if not digest.wording.has_own_limits:
        labels[0] = tr("In reach")
    bands = np.where(np.isnan(costs), len(labels) - 2, np.searchsorted(limit * np.array(LIMIT_MULTIPLES), costs))
    bands[np.array(columns_of(digest.layers["ASSIGNMENT"], "status")[0]) == "skipped"] = len(labels) - 1
    amounts = np.bincount(bands, _unserved(digest), len(labels)).tolist()
    colours = [NO_ROOM[BAR], *BEYOND_LIMIT, BEYOND_LIMIT[-1], QUIET_SYMBOL]
    rows = zip(ranked(list(zip(labels, amounts)), digest), colours, amounts)
    return Block(title, [row._replace(colour=colour) for row, colour, value in rows if value > 0], is_divisible=False)
