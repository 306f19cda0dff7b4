"""Travel from a cost table."""

from __future__ import annotations

from ....core.travel.table import TableTravel
from ..cost_table import read_cost_table
from .ends import Ends


def read_table(ends: Ends) -> TableTravel:
    drawn = ends.demand_places.drawn, ends.site_places.drawn
    return TableTravel(read_cost_table(ends.call, ends.demand, ends.sites, ends.first_with_id, *drawn))
