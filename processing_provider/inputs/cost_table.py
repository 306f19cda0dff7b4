"""Matching a cost table to the demand and the sites."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...bridge.words import amount, quoted, tr
from ...core import Costs
from ...core.arrays import Flags, Floats, Ints, ranges
from ...core.progress import in_background
from ...core.reading.ids import AmbiguousId, id_text, match_ids
from ..call import Call
from .features import Features
from .sites import Sites
from .source import Source
from .table_checks import LEAST_PAIRS, PAIRS_CHECKED
from .table_forms import Pairs, read_pairs

NEAR_SHARE = 0.5
"""Of the straight length of the table's middle trip. A feature this near the other end should have a row."""


class _Reading(NamedTuple):
    """The table's rows, with one of its ends taken as the demand. -1 stands for an id that matches nothing."""

    demand_end: int
    demand: Ints
    site: Ints
    ambiguity: str = ""

    @property
    def matched(self) -> Flags:
        return (self.demand >= 0) & (self.site >= 0)


def read_cost_table(
    call: Call, demand: Features, sites: Sites[Features], first_with_id: Ints, demand_xy: Floats, site_xy: Floats
) -> Costs:
    """Sites with one id all get its costs. `first_with_id` gives, for each site, the first of them."""
    call.feedback.setProgressText(tr("Reading the cost table"))
    source = Source(call, "COST_TABLE")
    leaders, column_of = np.unique(first_with_id, return_inverse=True)
    site_ids = sites.ids_of(leaders)
    waiting = call.progress(12, 12)
    pairs = read_pairs(source, [demand.ids, site_ids])
    readings = [_read_as(pairs, end, demand.ids, site_ids) for end in (0, 1)]
    reading = _choose(source, pairs, readings, demand, sites)
    matched = reading.matched
    shape = (len(demand), len(site_ids))
    keys = reading.demand[matched].astype(np.int64) * shape[1] + reading.site[matched]
    listed = in_background(lambda: np.unique(keys), waiting)

    zoned = _names_zones(readings, demand)
    own_points, own_sites = _own_pairs(demand, sites, demand_xy, site_xy, zoned and _in_zones(pairs, demand, sites))
    own = np.unique(own_points.astype(np.int64) * shape[1] + column_of[own_sites])
    own_points, own_sites = np.divmod(
        own[listed[np.minimum(np.searchsorted(listed, own), len(listed) - 1)] != own], shape[1]
    )
    _describe(source, pairs, reading, len(keys) - len(listed), (demand.ids, site_ids), zoned)
    _tell_of_absent(source, listed, (demand.ids, site_ids), (demand_xy, site_xy[leaders]))
    if len(own_points):
        call.info(
            tr("The table lacks {count:,} pairs of a point with itself. They cost 0.").format(count=len(own_points))
        )
    usable = matched & ~np.isnan(pairs.costs)
    columns = (
        np.append(reading.demand[usable], own_points),
        np.append(reading.site[usable], own_sites),
        np.append(pairs.costs[usable], np.zeros(len(own_points))),
    )
    return in_background(lambda: _for_each_site(Costs.from_pairs(*columns, shape), column_of), waiting)


def _for_each_site(by_id: Costs, column_of: Ints) -> Costs:
    if len(column_of) == by_id.shape[1]:
        return by_id
    counts = np.bincount(column_of)
    repeats = counts[by_id.site]
    sites = np.argsort(column_of, kind="stable")[ranges((np.cumsum(counts) - counts)[by_id.site], repeats)]
    shape = by_id.shape[0], len(column_of)
    return Costs.from_pairs(np.repeat(by_id.demand, repeats), sites, np.repeat(by_id.cost, repeats), shape)


def _read_as(pairs: Pairs, end: int, demand_ids: list[str], site_ids: list[str]) -> _Reading:
    try:
        demand = match_ids(pairs.ids[end], demand_ids)
        site = match_ids(pairs.ids[1 - end], site_ids)
    except AmbiguousId as error:
        nothing = np.full(len(pairs.costs), -1)
        return _Reading(end, nothing, nothing, str(error))
    return _Reading(end, demand.astype(np.int32)[pairs.codes[end]], site.astype(np.int32)[pairs.codes[1 - end]])


