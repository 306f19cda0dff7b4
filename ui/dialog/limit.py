"""Keeping the service limit and its unit together: the unit shows beside the number, and the number suits it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qgis.PyQt.QtWidgets import QAbstractSpinBox

from ...bridge.units import MINUTES
from ...bridge.words import tr, unit_symbol, with_unit
from .values import Values

LIMIT = "CUTOFF"
UNIT = "UNIT"


class UsualLimit(NamedTuple):
    least: float
    suggested: float
    most: float


USUAL_LIMITS = (
    UsualLimit(200, 1000, 200_000),
    UsualLimit(0.2, 1, 200),
    UsualLimit(0.1, 1, 120),
    UsualLimit(600, 3000, 600_000),
    UsualLimit(4, 60, 480),
)
"""In the order of the units. From a walk to a bus stop, or a fire engine's four minutes, up to a day's journey."""


class Limit:
    def __init__(self, values: Values, tell: Callable[[str], None]) -> None:
        self._values = values
        self._tell = tell
        self._unit = self._current_unit()
        self._unit_was_chosen = values.applies(UNIT)
        self._suggestion = values[LIMIT]
        """The limit that the dialog itself filled in, which it may change without a word."""
        self._earlier: dict[int, float] = {}
        """For each unit, the user's own limit that had to give way."""

    @staticmethod
    def is_among(values: Values) -> bool:
        return LIMIT in values.wrappers and UNIT in values.wrappers

    def follow_unit(self, is_given: bool = False) -> None:
        """A limit that `is_given` by a script or by the history stands as it is."""
        unit = self._current_unit()
        is_chosen = self._values.applies(UNIT)
        if is_given:
            self._suggestion = None
        elif unit != self._unit and self._values[LIMIT] is not None:
            self._convert(unit, by_hand=is_chosen and self._unit_was_chosen)
        self._unit = unit
        self._unit_was_chosen = is_chosen
        for name, placement in self._values.placements.items():
            box = self._values.wrappers[name].wrappedWidget()
            if (name == LIMIT or placement.in_limit_unit) and isinstance(box, QAbstractSpinBox):
                box.setSuffix(f" {unit_symbol(unit)}")

    def _current_unit(self) -> int:
        """The unit is hidden for the kinds of travel that are always in minutes."""
        return int(self._values[UNIT]) if self._values.applies(UNIT) else MINUTES

    def _convert(self, unit: int, by_hand: bool) -> None:
        """People type a number before they choose its unit, so their own number stays if it can be meant."""
        limit = self._values[LIMIT]
        usual = USUAL_LIMITS[unit]
        is_own = limit != self._suggestion
        if is_own and (by_hand or (usual.least <= limit <= usual.most and unit not in self._earlier)):
            return
        restored = self._earlier.pop(unit, None)
        self._suggestion = usual.suggested if restored is None else None
        self._values[LIMIT] = usual.suggested if restored is None else restored
        if is_own:
            self._earlier[self._unit] = limit
            message = tr("The unit has changed with the kind of travel, so the service limit is now {new}, not {old}.")
            new = with_unit(self._values[LIMIT], unit_symbol(unit))
            self._tell(message.format(new=new, old=with_unit(limit, unit_symbol(self._unit))))
