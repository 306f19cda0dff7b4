"""The speed and the mode on each class of land cover and of road, as AccessMod's scenario table has them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ....bridge.gdal_files import field_names, source_parts, table_behind, tables_of
from ....bridge.words import amount, quoted, tr
from ....core.arrays import Flags, Floats, Ints
from ....core.reading.ids import id_text
from ....core.reading.numbers import BadNumber, parse_numbers
from ...call import Call
from ..features import Features
from .speeds import FASTEST_BY_BICYCLE, FASTEST_ON_FOOT, FASTEST_ON_ROADS, MINUTES_FOR_METRE
from .terrain_raster import TerrainRaster

FASTEST = {"WALKING": FASTEST_ON_FOOT, "BICYCLING": FASTEST_BY_BICYCLE, "MOTORIZED": FASTEST_ON_ROADS}
"""By mode."""
FIRST_ROAD_CLASS = 1000
"""AccessMod keeps the lower classes for land cover, and adds this to a road's class that is lower."""
MOST_LISTED = 30
ROWS_AT_ONCE = 256


class Cover(NamedTuple):
    walking: Flags
    on_road: Flags
    """Where a road was merged into the land cover."""


def _plain(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


def _number(value: Any) -> float:
    try:
        return float(parse_numbers([value], decimal=".").values[0])
    except BadNumber:
        return np.nan


def _sheets_with_speeds(call: Call) -> list[str]:
    """Of the table's file, unless the table itself has the fields."""
    layer: Any = call.layer("SPEED_TABLE")
    if layer is None or {"class", "speed"} <= set(map(_plain, layer.fields().names())):
        return []
    behind = table_behind(layer)
    tables = [] if behind is None else tables_of(behind[0])
    return [table.GetName() for table in tables if {"class", "speed"} <= set(map(_plain, field_names(table)))]


class SpeedTable(Features):
    """Its fields are known by their names, and its rows by their classes."""

    def __init__(self, call: Call) -> None:
        self._sheets = _sheets_with_speeds(call)
        if len(self._sheets) == 1 and not (parts := source_parts(call.layer("SPEED_TABLE"))).get("layerName"):
            call.parameters["SPEED_TABLE"] = f"{parts['whole_path']}|layername={self._sheets[0]}"
            call.info(tr("The speeds are taken from the sheet “{sheet}”.").format(sheet=self._sheets[0]))
        super().__init__(call, "SPEED_TABLE", "class", call.progress(6, 6))
        self._classes = self._read_classes()
        speeds = self.numbers("speed")
        self.speeds = np.zeros(0) if speeds is None else speeds
        self.refuse(np.flatnonzero(np.isnan(self.speeds)), "speed", tr("is empty. Give km/h, or 0 for impassable."))
        self._modes = self._read_modes()
        self.walking = self._modes == "WALKING"
        self._row_of = self._index_rows()
        self._is_road = (self._classes >= FIRST_ROAD_CLASS) & np.any(self._classes < FIRST_ROAD_CLASS)
        self._used = np.zeros(len(self), dtype=bool)

    def field_named_by(self, parameter: str) -> str:
        return parameter

    def no_such_field(self, name: str, _parameter: str) -> str:
        message = tr("there is no field “{name}”. It needs class, speed (km/h) and mode, and has {fields}.")
        if self._sheets:
            message += " " + tr(
                "Other sheets of its file have them: {sheets}. Add the right one to the project, or follow the path "
                "with |layername={first}."
            )
        first = self._sheets[0] if self._sheets else ""
        return message.format(name=name, fields=self.field_list(), sheets=quoted(self._sheets), first=first)

    def misread_hint(self) -> str:
        return "" if self._sheets else super().misread_hint()

    def _has(self, field: str) -> bool:
        return field in map(_plain, self.names)

    def _read_classes(self) -> Floats:
        """NaN for a word, which only a road can have."""
        classes = np.array(list(map(_number, self.column(self.index("class") or 0))))
        is_word = np.array([bool(text.strip()) for text in self.ids]) & self.call.given("ROAD_CLASS")
        fault = tr("is no number. Give each row the value that the land cover has for it, or choose ROAD_CLASS.")
        self.refuse(np.flatnonzero(np.isnan(classes) & ~is_word), "class", fault)
        return classes

    def _read_modes(self) -> np.ndarray:
        if not self._has("mode") and not self.call.given("ELEVATION"):
            return np.full(len(self), "")  # only slope tells the modes apart
        values = self.column(self.index("mode") or 0)
        texts = [id_text(value).strip().upper().replace("ISED", "IZED") for value in values]
        unknown = np.flatnonzero(~np.isin(texts, list(FASTEST)) & (self.speeds > 0))
        fault = tr("has the mode “{mode}”. Write one of {modes}.")
        self.refuse(
            unknown, "mode", fault.format(mode=texts[unknown[0]] if len(unknown) else "", modes=", ".join(FASTEST))
        )
        return np.array(texts)

    def _index_rows(self) -> dict[float | str, int]:
        """By class, and by label where no class has that name."""
        rows: dict[float | str, int] = {}
        for row, (number, text) in enumerate(zip(self._classes.tolist(), self.ids)):
            first = rows.setdefault(_plain(text) if np.isnan(number) else number, row)
            if self.speeds[first] != self.speeds[row] or self.walking[first] != self.walking[row]:
                self.refuse([row], "class", tr("repeats a class, with another speed or mode. Keep one row."))
        self._is_first = np.isin(np.arange(len(self)), list(rows.values()))
        labels = (
            [_plain(id_text(value)) for value in self.column(self.index("label") or 0)] if self._has("label") else []
        )
        for row, label in enumerate(labels):
            if label and len(set(self.speeds[np.array(labels) == label])) == 1:
                rows.setdefault(label, row)
        return rows

    def turn_into_paces(self, raster: TerrainRaster) -> Cover:
        """Replaces the raster's classes by minutes for each metre, to spare memory."""
        numbered = sorted((key, row) for key, row in self._row_of.items() if isinstance(key, float))
        # No class equals the last, NaN, on which a search ends for any that is higher than all.
        classes_up = np.array([key for key, _ in numbered] + [np.nan])
        rows_up = np.array([row for _, row in numbered] + [0])
        paces = MINUTES_FOR_METRE / np.where(self.speeds > 0, self.speeds, np.nan)
        cover = Cover(np.zeros(raster.shape, dtype=bool), np.zeros(raster.shape, dtype=bool))
        missing: set[float] = set()
        for top in range(0, raster.shape[0], ROWS_AT_ONCE):
            band = slice(top, top + ROWS_AT_ONCE)
            classes = raster.values[band]
            found = np.searchsorted(classes_up, classes)
            listed = classes_up[found] == classes
            rows = rows_up[found]
            missing.update(np.unique(classes[~listed & ~np.isnan(classes)])[: MOST_LISTED + 1].tolist())
            self._used[rows[listed]] = True
            cover.walking[band] = self.walking[rows] & listed
            cover.on_road[band] = self._is_road[rows] & listed
            classes[:] = np.where(listed, paces[rows], np.nan)
        if missing:
            text = self.lacking(list(map(id_text, sorted(missing))), raster.title)
            advice = tr("Classes with decimals come from resampling: use Nearest neighbour or Mode for land cover.")
            raise self.error(f"{text} {advice}" if any(value % 1 for value in missing) else text)
        return cover

    @staticmethod
    def lacking(classes: list[str], layer: str) -> str:
        message = tr(
            "it has no row for these classes of the {layer}: {classes}. Add a row for each, with speed 0 if it cannot "
            "be crossed."
        )
        return message.format(layer=layer, classes=_listed(classes))

    def row_of_road(self, text: str) -> int:
        """-1 if it has none."""
        number = _number(text)
        keys: list[float | str] = [number, _plain(text)]
        if number < FIRST_ROAD_CLASS:
            keys.insert(0, number + FIRST_ROAD_CLASS)
        return next((self._row_of[key] for key in keys if key in self._row_of), -1)

    def use_for_roads(self, row_of_class: dict[str, int]) -> None:
        found = {text: row for text, row in sorted(row_of_class.items()) if row >= 0}
        is_cover = self._used & ~self._is_road
        if shared := [text for text, row in found.items() if is_cover[row]]:
            message = tr(
                "the roads' classes {classes} are classes of the land cover too, and take its speeds. If that is not "
                "meant, add rows for them from 1000 up, such as 1001 for class 1."
            )
            self.warn(message.format(classes=_listed(shared)))
        self._used[list(found.values())] = True
        parts = [f"{text}: {amount(self.speeds[row])}" for text, row in found.items()]
        self.call.info(tr("By their class, the roads take these km/h. {speeds}.").format(speeds=_listed(parts)))

    @property
    def unused(self) -> Ints:
        return np.flatnonzero(self._is_first & ~self._used)

    def tell_of_rows(self, likely_field: str) -> None:
        """Once all is laid. `likely_field` is one of the roads whose values are the classes of unused rows."""
        for row in np.flatnonzero(self._used).tolist():
            if self.speeds[row] > FASTEST.get(self._modes[row], FASTEST_ON_ROADS):
                message = tr("class {name} has {speed} km/h, which nobody {mode} travels at. Check its speed and mode.")
                mode = {"WALKING": tr("on foot"), "BICYCLING": tr("on a bicycle")}.get(self._modes[row], tr("on land"))
                self.warn(message.format(name=self.ids[row], speed=amount(self.speeds[row]), mode=mode))
        message = tr("{used:,} of its {all:,} rows are used.").format(used=self._used.sum(), all=len(self))
        if len(self.unused):
            classes = _listed([self.ids[row] for row in self.unused.tolist()])
            message += " " + tr("No cell and no road has the classes {classes}.").format(classes=classes)
        parameter = self.call.named("ROAD_CLASS")
        if likely_field:
            advice = tr("The roads have them in field “{field}”: choose it as {parameter}.")
            self.warn(f"{message} {advice.format(field=likely_field, parameter=parameter)}")
        elif self._is_road.any() and not self._used[self._is_road].any():
            advice = tr("If they are for roads, choose the roads (NETWORK), and their field of classes as {parameter}.")
            self.warn(f"{message} {advice.format(parameter=parameter)}")
        else:
            self.call.info(f"{self.title}: {message}")


def _listed(texts: list[str]) -> str:
    return ", ".join(texts[:MOST_LISTED]) + (", …" if len(texts) > MOST_LISTED else "")
