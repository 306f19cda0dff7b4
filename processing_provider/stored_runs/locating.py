"""Finding a run's inputs again: in the project, where they were, or where they have moved with the results."""

from __future__ import annotations

import itertools
import operator
import os
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsFields,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

from ...bridge.file_sources import FileSource, bare_layer, is_local, server_of
from ...bridge.untrusted import only_computes
from ...bridge.words import tr
from ...core import Cancelled
from ...ui.tags import layer_key
from . import fingerprints
from .record import StoredInput, StoredRun, unpacked
from .recording import FILES, MOST_SELECTED, crs_from, described

FILE_PROVIDERS = ("ogr", "gdal", "delimitedtext")


class Candidate(NamedTuple):
    """One place where an input may be, and all that another thread needs to open it by itself."""

    stored: StoredInput
    """As it would be recorded now, but with the fingerprint of the run."""
    layer_id: str = ""
    """For a layer of the project, whose source is the user's own and can be trusted."""
    provider: str = ""
    source: str = ""
    copy: QgsMapLayer | None = None
    """Of a layer that its source alone does not give, such as one in memory or with a join."""
    selection: tuple[int, ...] = ()
    is_edited: bool = False

    @classmethod
    def of_layer(cls, layer: QgsMapLayer, earlier: StoredInput) -> Candidate:
        now = described(layer)._asdict()
        stored = earlier._replace(
            **{key: now[key] for key in ("name", "layer_key", "file", "crs", "encoding", "subset")}
        )
        candidate = cls(stored, layer.id(), layer.providerType(), layer.source())
        if not isinstance(layer, QgsVectorLayer):
            return candidate
        origins = {layer.fields().fieldOrigin(index) for index in range(len(layer.fields()))}
        is_plain = layer.providerType() in FILE_PROVIDERS and origins <= {QgsFields.FieldOrigin.OriginProvider}
        return candidate._replace(
            copy=None if is_plain else layer.clone(),
            selection=tuple(layer.selectedFeatureIds()),
            is_edited=layer.isModified(),
        )

    def open(self) -> QgsMapLayer | None:
        stored = self.stored
        if self.copy is not None:
            layer = self.copy.clone()
        elif self.layer_id:
            layer = bare_layer(self.provider, self.source, stored.name)
        elif stored.file.can_be_opened and all(map(only_computes, filter(None, [stored.subset, stored.expression]))):
            layer = bare_layer(stored.file.provider, stored.file.uri, stored.name)
        else:
            return None
        if not layer.isValid():
            return None
        if self.copy is None and crs_from(stored.crs) != layer.crs():
            layer.setCrs(crs_from(stored.crs))
        return self._narrowed(layer) if isinstance(layer, QgsVectorLayer) else layer

    def _narrowed(self, layer: QgsVectorLayer) -> QgsVectorLayer | None:
        stored = self.stored
        if stored.expression and not only_computes(stored.expression):
            return None
        if stored.encoding and stored.encoding != layer.dataProvider().encoding():
            layer.setProviderEncoding(stored.encoding)
        if stored.subset and not self.layer_id and not layer.setSubsetString(stored.subset):
            return None
        if stored.selected_only:
            layer.selectByIds(self.selected_ids())
        # A saved project keeps a temporary layer, but not its features.
        return None if layer.providerType() == "memory" and not layer.featureCount() else layer

    def selected_ids(self) -> list[int]:
        """Those of the run, unless they were too many to store."""
        steps = unpacked(self.stored.selection, MOST_SELECTED)
        return list(self.selection) if steps is None else np.cumsum(steps).tolist()

    def value_for(self, layer_id: str) -> Any:
        stored = self.stored
        if not stored.selected_only and stored.limit < 0 and not stored.expression:
            return layer_id
        definition = QgsProcessingFeatureSourceDefinition(layer_id, stored.selected_only, stored.limit)
        definition.filterExpression = stored.expression  # QGIS reads it from 3.32
        return definition


Candidates = Mapping[str, list[list[Candidate]]]
"""By parameter, and then for each of its inputs."""


class Located(NamedTuple):
    found: dict[str, list[Candidate]]
    """With today's fingerprints."""
    values: dict[str, Any]
    """For the parameters, in the context that was given."""
    missing: list[str]
    changed: dict[str, str]
    moved: list[str]
    """A sentence for each."""


def candidates_for(stored: StoredRun, project: QgsProject) -> Candidates:
    """On the main thread. It opens no file."""
    homes = list(filter(None, [stored.found_in, project.absolutePath()]))
    layers = [layer for layer in project.mapLayers().values() if layer.isValid()]
    return {
        name: [list(_candidates(each, layers, _places(each.file.path, stored.folder, homes))) for each in inputs]
        for name, inputs in stored.inputs.items()
    }


