"""Which layers each way of measuring travel needs, and which it can use."""

from __future__ import annotations

from ....bridge.words import tr
from ....core import InputError
from ...call import Call
from ...travel_parameters import MINUTES, NETWORK, TABLE, TERRAIN

USED_BY = {
    "NETWORK": (NETWORK, TERRAIN),
    "COST_TABLE": (TABLE,),
    "BARRIERS": (NETWORK, TERRAIN),
    **dict.fromkeys(("FRICTION", "LANDCOVER", "SPEED_TABLE", "ELEVATION", "TRAVEL_TIME"), (TERRAIN,)),
}
NEEDED = {NETWORK: "NETWORK", TABLE: "COST_TABLE"}


def check_travel_layers(call: Call) -> None:
    mode = call.choice("TRAVEL")

    def named(name: str) -> str:
        return f"“{call.label(name)}” ({name})"

    for name, modes in USED_BY.items():
        if call.given(name) and mode not in modes:
            message = tr("{parameter} is not used, because {travel} is not set to it.")
            call.warn(message.format(parameter=named(name), travel=named("TRAVEL")))
    if call.choice("PROFILE") and not (mode in USED_BY["NETWORK"] and call.given("NETWORK")):
        call.warn(tr("{parameter} is not used, because travel is not along roads.").format(parameter=named("PROFILE")))
    if mode in NEEDED and not call.given(NEEDED[mode]):
        message = tr("Choose a layer for {parameter}, or change “{travel}”.")
        raise InputError(message.format(parameter=named(NEEDED[mode]), travel=call.label("TRAVEL")))
    if mode != TERRAIN:
        return
    if tuple(map(call.given, ("FRICTION", "LANDCOVER"))) not in ((True, False), (False, True)) or (
        call.given("LANDCOVER") and not call.given("SPEED_TABLE")
    ):
        message = tr("Travel over terrain needs either {friction} or {cover} with {table}. Choose one of the two.")
        raise InputError(
            message.format(friction=named("FRICTION"), cover=named("LANDCOVER"), table=named("SPEED_TABLE"))
        )
    if call.given("FRICTION") and call.given("SPEED_TABLE"):
        call.warn(tr("{parameter} is not used with a friction raster.").format(parameter=named("SPEED_TABLE")))


def unit_of(call: Call) -> int:
    """Terrain knows only minutes. The first unit is every form's default, and so may not be meant."""
    unit = call.choice("UNIT")
    if call.choice("TRAVEL") != TERRAIN or unit == MINUTES:
        return unit
    words = {"label": call.label("UNIT"), "unit": call.option("UNIT")}
    if unit:
        message = tr("Travel over terrain is in minutes, but “{label}” (UNIT) is {unit}. Set it to minutes.")
        raise InputError(message.format(**words))
    if call.given("UNIT"):
        message = tr("Travel over terrain is in minutes, and so is the limit, although “{label}” (UNIT) is {unit}.")
        call.warn(message.format(**words))
    return MINUTES
