"""What lies beside the roads in their file: signals, gates, squares, ferry routes and turn restrictions."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsGeometry

from ....bridge.gdal_files import field_names, opened, quietly, source_parts, tables_of
from ....bridge.projection import Ground, geometry_from
from ....bridge.words import tr
from ....core.arrays import Floats
from ....core.progress import report
from ....core.travel.osm.contents import Contents
from ....core.travel.osm.measures import minutes_in
from ....core.travel.osm.profiles import CAR, CROSSING_SPEEDS, Profile
from ....core.travel.osm.rules import classes_of, is_crossing, restriction_for, seconds_at
from ....core.travel.osm.tags import MODES, TagReader, Tags
from ....core.travel.roads.lanes import Controls, Restriction
from ..placing import place
from ..source import FEATURES_AT_ONCE, Source

POINTS = "points"
SQUARES = "multipolygons"
ROUTES = "multilinestrings"
RELATIONS = "other_relations"
NODES = "nodes"
"""OSMnx's name for the points."""
WANTED = {
    POINTS: " OR ".join(
        ["highway IS NOT NULL", "barrier IS NOT NULL", *(f"""other_tags LIKE '%"{key}"=>%'""" for key in MODES)]
    ),
    ROUTES: " OR ".join(f"""other_tags LIKE '%"route"=>"{kind}"%'""" for kind in CROSSING_SPEEDS),
    SQUARES: """other_tags LIKE '%"highway"=>%' OR other_tags LIKE '%"platform"%' OR man_made = 'pier'""",
    RELATIONS: "type LIKE 'restriction%'",
}
"""Filters that spare Python the buildings and the trees."""


class Thing(NamedTuple):
    tags: Tags
    shape: Any
    osm_id: str


def _geometry(shape: Any) -> QgsGeometry:
    return geometry_from(bytes(shape.ExportToIsoWkb()))


def _via(members: Any) -> Any:
    """Of a restriction's points, that at which its ways meet. Another may mark where its sign stands."""
    ways = [part for part in members if part.GetDimension()]
    points = [part for part in members if not part.GetDimension()]
    return min(points, key=lambda point: sum(map(point.Distance, ways)), default=None)


class Extras:
    """From an OpenStreetMap file, from a copy of one with the same layers, or from Geofabrik's file of traffic.

    Only the first has `contents`.
    """

    def __init__(self, roads: Source, contents: Contents | None) -> None:
        self._contents = contents
        self._roads = roads
        self._progress = roads.call.progress(9, 9)
        in_file = roads.layer is not None and roads.layer.providerType() == "ogr"
        self._path = source_parts(roads.layer)["whole_path"] if in_file else ""

    def squares(self) -> list[tuple[Tags, QgsGeometry]]:
        """The tags and the outline of each way that is drawn as an area."""
        squares = [thing for thing in self._things[SQUARES] if classes_of(thing.tags)] if self._roads.whole else []
        areas = [_geometry(thing.shape) for thing in squares]
        outlines = [area.constGet().boundary() for area in areas]
        # GDAL drops the tag that made it an area.
        tags = [{**thing.tags, "area": "yes"} for thing in squares]
        return [(own, QgsGeometry(line)) for own, line in zip(tags, outlines) if line is not None]

    def ferry_routes(self) -> list[tuple[Tags, list[QgsGeometry], float]]:
        """Of each relation that is a ferry: its tags, its ways, and its minutes or NaN."""
        return [
            (thing.tags, _geometry(thing.shape).asGeometryCollection(), minutes_in(thing.tags.get("duration", "")))
            for thing in self._things[ROUTES]
            if is_crossing(thing.tags)
        ]

    def controls(self, profile: Profile, ground: Ground, timed: bool) -> Controls:
        """Unless travel is `timed`, only what blocks the way counts."""
        points = self._things[POINTS]
        minutes = timed / 60
        seconds = np.array([seconds_at(profile, thing.tags) for thing in points])
        return Controls(
            self._placed([thing.shape for thing in points], ground),
            np.where(np.isfinite(seconds), np.nan_to_num(seconds, posinf=0) * minutes, np.inf),
            self._restrictions(profile, ground),
            [delay * minutes for delay in profile.turns],
            profile.turning_back * minutes,
        )

    def _placed(self, points: list[Any], ground: Ground) -> Floats:
        xy = np.array([point.GetPoint_2D() for point in points]).reshape(-1, 2)
        return place(self._roads, xy, ground, lambda _: tr("a signal or a gate")).measured

    def _restrictions(self, profile: Profile, ground: Ground) -> list[Restriction]:
        roads = self._roads
        binding = {thing.osm_id: thing for thing in self._things[RELATIONS] if restriction_for(profile, thing.tags)}
        if binding and self._contents is None:
            message = tr(
                "its {count:,} turn restrictions are not used, because a copy does not say which road is “from” and "
                "which “to”. To use them, choose the .osm or .osm.pbf file itself."
            )
            roads.warn(message.format(count=len(binding)))
        if self._contents is None:
            return []
        members = {number: ways for number, ways in self._contents.turns.items() if str(number) in binding}
        vias = {name: via for name, thing in binding.items() if (via := _via(thing.shape)) is not None}
        places = dict(zip(vias, self._placed(list(vias.values()), ground)))
        return [
            Restriction(
                [first, *ways.get("via", []), last],
                places.get(str(number)),
                restriction_for(profile, binding[str(number)].tags) == "only",
            )
            for number, ways in members.items()
            for first, last in itertools.product(ways.get("from", []), ways.get("to", []))
        ]

    @cached_property
    def _things(self) -> dict[str, list[Thing]]:
        things: dict[str, list[Thing]] = {name: [] for name in WANTED}
        readers: dict[str, TagReader] = {}
        for count, (feature, table) in enumerate(self._features()):
            if not count % FEATURES_AT_ONCE:
                report(self._progress, 0.0)
            name = table.GetName()
            shape = feature.GetGeometryRef()
            if name not in readers:
                readers[name] = TagReader(field_names(table))
            tags = readers[name].tags({index: feature.GetField(index) for index in readers[name].indices})
            kind = name if name in WANTED else POINTS
            matters = (
                kind != POINTS or tags.get("highway") in CAR.stops or not tags.keys().isdisjoint(("barrier", *MODES))
            )
            if (
                matters
                and shape is not None
                and not shape.IsEmpty()
                and (kind != POINTS or shape.GetGeometryName() == "POINT")
            ):
                osm_id = feature.GetFieldAsString("osm_id") if kind == RELATIONS else ""
                things[kind].append(Thing(tags, shape.Clone(), osm_id))
        return things

    def _features(self) -> Iterator[tuple[Any, Any]]:
        name = Path(self._path).name
        beside = name.startswith("gis_osm_roads")
        path = self._path.removesuffix(name) + name.replace("roads", "traffic", 1) if beside else self._path
        dataset: Any = opened(path) if path else None
        tables = [] if dataset is None else tables_of(dataset)
        tables = [
            each
            for each in tables
            if each.GetName() in (*WANTED, NODES) or each.GetName().startswith("gis_osm_traffic_free")
        ]
        with quietly():
            if tables and dataset.GetDriver().ShortName == "OSM":
                dataset.ExecuteSQL(f"SET interest_layers = {','.join(WANTED)}")
                for table in tables:
                    table.SetAttributeFilter(WANTED[table.GetName()])
                while (found := dataset.GetNextFeature(include_layer=True))[0] is not None:
                    yield found
            else:
                yield from ((feature, table) for table in tables for feature in table)
