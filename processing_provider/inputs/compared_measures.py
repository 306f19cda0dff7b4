"""Whether two results can be compared as plans, and what then counts as served."""

from __future__ import annotations

from ...bridge.words import tr
from ...core import InputError
from ...ui.page.own_sheets import ACCESS, BACKUP, MARKET, measure_by_fields
from ..call import Call

SIDES = ("ASSIGNMENT_A", "ASSIGNMENT_B")


def compared_measure(call: Call) -> list[str]:
    """The sentences that a reader of the comparison needs; none for two plans of coverage."""
    measures = {name: measure_by_fields(call.source(name).fields().names()) for name in SIDES}
    for name, measure in measures.items():
        if measure == ACCESS:
            message = tr(
                "{plan} holds access scores, and not a plan. To compare two sets of scores, run “Score access to "
                "facilities” with the first as its earlier scores (EARLIER_ACCESS)."
            )
            raise InputError(message.format(plan=call.named(name)))
        if measure == MARKET and set(measures.values()) != {MARKET}:
            message = tr(
                "{plan} is a plan for market share and the other is not, so they count different things. Run “Site "
                "facilities against competitors” with the other plan's facilities as ours and 0 new ones, and "
                "compare with that."
            )
            raise InputError(message.format(plan=call.named(name)))
    if MARKET in measures.values():
        return [tr("Both plans are for market share, so what is served or covered here is what we capture.")]
    if BACKUP in measures.values():
        return [
            tr(
                "Backup is not compared: a place counts as served here if one unit is in reach. For backup, see the "
                "plan's own report, or its field “worth”."
            )
        ]
    return []
