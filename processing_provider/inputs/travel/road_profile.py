"""Roads as a profile reads them from their tags."""

from __future__ import annotations

from collections import Counter

import numpy as np
from qgis.core import QgsGeometry

from ....bridge.projection import Ground
from ....bridge.words import amount, percent, quoted, tr
from ....core.arrays import Flags, Floats, where
from ....core.travel.osm.profiles import CAR, CAR_ON_TRACKS, Profile
from ....core.travel.osm.rules import ALL_CLASSES, NO_ROADS, Way, classes_of, is_crossing, way_for
from ....core.travel.osm.tags import TagReader, Tags
from ..features import Features
from .lines import read_lines
from .osm_extras import Extras
from .roadways import Roadways, lengths_of, speeds_for

HINT_SAMPLE = 2_000
UNKNOWN_SHARE = 0.05
"""OpenStreetMap has a few odd classes anywhere. More than this share of the length means another classification."""
CLASSES_LISTED = 12


def _sampled_tags(source: Features) -> list[Tags]:
    reader = TagReader(source.names)
    return [reader.tags(row) for row in source.rows[:: 1 + len(source) // HINT_SAMPLE]]


def has_road_tags(source: Features) -> bool:
    return any(ALL_CLASSES.intersection(classes_of(tags)) for tags in _sampled_tags(source))


def hint_at_profiles(source: Features, has_own_rules: bool) -> None:
    """Where no profile is chosen. With `has_own_rules`, the user has given speeds or directions by field."""
    names = [name.lower() for name in source.names]
    label = source.call.label("PROFILE")
    if "subtype" in names:
        kinds = Counter(map(str, source.column(names.index("subtype"))))
        if kinds["road"] and kinds["rail"] + kinds["water"]:
            message = tr(
                "{count:,} of its lines have the subtype “rail” or “water”, and are travelled like roads. Set "
                "“{label}” (PROFILE) to car, bicycle or foot, or filter the layer."
            )
            source.warn(message.format(count=kinds["rail"] + kinds["water"], label=label))
            return
    # A field named "class" alone may well be anyone's.
    if {"highway", "fclass", "subtype"}.intersection(names) and has_road_tags(source):
        message = tr(
            "it has OpenStreetMap's tags, but no profile is chosen, so every line counts as a road, be it a "
            "footpath or a stream. Set “{label}” (PROFILE) to car, bicycle or foot."
        ).format(label=label)
        if has_own_rules and all(CAR.speeds.keys() & classes_of(tags) for tags in _sampled_tags(source)):
            source.call.info(f"{source.title}: {message}")
        else:
            source.warn(message)


class ProfiledRoads:
    """`name` is the profile's, for the log."""

    def __init__(self, source: Features, extras: Extras, ground: Ground, profile: Profile, name: str) -> None:
        self._source = source
        self._name = name
        reader = TagReader(source.names)
        self._tags = [reader.tags(row) for run in source.in_runs(source.rows) for row in run]
        self._require_tags()
        geometries = list(source.geometries)
        for tags, outline in extras.squares():
            self._tags.append(tags)
            geometries.append(outline)
        route_speeds = self._add_ferry_routes(extras, geometries, ground)
        roads = np.flatnonzero([bool(classes_of(tags)) for tags in self._tags])
        lines, part_of = read_lines(
            source,
            [geometries[road] for road in roads.tolist()],
            ground,
            lambda road: source.name_of(roads[road]) if roads[road] < len(source) else tr("a square or a ferry"),
        )
        owner = roads[part_of]
        metres = lengths_of(ground.space, lines, owner, len(self._tags))
        table = self._ways_for(profile)
        speeds = table[:, :2]
        joinable, local, minutes = table[:, 2:].T
        crossing = np.array(list(map(is_crossing, self._tags)))
        if not source.call.flag("USE_FERRIES"):
            speeds[crossing] = 0
        self._time_crossings(speeds, crossing, speeds_for(metres, minutes), route_speeds)
        kept = speeds.any(axis=1)
        self.ways = Roadways(
            where(lines, kept[owner[lines.line]]), owner, metres, speeds, joinable > 0, local > 0, crossing
        )
        if profile is CAR:
            tracks = self._ways_for(CAR_ON_TRACKS)[:, :2].any(axis=1) & ~kept & ~crossing
            self.ways.tracks = where(lines, tracks[owner[lines.line]]) if metres[tracks].any() else None
        self._tell_what_is_kept(kept)

    def _ways_for(self, profile: Profile) -> Floats:
        kinds = {id(tags): tags for tags in self._tags}
        meanings = {kind: way_for(profile, tags) for kind, tags in kinds.items()}
        return np.array([meanings[id(tags)] for tags in self._tags], dtype=np.float64).reshape(-1, len(Way._fields))

    def _require_tags(self) -> None:
        source = self._source
        classes = {kind for tags in self._tags for kind in classes_of(tags)}
        if not classes & ALL_CLASSES:
            found = tr("Its classes are {classes}.") if classes else tr("Its fields are {fields}.")
            message = tr(
                "it has no OpenStreetMap road classes in a field “highway”, “fclass” or “class”, which “{label}” "
                "(PROFILE) needs. {found} Choose a layer from OpenStreetMap or Overture, or take the roads as their "
                "fields say (PROFILE 0)."
            )
            found = found.format(classes=quoted(sorted(classes)), fields=source.field_list() or tr("none"))
            raise source.error(message.format(label=source.call.label("PROFILE"), found=found))

    def _add_ferry_routes(self, extras: Extras, geometries: list[QgsGeometry], ground: Ground) -> Floats:
        """Adds the ways that are ferries only through a relation. Gives each entry's speed by a relation's duration."""
        routes = extras.ferry_routes()
        entry_of = {}
        for entry, tags in enumerate(self._tags if routes else []):
            if classes_of(tags) and not geometries[entry].isEmpty():
                entry_of[_shape_key(geometries[entry])] = entry
        speeds: dict[int, float] = {}
        for tags, parts, minutes in routes:
            lines, part_of = read_lines(self._source, parts, ground, lambda _: tr("a ferry"))
            speed = speeds_for(lengths_of(ground.space, lines, 0 * part_of, 1), np.array([minutes]))[0]
            for part in parts:
                if _shape_key(part) not in entry_of and self._source.whole:
                    entry_of[_shape_key(part)] = len(geometries)
                    self._tags.append({key: value for key, value in tags.items() if key != "duration"})
                    geometries.append(part)
                entry = entry_of.get(_shape_key(part), -1)
                speeds[entry] = np.fmax(speed, speeds.get(entry, np.nan))
        return np.array([speeds.get(entry, np.nan) for entry in range(len(geometries))])

    def _time_crossings(self, speeds: Floats, crossing: Flags, own: Floats, by_route: Floats) -> None:
        known = np.where(np.isnan(own), by_route, own)
        used = crossing & speeds.any(axis=1)
        timed = used & np.isfinite(known)
        speeds[timed] = (speeds[timed] > 0) * known[timed, None]
        untimed = [self._tags[entry].get("duration", "") for entry in np.flatnonzero(used & ~timed)]
        if untimed:
            message = tr("{count:,} of {all:,} ferries have no duration, and go at 5 km/h, which includes the wait.")
            self._source.call.info(message.format(count=len(untimed), all=used.sum()))
        if unclear := sorted(set(filter(None, untimed))):
            message = tr("the durations of some ferries cannot be read, such as {values}. Write them as hh:mm.")
            self._source.warn(message.format(values=quoted(unclear)))

    def _tell_what_is_kept(self, kept: Flags) -> None:
        source = self._source
        metres = self.ways.metres
        words = {"profile": self._name, "kept": _km(metres[kept].sum()), "whole": _km(metres.sum())}
        if not metres[kept & self.ways.joinable].sum():
            message = tr(
                "of its {whole} km of roads and paths, none can be joined with the profile “{profile}”: they are "
                "closed to it, or are tunnels, motorways or ferries. Choose another profile (PROFILE), or other roads."
            )
            advice = "" if self.ways.tracks is None else " " + tracks_advice(source)
            raise source.error(message.format(**words) + advice)
        by_class = [Counter[str](), Counter[str]()]
        for tags, length, is_kept in zip(self._tags, metres.tolist(), kept.tolist()):
            if length:
                by_class[is_kept][classes_of(tags)[0]] += length  # type: ignore[assignment]
        left_out, used = by_class
        message = tr("The profile “{profile}” kept {kept} km of the {whole} km of roads and paths ({share}).")
        source.call.info(message.format(share=percent(metres[kept].sum(), metres.sum()), **words))
        source.call.info(
            tr("Kept, in km: {kept}. Left out: {left}.").format(kept=_listed(used), left=_listed(left_out))
        )
        unknown = Counter({kind: length for kind, length in left_out.items() if kind not in ALL_CLASSES | NO_ROADS})
        if sum(unknown.values()) > UNKNOWN_SHARE * metres.sum():
            message = tr(
                "some of its classes are not OpenStreetMap's, and their roads are left out (in km: {classes}). "
                "Rename them, or take the roads as their fields say (PROFILE 0)."
            )
            source.warn(message.format(classes=_listed(unknown)))


def tracks_advice(source: Features) -> str:
    return tr("If vehicles drive on tracks there, tick “{label}” (USE_TRACKS).").format(
        label=source.call.label("USE_TRACKS")
    )


def _shape_key(line: QgsGeometry) -> tuple[float, ...]:
    count = line.constGet().nCoordinates()
    vertices = [line.vertexAt(number) for number in (0, count // 2, count - 1)]
    return (count, *(value for vertex in vertices for value in (vertex.x(), vertex.y())))


def _km(metres: float) -> str:
    return amount(round(metres / 1000, 2))


def _listed(metres_by_class: Counter[str]) -> str:
    parts = [f"{kind} {_km(metres)}" for kind, metres in metres_by_class.most_common(CLASSES_LISTED)]
    if rest := metres_by_class.most_common()[CLASSES_LISTED:]:
        parts.append(tr("others {km}").format(km=_km(sum(metres for _, metres in rest))))
    return ", ".join(parts) or tr("none")
