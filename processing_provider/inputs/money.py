"""The budget or the target, and the prices of the sites."""

from __future__ import annotations

import math

import numpy as np

from ...bridge.words import amount, money, tr
from ...core import Costing, InputError, Pins, Size
from ...core.arrays import Floats, Ints
from ..call import Call
from .pins import SLACK, refuse_sites, some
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


def read_costing(layers: Layers, sizes: list[Size], expansions: list[Size], pins: Pins) -> Costing:
    call = layers.call
    sites = layers.sites
    candidates = sites.layers[-1]
    prices = np.zeros(len(sites.ids))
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
    fault = tr("must open (MUST_OPEN), but its capacity is less than the smallest size, of {size}. Raise that.")
    refuse_sites(sites, pins.must_open & (sites.capacities < smallest), fault.format(size=amount(smallest)))
    if len(cramped := np.flatnonzero(sites.capacities[~sites.existing] < smallest)):
        message = tr("the smallest size, of {size}, exceeds the capacity of {features}. Nothing can be built there.")
        candidates.warn(message.format(size=amount(smallest), features=candidates.some(cramped)))
    costing = Costing(call.number("BUDGET") if call.given("BUDGET") else math.inf, prices, sizes, expansions)
    pinned = np.flatnonzero(pins.must_open)
    least = least_price(costing, pinned, sites.capacities)
    if least > costing.budget * (1 + SLACK):
        message = tr(
            "{features} must open (MUST_OPEN), at a price of {price} or more, but the budget (BUDGET) is {budget}. "
            "Raise it, or pin fewer."
        )
        words = {"features": some(sites, pinned), "price": money(least), "budget": money(costing.budget)}
        raise candidates.error(message.format(**words))
    return costing


def least_price(costing: Costing, sites: Ints, capacities: Floats) -> float:
    """Of opening all these sites, each in the cheapest size that fits it."""
    works = (
        min((size.price for size in costing.sizes if size.capacity <= capacity), default=0.0)
        for capacity in capacities[sites].tolist()
    )
    return math.fsum([*np.broadcast_to(costing.prices, len(capacities))[sites].tolist(), *works])
