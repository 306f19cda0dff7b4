"""Floating catchment scores: how much supply each person has within reach, when it is shared with the neighbours.

A facility's supply is divided by the demand in its reach, and a point's score is the sum of these ratios over the
facilities in its own (2SFCA). A decay weighs each trip in both steps (E2SFCA). The three-step form
also weighs it by the chance that this facility is the one chosen (3SFCA).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from .arguments import one_or_each
from .arrays import Floats, Ints, frozen, run_starts, sums
from .costs import Costs
from .decay import Decay
from .errors import InputError
from .logarithms import SAFE_LOG, log_of, log_sums
from .progress import Progress, part_of, report, silent

PAIRS_AT_ONCE = 500_000
"""So that memory does not grow beyond that of the costs, and Cancel is heard."""


class AccessIndex(IntEnum):
    TWO_STEP = 0
    THREE_STEP = 1


@dataclass(frozen=True, eq=False)
class Distribution:
    """How supply is spread over the demand."""

    weights: Floats
    scores: Floats
    """Each point's supply for each unit of demand; 0 with nothing in reach."""

    @property
    def mean(self) -> float:
        """Weighted by demand. It equals the supply that is in reach of anybody, over all the demand."""
        total = float(self.weights.sum())
        return float(self.weights @ self.scores) / total if total else 0.0

    @property
    def gini(self) -> float:
        """0 if everybody has the same score, and towards 1 as fewer have all the supply."""
        demand, supply = self.lorenz
        if not self.mean or not np.ptp(self.scores[self.weights > 0]):
            return 0.0
        return max(0.0, 1 - float(np.diff(demand) @ (supply[1:] + supply[:-1])))

    @cached_property
    def lorenz(self) -> tuple[Floats, Floats]:
        """From 0, the running shares of the demand and of the supply that it has, the lowest scores first."""
        order = np.argsort(self.scores, kind="stable")
        demand = np.append(0.0, np.cumsum(self.weights[order]))
        supply = np.append(0.0, np.cumsum((self.weights * self.scores)[order]))
        return demand / (demand[-1] or 1.0), supply / (supply[-1] or 1.0)

    def by_parts(self, count: int) -> Floats:
        """The mean score in each of so many equal parts of the demand, the worst placed first."""
        return np.diff(np.interp(np.linspace(0, 1, count + 1), *self.lorenz)) * count * self.mean

    def by_group(self, group_of: Ints, count: int) -> Floats:
        """The mean score of each group; NaN for one without demand."""
        with np.errstate(invalid="ignore"):
            return sums(group_of, self.weights * self.scores, count) / sums(group_of, self.weights, count)


@dataclass(frozen=True, eq=False)
class Access(Distribution):
    supply: Floats
    catchments: Floats
    """The demand that shares each facility, weighted as in the scores."""
    unused: float
    """The supply of the facilities that no demand reaches. It is in no score."""


def access(
    weights: Any,
    costs: Costs,
    supply: Any = 1.0,
    decay: Decay | None = None,
    index: AccessIndex = AccessIndex.TWO_STEP,
    progress: Progress = silent,
) -> Access:
    """`costs` holds the pairs within the catchment's limit. `weights` and `supply` are one number, or one for each."""
    points, sites = costs.shape
    weights = _amounts(weights, "weights", points)
    supply = _amounts(supply, "supply", sites)
    if index not in list(AccessIndex):
        raise InputError("`index` must be 0 for two steps or 1 for three.")
    if decay is not None:
        decay = decay.among(costs.cost)
        if decay.limit is not None:
            one_or_each(decay.limit, "limit", points)

    # A steep decay underflows although only ratios of its worths count, so these are kept as logarithms.
    log_weights = log_of(weights)
    log_supply = log_of(supply)
    log_catchments = np.full(sites, -np.inf)
    for demand, site, logs in _trips(costs, decay, index, part_of(progress, 0.0, 0.5)):
        log_catchments = np.logaddexp(log_catchments, log_sums(site, logs + log_weights[demand], sites))
    is_used = log_catchments > -np.inf
    scores = np.zeros(points)
    for demand, site, logs in _trips(costs, decay, index, part_of(progress, 0.5, 1.0)):
        log_shares = logs - np.where(is_used, log_catchments, np.inf)[site]
        # Only a point without demand can be so much nearer than all who share the facility.
        scores += sums(demand, np.exp(np.minimum(log_shares + log_supply[site], SAFE_LOG)), points)
    return Access(weights, scores, supply, np.exp(log_catchments), float(supply[~is_used].sum()))


def _amounts(values: Any, name: str, size: int) -> Floats:
    amounts = frozen(np.broadcast_to(one_or_each(values, name, size), size), float)
    if not np.all(np.isfinite(amounts) & (amounts >= 0)):
        raise InputError(f"`{name}` must be finite and not negative.")
    return amounts


def _trips(
    costs: Costs, decay: Decay | None, index: AccessIndex, progress: Progress
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The point, the site and the logarithm of the weight of each trip that counts, for whole points at a time."""
    firsts = np.unique(costs.starts[costs.demand[::PAIRS_AT_ONCE]]).tolist()
    for first, last in zip(firsts, [*firsts[1:], len(costs)]):
        report(progress, first / len(costs))
        demand = costs.demand[first:last]
        site = costs.site[first:last]
        logs = np.zeros(len(demand)) if decay is None else decay.log_at(demand, costs.cost[first:last])
        if not (counts := logs > -np.inf).all():
            demand = demand[counts]
            site = site[counts]
            logs = logs[counts]
        if index == AccessIndex.THREE_STEP and len(demand):
            logs = logs + _log_chances(demand, logs)
        yield demand, site, logs


def _log_chances(demand: Ints, logs: Floats) -> Floats:
    """Each trip's share of the worth of all its point's trips."""
    starts = run_starts(demand)
    lengths = np.diff(starts, append=len(demand))
    shifted = logs - np.repeat(np.maximum.reduceat(logs, starts), lengths)
    return shifted - np.repeat(np.log(np.add.reduceat(np.exp(shifted), starts)), lengths)
