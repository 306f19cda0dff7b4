"""The best allocation in a network, whole or divisible."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Ints
from ..effort import Effort
from ..instance.instance import Instance
from ..plan import Plan
from .network import Network
from .transport import transport
from .whole import WholeAllocation

DIVISIBLE_SHARE, ROUNDING_SHARE, MOST_ROUNDINGS = 0.6, 0.3, 12
"""Whole points are rounded from the divisible allocation. Further roundings soon stop paying, and trades do better."""
FAILED_TRIES, WIDE_GAP = 80, 0.04
"""Failed trades for each facility. Where only cost can be saved, they are fewer in step with the gap from here down."""
DOUBTFUL_SHARE = 0.4
"""A rounding that serves less than the start may never catch up, so the start keeps the rest of the effort."""


class Care(NamedTuple):
    """How exact an allocation needs to be."""

    excess: float
    """Whole points that cost no more than this share above divisible ones are left as they are."""
    finest: float | None = None
    """The least difference in cost that matters, unless the usual will do."""
    allowance: float = 0.0
    """A rounding that serves this much less still counts as serving the same."""


COVERAGE_ONLY = Care(np.inf)
LEAST_TRAVEL = Care(0.003)


def fullest(instance: Instance, chosen: Ints, effort: Effort) -> Plan:
    """The most divisible demand that these options serve, by one maximum flow and with no regard for travel."""
    network = Network.at(instance, chosen, whole=False)
    demand, facility, amount = network.pairs(transport(network, effort.lasting(0)).amounts)
    effort.spend(work.SORT(len(network) + 2 * len(demand)))
    return instance.plan_of(chosen, demand, instance.options.site[chosen[facility]], amount)


def allocate(network: Network, start: Floats | None, care: Care, rng: np.random.Generator, effort: Effort) -> Floats:
    """An allocation that ranks no lower than the `start`."""
    if network.nearest_if_fitting is not None:
        return network.nearest_if_fitting
    effort = effort.rest()
    span = effort.share(DIVISIBLE_SHARE) if network.whole else effort
    if care.finest is not None:
        # Here costs stand for values, so an unfinished transport is of little use.
        span = effort.with_overtime()
    ideal = transport(network, span.lasting(0) if care == COVERAGE_ONLY and not network.whole else span, care.finest)
    start = np.zeros(len(network)) if start is None else start
    if not network.whole:
        return ideal.amounts if network.better(ideal.amounts, start) else start
    most, least = network.figures(ideal.amounts)
    allocation = WholeAllocation(network, ideal, rng)

    def gaps(amounts: Floats) -> tuple[float, float]:
        served, cost = network.figures(amounts)
        return most - care.allowance - served, cost - least - (care.excess * least if least else 0.0)

    def is_flawless(amounts: Floats) -> bool:
        shortfall, excess = gaps(amounts)
        return shortfall <= network.tolerance and excess <= 0

    def improved(amounts: Floats, span: Effort) -> Floats:
        if is_flawless(amounts):
            return amounts
        shortfall, excess = gaps(amounts)
        is_short = shortfall > network.tolerance or network.outside is not None
        share_of_tries = 1.0 if is_short else min(1.0, excess / (WIDE_GAP * network.figures(amounts)[1]))
        allocation.hold(np.flatnonzero(amounts))
        allocation.descend(FAILED_TRIES * share_of_tries, span, shortfall, excess)
        return allocation.amounts()

    if is_flawless(start):
        return start
    best = np.zeros(len(network))
    trials = effort.share(ROUNDING_SHARE)
    for _ in range(MOST_ROUNDINGS):
        allocation.round_ideal(effort)
        best = allocation.amounts() if network.better(allocation.amounts(), best) else best
        if is_flawless(best) or not trials.left:
            break

    def lags(amounts: Floats) -> bool:
        if network.outside is not None:
            return network.better(start, amounts)
        return amounts.sum() < start.sum() - care.allowance - network.tolerance

    best = improved(best, effort.share(DOUBTFUL_SHARE) if lags(best) else effort)
    if lags(best):
        return improved(start, effort)
    return best if network.better(best, start) or network.figures(best)[1] <= network.figures(start)[1] else start
