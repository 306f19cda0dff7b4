"""The speed on each class of land cover."""

from __future__ import annotations

import numpy as np

from ....bridge.words import tr
from ....core.arrays import Flags, Floats
from ....core.reading.ids import id_text
from ....core.reading.numbers import BadNumber, parse_numbers
from ...call import Call
from ..features import Features
from .road_layer import MINUTES_FOR_METRE
from .terrain_raster import TerrainRaster

MODES = ("WALKING", "BICYCLING", "MOTORIZED")
WALKING = MODES[0]
MOST_LISTED = 30
ROWS_AT_ONCE = 256


class SpeedTable(Features):
    """Its fields are known by their names, and its rows by their classes."""

    def __init__(self, call: Call) -> None:
        super().__init__(call, "SPEED_TABLE", "class", call.progress(6, 6))
        classes = self._classes()
        speeds = self.numbers("speed")
        speeds = np.zeros(0) if speeds is None else speeds
        self.refuse(np.flatnonzero(np.isnan(speeds)), "speed", tr("is empty. Give km/h, or 0 for impassable."))
        modes = self._modes(speeds)
        order = np.argsort(classes, kind="stable")
        self._classes_up, speeds, self._walking = classes[order], speeds[order], (modes == WALKING)[order]
        differing = (np.diff(self._classes_up) == 0) & ((np.diff(speeds) != 0) | np.diff(self._walking))
        self.refuse(order[1:][differing], "class", tr("repeats a class, with another speed or mode. Keep one row."))
        self._paces = MINUTES_FOR_METRE / np.where(speeds > 0, speeds, np.nan)

    def field_named_by(self, parameter: str) -> str:
        return parameter

    def no_such_field(self, name: str, _parameter: str) -> str:
        message = tr("there is no field “{name}”. It needs class, speed (km/h) and mode, and has {fields}.")
        return message.format(name=name, fields=self.field_list())

    def _classes(self) -> Floats:
        fault = tr("is no number. Give each row the value that the land cover has for it.")
        try:
            classes = parse_numbers(self.column(self.index("class") or 0), decimal=".").values
        except BadNumber as bad:
            self.refuse([bad.position], "class", fault)
        self.refuse(np.flatnonzero(np.isnan(classes)), "class", fault)
        return classes

    def _modes(self, speeds: Floats) -> np.ndarray:
        if "mode" not in map(str.casefold, map(str.strip, self.names)) and not self.call.given("ELEVATION"):
            return np.full(len(self), WALKING)  # only slope tells the modes apart
        texts = [
            id_text(value).strip().upper().replace("ISED", "IZED") for value in self.column(self.index("mode") or 0)
        ]
        unknown = np.flatnonzero(~np.isin(texts, MODES) & (speeds > 0))
        fault = tr("has the mode “{mode}”. Write one of {modes}.")
        self.refuse(
            unknown, "mode", fault.format(mode=texts[unknown[0]] if len(unknown) else "", modes=", ".join(MODES))
        )
        return np.array(texts)

    def turn_into_paces(self, cover: TerrainRaster) -> Flags:
        """Replaces the raster's classes by minutes for each metre, to spare memory. Gives where people walk."""
        walking, missing = np.zeros(cover.shape, dtype=bool), set[float]()
        for top in range(0, cover.shape[0], ROWS_AT_ONCE):
            classes = cover.values[top : top + ROWS_AT_ONCE]
            rows = np.minimum(np.searchsorted(self._classes_up, classes), len(self) - 1)
            listed = self._classes_up[rows] == classes
            missing.update(np.unique(classes[~listed & ~np.isnan(classes)])[: MOST_LISTED + 1].tolist())
            walking[top : top + ROWS_AT_ONCE] = self._walking[rows] & listed
            classes[:] = np.where(listed, self._paces[rows], np.nan)
        if missing:
            names = ", ".join([*map(id_text, sorted(missing)[:MOST_LISTED]), *["…"] * (len(missing) > MOST_LISTED)])
            message = tr(
                "it has no row for these classes of the {raster}: {classes}. Add a row for each, with speed 0 if "
                "it cannot be crossed."
            )
            advice = tr("Classes with decimals come from resampling: use Nearest neighbour or Mode for land cover.")
            text = message.format(raster=cover.title, classes=names)
            raise self.error(f"{text} {advice}" if any(value % 1 for value in missing) else text)
        return walking
