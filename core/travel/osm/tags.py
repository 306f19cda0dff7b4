"""Tags, from the columns in which GDAL, QuickOSM, OSMnx and Geofabrik keep them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...reading.ids import id_text
from .overture import COLUMNS, overture_tags
from .profiles import PROFILES, words

Tags = Mapping[str, str]

MODES = tuple(dict.fromkeys(key for profile in PROFILES if profile for key in profile.access))
CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
LIMIT_KEYS = ("maxspeed:advisory", "maxspeed", "source:maxspeed", "maxspeed:type")
"""The most telling first."""
KEYS = frozenset(
    [
        *words("highway fclass route railway man_made area junction oneway maxspeed duration motorroad tunnel service"),
        *words("surface tracktype smoothness impassable barrier bollard locked type restriction except"),
        *words("status construction public_transport bridge sac_scale conveying hov kerb sensory"),
        *(key for profile in PROFILES if profile for keys in profile.sizes for key in keys),
        *LIMIT_KEYS,
        *MODES,
        *CYCLEWAYS,
        *(f"{key}:oneway" for key in CYCLEWAYS),
        *(f"{prefix}:{mode}" for prefix in ("oneway", "restriction") for mode in MODES),
        *(f"{key}:{way}" for key in ("maxspeed", *MODES) for way in ("forward", "backward")),
    ]
)
"""All that any profile looks at."""
BUNDLES = ("other_tags", "all_tags", "tags")
"""Columns that hold many tags, as hstore or JSON."""
SHAPEFILE_NAME = 10
PAIR = re.compile(r'"([^"\\]*(?:\\.[^"\\]*)*)"\s*=>\s*"([^"\\]*(?:\\.[^"\\]*)*)"')
LIST_MARKS = re.compile(r"""^\(\d+:|[\[\]()'"]""")
GEOFABRIK_DIRECTIONS = {"f": "yes", "t": "-1", "b": "no"}
FLAGS = {"true": "yes", "t": "yes", "1": "yes", "false": "no", "f": "no", "0": "no"}


def _spellings() -> dict[str, str]:
    """The key for each name of a column. Of keys that a shapefile cuts to the same name, the shortest has it."""
    spellings = {}
    for key in sorted(KEYS, key=lambda key: (-len(key), key)):
        for name in (key, key.replace(":", "_")):
            spellings.update({name[:SHAPEFILE_NAME]: key} if len(name) < SHAPEFILE_NAME + 6 else {})
            spellings[name] = key
    return spellings


SPELLINGS = _spellings()


def holds_tags(column: str) -> bool:
    return column.lower() in SPELLINGS or column.lower() in (*BUNDLES, *COLUMNS)


class TagReader:
    """For the rows of one table."""

    def __init__(self, columns: Sequence[str]) -> None:
        names = [name.lower() for name in columns]
        self._own = [(index, SPELLINGS[name]) for index, name in enumerate(names) if name in SPELLINGS]
        self._bundles = [index for index, name in enumerate(names) if name in BUNDLES]
        is_overture = "class" in names and not {"highway", "fclass"}.intersection(names) and not self._bundles
        self._overture = {name: index for index, name in enumerate(names) if is_overture and name in COLUMNS}
        self._known: dict[Any, Tags] = {}
        self.indices = [*(index for index, _ in self._own), *self._bundles, *self._overture.values()]

    def tags(self, row: Sequence[Any] | Mapping[int, Any]) -> Tags:
        """Rows that agree in all that matters get the very same object."""
        pairs = [(key, row[index]) for index, key in self._own if row[index] or isinstance(row[index], int)]
        for index in self._bundles:
            pairs += [pair for pair in _unbundled(row[index]) if pair[0] in KEYS] if row[index] else []
        if self._overture:
            pairs += overture_tags({name: row[index] for name, index in self._overture.items()}).items()
        key = tuple((key, value if type(value) is str else _as_text(value)) for key, value in pairs)
        if key not in self._known:
            self._known[key] = _plain({name: text for name, value in key if (text := _cleaned(value))})
        return self._known[key]


def _unbundled(bundle: Any) -> list[tuple[str, Any]]:
    if isinstance(bundle, str) and bundle.startswith("{"):
        try:
            bundle = json.loads(bundle)
        except ValueError:
            return []
    return list(bundle.items()) if isinstance(bundle, dict) else PAIR.findall(str(bundle))


def _as_text(value: Any) -> str:
    return ";".join(map(_as_text, value)) if isinstance(value, list) else id_text(value)


def _cleaned(text: str) -> str:
    """OSMnx lists the values of the ways that it merged. They are parted by semicolons, as a mapper would."""
    text = text.strip().lower()
    if text.startswith(("[", "(")):
        text = ";".join(part.strip() for part in LIST_MARKS.sub("", text).split(","))
    return "" if text in ("nan", "null", "<na>") else text


def _plain(tags: dict[str, str]) -> Tags:
    if "fclass" in tags and "highway" not in tags:
        kind, _, grade = tags.pop("fclass").partition("_grade")
        tags.update(
            {"highway": "road" if kind == "unknown" else kind}, **({"tracktype": f"grade{grade}"} if grade else {})
        )
        if "oneway" in tags:
            # Geofabrik's B is also what a motorway or a roundabout gets that has no such tag.
            direction = tags.pop("oneway")
            implied = direction == "b" and kind == "motorway"
            tags.update({} if implied else {"oneway": GEOFABRIK_DIRECTIONS.get(direction, direction)})
    for key in tags.keys() & {"oneway", "oneway:bicycle", "tunnel", "motorroad", "area", "locked", *MODES}:
        tags[key] = FLAGS.get(tags[key], tags[key])
    return tags
