"""Travel in a straight line."""

from __future__ import annotations

from ....core.travel.straight import StraightLine
from .ends import Ends
from .speeds import FASTEST_BY_AIR, speed_parameter


def read_straight_line(ends: Ends) -> StraightLine:
    metres = ends.metres or speed_parameter(ends.call, "DEFAULT_SPEED", FASTEST_BY_AIR) * 1000 / 60
    return StraightLine(ends.demand_xy, ends.site_xy, ends.ground.space, metres)
