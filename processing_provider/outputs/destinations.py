"""Where each result will go, settled before any work."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProcessing, QgsProcessingOutputLayerDefinition, QgsVectorFileWriter

from ...bridge.gdal_files import field_names, opened, source_parts, table_behind, tables_of
from ...bridge.words import quoted, tr
from ...core import InputError
from ..call import Call
from ..schema import SCHEMAS, kind_of

IN_DATABASE = re.compile(
    r"""ogr:dbname='(?P<path>(?:\\.|[^'])*)'(?:.*?table="(?P<table>[^"]*)"\s*(?:\((?P<column>[^)]*)\))?)?.*"""
)
WITH_LAYER = re.compile(r"(?P<path>[^|]*)\|layername=(?P<table>[^|]*).*")
NOT_A_FILE = re.compile(r"TEMPORARY_OUTPUT$|\w{2,}:|/vsi")
SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")
DATABASES = (".gpkg", ".sqlite")
WORKBOOKS = (".xlsx", ".ods", ".gdb")


class Target(NamedTuple):
    """A file, and the table in it. Without a table, the whole file is meant."""

    path: Path
    table: str | None = None
    result: str = ""
    """The source by which the result is opened."""
    geometry_column: str = "geom"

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

    def as_table(self, table: str) -> Target:
        return self._replace(table=table, result=f"{self.result.partition('|')[0]}|layername={table}")

    def sink_in(self, file: Path) -> str:
        """What Processing takes for this target, were it in another file."""
        path = file.as_posix().replace("\\", "\\\\").replace("'", "\\'")
        return f"ogr:dbname='{path}' table=\"{self.table}\" ({self.geometry_column})" if self.table else str(file)


def settle_targets(call: Call) -> dict[str, Target]:
    """The outputs that go to files. Those that name one GeoPackage become its tables, beside the user's own.

    What cannot be written, or would destroy data, is refused.
    """
    names = [each.name() for each in call.algorithm.destinationParameterDefinitions()]
    named = {name: target for name in names if (target := _target(call, name))}
    inputs = list(_inputs(call))
    targets = dict[str, Target]()
    for name, target in named.items():
        words = {"label": call.label(name), "path": target.path}
        shared = sum(target.shares_file(other) for other in named.values()) > 1
        if shared and not target.table and target.path.suffix.lower() == ".gpkg" and is_sink(call, name):
            target = _beside_others(call, name, target, name.lower())
        for layer, source in inputs:
            if target.collides(source):
                message = tr(
                    "“{label}” would overwrite the input layer “{name}” in {path}. Choose another file or table."
                )
                raise InputError(message.format(name=layer.name(), **words))
        if is_appended(call, name):
            continue
        if fault := _why_unwritable(target):
            message = tr("“{label}” cannot be written to {path}: {fault}. Choose another file or folder.")
            raise InputError(message.format(fault=fault, **words))
        target = _sparing_the_users(call, name, target) if is_sink(call, name) else target
        for other, taken in targets.items():
            if target.collides(taken):
                message = tr(
                    "“{label}” and “{other}” would both be written to {path}. Give each its own file or table."
                )
                raise InputError(message.format(other=call.label(other), **words))
        targets[name] = target
    return targets


def is_sink(call: Call, name: str) -> bool:
    return call.algorithm.parameterDefinition(name).type() == "sink"


def is_appended(call: Call, name: str) -> bool:
    """Whether the user chose "Append to Layer"."""
    value = call.parameters.get(name)
    return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()


def _target(call: Call, name: str) -> Target | None:
    value = call.raw(name)
    if not isinstance(value, str):
        return None
    if is_appended(call, name):
        return _file_of(call.layer(name))
    if found := IN_DATABASE.fullmatch(value) or WITH_LAYER.fullmatch(value):
        path = re.sub(r"\\(['\\])", r"\1", found["path"]) if found.re is IN_DATABASE else found["path"]
        target = Target(Path(path).resolve(), None, path, found.groupdict().get("column") or "geom")
        if NOT_A_FILE.match(path):
            return None
        return target.as_table(found["table"]) if found["table"] and target.path.suffix.lower() in DATABASES else target
    if NOT_A_FILE.match(value):
        return None
    value = _as_qgis_names(value) if is_sink(call, name) else value
    return Target(Path(value).resolve(), None, value)


def _as_qgis_names(path: str) -> str:
    """QGIS adds its format's usual ending to a file that has another."""
    ending = Path(path).suffix.lower()
    format_ = QgsVectorFileWriter.MetaData()
    if not QgsVectorFileWriter.driverMetadata(QgsVectorFileWriter.driverForExtension(ending) or "GPKG", format_):
        return path
    usual = [f".{each}" for each in format_.ext.split()]
    if ending == ".shp":
        return path[: -len(ending)] + ending  # GDAL writes its parts in lower case
    return path if ending in usual or not usual else _as_qgis_names(path + usual[0])


