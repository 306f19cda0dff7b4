"""Warnings about a cost table that can be read, but cannot be what the run takes it for."""

from __future__ import annotations

import math

import numpy as np

from ...bridge.words import amount, tr, unit_names
from ...core import Costs
from ...core.arrays import Floats, Ints
from ...core.progress import in_background
from ...core.reading.ids import as_seen, id_text
from ...core.reading.no_data import no_data_code
from ...core.reading.truncation import ends_short_of, lacks_connected_pairs, nearest_only
from ...core.travel.base import sample
from .named_input import NamedInput
from .study import Study

PAIRS_CHECKED = 2_000
LEAST_PAIRS = 30
"""Fewer say too little about the unit."""
LIKELY_DETOURS = (0.4, 20.0)
"""The middle trip's length over its straight line. Another unit is off by more, but for miles and kilometres."""
LIKELY_SPEEDS = (1.0, 200.0)
"""The middle trip's km/h, as the crow flies."""
FREE_METRES = 3_000.0
"""No trip this long costs 0, even when rounded to whole minutes or miles."""


def check_cost_table(study: Study, table: NamedInput, sites: Ints, unit_metres: float | None) -> None:
    """`sites` has one for each id. `unit_metres` is None for minutes."""
    everything = np.full(len(study.demand), np.inf)
    costs = in_background(lambda: study.travel.costs(sites, everything), table.call.progress(12, 12))
    if not len(costs):
        return
    limits = study.limits_at(study.cutoff)
    _tell_of_cut(table, costs, limits)
    _tell_of_no_data_code(table, costs, limits)
    if study.ground.crs.isValid():
        _tell_of_free_trips(table, costs, study, sites)
        if table.call.given("UNIT"):
            _tell_of_unit(table, costs, study, sites, unit_metres)


def _straight_metres(study: Study, sites: Ints, costs: Costs, pairs: Ints) -> Floats:
    """NaN where an end has no place."""
    starts = study.demand_places.measured[costs.demand[pairs]]
    return study.ground.space.distances(starts, study.site_places.measured[sites[costs.site[pairs]]])


def _tell_of_cut(table: NamedInput, costs: Costs, limits: Floats) -> None:
    """Pairs within the limit that the table leaves out would count as out of reach, and the bound would be false."""
    limit = float(limits.max())
    lacks_features = not np.diff(costs.starts).all()
    waiting = table.call.progress(12, 12)
    if count := in_background(lambda: nearest_only(costs, limits), waiting):
        message = tr(
            "it has only the {count:,} nearest sites of each demand feature. The others count as out of reach, though "
            "they may lie within the limit. Make the table for all sites."
        )
        table.warn(message.format(count=count))
    elif in_background(
        lambda: ends_short_of(costs.cost, limit) and (lacks_features or lacks_connected_pairs(costs)), waiting
    ):
        message = tr("it ends at a cost of {largest}, but the limit is {limit}.")
        if math.isinf(limit):
            message = tr("it ends at a cost of {largest}, but the run has no limit.")
        advice = tr(
            "The pairs that it lacks count as out of reach. If it was made with a shorter limit, make it anew or "
            "lower the limit (CUTOFF)."
        )
        table.warn(f"{message.format(largest=amount(float(costs.cost.max())), limit=amount(limit))} {advice}")


def _tell_of_no_data_code(table: NamedInput, costs: Costs, limits: Floats) -> None:
    if (pair := no_data_code(costs.cost)) is not None and costs.cost[pair] <= limits.max():
        message = tr(
            "the cost {value} is far above all others and looks like a code for no route. It is taken as a trip: "
            "if it stands for none, leave it empty."
        )
        table.warn(message.format(value=id_text(float(costs.cost[pair]))))


def _tell_of_free_trips(table: NamedInput, costs: Costs, study: Study, sites: Ints) -> None:
    """Some tools write 0 where they found no route."""
    free = sample(np.flatnonzero(costs.cost == 0), PAIRS_CHECKED)
    if not len(free):
        return
    for pair, metres in zip(free.tolist(), _straight_metres(study, sites, costs, free).tolist()):
        first = study.demand.ids[costs.demand[pair]]
        second = study.sites.ids[sites[costs.site[pair]]]
        # A site with its zone's id may lie anywhere in that zone.
        if metres > FREE_METRES and as_seen(first) != as_seen(second):
            message = tr(
                "the trip between “{first}” and “{second}” costs 0, though they lie {distance} km apart. If 0 stands "
                "for no route, leave such costs empty."
            )
            table.warn(message.format(first=first, second=second, distance=amount(round(metres / 1000, 1))))
            return


def _tell_of_unit(table: NamedInput, costs: Costs, study: Study, sites: Ints, unit_metres: float | None) -> None:
    pairs = np.unique(np.linspace(0, len(costs) - 1, PAIRS_CHECKED).astype(np.intp))
    straight = _straight_metres(study, sites, costs, pairs)
    usable = (straight > 0) & (costs.cost[pairs] > 0)
    if usable.sum() < LEAST_PAIRS:
        return
    metres_per_cost = float(np.median(straight[usable] / costs.cost[pairs][usable]))
    if unit_metres is None:
        figure = metres_per_cost * 60 / 1000
        lowest, highest = LIKELY_SPEEDS
        message = tr("read as {unit} (UNIT), its middle trip is made at {figure} km/h.")
    else:
        figure = unit_metres / metres_per_cost
        lowest, highest = LIKELY_DETOURS
        message = tr("read as {unit} (UNIT), its middle trip is {figure} times as long as the straight line.")
    if not lowest <= figure <= highest:
        advice = tr(
            "Costs are taken as they stand: check their unit and the limit's, and that the ids are the right ones."
        )
        table.warn(f"{message.format(unit=unit_names()[study.unit], figure=amount(float(f'{figure:.2g}')))} {advice}")
