"""Reading and checking a run's inputs, into a `Study`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...bridge.projection import Ground
from ...bridge.words import tr
from ...core.arrays import Flags, Floats, Ints, where
from ...core.progress import report
from ...core.travel.base import located
from ...core.travel.thinning import MOST_PAIRS_UNTHINNED, thin_candidates
from ..call import Call
from ..travel_modes import TravelMode, chosen_mode
from .competitors import Competitors, read_competitors, with_competitors
from .decay import read_decay
from .districts import read_districts
from .features import Features
from .pins import check_pinned_sites, has_pinned_candidates, read_pins
from .places import read_gazetteer
from .placing import Places, ground_under, place, require_one_plain_crs, tell_of_doubtful_places
from .scenarios import check_scenario_parameters, read_travels, read_weight_scenarios
from .shared_ids import first_with_id
from .sites import Sites, read_sites
from .source import Source
from .study import Study, limits_of
from .table_checks import check_cost_table
from .terms import read_priorities, read_rules
from .travel.choice import check_travel_layers, unit_of
from .travel.ends import Ends
from .unchosen import tell_of_unchosen

CANDIDATES_PER_FACILITY = 5
"""Thinning leaves at least this many candidates for each facility that may open."""


@dataclass(frozen=True)
class Scope:
    """What an algorithm asks of its study."""

    count: int | None = None
    """The most facilities that may open; None for any number."""
    cutoff: float | None = None
    """The longest trip to measure; None for the service limit."""
    with_candidates: bool = True
    sized: bool = False
    """New facilities take their capacity from a table of sizes."""
    may_thin: bool = True
    with_capacities: bool = True
    """If not, every site is unlimited, whatever its fields say."""
    for_table: bool = False
    """Only one site is used for each id."""


class Layers(NamedTuple):
    """The layers of demand and sites while they are open, for an algorithm to read further fields from."""

    call: Call
    demand: Features
    sites: Sites[Features]
    competitors: Features | None = None


def read_study(call: Call, scope: Scope) -> tuple[Study, Layers]:
    cutoff = scope.cutoff or call.positive("CUTOFF")
    mode = chosen_mode(call)
    unit = unit_of(call)
    check_scenario_parameters(call, mode)
    check_travel_layers(call)

    demand = Features(call, "DEMAND", "DEMAND_ID", call.progress(0, 5))
    demand.require_unique_ids()
    matched_by_id = scope.for_table or mode.by_id
    with_candidates = scope.with_candidates or has_pinned_candidates(call)
    sites = read_sites(call, demand, matched_by_id, with_candidates, scope.sized, scope.with_capacities)
    competitors = read_competitors(call, matched_by_id)
    all_sites = with_competitors(sites, competitors)
    if scope.for_table:
        sites = all_sites
    pins = read_pins(call, sites, scope.count)
    weights = _read_weights(demand)
    scenarios = read_weight_scenarios(demand)
    other_weights = [scenario.weights for scenario in scenarios if scenario.weights is not None]
    most_weights = np.fmax.reduce([np.nan_to_num(weights), *other_weights])
    own_limits = _read_own_limits(demand)
    ground, demand_places, all_places = _place_layers(demand, all_sites, mode)
    site_places = where(all_places, slice(len(sites.ids)))
    districts = read_districts(demand, weights, ground, demand_places, site_places)
    gazetteer = read_gazetteer(call, ground, demand_places.measured)
    rules = read_rules(call, districts, sites, site_places, ground)
    priorities = read_priorities(demand, most_weights)
    decay = read_decay(demand, limits_of(own_limits, cutoff))

    leaders = np.arange(len(all_sites.ids))
    if matched_by_id:
        leaders = first_with_id(all_sites, all_places.drawn, demand if mode.by_id else None, demand_places.drawn)
    ends = Ends(call, ground, unit, demand, all_sites, demand_places, all_places, leaders)
    travel, with_barriers = read_travels(ends, mode, [scenario.name for scenario in scenarios])
    study = Study(
        demand=demand.records,
        weights=weights,
        skipped=_skipped(demand, weights, mode),
        sites=sites.as_records(),
        used=np.unique(leaders) if scope.for_table else np.arange(len(sites.ids)),
        ground=ground,
        demand_places=demand_places,
        site_places=site_places,
        mode=mode,
        travel=travel,
        travel_words=mode.words(call),
        unit=unit,
        cutoff=cutoff,
        own_limits=own_limits,
        districts=districts,
        gazetteer=gazetteer,
        split_demand=call.flag("SPLIT_DEMAND"),
        open_all=call.flag("OPEN_ALL"),
        rules=rules,
        priorities=priorities,
        decay=decay,
        competitors=Competitors.among(competitors, all_places),
        pins=pins,
        scenarios=[*scenarios, *with_barriers],
    )
    if mode.by_id:
        measured = replace(study, sites=all_sites.as_records(), site_places=all_places)
        check_cost_table(measured, Source(call, "COST_TABLE"), np.unique(leaders), ends.metres)
    check_pinned_sites(call, study, sites)
    if sites.from_demand and scope.may_thin and not matched_by_id:
        study = replace(study, used=_thinned(call, study, most_weights, scope.count))
    return study, Layers(call, demand, sites, competitors)


def _read_weights(demand: Features) -> Floats:
    weights = demand.numbers("DEMAND_WEIGHT")
    if weights is None:
        tell_of_unchosen(demand, "DEMAND_WEIGHT", tr("each feature counts as 1"))
        return np.ones(len(demand))
    field = demand.call.text("DEMAND_WEIGHT")
    empty = np.flatnonzero(np.isnan(weights))
    if len(empty) == len(demand):
        message = tr("field “{field}” is empty for every feature. Choose the field that holds the demand.")
        raise demand.error(message.format(field=field))
    demand.warn_of_no_data_code(weights, "DEMAND_WEIGHT")
    if len(empty):
        message = tr("field “{field}” is empty for {features}. These are skipped.")
        demand.warn(message.format(field=field, features=demand.some(empty)))
    return weights


def _read_own_limits(demand: Features) -> Floats:
    limits = demand.numbers("DEMAND_CUTOFF")
    if limits is None:
        return np.full(len(demand), np.nan)
    fault = tr("has a limit of 0. Make it more than 0, or leave it empty for the common limit.")
    demand.refuse(np.flatnonzero(limits == 0), "DEMAND_CUTOFF", fault)
    demand.warn_of_no_data_code(limits, "DEMAND_CUTOFF")
    return limits


def _skipped(demand: Features, weights: Floats, mode: TravelMode) -> Flags:
    return np.isnan(weights) if mode.by_id else np.isnan(weights) | np.isnan(demand.xy[:, 0])


def _place_layers(demand: Features, sites: Sites[Features], mode: TravelMode) -> tuple[Ground, Places, Places]:
    """The ground of the results, and the places of the demand and of the sites."""
    layers = list(dict.fromkeys([demand, *sites.layers]))
    with_places = [layer for layer in layers if len(located(layer.xy))]
    ground = ground_under((with_places or layers)[0], mode.planar)
    require_one_plain_crs(list(with_places), ground)
    if mode.planar and ground.degrees:
        raise demand.error(
            tr(
                "it is in degrees, which cannot be measured as a plane. Measure travel on the ground "
                "(TRAVEL 0), or reproject it."
            )
        )
    for layer in [] if mode.by_id else layers:
        if layer not in with_places:
            message = tr("no feature has a geometry. Give the layer its coordinates, or take travel from a cost table.")
            raise layer.error(message + layer.misread_hint())
        if len(lost := np.flatnonzero(np.isnan(layer.xy[:, 0]))):
            layer.warn(tr("there is no geometry for {features}. These are skipped.").format(features=layer.some(lost)))
        tell_of_doubtful_places(layer)
    places = {layer: place(layer, layer.xy, ground, layer.name_of) for layer in layers}
    site_places = Places(*(np.vstack(part) for part in zip(*(places[layer] for layer in sites.layers))))
    return ground, places[demand], site_places


def _thinned(call: Call, study: Study, weights: Floats, count: int | None) -> Ints:
    """The sites to use, where every demand feature is a candidate. Those that must open are among them."""
    limits = study.limits_at(study.cutoff)
    fixed = int(study.sites.existing.sum())
    placed = located(study.demand_places.measured)
    points = placed[~study.pins.never_open[fixed + placed]]
    if count is None:
        count = int(min(weights.sum() / max(np.median(study.sites.capacities[fixed:]), 1e-12), len(points)))

    def pairs_with(features: Ints) -> float:
        progress = call.progress(10, 10)
        report(progress, 0.0)
        return study.travel.estimate_pairs(fixed + features, limits, progress)

    kept = points
    if len(points):
        places = study.ground.space.embed(study.demand_places.measured[points])
        at_least = CANDIDATES_PER_FACILITY * max(count, 10)
        kept = points[thin_candidates(places, weights[points], lambda some: pairs_with(points[some]), at_least)]
    kept = np.union1d(kept, np.flatnonzero(study.pins.must_open[fixed:]))
    if len(kept) < len(points):
        message = tr(
            "Taking all {points:,} demand features as candidates would make too many pairs, so the candidates were "
            "thinned evenly to {kept:,}. The upper bound holds for that set of candidates."
        )
        call.warn(message.format(points=len(points), kept=len(kept)))
    elif len(points) == len(placed) or pairs_with(placed) <= MOST_PAIRS_UNTHINNED:
        return study.used
    return np.concatenate([np.arange(fixed), fixed + kept])