def _choose(
    source: Source, pairs: Pairs, readings: list[_Reading], demand: Features, sites: Sites[Features]
) -> _Reading:
    """The way round in which the table is meant."""
    counts = [int(reading.matched.sum()) for reading in readings]
    end = 0 if pairs.oriented else int(counts[1] > counts[0])
    words = {"first": pairs.fields[0], "second": pairs.fields[1]}
    swapped = tr(
        "The two id fields look swapped: try “{second}” as the demand id and “{first}” as the site id."
    ).format(**words)
    if not counts[end]:
        for reading in readings[: 1 if pairs.oriented else 2]:
            if reading.ambiguity:
                message = tr(
                    "a match is ambiguous: {fault}. Have the ids read as text, exactly as the layers spell them."
                )
                raise source.error(message.format(fault=reading.ambiguity))
        message = tr(
            "no row matches the layers. “{first}” has ids like {first_ids}, and the demand has {demand_ids}; "
            "“{second}” "
            "has ids like {second_ids}, and the sites have {site_ids}."
        ).format(
            **words,
            first_ids=quoted([id_text(value) for value in pairs.ids[0][:3]]),
            second_ids=quoted([id_text(value) for value in pairs.ids[1][:3]]),
            demand_ids=quoted(demand.ids),
            site_ids=quoted(sites.ids),
        )
        names = filter(source.call.offers, ("DEMAND_ID", "CANDIDATE_ID", "EXISTING_ID", "COMPETITOR_ID"))
        advice = tr("Choose the id fields ({names}) that the table was made with.").format(names=", ".join(names))
        raise source.error(f"{message} {swapped if counts[1] else advice}")
    if pairs.oriented:
        # In a table between zones, either way round matches some rows, and more rows are no sign of the right way.
        if counts[0] < counts[1] == len(pairs.costs):
            source.warn(swapped)
    elif _is_between_zones(pairs, readings, demand, sites):
        end = source.call.choice("TRAVEL_DIRECTION")
        message = tr(
            "The table's ids match either way round, so “{label}” (TRAVEL_DIRECTION) says which is the demand."
        )
        source.call.info(message.format(label=source.call.label("TRAVEL_DIRECTION")))
    elif counts[1 - end] and not counts[1 - end] < counts[end] == len(pairs.costs):
        message = tr(
            "it is ambiguous whether “{first}” or “{second}” holds the demand, since the ids match either way. "
            "Choose the table's demand id (TABLE_DEMAND_ID) or its site id (TABLE_SITE_ID)."
        )
        raise source.error(message.format(**words))
    return readings[end]


def _is_between_zones(pairs: Pairs, readings: list[_Reading], demand: Features, sites: Sites[Features]) -> bool:
    """Whether both ends name the demand's own zones, in which the sites lie, so that the ids cannot show the way."""
    counts = [int(reading.matched.sum()) for reading in readings]
    rows = len(readings[0].demand)
    if min(counts) < max(counts) == rows or not min(counts):
        return False
    if sites.from_demand or _is_same_layer(demand, _own_layers(sites)[-1]):
        return counts[0] == counts[1] or set(sites.ids) <= set(demand.ids)
    return _names_zones(readings, demand) and _in_zones(pairs, demand, sites)


def _own_layers(sites: Sites[Features]) -> list[Features]:
    return [layer for layer in sites.layers if layer.parameter != "COMPETITORS"]


def _in_zones(pairs: Pairs, demand: Features, sites: Sites[Features]) -> bool:
    """For a table with the demand's ids at both ends: whether the sites have those ids by more than chance.

    Nine demand features and nine sites may both be numbered from 1, but their table is then not symmetric.
    """
    numbered = set(demand.ids) <= set(map(str, range(len(demand) + 1)))
    if not numbered or len(set(sites.ids)) < len(demand):
        return True
    there, back = (match_ids(ids, demand.ids)[codes] for ids, codes in zip(pairs.ids, pairs.codes))
    forth = np.lexsort((back, there))
    reverse = np.lexsort((there, back))
    same_pairs = np.array_equal(there[forth], back[reverse]) and np.array_equal(back[forth], there[reverse])
    return same_pairs and np.array_equal(pairs.costs[forth], pairs.costs[reverse], equal_nan=True)


def _names_zones(readings: list[_Reading], demand: Features) -> bool:
    """Whether the table has the very same demand features at both ends."""
    present = [np.bincount(reading.demand + 1, minlength=len(demand) + 1)[1:] > 0 for reading in readings]
    return demand.has_ids and present[0].sum() > 1 and np.array_equal(present[0], present[1])


