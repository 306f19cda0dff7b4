"""A plan's figures for the printed page, from whatever layers of it there are."""

from __future__ import annotations

import json
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsAggregateCalculator,
    QgsCoordinateTransformContext,
    QgsExpression,
    QgsFeatureSource,
    QgsGeometry,
    QgsVectorLayer,
)

from ...bridge.compat import without_nulls
from ...bridge.field_names import added_field, later_field
from ...bridge.projection import centres_of, longitudes_and_latitudes
from ...bridge.words import tr
from ...core.arrays import Floats
from ..styles.symbols import columns_of
from ..tags import tag
from ..words.finding import Finding, Wording, Works
from ..words.site_names import coordinates, known_as, whereabouts_fields
from ..words.story import Whereabouts
from ..words.summary import plain_bound


class Site(NamedTuple):
    """A feature of `FACILITIES` or `CLOSED`."""

    fields: dict[str, Any]
    """By the names that they have where nothing clashes."""
    whereabouts: Whereabouts
    shape: QgsGeometry

    def number(self, field: str) -> float:
        return float(self.fields.get(field) or 0)

    @property
    def is_named(self) -> bool:
        return bool(known_as(str(self.fields["site_id"]), self.whereabouts))

    @property
    def name(self) -> str:
        """Where nothing names it, its coordinates at least say where it is."""
        return (
            known_as(str(self.fields["site_id"]), self.whereabouts)
            or coordinates(self.whereabouts, 3)
            or tr("Unnamed site")
        )

    @property
    def is_new(self) -> bool:
        return self.fields.get("kind") == "new"


class District(NamedTuple):
    name: str
    percent: float
    percent_before: float
    mean_cost: float = 0.0
    demand: float = 0.0


