"""The demand, sites and travel that a run's parameters describe."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...bridge.words import tr, unit_symbol, with_unit
from ...core import Costs, Plan, Problem
from ...core.arrays import Floats, Ints, where
from ...core.outcome import Outcome
from ...core.progress import Progress, report
from ...core.travel.base import Travel, located
from ...core.travel.straight import StraightLine
from ...core.travel.table import TableTravel
from ...core.travel.thinning import thin_candidates
from ..call import Call
from ..travel_parameters import MINUTES, NETWORK, PLANE, TABLE, TERRAIN
from .cost_table import read_cost_table
from .districts import read_districts
from .features import Features
from .placing import Places, ground_under, place, require_one_plain_crs
from .shared_ids import first_with_id
from .sites import Sites
from .terms import read_decay, read_priorities, read_rules
from .travel.choice import check_travel_layers, unit_of
from .travel.network import read_network
from .travel.terrain import Terrain

METRES = (1.0, 1000.0, 1609.344, 0.3048)
CANDIDATES_PER_FACILITY = 5
"""Thinning leaves at least this many candidates for each facility that may open."""


class Study:
    """Reads and checks every input. `used` lists the sites that the problem has, which is all unless thinned.

    `for_table`, it has one site for each id.
    """

    def __init__(
        self,
        call: Call,
        count: int | None = None,
        cutoff: float | None = None,
        for_table: bool = False,
        with_candidates: bool = True,
        sized: bool = False,
        may_thin: bool = True,
    ) -> None:
        self.call, self.cutoff = call, cutoff or call.positive("CUTOFF")
        self.mode, self.unit = call.choice("TRAVEL"), unit_of(call)
        check_travel_layers(call)
        self.terrain: Terrain | None = None
        self.demand = Features(call, "DEMAND", "DEMAND_ID", call.progress(0, 5))
        self.demand.require_unique_ids()
        matched_by_id = for_table or self.mode == TABLE
        self.sites = Sites(call, self.demand, matched_by_id, with_candidates, sized)
        self._read_demand_fields()
        self.districts = read_districts(self.demand)
        self._place_layers()
        self._rules, self._priorities = read_rules(self), read_priorities(self.demand, np.nan_to_num(self.weights))
        self._decay = read_decay(self.demand, self.limits_at(self.cutoff))
        self.used: Ints = np.arange(len(self.sites.ids))
        self._first_with_id = self.used
        if matched_by_id:
            zones = self.demand if self.mode == TABLE else None
            self._first_with_id = first_with_id(self.sites, self.site_places.drawn, zones, self.demand_places.drawn)
        self.travel = self._read_travel()
        if for_table:
            self.used = np.unique(self._first_with_id)
        if self.sites.from_demand and self.mode != TABLE and not for_table and may_thin:
            self._thin(count)
        self.thinned = len(self.used) < len(self.sites.ids)

    @property
    def unit_text(self) -> str:
        plain = not self.ground.crs.isValid() and self.mode != TABLE and self.unit != MINUTES
        return "" if plain else unit_symbol(self.unit)

    @property
    def caveats(self) -> list[str]:
        """What a bound for this study takes for granted."""
        return [tr("This holds for the thinned set of candidates.")] if self.thinned else []

    def outcome(self, problem: Problem, plan: Plan, recorded: bool = False) -> Outcome:
        self.call.feedback.setProgressText(tr("Writing the results"))
        nearest, near_cost = self.travel.nearest(self.used[plan.sites])
        return Outcome(problem, plan, nearest, near_cost, self.skipped, self.thinned, recorded)

    def limits_at(self, cutoff: float) -> Floats:
        return np.where(np.isnan(self._own_limits), cutoff, self._own_limits)

    def problem(self, count: int) -> Problem:
        call = self.call
        call.feedback.setProgressText(tr("Measuring travel"))
        costs = self.travel.costs(self.used, self.limits_at(self.cutoff), call.progress(12, 20))
        message = tr("{points:,} demand features and {sites:,} sites make {pairs:,} pairs within the limit.")
        call.info(message.format(points=len(self.demand), sites=len(self.used), pairs=len(costs)))
        if not len(costs):
            self.warn_of_none_in_reach()
        return self.problem_with(costs, count)

    def problem_with(self, costs: Costs, count: int) -> Problem:
        call, sites, rules = self.call, self.sites, self._rules
        return Problem(
            np.nan_to_num(self.weights),
            costs,
            count,
            sites.capacities[self.used],
            sites.existing[self.used],
            call.flag("SPLIT_DEMAND"),
            call.flag("OPEN_ALL"),
            replace(rules, site_xy=rules.site_xy[self.used]) if rules.min_spacing else rules,
            priorities=self._priorities,
            decay=self._decay,
        )

    def warn_of_none_in_reach(self) -> None:
        self.call.warn(f"{tr('No site is in reach of any demand.')} {self._why_none_in_reach()}")

    def _why_none_in_reach(self) -> str:
        costs = self.travel.nearest(self.used)[1]
        if np.isnan(costs).all():
            return tr("None can be reached at any cost.")
        message = tr("The nearest is {cost} away, and the limit is {limit}.")
        point = int(np.nanargmin(costs))
        words = {"cost": costs[point], "limit": self.limits_at(self.cutoff)[point]}
        return message.format(**{name: with_unit(value, self.unit_text) for name, value in words.items()})

    def searching(self) -> Progress:
        self.call.feedback.setProgressText(tr("Searching for the best plan"))
        return self.call.progress(20, 85)

    def _read_demand_fields(self) -> None:
        demand = self.demand
        weights, limits = demand.numbers("DEMAND_WEIGHT"), demand.numbers("DEMAND_CUTOFF")
        self.weights = np.ones(len(demand)) if weights is None else weights
        self._own_limits = np.full(len(demand), np.nan) if limits is None else limits
        fault = tr("has a limit of 0. Make it more than 0, or leave it empty for the common limit.")
        demand.refuse(np.flatnonzero(self._own_limits == 0), "DEMAND_CUTOFF", fault)
        self.skipped = np.isnan(self.weights)
        field = self.call.text("DEMAND_WEIGHT")
        if self.skipped.all():
            raise demand.error(
                tr("field “{field}” is empty for every feature. Choose the field that holds the demand.").format(
                    field=field
                )
            )
        demand.warn_of_no_data_code(self.weights, "DEMAND_WEIGHT")
        if self.skipped.any():
            message = tr("field “{field}” is empty for {features}. These are skipped.")
            demand.warn(message.format(field=field, features=demand.some(np.flatnonzero(self.skipped))))

    def _place_layers(self) -> None:
        demand, layers = self.demand, list(dict.fromkeys([self.demand, *self.sites.layers]))
        with_places = [layer for layer in layers if len(located(layer.xy))]
        self.ground = ground_under((with_places or layers)[0], planar=self.mode == PLANE)
        require_one_plain_crs(list(with_places), self.ground)
        if self.mode == PLANE and self.ground.degrees:
            raise demand.error(
                tr(
                    "it is in degrees, which cannot be measured as a plane. Measure travel on the ground "
                    "(TRAVEL 0), or reproject it."
                )
            )
        for layer in layers if self.mode != TABLE else []:
            lost = np.flatnonzero(np.isnan(layer.xy[:, 0]))
            if layer not in with_places:
                message = tr(
                    "no feature has a geometry. Give the layer its coordinates, or take travel from a cost table."
                )
                raise layer.error(message + layer.misread_hint())
            if len(lost):
                layer.warn(
                    tr("there is no geometry for {features}. These are skipped.").format(features=layer.some(lost))
                )
                self.skipped[lost if layer is demand else []] = True
        places = {layer: place(layer, layer.xy, self.ground, layer.name_of) for layer in layers}
        self.demand_places = places[demand]
        self.site_places = Places(*(np.vstack(part) for part in zip(*(places[layer] for layer in self.sites.layers))))

    def _read_travel(self) -> Travel:
        call, ends = self.call, (self.demand_places.measured, self.site_places.measured)
        if self.mode == TABLE:
            same_places = self.demand_places.drawn, self.site_places.drawn
            return TableTravel(read_cost_table(call, self.demand, self.sites, self._first_with_id, *same_places))
        if self.mode == TERRAIN:
            self.terrain = Terrain(call, self.ground, *ends)
            self._tell_of_footing(self.terrain)
            return self.terrain.travel
        metres = None if self.unit == MINUTES else METRES[self.unit] if self.ground.crs.isValid() else 1.0
        if self.mode == NETWORK:
            return read_network(call, self.ground, *ends, metres, [*self.sites.layers])
        return StraightLine(*ends, self.ground.space, metres or call.positive("DEFAULT_SPEED") * 1000 / 60)

    def _tell_of_footing(self, terrain: Terrain) -> None:
        terrain.tell_of_footing(self.demand, terrain.travel.demand, is_required=True)
        first = 0
        for layer in self.sites.layers:
            if layer is not self.demand:
                own = where(terrain.travel.sites, slice(first, first + len(layer)))
                terrain.tell_of_footing(layer, own, is_required=len(self.sites.layers) == 1)
            first += len(layer)

    def _thin(self, count: int | None) -> None:
        sites, limits, weights = self.sites, self.limits_at(self.cutoff), np.nan_to_num(self.weights)
        fixed, points = int(sites.existing.sum()), located(self.demand_places.measured)
        if count is None:
            count = int(min(weights.sum() / max(np.median(sites.capacities[fixed:]), 1e-12), len(points)))
        kept = thin_candidates(
            self.ground.space.embed(self.demand_places.measured[points]),
            weights[points],
            lambda some: self._pairs_with(fixed + points[some], limits),
            CANDIDATES_PER_FACILITY * max(count, 10),
        )
        if len(kept) < len(points):
            self.used = np.concatenate([np.arange(fixed), fixed + points[kept]])
            message = tr(
                "Taking all {points:,} demand features as candidates would make too many pairs, so the candidates were "
                "thinned evenly to {kept:,}. The upper bound holds for that set of candidates."
            )
            self.call.warn(message.format(points=len(points), kept=len(kept)))

    def _pairs_with(self, sites: Ints, limits: Floats) -> float:
        report(self.call.progress(10, 12), 0.0)
        return self.travel.estimate_pairs(sites, limits)
