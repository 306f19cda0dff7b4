"""The decay of a run."""

from __future__ import annotations

import numpy as np

from ...bridge.words import amount, tr
from ...core import Decay, InputError
from ...core.arrays import Floats
from ...core.decay import step_fault
from ..call import Call
from ..parameters.decay import BELL, NO_DECAY, POWER, STEPS, STRAIGHT, USED_BY, is_idle_in_decay
from .features import Features
from .matrix import TypedTable, is_filled
from .unused import is_changed, warn_of_unused


def read_decay(demand: Features, limits: Floats) -> Decay | None:
    call = demand.call
    if not call.offers("DECAY"):
        return None
    _tell_of_idle(call)
    kind = call.choice("DECAY")
    if kind == NO_DECAY:
        return None
    if kind == STEPS:
        return Decay(steps=_read_steps(call, float(limits.max())))
    start = _read_start(demand, limits)
    if kind == STRAIGHT:
        if np.isinf(limits).any():
            message = tr("A decay that falls to 0 at the limit needs {limit}. Set it, or change {decay}.")
            raise InputError(message.format(limit=call.named("CUTOFF"), decay=call.named("DECAY")))
        return Decay(start, np.maximum(limits, start))
    if kind == POWER:
        return Decay(start, power=call.positive("DECAY_POWER"))
    if not call.given("DECAY_HALF"):
        raise _lacking(call, "DECAY_HALF")
    half = call.positive("DECAY_HALF")
    return Decay(start, bell=half) if kind == BELL else Decay(start, half=half)


def _tell_of_idle(call: Call) -> None:
    for name in USED_BY:
        is_set = is_filled(call, name) if name == "DECAY_STEPS" else is_changed(call, name)
        if is_set and is_idle_in_decay(call, name):
            warn_of_unused(call, name, "DECAY")


def _lacking(call: Call, name: str) -> InputError:
    message = tr("The decay “{option}” needs {parameter}.")
    return InputError(message.format(option=call.option("DECAY"), parameter=call.named(name)))


def _read_start(demand: Features, limits: Floats) -> float:
    start = demand.call.number("DECAY_START")
    if start > limits.max():
        message = tr(
            "The decay starts at {start} (DECAY_START), which is beyond the service limit of {limit} (CUTOFF). "
            "Let it start sooner, in the unit of the limit."
        )
        raise InputError(message.format(start=amount(start), limit=amount(limits.max())))
    if len(beyond := np.flatnonzero(limits < start)):
        message = tr("the decay starts beyond the limit of {features}, whose trips all count in full.")
        demand.warn(message.format(features=demand.some(beyond)))
    return start


def _read_steps(call: Call, limit: float) -> list[list[float]]:
    if not is_filled(call, "DECAY_STEPS"):
        raise _lacking(call, "DECAY_STEPS")
    form = tr("Each row is the longest trip of a step and its worth, like 10,1,20,0.68,30,0.22.")
    table = TypedTable(call, "DECAY_STEPS", 2, form)
    trips = table.numbers(0, tr("the trip"), unambiguous_up_to=1)
    worths = table.numbers(1, tr("the worth"), unambiguous_up_to=1)
    steps = list(map(list, zip(trips, worths)))
    if found := step_fault(steps):
        raise table.error(*found)
    if steps[1:] and steps[0][0] >= limit:
        message = tr(
            "The first of {table} ends at {end}, so every trip within the limit of {limit} (CUTOFF) is worth the "
            "same. Give the steps in the unit of the limit."
        )
        call.warn(message.format(table=call.named("DECAY_STEPS"), end=amount(steps[0][0]), limit=amount(limit)))
    return steps
