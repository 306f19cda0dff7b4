"""Travel along roads."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...bridge.words import tr
from ..call import Call
from .mode import TravelMode

if TYPE_CHECKING:
    from ..inputs.travel.barriers import Blockable
    from ..inputs.travel.ends import Ends


def mode() -> TravelMode:
    return TravelMode(
        label=tr("Along roads"),
        read=lambda ends: _read(ends).travel,
        read_blockable=_read,
        words=_words,
        uses=(
            *("UNIT", "NETWORK", "PROFILE", "SPEED_FIELD", "DEFAULT_SPEED", "ACCESS_SPEED", "TOLERANCE", "MAX_SNAP"),
            *("DIRECTION_FIELD", "VALUE_FORWARD", "VALUE_BACKWARD", "VALUE_BOTH", "DEFAULT_DIRECTION"),
            *(
                "MINUTES_FIELD",
                "USE_TRACKS",
                "USE_FERRIES",
                "BARRIERS",
                "TRAVEL_DIRECTION",
                "FOLLOW_ROUTES",
                "TRAVEL_TIME",
            ),
        ),
        needs=("NETWORK",),
    )


def _read(ends: Ends) -> Blockable:
    from ..inputs.travel.network import read_roads

    return read_roads(ends)


def _words(call: Call) -> str:
    return [tr("by road"), tr("by car"), tr("by bicycle"), tr("on foot")][call.choice("PROFILE")]
