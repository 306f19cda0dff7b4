"""The layers of a plan."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Future
from functools import cached_property, partial
from itertools import repeat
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
from ...ui.labels import STATUSES
from ..inputs.features import Features
from ..inputs.study import Study
from ..own_fields import PRICED_FIELDS, own_fields
from . import shapes
from .change import PlanChange
from .delivery import forgiven
from .fields import CarriedFields, added_fields, plain, result_fields
from .sinks import Table

Type = QgsWkbTypes.Type
MANY_POINTS = 50_000


class PlanLayers:
    """Each layer's table is worked out only when it is asked for."""

    def __init__(self, study: Study, outcome: Outcome, change: PlanChange, needed: Floats | None) -> None:
        self.study, self.outcome, self.change, self.needed = study, outcome, change, needed
        self._progress = study.call.progress(85, 85)
        self.sites = study.used[outcome.plan.sites]
        self.site_ids = study.sites.ids_of(self.sites)
        self.limit = study.cutoff if np.isfinite(study.cutoff) else float(outcome.pair_cost.max(initial=0)) or 1.0
        """To draw. Without a service limit, it is the longest trip."""
        self._begun: Future[dict[int, MultiPolygon]] | None = None
        self._reaches: dict[tuple[int, float], MultiPolygon] = {}

    def table(self, name: str, points: Ints | None = None) -> Table:
        """The table for a sink. `points` keeps the two layers of demand to some of the features."""
        if name in ("ASSIGNMENT", "LINES"):
            points = np.arange(len(self.study.demand)) if points is None else points
            return self._assignment(points) if name == "ASSIGNMENT" else self._lines(points)
        makers = {"FACILITIES": self._facilities, "COVERAGE": self._coverage, "REACH": self._reach}
        return {**makers, "DISTRICTS": self._districts, "CLOSED": self._closed}[name]()

    def _table(
        self,
        name: str,
        columns: dict[str, Any],
        geometries: Iterable[QgsGeometry | None],
        carried: CarriedFields | None = None,
        extras: Iterable[list[Any]] = (),
        added: dict[str, Any] | None = None,
    ) -> Table:
        values, size = list(map(plain, columns.values())), len(next(iter(columns.values())))
        rows: Iterable[list[Any]] = map(list, zip(*values))
        fields = result_fields(columns)
        if carried is not None and added is not None:
            parts = zip(zip(*values), extras, zip(*map(plain, added.values())) if added else repeat(()))
            rows, fields = ([*own, *extra, *last] for own, extra, last in parts), fields + carried.fields
            fields += added_fields(added, fields)
        return Table(name, fields, geometry_type(self.study, name), self.study.ground.crs, size, zip(geometries, rows))

    def _keys(self, facilities: Ints) -> dict[str, Any]:
        ids = [*self.site_ids, None]
        return {"facility": _numbered(facilities), "site_id": [ids[facility] for facility in plain(facilities)]}

    def _facilities(self) -> Table:
        outcome, sites = self.outcome, self.study.sites
        columns = {
            **self._keys(np.arange(len(self.sites))),
            "kind": ["existing" if existing else "new" for existing in outcome.existing],
            "capacity": outcome.capacity,
            "load": outcome.load,
            "use_pct": outcome.use_percent,
            "points": outcome.points,
            "mean_cost": outcome.mean_cost,
            "max_cost": outcome.max_cost,
            "unmet": outcome.unmet,
            **({} if self.needed is None else {"needed": self.needed}),
        }
        priced = dict(zip(PRICED_FIELDS, (outcome.size_names, outcome.price))) if outcome.problem.costing else {}
        carried = CarriedFields([*columns, *priced], sites.layers)
        extras = (carried.values(*sites.feature_of(site)) for site in self.sites.tolist())
        points = map(shapes.point_at, self.study.site_places.drawn[self.sites].tolist())
        return self._table(
            "FACILITIES", columns, points, carried, extras, {**self._steps(), **self._benefit(1), **priced}
        )

    def _benefit(self, side: int, rows: Any = slice(None)) -> dict[str, Any]:
        """Of the points (0) or of the facilities (1)."""
        return {"benefit": self.outcome.benefits[side][rows]} if has_benefit(self.study) else {}

    def _closed(self) -> Table:
        closings, sites, layer = self.change.closings, self.study.used[self.outcome.closed], self.study.sites.layers[0]
        columns = {
            "site_id": [each.site_id for each in closings],
            "fate": ["closed" if each.moved_to is None else "moved" for each in closings],
            "moved_to": [each.moved_to for each in closings],
            "capacity": self.study.sites.capacities[sites],
            "lost": [each.lost for each in closings],
        }
        carried, points = CarriedFields(columns, [layer]), self.study.site_places.drawn[sites].tolist()
        extras = (carried.values(layer, site) for site in sites.tolist())
        return self._table("CLOSED", columns, map(shapes.point_at, points), carried, extras, {})

    def _steps(self) -> dict[str, Any]:
        facilities, gains = self.change.order
        steps, step_gains = np.full(len(self.sites), -1), np.full(len(self.sites), np.nan)
        steps[facilities], step_gains[facilities] = np.arange(len(facilities)), gains
        return {"build_step": _numbered(steps), "step_gain": step_gains}

    def _assignment(self, points: Ints) -> Table:
        outcome, demand, positions = self.outcome, self.study.demand, points.tolist()
        columns = {
            "demand_id": [demand.ids[point] for point in positions],
            "weight": self.study.weights[points],
            "covered": outcome.covered[points],
            "status": [STATUSES[status] for status in outcome.status[points].tolist()],
            **self._keys(outcome.facility[points]),
            "cost": outcome.cost[points],
            "nearest": _numbered(outcome.nearest[points]),
            "near_cost": outcome.near_cost[points],
        }
        carried = CarriedFields(columns, [demand])
        wkb_type = demand.common_type
        geometries = (as_type(demand.geometries[point], wkb_type) for point in positions)
        extras = (carried.values(demand, point) for point in positions)
        return self._table(
            "ASSIGNMENT",
            columns,
            geometries,
            carried,
            extras,
            {"cov_before": self.change.before[points], **self._benefit(0, points)},
        )

    def _lines(self, points: Ints) -> Table:
        study, outcome = self.study, self.outcome
        pairs = np.flatnonzero(np.isin(outcome.pair_demand, points))
        ends = outcome.pair_demand[pairs], self.sites[outcome.pair_facility[pairs]]
        columns = {
            "demand_id": [study.demand.ids[point] for point in ends[0].tolist()],
            **self._keys(outcome.pair_facility[pairs]),
            "amount": outcome.pair_amount[pairs],
            "cost": outcome.pair_cost[pairs],
        }
        lines: Iterable[QgsGeometry | None] = shapes.straight_lines(study, *ends)
        if study.call.flag("FOLLOW_ROUTES"):
            with forgiven(study.call, tr("The routes, for which straight lines now stand,")):
                lines = shapes.routes(study, *ends, float(outcome.pair_cost.max(initial=self.limit)), self._progress)
        return self._table("LINES", columns, lines)

    def begin_catchments(self) -> None:
        """Of many points, they take long enough to be worth the second core while the other layers are written."""
        if len(self.study.demand) >= MANY_POINTS and not shapes.is_polygonal(self.study.demand):
            feedback = self.study.call.feedback
            work = partial(shapes.catchments, self.study, self.outcome, self.sites, lambda _: feedback.isCanceled())
            self._begun = started(work)

    @cached_property
    def _catchments(self) -> dict[int, MultiPolygon]:
        with forgiven(self.study.call, tr("The shapes of the catchments")):
            if self._begun is not None:
                return self._within_reach(in_background(self._begun.result, self._progress))
            return self._within_reach(shapes.catchments(self.study, self.outcome, self.sites, self._progress))
        return {}

    def _within_reach(self, areas: dict[int, MultiPolygon]) -> dict[int, MultiPolygon]:
        """On terrain, a catchment of points ends at water, at barriers and at the limit."""
        study, outcome = self.study, self.outcome
        if study.terrain is None or shapes.is_polygonal(study.demand):
            return areas
        for facility, area in areas.items():
            report(self._progress, 0.0)
            limit = outcome.max_cost[facility] if outcome.max_cost[facility] > self.limit else self.limit
            areas[facility] = merged([area.intersection(self._reach_of(facility, limit))])
        return areas

    def _reach_of(self, facility: int, limit: float) -> MultiPolygon:
        if (facility, limit) not in self._reaches:
            self._reaches[facility, limit] = (
                shapes.reach(self.study, int(self.sites[facility]), limit) or MultiPolygon()
            )
        return self._reaches[facility, limit]

    def _coverage(self) -> Table:
        outcome, serving = self.outcome, np.flatnonzero(self.outcome.points)
        columns = {**self._keys(serving), "load": outcome.load[serving], "use_pct": outcome.use_percent[serving]}
        areas = [shapes.area_from(self._catchments.get(facility)) for facility in serving.tolist()]
        return self._table("COVERAGE", columns, areas)

    def _reach(self) -> Table:
        areas: list[QgsGeometry | None] = [None] * len(self.sites)
        for facility in range(len(self.sites)):
            report(self._progress, 0.0)
            with forgiven(self.study.call, tr("The reach of site “{id}”").format(id=self.site_ids[facility])):
                areas[facility] = shapes.area_from(self._reach_of(facility, self.limit))
        return self._table("REACH", self._keys(np.arange(len(self.sites))), areas)

    def _districts(self) -> Table:
        names = [] if self.study.districts is None else self.study.districts.names
        areas: list[QgsGeometry | None] = [None] * len(names)
        with forgiven(self.study.call, tr("The outlines of the districts")):
            areas = list(map(shapes.area_from, shapes.district_outlines(self.study, self._progress)))
        return self._table(
            "DISTRICTS", dict(zip(own_fields("DISTRICTS"), [names, *(self.change.districts or ())])), areas
        )


