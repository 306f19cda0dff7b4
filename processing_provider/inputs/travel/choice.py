"""Whether the layers and the unit suit the chosen travel mode."""

from __future__ import annotations

from typing import Any

from ....bridge.units import MINUTES
from ....bridge.words import tr
from ....core import InputError
from ...call import Call
from ...travel_modes import chosen_mode, is_idle

FILES = ("source", "raster", "file", "multilayer", "rasterDestination")
"""The types of parameter that nobody sets by accident."""


def _is_set_on_purpose(call: Call, definition: Any) -> bool:
    if call.raw(definition.name()) in (None, []):
        return False
    if definition.type() == "field":
        # One warning about its layer is enough.
        return not is_idle(call, definition.parentLayerParameterName())
    return definition.type() in FILES or (definition.type() == "number" and definition.defaultValue() is None)


def check_travel_layers(call: Call) -> None:
    for definition in call.algorithm.parameterDefinitions():
        name = definition.name()
        if _is_set_on_purpose(call, definition) and is_idle(call, name):
            message = tr("{parameter} is not used, because {travel} is not set to it.")
            call.warn(message.format(parameter=call.named(name), travel=call.named("TRAVEL")))
    if call.choice("PROFILE") and (is_idle(call, "PROFILE") or not call.given("NETWORK")):
        message = tr("{parameter} is not used, because travel is not along roads.")
        call.warn(message.format(parameter=call.named("PROFILE")))
    if not call.choice("PROFILE") and call.given("NETWORK"):
        for name, default in (("USE_TRACKS", False), ("USE_FERRIES", True)):
            if call.flag(name) != default and not is_idle(call, name) and not is_idle(call, "PROFILE"):
                message = tr("{parameter} is not used, because no profile is chosen under {profile}.")
                call.warn(message.format(parameter=call.named(name), profile=call.named("PROFILE")))
    for name in chosen_mode(call).needs:
        if call.raw(name) in (None, []):
            message = tr("Choose a layer for {parameter}, or change “{travel}”.")
            raise InputError(message.format(parameter=call.named(name), travel=call.label("TRAVEL")))


def unit_of(call: Call) -> int:
    """Some modes know only minutes. The first unit is every form's default, and so may not be meant."""
    unit = call.choice("UNIT")
    mode = chosen_mode(call)
    if not mode.in_minutes or unit == MINUTES:
        return unit
    words = {"means": mode.words(call), "parameter": call.named("UNIT"), "unit": call.option("UNIT")}
    if unit:
        message = tr("Travel {means} is in minutes, but {parameter} is {unit}. Set it to minutes.")
        raise InputError(message.format(**words))
    if call.given("UNIT"):
        message = tr("Travel {means} is in minutes, and so is the limit, although {parameter} is {unit}.")
        call.warn(message.format(**words))
    return MINUTES
