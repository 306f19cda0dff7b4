"""Putting finished tables into a database that exists, in one transaction. It may be open in QGIS meanwhile."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...bridge.gdal_files import STYLES_TABLE, opened, quietly, tables_of
from ...bridge.words import PRODUCT
from ...core.progress import Progress, report
from . import bulk, sql

FEATURES_BETWEEN_REPORTS = 5_000
ROWS_IN_BULK = 100_000
LISTINGS = {"gpkg_contents": ["min_x", "min_y", "max_x", "max_y"], "gpkg_ogr_contents": ["feature_count"]}
LAST_ROW = "SELECT coalesce(max(rowid), 0) + 0 FROM staged.{part}"
COPY_ROWS = "INSERT OR REPLACE INTO main.{part} SELECT * FROM staged.{part} WHERE rowid BETWEEN {first} AND {last}"
HAS_TABLE = "SELECT name FROM main.sqlite_master WHERE name = {name}"
COPY_LISTING = (
    "UPDATE main.{listing} SET ({fields}) = "
    "(SELECT {fields} FROM staged.{listing} WHERE lower(table_name) = lower({name})) "
    "WHERE lower(table_name) = lower({name})"
)
BUSY_TIMEOUT_MS = 30_000
"""How long to wait for others, such as a map being drawn, to finish with the database."""


class Merge:
    """Nothing shows in the database until `commit`. Every method but `abandon` raises OSError if it fails."""

    def __init__(self, path: Path) -> None:
        self._pending = False
        self._database = opened(path, gdal.OF_VECTOR | gdal.OF_UPDATE)
        _require(self._database is not None)

    def prepare(self, staged: Path, progress: Progress) -> None:
        source = opened(staged)
        done = False
        _require(source is not None)
        with quietly():
            # On a full disk SQLite ends the transaction by itself, and GDAL would go on writing outside it.
            for pragma in (f"busy_timeout = {BUSY_TIMEOUT_MS}", "cache_spill = OFF", "temp_store = MEMORY"):
                _sql(self._database, f"PRAGMA {pragma}")
            large = [table.GetName() for table in tables_of(source) if table.GetFeatureCount() >= bulk.FROM_ROWS]
            attached = bool(large) and staged.suffix.lower() == ".gpkg"
            if attached:
                _checked_rows(self._database, sql.statement("ATTACH {path} AS staged", path=sql.Text(str(staged))))
            _require(not self._database.StartTransaction())
            self._pending = True
            for table in tables_of(source):
                in_bulk = attached and table.GetName() in large
                (self._copy_in_bulk if in_bulk else self._copy)(table, self._create_like(table), progress)
                self._copy_style(source.GetLayerByName(STYLES_TABLE), table.GetName())
            done = True
        _require(done)

    def commit(self) -> bool:
        """Whether the file is now whole by itself, with nothing left in its write-ahead log."""
        with quietly():
            self._pending = bool(self._database.CommitTransaction())
        _require(not self._pending)
        busy = 1
        with quietly():
            self._database.FlushCache()
            busy = _sql(self._database, "PRAGMA main.wal_checkpoint(TRUNCATE)")
        self.abandon()
        return not busy

    def abandon(self) -> None:
        if self._pending:
            with quietly():  # or GDAL would store the count and extent of tables that it no longer has
                _sql(self._database, "PRAGMA query_only = ON")
            with quietly():
                self._database.RollbackTransaction()
        with quietly():
            database = self._database
            self._pending = False
            self._database = None
            if hasattr(database, "Close"):  # from GDAL 3.8 on, where a failure in merely dropping it is printed
                database.Close()
            del database

    def _create_like(self, table: Any) -> Any:
        options = [
            "OVERWRITE=YES",
            f"GEOMETRY_NAME={table.GetGeometryColumn() or 'geom'}",
            f"FID={table.GetFIDColumn()}",
        ]
        old = self._database.GetLayerByName(table.GetName())  # its name may differ in case
        name = table.GetName() if old is None else old.GetName()
        made = self._database.CreateLayer(name, table.GetSpatialRef(), table.GetGeomType(), [*options, "LAUNDER=NO"])
        _require(made is not None and not any(map(made.CreateField, table.schema)))
        return made

    def _copy(self, table: Any, made: Any, progress: Progress) -> None:
        count = table.GetFeatureCount()
        columns = list(range(len(table.schema)))
        copy = ogr.Feature(made.GetLayerDefn())
        for done, feature in enumerate(table):
            copy.SetFID(feature.GetFID())
            _require(not copy.SetFromWithMap(feature, True, columns) and not made.CreateFeature(copy))
            if not done % FEATURES_BETWEEN_REPORTS:
                report(progress, done / count)
        _require(not made.SyncToDisk())

    def _copy_in_bulk(self, table: Any, made: Any, progress: Progress) -> None:
        """With its finished index, which GDAL would build anew."""
        _require(not made.SyncToDisk())
        name = table.GetName()
        column = table.GetGeometryColumn()
        query = partial(_checked_rows, self._database)
        parts = [name, *(f"rtree_{name}_{column}_{part}" for part in bulk.INDEX_PARTS if column)]
        with bulk.without_triggers(query, made.GetName()):
            for part in parts:
                ((last,),) = query(sql.statement(LAST_ROW, part=part))
                for first in range(0, last + 1, ROWS_IN_BULK):
                    query(sql.statement(COPY_ROWS, part=part, first=first, last=first + ROWS_IN_BULK - 1))
                    report(progress, first / max(last, 1))
        for listing, fields in LISTINGS.items():
            if query(sql.statement(HAS_TABLE, name=sql.Text(listing))):
                query(sql.statement(COPY_LISTING, listing=listing, fields=fields, name=sql.Text(name)))

    def _copy_style(self, styles: Any, name: str) -> None:
        """The new style replaces the plugin's earlier one. The user's own stay, but no longer as the default."""
        for style in [each for each in styles or [] if each["f_table_name"] == name]:
            kept = self._database.GetLayerByName(STYLES_TABLE)
            kept = self._create_like(styles) if kept is None else kept
            for old in [each for each in kept if (each["f_table_name"] or "").lower() == name.lower()]:
                old["useAsDefault"] = False
                _require(
                    not (kept.DeleteFeature(old.GetFID()) if old["styleName"] == PRODUCT else kept.SetFeature(old))
                )
            copy = ogr.Feature(kept.GetLayerDefn())
            copy.SetFrom(style)
            copy["f_table_name"] = self._database.GetLayerByName(name).GetName()
            _require(not kept.CreateFeature(copy) and not kept.SyncToDisk())


def close_log(path: Path) -> None:
    """Have a new database keep no write-ahead log, so that it can be moved alone and read from a read-only folder."""
    database = opened(path, gdal.OF_VECTOR | gdal.OF_UPDATE)
    mode = None
    with quietly():
        mode = database and _sql(database, "PRAGMA journal_mode = DELETE")
    _require(mode == "delete")


def _sql(database: Any, statement: str) -> Any:
    """The first value that a statement gives."""
    rows = database.ExecuteSQL(statement)
    if rows is None:
        return None
    first = rows.GetNextFeature()
    value = None if first is None else first.GetField(0)
    database.ReleaseResultSet(rows)
    return value


def _checked_rows(database: Any, statement: str) -> list[tuple[Any, ...]]:
    gdal.ErrorReset()
    result = database.ExecuteSQL(statement)
    rows = [tuple(map(row.GetField, range(row.GetFieldCount()))) for row in result or []]
    if result is not None:
        database.ReleaseResultSet(result)
    _require(gdal.GetLastErrorType() < gdal.CE_Failure)
    return rows


def _require(succeeded: bool) -> None:
    if not succeeded:
        raise OSError(0, gdal.GetLastErrorMsg())
