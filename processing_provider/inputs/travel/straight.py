"""Travel in a straight line."""

from __future__ import annotations

from ....core.travel.straight import StraightLine
from .ends import Ends


def read_straight_line(ends: Ends) -> StraightLine:
    metres = ends.metres or ends.call.positive("DEFAULT_SPEED") * 1000 / 60
    return StraightLine(ends.demand_xy, ends.site_xy, ends.ground.space, metres)
