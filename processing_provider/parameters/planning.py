"""The parameters for money, rules and benefit. Their names and the order of their options are fixed."""

from __future__ import annotations

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingParameterExpression

from ...bridge.words import tr
from .common import add_numbers
from .decay import add_decay
from .form import Form

LARGEST_BUDGET = 1e14
"""QGIS's own box stops below a billion, which is little in some currencies."""


def add_open_all(form: Form) -> None:
    form.section("rules").prominent.flag(
        "OPEN_ALL",
        tr("Open spare facilities to shorten travel"),
        tr("Normally a facility that would cover nothing more stays closed. With this, all that are allowed open."),
    )


def add_pins(form: Form) -> None:
    """For whichever of the candidates and the existing facilities the algorithm has."""
    form = form.section("pins").prominent

    def add(place: Form, name: str, label: str, help_: str, layer: str) -> None:
        if form.algorithm.parameterDefinition(layer) is not None:
            place.add(QgsProcessingParameterExpression(name, label, None, layer, optional=True), help_)

    add(
        form,
        "MUST_OPEN",
        tr("Candidates that must open"),
        tr("A test on their fields, such as \"name\" IN ('A', 'B'). They count among the new facilities."),
        "CANDIDATES",
    )
    add(
        form,
        "NEVER_OPEN",
        tr("Candidates that may never open"),
        tr("A test on their fields, such as \"owner\" = 'private'. Without candidates, both test the demand's fields."),
        "CANDIDATES",
    )
    add(
        form.when(EXISTING=[]),
        "MUST_CLOSE",
        tr("Existing facilities that must close"),
        tr("A test on their fields, such as \"name\" = 'A'. They are open today, and closed in the plan."),
        "EXISTING",
    )


def add_rules(form: Form) -> None:
    form = form.section("rules").prominent
    form.when(DEMAND_DISTRICT=[], DISTRICT_LAYER=[]).number(
        "DISTRICT_MIN_PERCENT",
        tr("Least share covered in every district (%)"),
        tr("This comes before total coverage. If it is out of reach, all get the highest share that they can have."),
        most=100,
    )
    form.number(
        "MIN_LOAD",
        tr("Least load of a new facility"),
        tr("A new facility opens only if it serves at least this much demand."),
    )
    form.number(
        "MIN_SPACING",
        tr("Least spacing of new facilities (metres)"),
        tr("In a straight line from each new facility to every other open one, whatever the unit of the limit."),
    )
    form.algorithm.addOutput(QgsProcessingOutputBoolean("FLOOR_MET", tr("Every district has its share")))


def add_benefit(form: Form) -> None:
    form.section("demand").prominent.field(
        "DEMAND_PRIORITY",
        tr("Priority"),
        tr("Demand with priority 2 is worth twice as much to serve as demand with 1. It takes no more room."),
        "DEMAND",
    )
    add_decay(form)
    add_numbers(form, {"BENEFIT": tr("Benefit"), "BENEFIT_BOUND": tr("The most benefit that any plan can have")})


def add_money(form: Form) -> None:
    form = form.section("money")
    form.number(
        "BUDGET",
        tr("Budget"),
        tr("The most to spend. Give this or a coverage target."),
        most=LARGEST_BUDGET,
        decimals=2,
    )
    form.prominent.number(
        "TARGET_PERCENT",
        tr("Or a coverage target (%)"),
        tr("The share of all demand to serve, for as little money as can be."),
        most=100,
    )
    form.table(
        "SIZES",
        tr("Sizes of new facilities"),
        tr(
            "A row for each size: its name, capacity and price. A new facility takes one that is no larger than its "
            "candidate's own capacity. Without sizes, it has that capacity or the common one."
        ),
        [tr("Name"), tr("Capacity"), tr("Price")],
    )
    form.prominent.source(
        "SIZES_TABLE",
        tr("Table of sizes"),
        tr("In place of the list above: a file with the fields “name”, “capacity” and “price”."),
    )
    form.prominent.field(
        "CANDIDATE_PRICE",
        tr("Price of each candidate"),
        tr("What it costs to open there, such as the land, on top of the size's price."),
        "CANDIDATES",
        ("price", "land_price"),
    )
    form.prominent.when(EXISTING=[]).table(
        "EXPANSIONS",
        tr("Expansions of existing facilities"),
        tr(
            "A row for each expansion: its name, the capacity that it adds and its price. A facility takes at most one."
        ),
        [tr("Name"), tr("Added capacity"), tr("Price")],
    )
    form.prominent.text(
        "CURRENCY", tr("Currency"), tr("Its sign or code for the report and the page, such as “€” or “MWK”.")
    )
    add_numbers(form, {"SPENT": tr("Spent"), "SPEND_BOUND": tr("The least that any plan spends to meet the target")})
    form.algorithm.addOutput(QgsProcessingOutputBoolean("TARGET_MET", tr("Target met")))
