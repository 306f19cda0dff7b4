"""The parameters that question a plan: why not this site, what else is nearly as good, and what if one closes."""

from __future__ import annotations

from ...bridge.words import tr
from .form import POINTS, Form

MOST_ALTERNATIVES = 20
"""Each takes a whole search."""


def add_losses(form: Form) -> None:
    form.section("questions").prominent.flag(
        "RATE_LOSSES",
        tr("Rate the loss of each facility"),
        tr("Adds “if_lost”: the cover lost if that one alone is out, after the others take whom they can."),
    )


def add_scores(form: Form) -> None:
    form.sink(
        "SCORES",
        tr("Candidate scores"),
        tr("Each candidate that stays closed, with what it would add as one more facility or in place of a new one."),
        POINTS,
        by_default=False,
    )


def add_alternatives(form: Form) -> None:
    form = form.section("questions")
    form.prominent.number(
        "ALTERNATIVE_COUNT",
        tr("Number of alternative plans"),
        tr("Each is the best plan that really differs from all before it, and takes a search of its own."),
        0,
        whole=True,
        most=MOST_ALTERNATIVES,
    )
    form = form.when(ALTERNATIVE_COUNT=[])
    form.prominent.number(
        "MIN_DIFFERENT",
        tr("New facilities that must differ"),
        tr("In each alternative, against every earlier plan. Unset, it is a third of them."),
        whole=True,
    )
    form.prominent.number(
        "DIFFERENT_BEYOND",
        tr("A facility differs beyond (metres)"),
        tr(
            "In a straight line from all the new facilities of the earlier plan. Unset, it is the mean distance from "
            "a new facility to those whom it serves."
        ),
    )
    form.sink("ALTERNATIVES", tr("Alternative plans"), tr("Each new facility of each plan."), POINTS)
