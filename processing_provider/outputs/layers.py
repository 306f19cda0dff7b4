"""The layers of a plan."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from concurrent.futures import Future
from functools import cached_property, partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes
from shapely.geometry import MultiPolygon

from ...bridge.words import tr
from ...core.arrays import Floats, Ints
from ...core.geometry.shapes import merged
from ...core.outcome import Outcome
from ...core.progress import in_background, report
from ...core.threads import started
from ...ui.words.labels import STATUSES
from ...ui.words.story import Whereabouts
from ..call import Call
from ..inputs.districts import Grouping, needs_districts
from ..inputs.study import Study
from ..schema import Extra
from . import shapes
from .change import PlanChange
from .columns import Column, Columns, Lookup, Shapes, rows_of, shapes_of
from .delivery import warn_on_failure
from .fields import PlanFields
from .sinks import Table
from .supplement import Supplement
from .whereabouts import whereabouts

Type = QgsWkbTypes.Type
MANY_POINTS = 50_000


class PlanLayers:
    """Each layer's table is worked out only when it is asked for."""

    def __init__(
        self,
        call: Call,
        study: Study,
        outcome: Outcome,
        change: PlanChange,
        extras: Collection[Extra],
        needed: Floats | None,
        supplements: Sequence[Supplement] = (),
    ) -> None:
        self.call = call
        self.study = study
        self.outcome = outcome
        self.change = change
        self.extras = extras
        self.supplements = supplements
        self.needed = needed
        """The capacity that each facility would need, if that is to be written."""
        self.sites = study.used[outcome.plan.sites]
        self.site_ids = study.sites.ids_of(self.sites)
        self.limit = study.cutoff if np.isfinite(study.cutoff) else float(outcome.pair_cost.max(initial=0)) or 1.0
        """To draw. Without a service limit, it is the longest trip."""
        self._progress = call.progress(85, 85)
        self._begun: Future[dict[int, MultiPolygon]] | None = None
        self._reaches: dict[tuple[int, float], MultiPolygon] = {}

    @cached_property
    def whereabouts(self) -> list[Whereabouts]:
        """Of each facility."""
        return whereabouts(self.study, self.sites)

    def table(self, name: str, points: Ints | None = None) -> Table:
        """The table for a sink. `points` keeps the two layers of demand to some of the features."""
        if name in ("ASSIGNMENT", "LINES"):
            points = np.arange(len(self.study.demand)) if points is None else points
            return self._assignment(points) if name == "ASSIGNMENT" else self._lines(points)
        makers = {"FACILITIES": self._facilities, "COVERAGE": self._coverage, "REACH": self._reach}
        return {**makers, "DISTRICTS": self._districts, "CLOSED": self._closed, "RULED_OUT": self._ruled_out}[name]()

    def _table(self, role: str, own: dict[str, Any], geometries: Shapes, features: Ints | None = None) -> Table:
        """Of the `own` columns, those are written that the schema has for this run."""
        layout = PlanFields(self.study, role, self.extras)
        for supplement in self.supplements:
            for name, column in supplement.columns(role).items():
                own[name] = rows_of(column, features) if role == "ASSIGNMENT" and features is not None else column
        rows = Columns(geometries, layout.columns(own, features))
        return Table(role, layout.fields, geometry_type(self.study, role), self.study.ground.crs, len(geometries), rows)

    def _keys(self, facilities: Ints) -> dict[str, Column]:
        return {"facility": _numbered(facilities), "site_id": Lookup([*self.site_ids, None], facilities)}

    def _facilities(self) -> Table:
        outcome = self.outcome
        built, gains = self.change.order
        steps = np.full(len(self.sites), -1)
        steps[built] = np.arange(len(built))
        own = {
            **self._keys(np.arange(len(self.sites))),
            "kind": ["existing" if existing else "new" for existing in outcome.existing],
            "capacity": outcome.capacity,
            "load": outcome.load,
            "use_pct": outcome.use_percent,
            "points": outcome.points,
            "mean_cost": outcome.mean_cost,
            "max_cost": outcome.max_cost,
            "unmet": outcome.unmet,
            "needed": self.needed,
            "build_step": _numbered(steps),
            "step_gain": np.append(gains, np.nan)[steps],
            "benefit": outcome.facility_benefits,
            "size": outcome.size_names,
            "price": outcome.price,
            **site_labels(self.whereabouts),
            "pinned": self._pinned(self.sites, "must_open"),
        }
        return self._table("FACILITIES", own, self.study.site_places.drawn[self.sites, None], self.sites)

    def _closed(self) -> Table:
        closings = self.change.closings
        sites = self.study.used[self.outcome.closed]
        own = {
            "site_id": [each.site_id for each in closings],
            "fate": ["closed" if each.moved_to is None else "moved" for each in closings],
            "moved_to": [each.moved_to for each in closings],
            "capacity": self.study.sites.capacities[sites],
            "lost": [each.lost for each in closings],
            **site_labels([each.whereabouts for each in closings]),
            "pinned": self._pinned(sites, "must_close"),
        }
        return self._table("CLOSED", own, self.study.site_places.drawn[sites, None], sites)

    def _ruled_out(self) -> Table:
        study = self.study
        sites = np.flatnonzero(study.pins.never_open)
        own = {
            "site_id": study.sites.ids_of(sites),
            "pinned": self._pinned(sites, "never_open"),
            **site_labels(whereabouts(study, sites) if len(sites) else []),
        }
        return self._table("RULED_OUT", own, study.site_places.drawn[sites, None], sites - study.sites.existing.sum())

    def _pinned(self, sites: Ints, pin: str) -> Lookup:
        has_it = np.broadcast_to(getattr(self.study.pins, pin), len(self.study.sites.ids))
        return Lookup([None, pin], has_it[sites].astype(np.intp))

    def _assignment(self, points: Ints) -> Table:
        study = self.study
        outcome = self.outcome
        own = {
            "demand_id": Lookup(study.demand.ids, points),
            "weight": study.weights[points],
            "covered": outcome.covered[points],
            "status": Lookup(STATUSES, outcome.status[points]),
            **self._keys(outcome.facility[points]),
            "cost": outcome.cost[points],
            "nearest": _numbered(outcome.nearest[points]),
            "near_cost": outcome.near_cost[points],
            "cov_before": self.change.before[points],
            "benefit": outcome.point_benefits[points],
            "district": study.districts and Lookup(study.districts.names, study.districts.of_point[points]),
        }
        return self._table("ASSIGNMENT", own, shapes_of(study.demand, points), points)

    def _lines(self, points: Ints) -> Table:
        study = self.study
        outcome = self.outcome
        pairs = np.flatnonzero(np.isin(outcome.pair_demand, points))
        ends = outcome.pair_demand[pairs], self.sites[outcome.pair_facility[pairs]]
        own = {
            "demand_id": Lookup(study.demand.ids, ends[0]),
            **self._keys(outcome.pair_facility[pairs]),
            "amount": outcome.pair_amount[pairs],
            "cost": outcome.pair_cost[pairs],
        }
        lines: Shapes = shapes.straight_lines(study, *ends)
        if self.call.flag("FOLLOW_ROUTES") and not study.mode.has_routes:
            self.call.warn(tr("Travel lines run straight, because travel is not measured along roads or over terrain."))
        elif self.call.flag("FOLLOW_ROUTES"):
            with warn_on_failure(self.call, tr("The routes, for which straight lines now stand,")):
                lines = shapes.routes(study, *ends, float(outcome.pair_cost.max(initial=self.limit)), self._progress)
        return self._table("LINES", own, lines)

    def begin_catchments(self) -> None:
        """Of many points, they take long enough to be worth the second core while the other layers are written."""
        if len(self.study.demand) >= MANY_POINTS and not self.study.demand.is_polygonal:
            feedback = self.call.feedback
            work = partial(shapes.catchments, self.study, self.outcome, self.sites, lambda _: feedback.isCanceled())
            self._begun = started(work)

    @cached_property
    def _catchments(self) -> dict[int, MultiPolygon]:
        with warn_on_failure(self.call, tr("The shapes of the catchments")):
            if self._begun is not None:
                return self._within_reach(in_background(self._begun.result, self._progress))
            return self._within_reach(shapes.catchments(self.study, self.outcome, self.sites, self._progress))
        return {}

    def _within_reach(self, areas: dict[int, MultiPolygon]) -> dict[int, MultiPolygon]:
        """On terrain, a catchment of points ends at water, at barriers and at the limit."""
        if not self.study.mode.on_cells or self.study.demand.is_polygonal:
            return areas
        for facility, area in areas.items():
            report(self._progress, 0.0)
            limit = float(np.fmax(self.outcome.max_cost[facility], self.limit))
            areas[facility] = merged([area.intersection(self._reach_of(facility, limit))])
        return areas

    def _reach_of(self, facility: int, limit: float) -> MultiPolygon:
        if (facility, limit) not in self._reaches:
            area = shapes.reach(self.study, int(self.sites[facility]), limit, self._progress)
            self._reaches[facility, limit] = area or MultiPolygon()
        return self._reaches[facility, limit]

    def _coverage(self) -> Table:
        outcome = self.outcome
        serving = np.flatnonzero(outcome.points)
        own = {**self._keys(serving), "load": outcome.load[serving], "use_pct": outcome.use_percent[serving]}
        areas = [shapes.area_from(self._catchments.get(facility)) for facility in serving.tolist()]
        return self._table("COVERAGE", own, areas)

    def _reach(self) -> Table:
        if self.study.mode.by_id:
            self.call.warn(tr("A cost table does not say what area is in reach, so “Reach” has no shapes."))
        areas: list[QgsGeometry | None] = [None] * len(self.sites)
        for facility in range(len(self.sites)):
            report(self._progress, 0.0)
            with warn_on_failure(self.call, tr("The reach of site “{id}”").format(id=self.site_ids[facility])):
                areas[facility] = shapes.area_from(self._reach_of(facility, self.limit))
        return self._table("REACH", self._keys(np.arange(len(self.sites))), areas)

    def _districts(self) -> Table:
        grouping = self.study.districts
        figures = self.change.districts
        if grouping is None or figures is None:
            raise needs_districts(self.call.named("DISTRICTS"))
        own = {
            "district": grouping.names,
            "demand": figures.demand,
            "covered": figures.covered,
            "pct": figures.percent,
            "pct_before": figures.percent_before,
            "mean_cost": figures.mean_cost,
        }
        return self._table("DISTRICTS", own, district_areas(self.call, self.study, grouping))


