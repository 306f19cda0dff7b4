"""The road layer: its lines, and how fast each may be travelled in each direction."""

from __future__ import annotations

import numpy as np

from ....bridge.projection import Ground
from ....bridge.words import amount, percent, quoted, tr
from ....core.arrays import Floats, sums, where
from ....core.reading.ids import id_text
from ....core.travel.osm.profiles import CAR, PROFILES, Profile
from ....core.travel.osm.rules import ALL_CLASSES, Way, classes_of, way_for
from ....core.travel.osm.tags import TagReader, Tags, holds_tags
from ....core.travel.roads.graph import Ways
from ...call import Call
from ..features import Features
from .lines import read_lines
from .osm_extras import Extras, use_lines_of_osm_file
from .road_fields import named_directions, named_speeds

MINUTES_FOR_METRE = 0.06
"""At 1 km/h."""
HINT_SAMPLE = 2_000
ID_FIELDS = ("osm_id", "osmid")


class RoadLayer:
    """`metres` is the length of one unit of cost, or None for minutes. Off the roads, a way has no direction."""

    def __init__(self, call: Call, ground: Ground, metres: float | None, directed: bool = True) -> None:
        call.feedback.setProgressText(tr("Reading the roads"))
        use_lines_of_osm_file(call)
        self.profile, self._metres, self._ground = PROFILES[call.choice("PROFILE")], metres, ground
        self.source = source = Features(
            call,
            "NETWORK",
            "",
            call.progress(6, 9),
            only=("SPEED_FIELD", "DIRECTION_FIELD"),
            also=lambda name: (
                name.lower() in ("highway", "fclass", *ID_FIELDS) or bool(self.profile and holds_tags(name))
            ),
        )
        if metres and call.given("SPEED_FIELD"):
            call.info(tr("The roads' speeds are not used, because the unit is not minutes."))
        self._speeds = np.full(len(source), np.nan) if metres else named_speeds(source)
        self._directions, self._has_direction = np.zeros(len(source), dtype=np.intp), np.zeros(len(source), dtype=bool)
        if directed:
            self._directions, self._has_direction = named_directions(source)
        self.extras = Extras(source)
        self.ways = self._as_the_fields_say() if self.profile is None else self._by_profile(self.profile)

    def _as_the_fields_say(self) -> Ways:
        source = self.source
        self._hint_at_profiles()
        self.lines, feature = read_lines(source, source.geometries, self._ground, source.name_of)
        speeds = np.nan_to_num(self._speeds, nan=1.0 if self._metres else source.call.positive("DEFAULT_SPEED"))
        forward, backward = (self._paces(speeds * (self._directions != against)) for against in (-1, 1))
        everywhere = np.ones(len(source), dtype=bool)
        return where(Ways(forward, backward, everywhere, ~everywhere, np.zeros(len(source), dtype=np.int64)), feature)

    def _paces(self, speeds: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(speeds > 0, 1 / self._metres if self._metres else MINUTES_FOR_METRE / speeds, np.inf)

    def _hint_at_profiles(self) -> None:
        source = self.source
        reader, step = TagReader(source.names), 1 + len(source) // HINT_SAMPLE
        tagged = [reader.tags(row) for row in source.rows[::step]]
        if any(ALL_CLASSES.intersection(classes_of(tags)) for tags in tagged):
            message = tr(
                "it has OpenStreetMap's tags, but no profile is chosen, so every line counts as a road, be it a "
                "footpath or a stream. Set “{label}” (PROFILE) to car, bicycle or foot."
            ).format(label=source.call.label("PROFILE"))
            only_roads = all(CAR.speeds.keys() & classes_of(tags) for tags in tagged)
            is_prepared = only_roads and (source.call.given("SPEED_FIELD") or source.call.given("DIRECTION_FIELD"))
            source.call.info(f"{source.title}: {message}") if is_prepared else source.warn(message)

    def _by_profile(self, profile: Profile) -> Ways:
        source, reader = self.source, TagReader(self.source.names)
        tagged = [reader.tags(row) for run in source.in_runs(source.rows) for row in run]
        self._require_tags(tagged)
        squares, outlines = self.extras.squares()
        tagged, geometries = tagged + squares, source.geometries + outlines
        kinds = {id(tags): tags for tags in tagged}
        meanings = {kind: way_for(profile, tags) for kind, tags in kinds.items()}
        table = np.array([meanings[id(tags)] for tags in tagged], dtype=np.float64).reshape(-1, len(Way._fields))

        roads = np.flatnonzero([bool(classes_of(tags)) for tags in tagged])
        lines, owner = read_lines(
            source,
            [geometries[road] for road in roads.tolist()],
            self._ground,
            lambda road: source.name_of(roads[road]) if roads[road] < len(source) else tr("a square"),
        )
        steps = self._ground.space.distances(lines.xy[:-1], lines.xy[1:]) * (lines.line[1:] == lines.line[:-1])
        feature = roads[owner]
        lengths = sums(feature[lines.line[1:]], steps, len(table))
        speeds, (joinable, local, minutes) = table[:, :2], table[:, 2:].T
        timed = np.isfinite(minutes) & (lengths > 0)
        speeds[timed] = (speeds[timed] > 0) * (MINUTES_FOR_METRE * lengths[timed] / minutes[timed])[:, None]
        self._let_named_fields_win(speeds[: len(source)])

        kept = speeds.any(axis=1)
        self._tell_what_is_kept(lengths[kept & (joinable > 0)].sum(), lengths[kept].sum(), lengths.sum())
        self.lines = where(lines, kept[feature[lines.line]])
        ids = np.append(self._way_ids(), np.zeros(len(squares), dtype=np.int64))
        forward, backward = self._paces(speeds).T
        return where(Ways(forward, backward, joinable > 0, local > 0, ids), feature)

    def _require_tags(self, tagged: list[Tags]) -> None:
        source, classes = self.source, {kind for tags in tagged for kind in classes_of(tags)}
        if not classes & ALL_CLASSES:
            found = tr("Its classes are {classes}.") if classes else tr("Its fields are {fields}.")
            message = tr(
                "it has no OpenStreetMap road classes in a field “highway” or “fclass”, which “{label}” (PROFILE) "
                "needs. {found} Choose a layer from OpenStreetMap, or take the roads as their fields say (PROFILE 0)."
            )
            found = found.format(classes=quoted(sorted(classes)), fields=source.field_list() or tr("none"))
            raise source.error(message.format(label=source.call.label("PROFILE"), found=found))

    def _let_named_fields_win(self, speeds: Floats) -> None:
        fastest = speeds.max(axis=1, keepdims=True)
        allowed = self._directions[:, None] != [-1, 1]
        speeds[self._has_direction] = (fastest * allowed)[self._has_direction]
        # Where a bicycle is pushed against the traffic, it stays the slower.
        named = np.where(speeds == fastest, self._speeds[:, None], np.minimum(speeds, self._speeds[:, None]))
        np.copyto(speeds, named, where=(speeds > 0) & np.isfinite(named))

    def _way_ids(self) -> np.ndarray:
        """0 where there is none."""
        source, names = self.source, [name.lower() for name in self.source.names]
        index = next((names.index(name) for name in ID_FIELDS if name in names), None)
        texts = [""] * len(source) if index is None else map(id_text, source.column(index))
        return np.array(
            [int(text) if text.removeprefix("-").isdecimal() and len(text) < 19 else 0 for text in texts], np.int64
        )

    def _tell_what_is_kept(self, joinable: float, kept: float, whole: float) -> None:
        source, call = self.source, self.source.call
        words = {"profile": call.option("PROFILE"), "kept": amount(kept / 1000), "whole": amount(whole / 1000)}
        if not joinable:
            message = tr(
                "of its {whole} km of roads and paths, none can be joined with the profile “{profile}”: they are "
                "closed to it, or are tunnels, motorways or ferries. Choose another profile (PROFILE), or other roads."
            )
            raise source.error(message.format(**words))
        message = tr("The profile “{profile}” kept {kept} km of the {whole} km of roads and paths ({share}).")
        call.info(message.format(share=percent(kept, whole), **words))
