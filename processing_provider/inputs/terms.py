"""The rules, priorities and decay of a run."""

from __future__ import annotations

import numpy as np

from ...bridge.projection import Ground
from ...bridge.words import amount, tr
from ...core import Decay, InputError, Rules
from ...core.arrays import Floats
from ..call import Call
from ..planning_parameters import HALVING, NO_DECAY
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


def read_decay(demand: Features, limits: Floats) -> Decay | None:
    call = demand.call
    if not call.offers("DECAY"):
        return None
    kind, start = call.choice("DECAY"), call.number("DECAY_START")
    for name, is_idle in (("DECAY_START", start and kind == NO_DECAY), ("DECAY_HALF", kind != HALVING)):
        if is_idle and call.given(name):
            message = tr("“{label}” ({name}) is not used, because “{choice}” (DECAY) is “{option}”.")
            words = {"label": call.label(name), "choice": call.label("DECAY"), "option": call.option("DECAY")}
            call.warn(message.format(name=name, **words))
    if kind == NO_DECAY:
        return None
    if start > limits.max():
        message = tr(
            "The decay starts at {start} (DECAY_START), which is beyond the service limit of {limit} (CUTOFF). "
            "Let it start sooner, in the unit of the limit."
        )
        raise InputError(message.format(start=amount(start), limit=amount(limits.max())))
    if len(beyond := np.flatnonzero(limits < start)):
        message = tr("the decay starts beyond the limit of {features}, whose trips all count in full.")
        demand.warn(message.format(features=demand.some(beyond)))
    if kind != HALVING:
        return Decay(start, np.maximum(limits, start))
    if not call.given("DECAY_HALF"):
        raise InputError(tr("A decay that halves needs “{label}” (DECAY_HALF).").format(label=call.label("DECAY_HALF")))
    return Decay(start, half=call.positive("DECAY_HALF"))
