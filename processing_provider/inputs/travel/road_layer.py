"""The road layer: its lines, and how fast each may be travelled in each direction."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....bridge.projection import Ground
from ....bridge.words import tr
from ....core.arrays import Floats, Ints, where
from ....core.reading.ids import id_text
from ....core.travel.osm.profiles import CAR, CAR_ON_TRACKS, PROFILES, Profile
from ....core.travel.osm.tags import holds_tags
from ....core.travel.roads.graph import Ways
from ...call import Call
from ..features import Features
from .lines import read_lines
from .osm_extras import Extras
from .osm_file import OsmFile
from .road_profile import ProfiledRoads, hint_at_profiles
from .roadways import Roadways, lengths_of
from .speeds import MINUTES_FOR_METRE

ID_FIELDS = ("osm_id", "osmid")
CLASS_FIELDS = ("highway", "fclass", "class", "subtype")


def chosen_profile(call: Call) -> Profile | None:
    profile = PROFILES[call.choice("PROFILE")]
    return CAR_ON_TRACKS if profile is CAR and call.flag("USE_TRACKS") else profile


class RoadLayer:
    """Reads the fields that the parameters in `fields` name, and all that hold tags if `with_tags`."""

    def __init__(self, call: Call, ground: Ground, fields: Sequence[str], with_tags: bool) -> None:
        call.feedback.setProgressText(tr("Reading the roads"))
        self._ground = ground
        file = OsmFile.behind_roads(call)
        self.source = Features(
            call if file is None else file.call,
            "NETWORK",
            "",
            call.progress(6, 9),
            only=fields,
            also=lambda name: name.lower() in (*CLASS_FIELDS, *ID_FIELDS) or (with_tags and holds_tags(name)),
        )
        self._ids = self._way_ids()
        if file is not None:
            file.tell_what_was_read(self.source, self._ids.tolist())
        self.extras = Extras(self.source, None if file is None else file.contents)

    def by_profile(self, profile: Profile, name: str) -> Roadways:
        return ProfiledRoads(self.source, self.extras, self._ground, profile, name).ways

    def as_drawn(self, speed: float) -> Roadways:
        """Every line, in both directions."""
        source = self.source
        lines, owner = read_lines(source, source.geometries, self._ground, source.name_of)
        metres = lengths_of(self._ground.space, lines, owner, len(source))
        nowhere = np.zeros(len(source), dtype=bool)
        return Roadways(lines, owner, metres, np.full((len(source), 2), speed), ~nowhere, nowhere, nowhere)

    def as_chosen(self, profile: Profile | None, has_own_rules: bool, timed: bool = True) -> Roadways:
        """By the chosen profile, or else at the travel speed. Unless travel is `timed`, any speed will do."""
        call = self.source.call
        if profile is not None:
            return self.by_profile(profile, call.option("PROFILE"))
        hint_at_profiles(self.source, has_own_rules)
        return self.as_drawn(call.positive("DEFAULT_SPEED") if timed else 1.0)

    def costs(self, roadways: Roadways, metres: float | None) -> Ways:
        """`metres` is the length of one unit of cost, or None for minutes."""
        forward, backward = paces_at(roadways.speeds, metres).T
        ids = np.pad(self._ids, (0, len(forward) - len(self._ids)))
        return where(Ways(forward, backward, roadways.joinable, roadways.local, ids), roadways.owner)

    def _way_ids(self) -> Ints:
        """0 where there is none."""
        source = self.source
        names = [name.lower() for name in source.names]
        index = next((names.index(name) for name in ID_FIELDS if name in names), None)
        texts = [""] * len(source) if index is None else map(id_text, source.column(index))
        return np.array(
            [int(text) if text.removeprefix("-").isdecimal() and len(text) < 19 else 0 for text in texts], np.int64
        )


def paces_at(speeds: Floats, metres: float | None = None) -> Floats:
    with np.errstate(divide="ignore"):
        return np.where(speeds > 0, 1 / metres if metres else MINUTES_FOR_METRE / speeds, np.inf)
