"""The stored form of a run: JSON in the variable `cmclp_record` of each of its layers.

A later release may add keys, which this one passes over. It raises `FORMAT` only if their meaning would be missed.
"""

from __future__ import annotations

import base64
import binascii
import json
import math
import os
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from qgis.core import QgsMapLayer, QgsVectorLayer

from ...bridge.file_sources import FileSource
from ...bridge.words import PRODUCT, tr
from ...core import InputError
from ...core.arrays import Ints
from ...ui.tags import RECORD, tag

FORMAT = 1
EXISTING, NEW, ADDED, CLOSED = KINDS = ("existing", "new", "added", "closed")
"""An added facility stands at a place that was no candidate."""

Row = TypeVar("Row", bound=tuple)  # type: ignore[type-arg]


class UnreadableRun(InputError):
    """The record is damaged, or of a later format."""


class Fingerprint(NamedTuple):
    """Tells whether an input has changed."""

    digest: str = ""
    """Empty if none could be taken."""
    of_file: bool = False
    """If not, it is of the first features."""
    features: int = -1
    fields: tuple[str, ...] = ()
    """The fields of the time, so that one that is added later is no change."""


class StoredInput(NamedTuple):
    """A layer, or a plain file."""

    name: str = ""
    layer_key: str = ""
    """A digest of its id in the project."""
    file: FileSource = FileSource()
    """Empty for a layer in memory or on a server."""
    crs: str = ""
    encoding: str = ""
    subset: str = ""
    """The layer's own filter."""
    selected_only: bool = False
    selection: str = ""
    """Packed feature ids."""
    limit: int = -1
    expression: str = ""
    """The filter that the dialog set for this run."""
    fingerprint: Fingerprint = Fingerprint()


class StoredSite(NamedTuple):
    kind: str = NEW
    id: str = ""
    x: float = math.nan
    y: float = math.nan
    size: int = -1
    capacity: float = math.nan
    price: float = math.nan
    """Both NaN unless they were set by hand."""


class StoredPlan(NamedTuple):
    sites: tuple[StoredSite, ...] = ()
    """The open ones first, in the order of the field `facility`."""
    crs: str = ""
    allocation: str = ""
    """Packed: each demand feature's facility from 1, or 0. Empty for split demand, and where it would be too long."""
    solver_value: float = math.nan
    bound: float = math.nan
    """Both in the run's own measure: coverage, benefit or travel."""
    covered: float = math.nan
    most_covered: float = math.inf
    by_hand: bool = False
    checksums: tuple[tuple[str, float], ...] = ()
    """Of the problem that the bound was proven for."""


class StoredRun(NamedTuple):
    algorithm: str = ""
    key: str = ""
    """Unique, and later for a later run."""
    name: str = ""
    parameters: Mapping[str, Any] = {}
    """Numbers, choices and texts, with None for what was unset."""
    inputs: Mapping[str, tuple[StoredInput, ...]] = {}
    """Empty for a run that was only made out from the layers of its plan."""
    withheld: tuple[str, ...] = ()
    """The parameters whose values might have held a password."""
    outputs: tuple[str, ...] = ()
    """Only their names: where results go is never taken from a record."""
    folder: str = ""
    """Where the results were written, by which inputs that moved with them are found."""
    plan: StoredPlan | None = None
    found_in: str = ""
    """Where the results are now. It is not stored."""

    def as_text(self) -> str:
        return json.dumps({"format": FORMAT, **_plain(self._replace(found_in=""))}, separators=(",", ":"))


def stored_run(layer: QgsMapLayer | None) -> StoredRun | None:
    """None if the layer has no record. Raises `UnreadableRun`."""
    if layer is None:
        return None
    # The project may still hold an earlier run's variables for a table that has been written over, or none at all.
    texts = filter(None, [tag(layer, RECORD), _record_in_file(layer)])
    stored = max((from_text(text, layer.name()) for text in texts), key=lambda run: run.key, default=None)
    if stored is None:
        return None
    title = stored.name or tag(layer, "title") or layer.name()
    return stored._replace(name=title, found_in=os.path.dirname(FileSource.of(layer).path))


