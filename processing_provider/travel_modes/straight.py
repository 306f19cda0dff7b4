"""Travel in a straight line."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...bridge.words import tr
from .mode import TravelMode

if TYPE_CHECKING:
    from ...core.travel.base import Travel
    from ..inputs.travel.ends import Ends


def on_ground() -> TravelMode:
    return TravelMode(
        label=tr("In a straight line, on the ground"),
        read=_read,
        words=lambda _call: tr("in a straight line"),
        uses=("UNIT", "DEFAULT_SPEED", "TRAVEL_TIME"),
    )


def on_plane() -> TravelMode:
    return replace(on_ground(), label=tr("In a straight line, on the demand layer's map plane"), planar=True)


def _read(ends: Ends) -> Travel:
    from ..inputs.travel.straight import read_straight_line

    return read_straight_line(ends)
