"""Backup and market share for any given units at the sites, and what one site more or less does to them.

Neither has capacities, so each point's worth follows from the open sites in its reach.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..arrays import Floats, Ints, ranges, sums
from ..costs import Costs, padded
from ..decay import Decay
from ..logarithms import log_of, log_sums
from ..progress import Progress, report, silent
from .order import BuildOrder


class _Part(NamedTuple):
    """Some points, with all their pairs."""

    points: Ints
    pairs: Ints
    row: Ints
    """For each pair, the position of its point among the `points`."""
    site: Ints


class Measure(ABC):
    """`units` always has a count for each site of the costs, with 0 where it is closed."""

    def __init__(self, weights: Floats, costs: Costs) -> None:
        self.weights = weights
        self.costs = costs

    @abstractmethod
    def _worth(self, part: _Part, units: Ints) -> Floats:
        """Of each of the part's points, from 0 to 1."""

    @abstractmethod
    def _worth_with(self, part: _Part, units: Ints, more: Ints) -> Floats:
        """For each pair, its point's worth if that pair's site alone gets its `more` units."""

    def _part(self, points: Ints | None = None) -> _Part:
        starts = self.costs.starts
        points = np.arange(len(self.weights)) if points is None else points
        degrees = starts[points + 1] - starts[points]
        pairs = ranges(starts[points], degrees)
        return _Part(points, pairs, np.repeat(np.arange(len(points)), degrees), self.costs.site[pairs])

    def _around(self, site: int) -> _Part:
        return self._part(self.costs.demand[self.costs.site == site])

    def worth(self, units: Ints) -> Floats:
        return self._worth(self._part(), units)

    def _value(self, part: _Part, units: Ints) -> float:
        return float(self.weights[part.points] @ self._worth(part, units))

    def _gains(self, part: _Part, units: Ints, more: Ints) -> Floats:
        rises = self._worth_with(part, units, more) - self._worth(part, units)[part.row]
        return sums(part.site, self.weights[part.points][part.row] * rises, len(units))

    def build_order(self, first: Ints, last: Ints, progress: Progress = silent) -> BuildOrder:
        """From the `first` units to the `last`, each step takes the site whose units add the most."""
        units = first.copy()
        more = last - first
        gains = self._gains(self._part(), units, more)
        sites = []
        steps = []
        for step in range(count := np.count_nonzero(more)):
            report(progress, step / count)
            site = int(np.argmax(np.where(units < last, gains, -np.inf)))
            part = self._around(site)
            before = self._value(part, units)
            gains -= self._gains(part, units, more)
            units[site] = last[site]
            gains += self._gains(part, units, more)
            sites.append(site)
            steps.append(self._value(part, units) - before)
        return BuildOrder(np.array(sites, dtype=np.intp), np.array(steps))

    def losses(self, units: Ints, sites: Ints, progress: Progress = silent) -> Floats:
        """What is lost if each of these sites alone is out."""
        lost = np.zeros(len(sites))
        for place, site in enumerate(sites.tolist()):
            report(progress, place / len(sites))
            part = self._around(site)
            lost[place] = self._value(part, units) - self._value(
                part, np.where(np.arange(len(units)) == site, 0, units)
            )
        return lost


class UnitCounts(Measure):
    """`costs` holds the pairs within the backup limit, and `limits` has each point's first limit."""

    def __init__(self, weights: Floats, costs: Costs, limits: Floats) -> None:
        super().__init__(weights, costs)
        self._is_near = costs.cost <= padded(limits[costs.demand])

    @abstractmethod
    def _of_counts(self, near: Ints, in_all: Ints) -> Floats: ...

    def _counts(self, part: _Part, units: Ints) -> tuple[Ints, Ints]:
        there = units[part.site]
        near = sums(part.row, there * self._is_near[part.pairs], len(part.points))
        return near.astype(np.int64), sums(part.row, there, len(part.points)).astype(np.int64)

    def counts(self, units: Ints) -> tuple[Ints, Ints]:
        """For each point, the units within its first limit, and those within the backup limit."""
        return self._counts(self._part(), units)

    def _worth(self, part: _Part, units: Ints) -> Floats:
        return self._of_counts(*self._counts(part, units))

    def _worth_with(self, part: _Part, units: Ints, more: Ints) -> Floats:
        near, in_all = self._counts(part, units)
        added = more[part.site]
        return self._of_counts(near[part.row] + added * self._is_near[part.pairs], in_all[part.row] + added)


class BackedShare(UnitCounts):
    def __init__(self, weights: Floats, costs: Costs, limits: Floats, count: int) -> None:
        super().__init__(weights, costs, limits)
        self._count = count

    def _of_counts(self, near: Ints, in_all: Ints) -> Floats:
        return ((near > 0) & (in_all >= self._count)).astype(float)


class ExpectedShare(UnitCounts):
    def __init__(self, weights: Floats, costs: Costs, limits: Floats, busy: float) -> None:
        super().__init__(weights, costs, limits)
        self._busy = busy

    def _of_counts(self, near: Ints, in_all: Ints) -> Floats:
        return 1 - self._busy**near


class Sources(NamedTuple):
    """For each site, where those whom it captures go today."""

    rivals: Floats
    own: Floats
    nowhere: Floats


class MarketShare(Measure):
    """`rivals` are the costs from the same points to the competitors."""

    def __init__(
        self, weights: Floats, costs: Costs, decay: Decay | None, appeal: Floats, rivals: Costs, rival_appeal: Floats
    ) -> None:
        super().__init__(weights, costs)

        def log_attractions(pairs: Costs, appeals: Floats) -> Floats:
            return log_of(appeals)[pairs.site] + (0.0 if decay is None else decay.log_at(pairs.demand, pairs.cost))

        self._attractions = log_attractions(costs, appeal)
        self._rivals = log_sums(rivals.demand, log_attractions(rivals, rival_appeal), len(weights))

    def _ours(self, part: _Part, units: Ints) -> Floats:
        is_open = units[part.site] > 0
        return log_sums(part.row[is_open], self._attractions[part.pairs[is_open]], len(part.points))

    def _worth(self, part: _Part, units: Ints) -> Floats:
        return _share(self._ours(part, units), self._rivals[part.points])

    def _worth_with(self, part: _Part, units: Ints, more: Ints) -> Floats:
        added = np.where(more[part.site] > 0, self._attractions[part.pairs], -np.inf)
        return _share(np.logaddexp(self._ours(part, units)[part.row], added), self._rivals[part.points][part.row])

    def sources(self, today: Ints, demand: Ints, site: Ints, amount: Floats) -> Sources:
        """Of a plan's pairs. In Huff's model, a site draws on a point's facilities in proportion to their shares."""
        ours = self._ours(self._part(), today)
        shares = _share(self._rivals, ours), _share(ours, self._rivals), np.maximum(ours, self._rivals) == -np.inf
        return Sources(*(sums(site, amount * share[demand], len(today)) for share in shares))


def _share(own: Floats, others: Floats) -> Floats:
    """Of two logarithms of attraction. Nothing goes to what has none."""
    return np.where(own > -np.inf, expit(np.where(own > -np.inf, own, 0.0) - others), 0.0)
