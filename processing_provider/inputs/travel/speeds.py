"""Speeds that nobody travels at."""

from __future__ import annotations

from ....bridge.words import amount, tr
from ...call import Call

MINUTES_FOR_METRE = 0.06
"""At 1 km/h."""
# Beyond these km/h a speed is taken to be a mistake: for a runner, a racing cyclist, a car and a helicopter.
FASTEST_ON_FOOT = 15.0
FASTEST_BY_BICYCLE = 50.0
FASTEST_ON_ROADS = 200.0
FASTEST_BY_AIR = 500.0
SLOWEST_ON_ROADS = 1.5
"""Minutes that are really seconds bring even a fast road below this."""


def speed_parameter(call: Call, name: str, fastest: float = FASTEST_ON_ROADS) -> float:
    speed = call.positive(name)
    if speed > fastest:
        message = tr("{parameter} is {speed}, which nobody travels at. Give km/h, such as 5 for walking.")
        call.warn(message.format(parameter=call.named(name), speed=amount(speed)))
    return speed
