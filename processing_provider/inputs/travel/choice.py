"""Whether the layers and the unit suit the chosen travel mode."""

from __future__ import annotations

from ....bridge.words import tr
from ....core import InputError
from ...call import Call
from ...travel_modes import MINUTES, chosen_mode, is_idle

FILES = ("source", "raster", "file", "multilayer", "rasterDestination")
"""The types of parameter that nobody sets by accident."""


def named(call: Call, parameter: str) -> str:
    return f"“{call.label(parameter)}” ({parameter})"


def check_travel_layers(call: Call) -> None:
    for definition in call.algorithm.parameterDefinitions():
        name = definition.name()
        if definition.type() in FILES and call.raw(name) not in (None, []) and is_idle(call, name):
            message = tr("{parameter} is not used, because {travel} is not set to it.")
            call.warn(message.format(parameter=named(call, name), travel=named(call, "TRAVEL")))
    if call.choice("PROFILE") and (is_idle(call, "PROFILE") or not call.given("NETWORK")):
        message = tr("{parameter} is not used, because travel is not along roads.")
        call.warn(message.format(parameter=named(call, "PROFILE")))
    for name in chosen_mode(call).needs:
        if call.raw(name) in (None, []):
            message = tr("Choose a layer for {parameter}, or change “{travel}”.")
            raise InputError(message.format(parameter=named(call, name), travel=call.label("TRAVEL")))


def unit_of(call: Call) -> int:
    """Some modes know only minutes. The first unit is every form's default, and so may not be meant."""
    unit = call.choice("UNIT")
    mode = chosen_mode(call)
    if not mode.in_minutes or unit == MINUTES:
        return unit
    words = {"means": mode.words(call), "parameter": named(call, "UNIT"), "unit": call.option("UNIT")}
    if unit:
        message = tr("Travel {means} is in minutes, but {parameter} is {unit}. Set it to minutes.")
        raise InputError(message.format(**words))
    if call.given("UNIT"):
        message = tr("Travel {means} is in minutes, and so is the limit, although {parameter} is {unit}.")
        call.warn(message.format(**words))
    return MINUTES