def district_areas(call: Call, study: Study, grouping: Grouping) -> list[QgsGeometry | None]:
    with warn_on_failure(call, tr("The outlines of the districts")):
        return list(map(shapes.area_from, shapes.district_outlines(study, grouping, call.progress(85, 85))))
    return [None] * len(grouping.names)


def _numbered(positions: Ints) -> Lookup:
    """Counted from 1, with NULL for -1."""
    return Lookup([*range(1, positions.max(initial=0) + 2), None], positions)


def site_labels(sites: Sequence[Whereabouts]) -> dict[str, list[str | None]]:
    return {
        "site_name": [site.name or None for site in sites],
        "place": [site.place or None for site in sites],
        "district": [site.district or None for site in sites],
    }


def geometry_type(study: Study, role: str) -> Any:
    sites, demand = (bool(np.isfinite(each.drawn).any()) for each in (study.site_places, study.demand_places))
    if role == "ASSIGNMENT":
        return study.demand.common_type
    return {
        "FACILITIES": Type.Point if sites else Type.NoGeometry,
        "CLOSED": Type.Point if sites else Type.NoGeometry,
        "RULED_OUT": Type.Point if sites else Type.NoGeometry,
        "LINES": Type.LineString if sites and demand else Type.NoGeometry,
        "COVERAGE": Type.MultiPolygon if demand else Type.NoGeometry,
        "DISTRICTS": Type.MultiPolygon if demand else Type.NoGeometry,
        "REACH": Type.MultiPolygon,
    }[role]
