"""The parameters of a decay. Their names and the order of their options are fixed."""

from __future__ import annotations

from ...bridge.words import tr
from ..call import Call
from .form import Form

NO_DECAY, STRAIGHT, HALVING, BELL, POWER, STEPS = range(6)
"""Values of DECAY."""
USED_BY = {
    "DECAY_START": [STRAIGHT, HALVING, BELL, POWER],
    "DECAY_HALF": [HALVING, BELL],
    "DECAY_POWER": [POWER],
    "DECAY_STEPS": [STEPS],
}


def add_decay(form: Form, default: int = NO_DECAY) -> None:
    form = form.section("travel").prominent
    form.choice(
        "DECAY",
        tr("Value of a longer trip"),
        tr("With a decay, service counts for less the farther away it is."),
        [
            tr("The same up to the limit"),
            tr("Falls in a straight line to 0 at the limit"),
            tr("Halves at even steps"),
            tr("Falls like a bell (Gaussian)"),
            tr("Falls with a power of the trip (gravity)"),
            tr("Falls in steps that you list"),
        ],
        default,
    )

    def where_used(name: str) -> Form:
        return form.when(DECAY=USED_BY[name])

    where_used("DECAY_START").in_limit_unit.number(
        "DECAY_START",
        tr("Full value up to"),
        tr(
            "Trips up to this length count in full. In the unit of the limit. With a power, 0 stands for the shortest "
            "trip that is longer than 0."
        ),
        0,
    )
    where_used("DECAY_HALF").in_limit_unit.number(
        "DECAY_HALF",
        tr("Value halves after a further"),
        tr(
            "A trip that is this much longer than one of full value is worth half. Twice as much longer, it is worth "
            "a quarter, or with a bell a sixteenth. In the unit of the limit."
        ),
    )
    where_used("DECAY_POWER").number(
        "DECAY_POWER", tr("Power"), tr("With 1, a trip twice as long is worth half. With 2, it is worth a quarter."), 1
    )
    where_used("DECAY_STEPS").table(
        "DECAY_STEPS",
        tr("Steps"),
        tr(
            "A row for each step, the shortest trip first: its longest trip, in the unit of the limit, and its worth "
            "from 0 to 1. Trips beyond the last step are worth 0."
        ),
        [tr("Trips up to"), tr("Are worth")],
    )


def is_idle_in_decay(call: Call, name: str) -> bool:
    """Whether only other decays than the chosen one use this parameter."""
    return name in USED_BY and call.choice("DECAY") not in USED_BY[name]