def _record_in_file(layer: QgsMapLayer) -> str:
    if isinstance(layer, QgsVectorLayer) and layer.isValid() and layer.storageType() == "GPKG":
        return tag(QgsVectorLayer(layer.source(), "", "ogr"), RECORD)
    return ""


def from_text(text: str, layer_name: str) -> StoredRun:
    try:
        stored = json.loads(text)
        if _like(FORMAT, stored["format"]) <= FORMAT:
            return _run_from(stored)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise damaged(layer_name) from None
    message = tr("“{layer}” was made by a later version of {product}. Update the plugin to open its run.")
    raise UnreadableRun(message.format(layer=layer_name, product=PRODUCT))


def damaged(name: str) -> UnreadableRun:
    message = tr(
        "The record of the run in “{layer}” is damaged. Try another of its layers, or run the algorithm afresh. Its "
        "features and figures are not affected."
    )
    return UnreadableRun(message.format(layer=name))


def _plain(value: Any) -> Any:
    """Named tuples become objects, without the entries that have their default."""
    if hasattr(value, "_field_defaults"):
        entries = value._asdict().items()
        return {name: _plain(each) for name, each in entries if repr(each) != repr(value._field_defaults[name])}
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    return list(map(_plain, value)) if isinstance(value, (list, tuple)) else value


def _run_from(stored: Any) -> StoredRun:
    inputs = _like({}, stored.get("inputs", {}))
    return _row(
        StoredRun,
        stored,
        algorithm=_like("", stored["algorithm"]),
        inputs={name: tuple(map(_input_from, _like([], each))) for name, each in inputs.items()},
        found_in="",
        withheld=_texts(stored.get("withheld", [])),
        outputs=_texts(stored.get("outputs", [])),
        plan=_plan_from(_like({}, stored["plan"])) if "plan" in stored else None,
    )


def _input_from(stored: Any) -> StoredInput:
    file = _like({}, _like({}, stored).get("file", {}))
    options = tuple((name, value) for name, value in map(_texts, _like([], file.get("options", []))))
    fingerprint = _like({}, stored.get("fingerprint", {}))
    return _row(
        StoredInput,
        stored,
        file=_row(FileSource, file, options=options),
        fingerprint=_row(Fingerprint, fingerprint, fields=_texts(fingerprint.get("fields", []))),
    )


def _plan_from(stored: Any) -> StoredPlan:
    sites = tuple(_row(StoredSite, _like({}, site)) for site in _like([], stored.get("sites", [])))
    if any(site.kind not in KINDS or site.size < -1 or site.capacity < 0 or site.price < 0 for site in sites):
        raise ValueError
    checksums = tuple((_like("", name), _like(0.0, value)) for name, value in _like([], stored.get("checksums", [])))
    return _row(StoredPlan, stored, sites=sites, checksums=checksums)


def _row(kind: type[Row], stored: Mapping[str, Any], **nested: Any) -> Row:
    """Each plain entry must be of the type of its default."""
    defaults: dict[str, Any] = kind._field_defaults  # type: ignore[attr-defined]
    plain = {name: _like(defaults[name], stored[name]) for name in defaults if name in stored and name not in nested}
    return kind(**plain, **nested)


def _like(example: Any, value: Any) -> Any:
    if type(example) is float and type(value) is int:
        return float(value)
    if type(value) is not type(example) or (type(value) is int and abs(value) >= 2**31):
        raise TypeError
    return value


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(_like("", value) for value in _like([], values))


def packed(numbers: Ints) -> str:
    return base64.b64encode(zlib.compress(np.asarray(numbers, dtype="<i8").tobytes(), 3)).decode()


def unpacked(text: str, most: int) -> Ints | None:
    """None if it is empty or damaged, or holds more than `most` numbers."""
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode(text), 8 * most + 1)
        return np.frombuffer(data, dtype="<i8") if stream.eof else None
    except (binascii.Error, zlib.error, ValueError):
        return None
