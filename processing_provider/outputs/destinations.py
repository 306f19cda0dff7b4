"""Checks on where the results will go, made before any work."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal
from qgis.core import (
    QgsMapLayer,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
)

from ...core import InputError
from ...ui.words import tr
from ..call import Call

IN_DATABASE = re.compile(r"""ogr:dbname='(?P<path>(?:\\.|[^'])*)'(?:.*?table="(?P<table>[^"]*)")?.*""")
WITH_LAYER = re.compile(r"(?P<path>[^|]*)\|layername=(?P<table>[^|]*).*")
NOT_A_FILE = re.compile(r"TEMPORARY_OUTPUT$|\w{2,}:|/vsi")
SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")


class Target(NamedTuple):
    """A file, and the table in it. Without a table, the whole file is meant."""

    path: Path
    table: str | None = None

    def shares_file(self, other: Target) -> bool:
        first, second = (
            path.with_suffix(".shp") if path.suffix.lower() in SHAPEFILE_PARTS else path
            for path in (self.path, other.path)
        )
        return first == second or (first.exists() and second.exists() and first.samefile(second))

    def collides(self, other: Target) -> bool:
        return self.shares_file(other) and (
            not self.table or not other.table or self.table.lower() == other.table.lower()
        )


def check_destinations(call: Call) -> None:
    """Refuse what cannot be written or would destroy data. Outputs that name one GeoPackage become its tables."""
    names = [each.name() for each in call.algorithm.destinationParameterDefinitions()]
    targets = {name: target for name in names if (target := _target(call, name))}
    for name, target in targets.items():
        shared = sum(target.shares_file(other) for other in targets.values()) > 1
        if (
            target.path.suffix.lower() == ".gpkg"
            and _is_sink(call, name)
            and (shared or WITH_LAYER.fullmatch(call.raw(name)))
        ):
            targets[name] = Target(target.path, target.table or name.lower())
            _redirect(call, name, targets[name])
    inputs = list(_inputs(call))
    for position, (name, target) in enumerate(targets.items()):
        words = {"label": call.label(name), "path": target.path}
        for layer, source in inputs:
            if target.collides(source):
                message = tr(
                    "“{label}” would overwrite the input layer “{name}” in {path}. Choose another file or table."
                )
                raise InputError(message.format(name=layer.name(), **words))
        for other in list(targets)[:position]:
            if target.collides(targets[other]):
                message = tr(
                    "“{label}” and “{other}” would both be written to {path}. Give each its own file or table."
                )
                raise InputError(message.format(other=call.label(other), **words))
        if fault := _why_unwritable(target):
            message = tr("“{label}” cannot be written to {path}: {fault}. Choose another file or folder.")
            raise InputError(message.format(fault=fault, **words))


def _is_sink(call: Call, name: str) -> bool:
    return isinstance(call.algorithm.parameterDefinition(name), QgsProcessingParameterFeatureSink)


def _target(call: Call, name: str) -> Target | None:
    value = call.raw(name)
    if not isinstance(value, str):
        return None
    if found := IN_DATABASE.fullmatch(value):
        return Target(Path(re.sub(r"\\(['\\])", r"\1", found["path"])).resolve(), found["table"])
    if found := WITH_LAYER.fullmatch(value):
        return Target(Path(found["path"]).resolve(), found["table"])
    if NOT_A_FILE.match(value):
        return None
    if _is_sink(call, name) and not QgsVectorFileWriter.driverForExtension(Path(value).suffix):
        value += ".gpkg"  # as QGIS does
    return Target(Path(value).resolve())


def _redirect(call: Call, name: str, target: Target) -> None:
    path = target.path.as_posix().replace("\\", "\\\\").replace("'", "\\'")
    uri, value = f"ogr:dbname='{path}' table=\"{target.table}\" (geom)", call.parameters[name]
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        call.parameters[name] = value = QgsProcessingOutputLayerDefinition(value)
        value.sink = QgsProperty.fromValue(uri)
    else:
        call.parameters[name] = uri


def _inputs(call: Call) -> Iterator[tuple[QgsMapLayer, Target]]:
    for definition in call.algorithm.parameterDefinitions():
        name, layers = definition.name(), []
        if definition.type() == "multilayer":
            layers = call.algorithm.parameterAsLayerList(call.parameters, name, call.context)
        elif definition.type() in ("source", "vector", "raster"):
            layers = list(filter(lambda layer: layer is not None, [call.layer(name)]))
        for layer in layers:
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            if parts.get("path") and os.path.exists(parts["path"]):
                yield layer, Target(Path(parts["path"]).resolve(), parts.get("layerName") or _table_at(parts))


def _table_at(parts: dict[str, object]) -> str | None:
    """The table of a GeoPackage that was opened without naming one."""
    path, position = str(parts["path"]), parts.get("layerId")
    dataset = gdal.OpenEx(path) if path.lower().endswith(".gpkg") else None
    if dataset is None or not dataset.GetLayerCount():
        return None
    return dataset.GetLayer(position if isinstance(position, int) else 0).GetName()


def _why_unwritable(target: Target) -> str:
    try:
        if not target.path.parent.is_dir():
            return tr("its folder does not exist")
        if target.path.exists():
            with target.path.open("r+b") as file:
                start = file.read(6)
            if target.table and start not in (b"", b"SQLite"):
                return tr("it is not a GeoPackage")
        with tempfile.TemporaryFile(dir=target.path.parent):
            return ""
    except OSError as error:
        return str(error.strerror)
