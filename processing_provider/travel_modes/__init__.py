"""The registry of travel modes. No other file asks which mode is chosen, only what the chosen one is like."""

from __future__ import annotations

from ..call import Call
from . import roads, straight, table, terrain, transit
from .mode import TravelMode

__all__ = ["TravelMode", "chosen_mode", "is_idle", "modes_using", "travel_modes"]


def travel_modes() -> list[TravelMode]:
    """The options of TRAVEL. Models store their positions, so a new one goes at the end."""
    return [straight.on_ground(), straight.on_plane(), roads.mode(), table.mode(), terrain.mode(), transit.mode()]


def chosen_mode(call: Call) -> TravelMode:
    return travel_modes()[call.choice("TRAVEL")]


def modes_using(parameter: str) -> list[int]:
    """The values of TRAVEL with which a parameter counts; none if it does not depend on the mode."""
    return [number for number, mode in enumerate(travel_modes()) if parameter in mode.uses]


def is_idle(call: Call, parameter: str) -> bool:
    """Whether only other modes than the chosen one use this parameter."""
    return bool(modes_using(parameter)) and parameter not in chosen_mode(call).uses
