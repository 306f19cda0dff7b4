"""The decay of a run."""

from __future__ import annotations

import numpy as np

from ...bridge.words import amount, tr
from ...core import Decay, InputError
from ...core.arrays import Floats
from ...core.decay import step_fault
from ...core.reading.ids import id_text
from ...core.reading.numbers import BadNumber, parse_numbers
from ..call import Call
from ..decay_parameters import BELL, NO_DECAY, POWER, STEPS, STRAIGHT, USED_BY, is_idle_in_decay
from .features import Features
from .matrix import table_cells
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
        if name == "DECAY_STEPS":
            is_set = any(id_text(cell).strip() for cell in table_cells(call, name))
        else:
            is_set = is_changed(call, name)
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
    cells = table_cells(call, "DECAY_STEPS")
    title = call.named("DECAY_STEPS")
    form = tr("Each row is the longest trip of a step and its worth, like 10,1,20,0.68,30,0.22.")
    if not any(id_text(cell).strip() for cell in cells):
        raise _lacking(call, "DECAY_STEPS")
    given = call.raw("DECAY_STEPS")
    nested = [row for row in given if isinstance(row, (list, tuple))] if isinstance(given, (list, tuple)) else []
    if len(cells) % 2 or any(len(row) != 2 for row in nested):
        message = tr("{table} has {count:,} values, which do not make whole rows.")
        raise InputError(f"{message.format(table=title, count=len(cells))} {form}")
    rows = enumerate(zip(cells[::2], cells[1::2]), start=1)
    filled = {number: row for number, row in rows if any(id_text(cell).strip() for cell in row)}

    def fault(place: int, text: str) -> InputError:
        message = tr("In {table}, row {row}: {fault}").format(table=title, row=list(filled)[place], fault=text)
        return InputError(f"{message} {form}")

    columns = []
    for values, what in zip(zip(*filled.values()), (tr("the trip"), tr("the worth"))):
        try:
            numbers, doubtful = parse_numbers(list(values))
        except BadNumber as bad:
            raise fault(bad.position, f"{what} “{values[bad.position]}” {bad}.") from None
        if doubtful is not None and numbers[doubtful] > 1:
            call.warn_of_doubtful_number("DECAY_STEPS", values[doubtful], float(numbers[doubtful]))
        columns.append(numbers)
    steps: list[list[float]] = np.column_stack(columns).tolist()
    if found := step_fault(steps):
        raise fault(*found)
    if steps[1:] and steps[0][0] >= limit:
        message = tr(
            "The first of {table} ends at {end}, so every trip within the limit of {limit} (CUTOFF) is worth the "
            "same. Give the steps in the unit of the limit."
        )
        call.warn(message.format(table=title, end=amount(steps[0][0]), limit=amount(limit)))
    return steps