def _candidates(stored: StoredInput, layers: list[QgsMapLayer], places: list[str]) -> Iterator[Candidate]:
    """The likeliest first. A layer of the project comes before the file that it shows."""
    own = [layer for layer in layers if layer_key(layer.id()) == stored.layer_key]
    alike = [layer for layer in layers if layer not in own and _is_like(FileSource.of(layer), stored.file)]
    yield from (Candidate.of_layer(layer, stored) for layer in own)
    for place in places:
        yield from (Candidate.of_layer(layer, stored) for layer in alike if FileSource.of(layer).path == place)
        yield Candidate(stored._replace(file=stored.file._replace(path=place)))
    yield from (Candidate.of_layer(layer, stored) for layer in alike if FileSource.of(layer).path not in places)


def _is_like(file: FileSource, stored: FileSource) -> bool:
    tables = (dict(each.options).get("layerName") for each in (file, stored))
    is_namesake = bool(file.path) and _file_name(file.path) == _file_name(stored.path)
    return is_namesake and file.provider == stored.provider and len({*tables} - {None}) <= 1


def _file_name(path: str) -> str:
    """The record may come from another system."""
    return PurePosixPath(path.replace("\\", "/")).name


def _places(path: str, written_in: str, homes: list[str]) -> list[str]:
    """A copied folder keeps its own inputs, so the place beside the results comes before the original one."""
    if not path:
        return []
    beside = [os.path.join(home, _way_from(written_in, path)) for home in homes if written_in]
    places = dict.fromkeys(
        map(os.path.normpath, [*beside, path, *(os.path.join(home, _file_name(path)) for home in homes)])
    )
    # Merely looking for a file on a stranger's server would sign the user in there.
    servers = {"", *map(server_of, homes)}
    return [place for place in places if is_local(place) and server_of(place) in servers]


def _way_from(folder: str, path: str) -> str:
    start, end = (PurePosixPath(each.replace("\\", "/")).parts for each in (folder, path))
    shared = sum(1 for _ in itertools.takewhile(bool, map(operator.eq, start, end)))
    return os.path.join("", *[".."] * (len(start) - shared), *end[shared:])


def locate(
    stored: StoredRun,
    candidates: Candidates,
    algorithm: QgsProcessingAlgorithm,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Located:
    """Of each input's candidates the first that is unchanged, or else the first that opens."""
    located = Located({}, {}, [], {}, [])
    for name, lists in candidates.items():
        definition = algorithm.parameterDefinition(name)
        if definition is None:
            continue
        values = []
        located.found[name] = []
        for number, choices in enumerate(lists):
            if feedback.isCanceled():
                raise Cancelled
            earlier = (*stored.inputs.get(name, ())[number:], StoredInput())[0]
            best = _best(choices, algorithm, name, context)
            if best is None:
                located.missing.append(_missing(definition.description(), earlier))
                continue
            candidate, value, is_same = best
            values.append(value)
            located.found[name].append(candidate)
            words = {"label": definition.description(), "name": candidate.stored.name or earlier.name}
            if not is_same:
                located.changed[name] = tr("{label} “{name}” has changed since the run.").format(**words)
            is_own_layer = bool(candidate.layer_id) and candidate.stored.layer_key == earlier.layer_key
            if not is_own_layer and earlier.file.path not in ("", candidate.stored.file.path):
                message = tr("{label} “{name}” is now read from {path}.")
                located.moved.append(message.format(path=candidate.stored.file.path, **words))
        located.values[name] = (values if definition.type() == FILES else values[0]) if values else None
    return located


def _best(
    choices: list[Candidate], algorithm: QgsProcessingAlgorithm, name: str, context: QgsProcessingContext
) -> tuple[Candidate, Any, bool] | None:
    """The candidate, its value for the parameter, and whether it is unchanged."""
    first = None
    for candidate in choices:
        earlier = candidate.stored.fingerprint
        if algorithm.parameterDefinition(name).type() == FILES:
            value: Any = candidate.stored.file.path
            if not Path(value).exists():
                continue
            now = fingerprints.of_path(value)
        elif (layer := candidate.open()) is not None:
            context.temporaryLayerStore().addMapLayer(layer)
            value = candidate.value_for(layer.id())
            is_vector = isinstance(layer, QgsVectorLayer)
            source = algorithm.parameterAsSource({name: value}, name, context) if is_vector else None
            now = fingerprints.again(earlier, layer, source)
        else:
            continue
        is_same = now == earlier or not earlier.digest
        found = candidate._replace(stored=candidate.stored._replace(fingerprint=now)), value, is_same
        if is_same or candidate.is_edited:
            return found
        first = first or found
    return first


def _missing(label: str, stored: StoredInput) -> str:
    what = f"{label} “{stored.name}”" if stored.name else f"“{label}”"
    path = stored.file.path
    if not path:
        return tr("{input} is not in this project. It was a temporary layer, or lay on a server.").format(input=what)
    if server_of(path):
        return tr("{input} lay on another computer, at {path}. Add it to the project.").format(input=what, path=path)
    if is_local(path) and os.path.exists(path):
        message = tr("{input} in {path} cannot be opened, or not safely. Add it to the project yourself.")
        return message.format(input=what, path=path)
    return tr("{input} is no longer at {path}.").format(input=what, path=path)
