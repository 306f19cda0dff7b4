"""The budget or the target, and the prices of the sites."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...bridge.compat import without_nulls
from ...bridge.words import amount, tr
from ...core import Costing, InputError, Size
from ..call import Call
from .read_study import Layers
from .unchosen import tell_of_unchosen


def read_target(call: Call) -> float | None:
    """None if there is a budget instead."""
    if call.given("BUDGET") and call.given("TARGET_PERCENT"):
        raise InputError(
            tr("Both a budget (BUDGET) and a coverage target (TARGET_PERCENT) are set. Clear one of them.")
        )
    if not (call.given("BUDGET") or call.given("TARGET_PERCENT")):
        raise InputError(tr("Set either a budget (BUDGET) or a coverage target (TARGET_PERCENT)."))
    return None if call.given("BUDGET") else call.percentage("TARGET_PERCENT")


def table_cells(call: Call, name: str) -> list[Any]:
    """Flat. The command line gives them as one text, with commas between."""
    value = call.raw(name)
    rows = value.split(",") if isinstance(value, str) else [] if value is None else value
    rows = rows if isinstance(rows, (list, tuple)) else [rows]
    return without_nulls([cell for row in rows for cell in (row if isinstance(row, (list, tuple)) else [row])])


def read_costing(layers: Layers, sizes: list[Size], expansions: list[Size]) -> Costing:
    call = layers.call
    sites = layers.sites
    candidates, prices = sites.layers[-1], np.zeros(len(sites.ids))
    own = candidates.numbers("CANDIDATE_PRICE")
    if own is None and not sites.from_demand:
        tell_of_unchosen(candidates, "CANDIDATE_PRICE", tr("the sites themselves cost nothing"))
    if own is not None:
        candidates.refuse(np.flatnonzero(np.isnan(own)), "CANDIDATE_PRICE", tr("has no price. Fill it in; 0 is free."))
        candidates.warn_of_no_data_code(own, "CANDIDATE_PRICE")
        prices[~sites.existing] = own
    elif not sizes:
        if not expansions:
            raise InputError(
                tr(
                    "Nothing has a price. Give sizes (SIZES or SIZES_TABLE), the candidates' prices "
                    "(CANDIDATE_PRICE) or expansions (EXPANSIONS)."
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
    return Costing(call.number("BUDGET") if call.given("BUDGET") else math.inf, prices, sizes, expansions)