class Digest:
    """The figures that a run kept on its layers count only while those still show the whole plan."""

    def __init__(self, layers: dict[str, QgsVectorLayer]) -> None:
        self.layers = layers
        self._columns: dict[tuple[str, str], Floats] = {}
        self._tagged = next((layer for layer in layers.values() if tag(layer, "covered")), None)
        self.covered = (
            self._sum("ASSIGNMENT", "covered")
            or self._sum("FACILITIES", "load")
            or self._sum("LINES", "amount")
            or self._sum("COVERAGE", "load")
        )
        stored = tag(self._tagged, "covered")
        if stored and not layers.keys() & {"ASSIGNMENT", "FACILITIES", "LINES", "COVERAGE"}:
            self.covered = float(stored)
        self._is_whole = bool(stored) and bool(np.isclose(self.covered, float(stored), rtol=1e-6))
        self.wording = stored_wording(self._tagged)

    def stored(self, name: str) -> str:
        return tag(self._tagged, name) if self._is_whole else ""

    def has(self, role: str, field: str) -> bool:
        return role in self.layers and self.layers[role].fields().lookupField(field) >= 0

    def numbers(self, role: str, field: str) -> Floats:
        """NaN for NULL."""
        if (role, field) not in self._columns:
            values = columns_of(self.layers[role], field)[0]
            self._columns[role, field] = np.array([math.nan if each in (None, "") else float(each) for each in values])
        return self._columns[role, field]

    def _sum(self, role: str, field: str) -> float:
        if not self.has(role, field):
            return 0.0
        layer = self.layers[role]
        if not layer.fields().at(layer.fields().lookupField(field)).isNumeric():  # as in a CSV file
            return float(np.nansum(self.numbers(role, field)))
        total = layer.aggregate(QgsAggregateCalculator.Aggregate.Sum, QgsExpression.quotedColumnRef(field))[0]
        return float(total or 0.0)

    @cached_property
    def finding(self) -> Finding:
        total = self._sum("ASSIGNMENT", "weight") or float(self.stored("total") or 0)
        field = (
            added_field(self.layers["ASSIGNMENT"].fields().names(), "cov_before") if "ASSIGNMENT" in self.layers else ""
        )
        works = self._works()
        if field:
            before = self._sum("ASSIGNMENT", field)
        elif self.stored("before"):
            before = float(self.stored("before"))
        elif any(site.number("build_step") for site in self.facilities):
            before = self.covered - sum(site.number("step_gain") for site in self.facilities)
            before = before if before > 1e-6 * self.covered else 0.0
        else:
            before = 0.0 if any(works) else self.covered  # the title then claims no gain
        trips = json.loads(self.stored("mean_trips") or "[]")
        return Finding(self.wording, total, self.covered, before, works, *trips)

    def _works(self) -> Works:
        if stored := self.stored("works"):
            return Works(*json.loads(stored))
        fates = [site.fields["fate"] for site in self.closed]
        new = sum(site.is_new for site in self.facilities)
        expanded = sum(bool(site.fields.get("size")) and not site.is_new for site in self.facilities)
        return Works(max(new - fates.count("moved"), 0), expanded, fates.count("moved"), fates.count("closed"))

    def proof(self) -> str:
        """One plain sentence, and what it takes for granted. Releases 1.0 and 1.1 kept only its parts."""
        if tag(self._tagged, "works"):
            return self.stored("proof")
        if self.stored("claim"):
            return self.stored("claim")
        if not self.stored("bound") or self.finding.is_today:
            return ""
        sentence = plain_bound(float(self.stored("covered")), float(self.stored("bound")))
        return f"{sentence} {self.stored('conditions')}".strip()

    @cached_property
    def facilities(self) -> list[Site]:
        return read_sites(self.layers.get("FACILITIES"))

    @cached_property
    def closed(self) -> list[Site]:
        return read_sites(self.layers.get("CLOSED"))

    @cached_property
    def districts(self) -> list[District]:
        """Those that have demand, the worst served first. Without their layer, only the first few."""
        if "DISTRICTS" not in self.layers:
            return [District(*row) for row in json.loads(self.stored("districts") or "[]") if not math.isnan(row[1])]
        names = [str(name or "") for name in columns_of(self.layers["DISTRICTS"], "district")[0]]
        columns = [
            np.nan_to_num(self.numbers("DISTRICTS", field)).tolist()
            if self.has("DISTRICTS", field)
            else [0.0] * len(names)
            for field in ("pct", "pct_before", "mean_cost", "demand")
        ]
        districts = [District(*row) for row in zip(names, *columns)]
        return sorted((each for each in districts if each.demand), key=lambda each: each.percent)


def stored_wording(layer: QgsVectorLayer | None) -> Wording:
    return Wording(
        name=tag(layer, "name"),
        noun=tag(layer, "noun"),
        currency=tag(layer, "currency"),
        means=tag(layer, "means"),
        unit=tag(layer, "unit"),
        limit=float(tag(layer, "limit") or math.inf),
        has_own_limits=tag(layer, "own_limits") == "1",
    )


def read_sites(layer: QgsFeatureSource | None) -> list[Site]:
    if layer is None:
        return []
    names = layer.fields().names()
    features = list(layer.getFeatures())
    renamed = {name: added_field(names, name) for name in ("build_step", "step_gain")}
    renamed.update({name: later_field(names, name) for name in ("size", "price")})
    xy = centres_of([feature.geometry() for feature in features])
    degrees = longitudes_and_latitudes(xy, layer.sourceCrs(), QgsCoordinateTransformContext())
    sites = []
    described = whereabouts_fields(layer)
    for feature, position in zip(features, degrees.tolist()):
        values = dict(zip(names, without_nulls(feature.attributes())))
        name, place, district = [str(values[field] or "") for field in described] or ["", "", ""]
        fields = {field.lower(): value for field, value in values.items()}
        fields.update({own: values.get(field) for own, field in renamed.items()})
        sites.append(Site(fields, Whereabouts(name, place, district, *position), feature.geometry()))
    return sites