def _numbered(facilities: Ints) -> list[int | None]:
    numbers = [*range(1, facilities.max(initial=0) + 2), None]
    return [numbers[facility] for facility in plain(facilities)]


def carried_layers(study: Study, role: str) -> list[Features]:
    """The inputs whose fields follow a layer's own."""
    sites = study.sites.layers
    return {"FACILITIES": sites, "CLOSED": sites[:1], "ASSIGNMENT": [study.demand]}.get(role, [])


def has_benefit(study: Study) -> bool:
    return study.call.offers("DECAY")


def geometry_type(study: Study, role: str) -> Any:
    sites, demand = (bool(np.isfinite(each.drawn).any()) for each in (study.site_places, study.demand_places))
    if role == "ASSIGNMENT":
        return study.demand.common_type
    return {
        "FACILITIES": Type.Point if sites else Type.NoGeometry,
        "CLOSED": Type.Point if sites else Type.NoGeometry,
        "LINES": Type.LineString if sites and demand else Type.NoGeometry,
        "COVERAGE": Type.MultiPolygon if demand else Type.NoGeometry,
        "DISTRICTS": Type.MultiPolygon if demand else Type.NoGeometry,
        "REACH": Type.MultiPolygon,
    }[role]


def as_type(geometry: QgsGeometry, wkb_type: Any) -> QgsGeometry | None:
    if geometry.isEmpty():
        return None
    if geometry.wkbType() != wkb_type and QgsWkbTypes.isMultiType(wkb_type):
        geometry = QgsGeometry(geometry)
        geometry.convertToMultiType()
    return geometry
