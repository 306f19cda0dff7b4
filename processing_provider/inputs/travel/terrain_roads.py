"""The roads that are laid over terrain: how fast each is, and whether people walk on it."""

from __future__ import annotations

import numpy as np

from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core import InputError
from ....core.arrays import Flags, Ints
from ....core.reading.ids import id_text
from ....core.travel.osm.profiles import FOOT
from ...call import Call
from .road_fields import apply_speeds, tell_of_travel_speed, texts_in
from .road_layer import RoadLayer, chosen_profile, paces_at
from .speed_table import SpeedTable

FIELDS = ("SPEED_FIELD", "MINUTES_FIELD", "ROAD_CLASS")
BRISK_WALK = 7.0
"""A road of up to these km/h is taken to be walked, if neither a class nor a profile gives its mode."""
MOST_CLASSES = 100
"""A field with more values is no field of classes."""


class TerrainRoads:
    """`paces`, `walked` and `by_class` have an entry for each of `lines`."""

    def __init__(self, call: Call, ground: Ground, table: SpeedTable | None) -> None:
        profile = chosen_profile(call)
        layer = RoadLayer(call, ground, FIELDS, with_tags=profile is not None)
        self.source = source = layer.source
        roadways = layer.as_chosen(profile, has_own_rules=any(map(call.given, FIELDS)))
        rows = self._rows_in(table)
        listed = np.flatnonzero(rows >= 0)
        class_speeds = np.full(len(source), np.nan)
        if table is not None:
            class_speeds[listed] = table.speeds[rows[listed]]
        has_speed = apply_speeds(source, roadways, class_speeds)
        speeds = roadways.speeds.max(axis=1)
        if profile is None:
            walked = speeds <= BRISK_WALK
            self._require_rows(table, has_speed)
            is_untouched = (
                call.number("DEFAULT_SPEED") == call.algorithm.parameterDefinition("DEFAULT_SPEED").defaultValue()
            )
            tell_of_travel_speed(source, roadways, has_speed, is_doubtful=is_untouched)
        else:
            walked = ~roadways.crossing & (profile is FOOT)
            if not roadways.joinable[speeds > 0].all():
                call.info(
                    tr("On terrain, tunnels, motorways and ferries can be joined in any cell that they pass through.")
                )
        if table is not None:
            walked[listed] = table.walking[rows[listed]]
        if (minutes := source.numbers("MINUTES_FIELD")) is not None:
            walked[np.flatnonzero(minutes > 0)] = False  # they include the climb
        self.lines = roadways.lines
        self.paces = paces_at(speeds)[roadways.owner]
        self.walked: Flags = walked[roadways.owner]
        self.by_class: Flags = np.isin(roadways.owner, listed)

    def _rows_in(self, table: SpeedTable | None) -> Ints:
        """Each feature's row; -1 if it has none."""
        call = self.source.call
        if not call.given("ROAD_CLASS"):
            return np.full(len(self.source), -1)
        if table is None:
            message = tr("{classes} needs {table}, with a row for each class of road.")
            raise InputError(message.format(classes=call.named("ROAD_CLASS"), table=call.named("SPEED_TABLE")))
        texts = texts_in(self.source, "ROAD_CLASS")
        row_of = {text: table.row_of_road(text) for text in set(texts)}
        if max(row_of.values()) < 0:
            raise table.error(table.lacking(sorted(filter(None, row_of)) or [tr("(empty)")], self.source.title))
        table.use_for_roads(row_of)
        return np.array([row_of[text] for text in texts])

    def _require_rows(self, table: SpeedTable | None, has_speed: Flags) -> None:
        texts = texts_in(self.source, "ROAD_CLASS")
        missing = {texts[road] for road in np.flatnonzero(~has_speed).tolist()} - {""}
        if table is not None and missing:
            raise table.error(table.lacking(sorted(missing), self.source.title))

    def field_with_classes(self, table: SpeedTable) -> str:
        """The field whose values lead to the most unused rows of the table, and to few others; empty if none does."""
        call = self.source.call
        if any(map(call.given, FIELDS)) or call.choice("PROFILE") or not len(table.unused):
            return ""
        features = call.source("NETWORK")
        unused = set(table.unused.tolist())
        best = (0, False, "")
        for index, name in enumerate(self.source.names):
            values = {id_text(value) for value in features.uniqueValues(index, MOST_CLASSES) if value}
            matches = sum(table.row_of_road(text) in unused for text in values)
            if 2 * matches > len(values) and name.casefold() != "fid":
                best = max(best, (matches, name.casefold() == "class", name))
        return best[2]
