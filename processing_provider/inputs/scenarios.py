"""The further scenarios of a run: other amounts of demand, and barriers that hold only sometimes."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from ...bridge.projection import Ground
from ...bridge.words import names_like, tr
from ...core import InputError
from ...core.arrays import Floats, Ints
from ...core.geometry.shapes import with_outlines
from ...core.reading.ids import all_as_seen
from ...core.travel.base import Travel
from ..call import Call
from ..travel_modes import TravelMode
from .features import Features
from .placing import require_one_plain_crs
from .travel.barriers import BarrierLayer, barriers_among
from .travel.ends import Ends

MOST_SCENARIOS = 50
"""Of barriers. More come from a field that names each shape, and each would take as long as a whole run."""


class StudyScenario(NamedTuple):
    """It differs from the run as given in one of the two."""

    name: str
    weights: Floats | None = None
    travel: Travel | None = None
    outline: tuple[Floats, Ints] | None = None
    """Of its barriers: each vertex, in the coordinates of the space, and the line that it belongs to."""


def first_name() -> str:
    return tr("As given")


def weight_fields(call: Call) -> list[str]:
    """The command line gives them as one text."""
    value = call.raw("SCENARIO_WEIGHTS") or []
    names = value.split(";") if isinstance(value, str) else map(str, value)
    return [name for name in dict.fromkeys(names) if name.strip()]


def check_scenario_parameters(call: Call, mode: TravelMode) -> None:
    if call.given("SCENARIO_BARRIERS") and mode.read_blockable is None:
        message = tr(
            "{barriers} can block travel only along roads or over terrain, but {travel} is “{mode}”. Choose one of "
            "those two, or leave the barriers unset."
        )
        words = {"barriers": call.named("SCENARIO_BARRIERS"), "travel": call.named("TRAVEL"), "mode": mode.label}
        raise InputError(message.format(**words))
    if not call.given("SCENARIO_BARRIERS"):
        call.warn_if_idle("SCENARIO_NAME", "SCENARIO_BARRIERS")
        if call.given("SCENARIO_RULE") and call.choice("SCENARIO_RULE") and not weight_fields(call):
            message = tr("{rule} is not used, because there is only one scenario.")
            call.warn(message.format(rule=call.named("SCENARIO_RULE")))


def read_weight_scenarios(demand: Features) -> list[StudyScenario]:
    names = [
        part
        for name in weight_fields(demand.call)
        for part in ([name] if name in demand.names else re.split(r"\s*,\s*", name.strip()))
    ]
    indices = dict.fromkeys(demand.index_of(name, "SCENARIO_WEIGHTS") for name in names)
    if (own := demand.index("DEMAND_WEIGHT")) in indices:
        message = tr("field “{field}” is the run's own demand, which is a scenario already. It counts once.")
        demand.warn(message.format(field=demand.names[own]))
        del indices[own]
    return [StudyScenario(demand.names[index], _read_weights(demand, index)) for index in indices]


def _read_weights(demand: Features, index: int) -> Floats:
    field = demand.names[index]
    weights = demand.amounts(demand.column(index), field, demand.decimal_mark(index), demand.name_of)
    empty = np.flatnonzero(np.isnan(weights))
    if not np.nansum(weights):
        message = tr(
            "field “{field}” (SCENARIO_WEIGHTS) is empty or 0 for every feature, so its scenario has no demand. Fill "
            "it in, or choose another field."
        )
        raise demand.error(message.format(field=field))
    demand.warn_of_no_data_code(weights, "SCENARIO_WEIGHTS", field)
    if len(empty):
        message = tr(
            "field “{field}” (SCENARIO_WEIGHTS) is empty for {features}. These have no demand in its scenario."
        )
        demand.warn(message.format(field=field, features=demand.some(empty)))
    return np.nan_to_num(weights)


def read_travels(ends: Ends, mode: TravelMode, taken: Collection[str]) -> tuple[Travel, list[StudyScenario]]:
    """The run's own travel, and the scenarios of barriers, whose names differ from those `taken`."""
    call = ends.call
    if mode.read_blockable is None or not call.given("SCENARIO_BARRIERS"):
        return mode.read(ends), []
    barriers = _read_barriers(call, ends.ground, ends.demand)
    travel, behind = mode.read_blockable(ends)
    names = [first_name(), *taken]
    scenarios = []
    for name, layer in barriers.items():
        call.feedback.setProgressText(tr("Laying the barriers of “{name}”").format(name=name))
        names.append(next(each for each in names_like(name) if each not in names))
        outline = with_outlines(layer.lines.xy, layer.lines.line, layer.areas)
        scenarios.append(StudyScenario(names[-1], None, _travel_behind(layer, name, behind), outline))
    return travel, scenarios


def _travel_behind(layer: BarrierLayer, name: str, behind: Callable[[BarrierLayer], Travel | None]) -> Travel:
    travel = behind(layer)
    if travel is None:
        message = tr("the scenario “{name}” leaves no way at all. Choose the areas that cannot be crossed.")
        raise layer.source.error(message.format(name=name))
    return travel


def _read_barriers(call: Call, ground: Ground, demand: Features) -> dict[str, BarrierLayer]:
    """By the name of their scenario, in the order in which the names first occur."""
    source = Features(call, "SCENARIO_BARRIERS", "", call.progress(6, 6), only=("SCENARIO_NAME",))
    require_one_plain_crs([demand, source], ground)
    index = source.index("SCENARIO_NAME")
    names = [source.name or tr("Barriers")] * len(source) if index is None else all_as_seen(source.names_in(index))
    nameless = [position for position, name in enumerate(names) if not name]
    source.refuse(nameless, "SCENARIO_NAME", tr("names no scenario. Fill it in, or filter the layer."))
    members: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        members.setdefault(name, []).append(position)
    if len(members) > MOST_SCENARIOS:
        message = tr(
            "field “{field}” (SCENARIO_NAME) has {count:,} values, and at most {most} scenarios can be planned for. "
            "Choose a field that groups the barriers, or leave it unset for one scenario."
        )
        raise source.error(message.format(field=call.text("SCENARIO_NAME"), count=len(members), most=MOST_SCENARIOS))
    return {name: barriers_among(source, features, ground) for name, features in members.items()}
