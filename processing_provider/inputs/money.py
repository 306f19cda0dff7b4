"""The budget, the prices, and the tables of sizes and expansions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...bridge.compat import without_nulls
from ...bridge.words import amount, tr
from ...core import Costing, InputError, Size
from ...core.reading.ids import id_text
from ...core.reading.numbers import BadNumber, parse_numbers
from ..call import Call
from .study import Study

COLUMNS = 3


def read_target(call: Call) -> float | None:
    """None if there is a budget instead."""
    if call.given("BUDGET") and call.given("TARGET_PERCENT"):
        raise InputError(
            tr("Both a budget (BUDGET) and a coverage target (TARGET_PERCENT) are set. Clear one of them.")
        )
    if not (call.given("BUDGET") or call.given("TARGET_PERCENT")):
        raise InputError(tr("Set either a budget (BUDGET) or a coverage target (TARGET_PERCENT)."))
    return None if call.given("BUDGET") else call.number("TARGET_PERCENT")


def table_cells(call: Call, name: str) -> list[Any]:
    """Flat. The command line gives them as one text, with commas between."""
    value = call.raw(name)
    rows = value.split(",") if isinstance(value, str) else [] if value is None else value
    rows = rows if isinstance(rows, (list, tuple)) else [rows]
    return without_nulls([cell for row in rows for cell in (row if isinstance(row, (list, tuple)) else [row])])


def read_sizes(call: Call, name: str) -> list[Size]:
    cells, title = table_cells(call, name), f"“{call.label(name)}” ({name})"
    if not any(id_text(cell).strip() for cell in cells):
        return []
    nested = [row for row in call.raw(name) if isinstance(row, (list, tuple))] if len(cells) > 1 else []
    if len(cells) % COLUMNS or any(len(row) != COLUMNS for row in nested):
        message = tr(
            "{table} has {count:,} values, which do not make whole rows. Give each row a name, a capacity and a price."
        )
        raise InputError(message.format(table=title, count=len(cells)))
    rows = [cells[start : start + COLUMNS] for start in range(0, len(cells), COLUMNS)]
    numbered = [(number, row) for number, row in enumerate(rows, 1) if any(id_text(cell).strip() for cell in row)]
    names = [id_text(row[0]).strip() for _, row in numbered]

    def fault(place: int, text: str) -> InputError:
        message = tr("In {table}, row {row} (“{name}”): {fault} Each row is a name, a capacity and a price.")
        return InputError(message.format(table=title, row=numbered[place][0], name=names[place], fault=text))

    columns = []
    for column, what in ((1, tr("the capacity")), (2, tr("the price"))):
        values = [row[column] for _, row in numbered]
        try:
            numbers, doubtful = parse_numbers(values)
        except BadNumber as bad:
            raise fault(bad.position, f"{what} “{values[bad.position]}” {bad}.") from None
        if doubtful is not None:
            message = tr("In {table}, “{value}” may have a decimal mark or a thousands mark, and was read as {number}.")
            call.warn(message.format(table=title, value=values[doubtful], number=id_text(float(numbers[doubtful]))))
        columns.append(numbers.tolist())
    for place, (label, capacity, price) in enumerate(zip(names, *columns)):
        for is_wrong, text in (
            (not label, tr("the name is empty.")),
            (label in names[:place], tr("an earlier row has the same name.")),
            (not capacity > 0, tr("the capacity must be more than 0.")),
            (math.isnan(price), tr("the price is empty. Write 0 if it is free.")),
            (not 0 <= price < math.inf, tr("the price must be finite and not negative.")),
        ):
            if is_wrong:
                raise fault(place, text)
    return [Size(*row) for row in zip(names, *columns)]


def read_costing(study: Study, sizes: list[Size], expansions: list[Size]) -> Costing:
    call, sites = study.call, study.sites
    candidates, prices = sites.layers[-1], np.zeros(len(sites.ids))
    own = candidates.numbers("CANDIDATE_PRICE")
    if own is not None:
        candidates.refuse(np.flatnonzero(np.isnan(own)), "CANDIDATE_PRICE", tr("has no price. Fill it in; 0 is free."))
        candidates.warn_of_no_data_code(own, "CANDIDATE_PRICE")
        prices[~sites.existing] = own
    elif not sizes:
        if not expansions:
            raise InputError(
                tr(
                    "Nothing has a price. Give sizes (SIZES), the candidates' prices (CANDIDATE_PRICE) or expansions "
                    "(EXPANSIONS)."
                )
            )
        if not call.given("NEW_FACILITIES") or call.number("NEW_FACILITIES"):
            call.warn(
                tr(
                    "New facilities cost nothing. Give them sizes (SIZES) or prices (CANDIDATE_PRICE), or set their "
                    "number (NEW_FACILITIES) to 0 to allow only expansions."
                )
            )
    if expansions and not np.isfinite(sites.capacities[sites.existing]).any():
        call.warn(tr("The expansions (EXPANSIONS) are not used, because no existing facility has a capacity."))
    smallest = min((size.capacity for size in sizes), default=0.0)
    if len(cramped := np.flatnonzero(sites.capacities[~sites.existing] < smallest)):
        message = tr("the smallest size, of {size}, exceeds the capacity of {features}. Nothing can be built there.")
        candidates.warn(message.format(size=amount(smallest), features=candidates.some(cramped)))
    return Costing(call.number("BUDGET") if call.given("BUDGET") else math.inf, prices[study.used], sizes, expansions)
