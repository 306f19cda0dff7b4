"""The rules and priorities of a run."""

from __future__ import annotations

import numpy as np

from ...bridge.projection import Ground
from ...bridge.words import tr
from ...core import Rules
from ...core.arrays import Floats
from ..call import Call
from .districts import Grouping, needs_districts
from .features import Features
from .placing import Places
from .sites import Sites


def read_rules(call: Call, grouping: Grouping | None, sites: Sites[Features], places: Places, ground: Ground) -> Rules:
    """For all the sites, whether or not they are used."""
    floor = call.percentage("DISTRICT_MIN_PERCENT") if call.given("DISTRICT_MIN_PERCENT") else 0.0
    load, spacing = (call.number(name) if call.given(name) else 0.0 for name in ("MIN_LOAD", "MIN_SPACING"))
    districts = None
    if floor:
        if grouping is None:
            raise needs_districts(call.named("DISTRICT_MIN_PERCENT"))
        districts = grouping.of_point
        if grouping.names[-1] is None:
            call.warn(tr("Features in no district are promised no share (DISTRICT_MIN_PERCENT)."))
            districts = np.where(districts == len(grouping.names) - 1, -1, districts)
    if spacing and len(placeless := np.flatnonzero(np.isnan(places.measured[:, 0]))):
        layer, position = sites.feature_of(int(placeless[0]))
        message = tr("{feature} has no geometry, so its spacing (MIN_SPACING) cannot be measured. Give it one.")
        raise layer.error(message.format(feature=layer.name_of(position)))
    return Rules(districts, floor, load, spacing, places.measured if spacing else None, ground.space)


def read_priorities(demand: Features, weights: Floats) -> Floats | None:
    priorities = demand.numbers("DEMAND_PRIORITY")
    if priorities is None:
        return None
    fault = tr("has no priority. Fill it in; 1 is the ordinary one.")
    demand.refuse(np.flatnonzero(np.isnan(priorities) & (weights > 0)), "DEMAND_PRIORITY", fault)
    if not np.any(priorities[weights > 0] > 0) and np.any(weights > 0):
        message = tr(
            "field “{field}” gives all demand the priority 0, so no plan has any benefit. Choose another field."
        )
        raise demand.error(message.format(field=demand.call.text("DEMAND_PRIORITY")))
    demand.warn_of_no_data_code(priorities, "DEMAND_PRIORITY")
    return np.nan_to_num(priorities)