def _kinds_in(path: Path) -> dict[str, str]:
    """For each table of a file, in lower case, its kind of result; empty for the user's own, rasters included."""
    dataset = opened(path, gdal.OF_VECTOR | gdal.OF_RASTER) if path.exists() else None
    if dataset is None:
        return {}
    rasters = [source.rpartition(":")[2] for source, _ in dataset.GetSubDatasets()]
    rasters += [dataset.GetMetadataItem("IDENTIFIER") or path.stem] if dataset.RasterCount else []
    kinds = {table.GetName().lower(): kind_of(field_names(table)) for table in tables_of(dataset)}
    return {**kinds, **dict.fromkeys(map(str.lower, rasters), "")}


def _kind_written(call: Call, name: str) -> str:
    algorithm = call.algorithm.name()
    return next((kind for kind in (f"{algorithm.upper()}_{name}", name) if kind in SCHEMAS), algorithm)


def _beside_others(call: Call, name: str, target: Target, wanted: str) -> Target:
    """A table of the wanted name, or with a number after it if that is taken by other than an earlier such result."""
    kinds = _kinds_in(target.path)
    kind = _kind_written(call, name)
    table = wanted
    number = 1
    while kinds.get(table.lower(), kind) != kind:
        number += 1
        table = f"{wanted}_{number}"
    if number > 1:
        message = tr("{path} has another table “{wanted}”, which is kept. “{label}” is written to “{table}”.")
        call.warn(message.format(path=target.path, wanted=wanted, label=call.label(name), table=table))
    return target.as_table(table)


def _sparing_the_users(call: Call, name: str, target: Target) -> Target:
    ending = target.path.suffix.lower()
    kinds = _kinds_in(target.path) if ending in DATABASES + WORKBOOKS else {}
    words = {"label": call.label(name), "path": target.path}
    if ending in WORKBOOKS:
        if len(kinds) > 1:
            message = tr(
                "“{label}” would replace all of {path}, which has several tables ({tables}). Choose a new file."
            )
            raise InputError(message.format(tables=quoted(list(kinds)), **words))
    elif target.table:
        if kinds.get(target.table.lower()) == "":
            message = tr(
                "“{label}” would replace the table “{table}” in {path}, which is not a result of this plugin. Choose "
                "another name, or delete that table first."
            )
            raise InputError(message.format(table=target.table, **words))
    elif kinds:
        kind = _kind_written(call, name)
        (only, its_kind), *others = kinds.items()
        if not others and (its_kind == kind or (its_kind and only == target.path.stem.lower())):
            return target._replace(table=only)
        target = _beside_others(
            call, name, target, name.lower() if kinds.get(name.lower()) == kind else target.path.stem
        )
        call.info(tr("The other tables in {path} are kept, beside “{table}”.").format(table=target.table, **words))
    return target


def _inputs(call: Call) -> Iterator[tuple[QgsMapLayer, Target]]:
    for definition in call.algorithm.parameterDefinitions():
        name = definition.name()
        layers = []
        if definition.type() == "multilayer" and definition.layerType() != QgsProcessing.SourceType.TypeFile:
            layers = call.algorithm.parameterAsLayerList(call.parameters, name, call.context)
        elif definition.type() in ("source", "vector", "raster"):
            layers = [call.layer(name)]
        for layer in layers:
            if (target := _file_of(layer)) is not None:
                yield layer, target


def _file_of(layer: QgsMapLayer | None) -> Target | None:
    parts = {} if layer is None else source_parts(layer)
    if not parts.get("path") or not os.path.exists(parts["path"]):
        return None
    path = Path(parts["path"]).resolve()
    table = parts.get("layerName")
    behind = table_behind(layer) if not table and path.suffix.lower() in DATABASES else None
    return Target(path, table if behind is None else behind[1].GetName())


def _why_unwritable(target: Target) -> str:
    path = target.path
    if not path.parent.is_dir():
        return tr("its folder does not exist")
    if not path.exists() or path.suffix.lower() == ".gdb":
        return ""
    if not path.is_file():
        return tr("it is not a file")
    if not os.access(path, os.W_OK):
        return tr("the file is read-only")
    if path.suffix.lower() in DATABASES:
        if opened(path, gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE) is None and path.stat().st_size:
            with path.open("rb") as file:
                is_database = file.read(6) == b"SQLite"
            if is_database or target.table:
                return tr("it is locked or damaged") if is_database else tr("it is not a GeoPackage")
        return ""
    try:
        if os.name == "nt":
            path.rename(path)  # Windows refuses this, as it would the replacing, while the file is open anywhere
    except OSError:
        return tr("it is open, in QGIS or in another program")
    return ""
