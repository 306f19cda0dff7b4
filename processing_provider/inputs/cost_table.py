"""Matching a cost table to the demand and the sites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core import Costs
from ...core.arrays import Flags, Floats, Ints
from ...core.budget import in_background
from ...core.reading.ids import AmbiguousId, id_text, match_ids
from ...ui.words import tr
from ..call import Call
from .features import Features, Source
from .sites import Sites, quoted
from .table_forms import Pairs, read_pairs


class _Reading(NamedTuple):
    """The table's rows, with one of its ends taken as the demand. -1 stands for an id that matches nothing."""

    demand_end: int
    demand: Ints
    site: Ints
    ambiguity: str = ""

    @property
    def matched(self) -> Flags:
        return (self.demand >= 0) & (self.site >= 0)


def read_cost_table(call: Call, demand: Features, sites: Sites, demand_xy: Floats, site_xy: Floats) -> Costs:
    call.feedback.setProgressText(tr("Reading the cost table"))
    source = Source(call, "COST_TABLE")
    pairs = read_pairs(source)
    reading = _choose(source, pairs, [_read_as(pairs, end, demand.ids, sites.ids) for end in (0, 1)], demand, sites)
    matched, shape = reading.matched, (len(demand), len(sites.ids))
    keys = reading.demand[matched].astype(np.int64) * shape[1] + reading.site[matched]
    listed = in_background(lambda: np.unique(keys), call.progress(12, 12))
    _describe(source, pairs, reading, len(keys) - len(listed), demand, sites)

    own_points, own_sites = _own_pairs(demand, sites, demand_xy, site_xy)
    wanted = own_points.astype(np.int64) * shape[1] + own_sites
    absent = listed[np.minimum(np.searchsorted(listed, wanted), len(listed) - 1)] != wanted
    if absent.any():
        call.info(tr("The table lacks {count:,} pairs of a point with itself. They cost 0.").format(count=absent.sum()))
    usable = matched & ~np.isnan(pairs.costs)
    columns = (
        np.append(reading.demand[usable], own_points[absent]),
        np.append(reading.site[usable], own_sites[absent]),
        np.append(pairs.costs[usable], np.zeros(absent.sum())),
    )
    return in_background(lambda: Costs.from_pairs(*columns, shape), call.progress(12, 12))


def _read_as(pairs: Pairs, end: int, demand_ids: list[str], site_ids: list[str]) -> _Reading:
    try:
        demand, site = match_ids(pairs.ids[end], demand_ids), match_ids(pairs.ids[1 - end], site_ids)
    except AmbiguousId as error:
        nothing = np.full(len(pairs.costs), -1)
        return _Reading(end, nothing, nothing, str(error))
    return _Reading(end, demand.astype(np.int32)[pairs.codes[end]], site.astype(np.int32)[pairs.codes[1 - end]])


def _choose(source: Source, pairs: Pairs, readings: list[_Reading], demand: Features, sites: Sites) -> _Reading:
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
        advice = tr("Choose the id fields (DEMAND_ID, CANDIDATE_ID, EXISTING_ID) that the table was made with.")
        raise source.error(f"{message} {swapped if counts[1] else advice}")
    if pairs.oriented:
        if counts[1] > counts[0]:
            source.warn(swapped)
    elif counts[0] == counts[1] and (sites.from_demand or _is_same_layer(demand, sites.layers[-1])):
        end = source.call.choice("TRAVEL_DIRECTION")
    elif counts[1 - end] and not counts[1 - end] < counts[end] == len(pairs.costs):
        message = tr(
            "it is ambiguous whether “{first}” or “{second}” holds the demand, since the ids match either way. "
            "Choose the table's demand id (TABLE_DEMAND_ID) or its site id (TABLE_SITE_ID)."
        )
        raise source.error(message.format(**words))
    return readings[end]


def _describe(source: Source, pairs: Pairs, reading: _Reading, repeats: int, demand: Features, sites: Sites) -> None:
    end, empty = reading.demand_end, int(np.isnan(pairs.costs).sum())
    message = tr(
        "The cost table has {rows:,} rows, with the demand in “{field}”. {empty:,} have an empty cost and are "
        "unreachable."
    )
    source.call.info(message.format(rows=len(pairs.costs), field=pairs.fields[end], empty=empty))
    for side, found in ((end, reading.demand), (1 - end, reading.site)):
        unmatched = [code for code in np.unique(pairs.codes[side][found < 0]) if id_text(pairs.ids[side][code]).strip()]
        if len(unmatched):
            message = tr(
                "{count:,} ids in “{field}” match no feature, such as {ids}. Their {rows:,} rows are not used."
            )
            samples = quoted([id_text(pairs.ids[side][code]) for code in unmatched[:3]])
            source.warn(
                message.format(count=len(unmatched), field=pairs.fields[side], ids=samples, rows=np.sum(found < 0))
            )
    for ids, found, message in (
        (demand.ids, reading.demand, tr("{count:,} demand features have no row, such as {ids}.")),
        (sites.ids, reading.site, tr("{count:,} sites have no row, such as {ids}.")),
    ):
        absent = np.flatnonzero(np.bincount(found[reading.matched], minlength=len(ids)) == 0)
        if len(absent):
            source.warn(message.format(count=len(absent), ids=quoted([ids[position] for position in absent[:3]])))
    if repeats:
        source.warn(tr("{count:,} rows are repeated pairs. The least cost of each pair is used.").format(count=repeats))


def _is_same_layer(first: Features, second: Features) -> bool:
    one, other = (layer.call.layer(layer.parameter) for layer in (first, second))
    return one is not None and other is not None and one.source() == other.source()


def _own_pairs(demand: Features, sites: Sites, demand_xy: Floats, site_xy: Floats) -> tuple[Ints, Ints]:
    """The sites that are demand features themselves: they have the same id, and the same layer or place."""
    position_of = {text: position for position, text in enumerate(demand.ids)}
    points = np.array([position_of.get(text, -1) for text in sites.ids])
    same_layer = np.concatenate([np.full(len(layer), _is_same_layer(demand, layer)) for layer in sites.layers])
    own = np.flatnonzero((points >= 0) & (same_layer | np.all(demand_xy[points] == site_xy, axis=1)))
    return points[own], own