def _describe(
    source: Source,
    pairs: Pairs,
    reading: _Reading,
    repeats: int,
    known: tuple[list[str], list[str]],
    between_zones: bool,
) -> None:
    end = reading.demand_end
    empty = int(np.isnan(pairs.costs).sum())
    message = tr(
        "The cost table has {rows:,} rows, with the demand in “{field}” and costs up to {largest}. {empty:,} have an "
        "empty cost, which means no route."
    )
    largest = amount(float(np.nanmax(pairs.costs)))
    source.call.info(message.format(rows=len(pairs.costs), field=pairs.fields[end], largest=largest, empty=empty))
    for side, found in ((end, reading.demand), (1 - end, reading.site)):
        codes = pairs.codes[side]
        ids = pairs.ids[side]
        unmatched = np.unique(codes[found < 0])
        if side != end and between_zones:
            # A zone with no site in it is no stranger, and its rows are merely not needed.
            with suppress(AmbiguousId):
                unmatched = unmatched[match_ids([ids[code] for code in unmatched], known[0]) < 0]
        named = [code for code in unmatched.tolist() if id_text(ids[code]).strip()]
        if named:
            message = tr(
                "{count:,} ids in “{field}” match no feature, such as {ids}. Their {rows:,} rows are not used."
            )
            samples = quoted([id_text(ids[code]) for code in named[:3]])
            rows = np.isin(codes, named).sum()
            source.warn(message.format(count=len(named), field=pairs.fields[side], ids=samples, rows=rows))
        if nameless := np.count_nonzero(np.isin(codes, np.setdiff1d(unmatched, named)) & ~np.isnan(pairs.costs)):
            message = tr("{count:,} rows have a cost but no id in “{field}”, and are not used. Fill in the id of each.")
            source.warn(message.format(count=nameless, field=pairs.fields[side]))
    if repeats:
        source.warn(tr("{count:,} rows are repeated pairs. The least cost of each pair is used.").format(count=repeats))


def _tell_of_absent(source: Source, listed: Ints, ids: tuple[list[str], list[str]], xy: tuple[Floats, Floats]) -> None:
    """`listed` has a key for each pair. A table that was made for a limit rightly lacks the features beyond it."""
    ends = np.divmod(listed, len(ids[1]))
    present = [np.bincount(end, minlength=len(own)) > 0 for end, own in zip(ends, ids)]
    is_partial = LEAST_PAIRS <= len(listed) < int(present[0].sum()) * int(present[1].sum())
    messages = (
        tr("{count:,} demand features have no row, such as {ids}."),
        tr("{count:,} sites have no row, such as {ids}."),
    )
    for side, message in enumerate(messages):
        absent = np.flatnonzero(~present[side])
        unexplained = absent
        if len(absent) and is_partial and all(np.isfinite(own).all() for own in xy):
            some = slice(None, None, 1 + len(listed) // PAIRS_CHECKED)
            usual = np.median(np.linalg.norm(xy[0][ends[0][some]] - xy[1][ends[1][some]], axis=1))
            unexplained = absent[cKDTree(xy[1 - side]).query(xy[side][absent])[0] < NEAR_SHARE * usual]
        examples = quoted([ids[side][position] for position in (unexplained if len(unexplained) else absent)[:3]])
        sentence = message.format(count=len(absent), ids=examples)
        if len(unexplained):
            source.warn(sentence)
        elif len(absent):
            source.call.info(f"{source.title}: {sentence} {tr('They seem to lie beyond its limit.')}")


def _is_same_layer(first: Features, second: Features) -> bool:
    one = first.layer
    other = second.layer
    return one is not None and other is not None and one.source() == other.source()


def _own_pairs(
    demand: Features, sites: Sites[Features], demand_xy: Floats, site_xy: Floats, zoned: bool
) -> tuple[Ints, Ints]:
    """The sites that are demand features themselves: they have the same id, and the same layer, place or zone."""
    position_of = {text: position for position, text in enumerate(demand.keys)}
    points = np.array([position_of.get(key, -1) for layer in sites.layers for key in layer.keys])
    same_layer = np.concatenate([np.full(len(layer), _is_same_layer(demand, layer)) for layer in sites.layers])
    own = np.flatnonzero((points >= 0) & (zoned | same_layer | np.all(demand_xy[points] == site_xy, axis=1)))
    return points[own], own
