"""The most that some facilities cover, point by point, while they open and move anywhere."""

from __future__ import annotations

import copy

import numpy as np

from ..arrays import Flags, Floats, Ints, ranges, sums, where
from ..costs import Costs
from ..plan import TOLERANCE, Plan
from .flow import Flow
from .state import Arcs, MaximumCoverage


class MovingCoverage(MaximumCoverage):
    """Only open sites tell classes apart: a site splits them as it opens, and they merge again as it closes.

    `served` has the amount of each point. What a class gains or loses is shared among its points, and the points of
    other classes keep exactly what they had.
    """

    def __init__(self, weights: Floats, costs: Costs, capacities: Floats, start: Plan) -> None:
        """`costs` has the pairs of the open sites."""
        super().__init__(weights, costs, capacities, start)
        self.served = _snapped(sums(start.demand, start.amount, len(weights)), weights)
        self._share_out(sums(self._class_of, self.served, len(self._flow.supplies)))

    @property
    def _arcs(self) -> Arcs:
        return Arcs(self._flow.group, self._flow.facility, self._flow.amounts)

    def _by_class(self) -> Floats:
        return sums(self._flow.group, self._flow.amounts, len(self._flow.supplies))

    def changed(
        self, capacities: Floats, closed: int | None = None, opened: tuple[int, Ints] | None = None
    ) -> MovingCoverage:
        """With these capacities for all sites, after one has closed, and one has opened with these points in reach."""
        twin = copy.copy(self)
        twin._change(capacities, closed, opened)
        return twin

    def _change(self, capacities: Floats, closed: int | None, opened: tuple[int, Ints] | None) -> None:
        site, points = opened or (-1, np.zeros(0, dtype=np.intp))
        reached = self._split(points) if len(points) else points
        before = self._by_class()
        arcs = where(self._arcs, self._flow.facility != (-1 if closed is None else closed))
        arcs = arcs.joined(Arcs(reached, np.full(len(reached), site), np.zeros(len(reached))))
        self._link(_within(arcs, capacities), self._flow.supplies, capacities)
        if len(points):
            # Those who were served come first, so that a short move changes little.
            self._fill(site, before - self._by_class())
            self._fill(site, self._flow.unserved)
        self._flow.augment_locally()
        self._share_out(before)
        if closed is not None:
            self._merge()

    def _split(self, points: Ints) -> Ints:
        """Make classes that hold these points and no others, and give their numbers."""
        count = len(self._flow.supplies)
        inside = self._class_of[points]
        members = np.bincount(inside, minlength=count)
        is_cut = (members > 0) & (members < np.bincount(self._class_of, minlength=count))
        twin = np.where(is_cut, count + np.cumsum(is_cut) - 1, np.arange(count))
        self._class_of = self._class_of.copy()
        self._class_of[points] = twin[inside]

        total = self._by_class()
        share = np.minimum(sums(inside, self.served[points], count) / np.where(total > 0, total, np.inf), 1.0)
        arcs = self._arcs
        cut = is_cut[arcs.group]
        moved = arcs.amount * share[arcs.group] * cut
        twins = Arcs(twin[arcs.group[cut]], arcs.site[cut], moved[cut])
        supplies = sums(self._class_of, self._weights, count + int(is_cut.sum()))
        self._link(arcs._replace(amount=arcs.amount - moved).joined(twins), supplies, self._flow.capacities)
        return twin[members > 0]

    def _merge(self) -> None:
        flow = self._flow
        tags = np.random.default_rng(0).integers(2**63, size=len(flow.capacities), dtype=np.uint64)
        keys = np.zeros(len(flow.supplies), dtype=np.uint64)
        np.add.at(keys, flow.group, tags[flow.facility])
        distinct, merged = np.unique(keys, return_inverse=True)
        self._class_of = merged[self._class_of]
        arcs = self._arcs._replace(group=merged[flow.group]).summed(len(distinct))
        self._link(arcs, sums(merged, flow.supplies, len(distinct)), flow.capacities)

    def _fill(self, site: int, wanted: Floats) -> None:
        """Each class in the site's reach gets the same share of what it wants."""
        flow = self._flow
        arcs = slice(self._starts[site], self._starts[site + 1])
        amounts = np.maximum(wanted[flow.group[arcs]], 0.0)
        room = max(flow.capacities[site] - flow.amounts[arcs].sum(), 0.0)
        flow.amounts[arcs] += amounts * (room / amounts.sum() if amounts.sum() > room else 1.0)

    def _share_out(self, before: Floats) -> None:
        after = self._by_class()
        is_changed = np.abs(after - before) > TOLERANCE * self._flow.supplies
        points = np.flatnonzero(is_changed[self._class_of])
        groups = self._class_of[points]
        weights = self._weights[points]
        served = self.served[points]
        had = sums(groups, served, len(after))[groups]
        lacked = sums(groups, weights - served, len(after))[groups]
        more = after[groups] - had
        with np.errstate(divide="ignore", invalid="ignore"):
            change = np.where(more > 0, (weights - served) / lacked, served / had) * more
        self.served = self.served.copy()
        self.served[points] = _snapped(served + np.nan_to_num(change, posinf=0.0, neginf=0.0), weights)
        self.served.flags.writeable = False

    def neighbours(self, site: int) -> Ints:
        """The other open sites that share points with it."""
        flow = self._flow
        is_near = np.zeros(len(flow.supplies), dtype=bool)
        is_near[flow.group[flow.facility == site]] = True
        return np.unique(flow.facility[is_near[flow.group] & (flow.facility != site)])

    def loads(self, nearest: Ints) -> Floats:
        """If those who are served go to their `nearest` site, and elsewhere only as far as room demands."""
        old = self._flow
        loads = sums(nearest + 1, self.served, len(old.capacities) + 1)[1:]
        if np.all(loads <= old.capacities * (1 + TOLERANCE)):
            return loads
        count = len(old.supplies)
        # A class's arcs are few, so each point finds its own by comparing with each in turn.
        by_class = np.argsort(old.group, kind="stable")
        firsts = np.searchsorted(old.group[by_class], np.arange(count))
        points = np.flatnonzero(self.served)
        places = firsts[self._class_of[points]]
        sites = nearest[points]
        ends = old.facility[by_class]
        searching = np.flatnonzero(ends[places] != sites)
        while len(searching):
            places[searching] += 1
            searching = searching[ends[places[searching]] != sites[searching]]
        wanted = Arcs(old.group, old.facility, sums(by_class[places], self.served[points], len(old.group)))
        flow = Flow(old.group, old.facility, self._by_class(), old.capacities)
        flow.amounts = _within(wanted, old.capacities).amount
        flow.augment_locally()
        return sums(flow.facility, flow.amounts, len(flow.capacities))

    def towards(self, minima: Floats) -> tuple[Floats, Flags]:
        """Loads that come as near to these as can be, and the sites that cannot all have theirs at once."""
        old = self._flow
        flow = Flow(old.group, old.facility, old.supplies, np.minimum(minima, old.capacities))
        flow.amounts = _within(self._arcs, flow.capacities).amount
        flow.augment_locally()
        loads = sums(flow.facility, flow.amounts, len(minima))
        is_short = loads < minima * (1 - TOLERANCE)
        return loads, is_short | (flow.underdemanded(is_short) & (minima > 0))

    def districts_short_of(self, district_of: Ints, needs: Floats) -> tuple[float, Flags]:
        """How much of these needs cannot be served, and the districts that cannot all have theirs at once."""
        old = self._flow
        sites = len(old.capacities)
        keys, part_of = np.unique(self._class_of * len(needs) + district_of, return_inverse=True)
        groups, districts = np.divmod(keys, len(needs))
        supplies = sums(part_of, self._weights, len(keys))
        by_class = np.argsort(old.group, kind="stable")
        degrees = np.bincount(old.group, minlength=len(old.supplies))
        arcs = by_class[ranges((np.cumsum(degrees) - degrees)[groups], degrees[groups])]
        parts = np.arange(len(keys))
        # The unserved go to a dummy facility for their district, which holds as many as it may leave out.
        spare = np.maximum(sums(districts, supplies, len(needs)) - needs * (1 - TOLERANCE), 0.0)
        tails = np.append(np.repeat(parts, degrees[groups]), parts)
        flow = Flow(tails, np.append(old.facility[arcs], sites + districts), supplies, np.append(old.capacities, spare))
        flow.augment(True, True)
        return float(flow.unserved.sum()), flow.overdemanded(True)[sites:] & (needs > 0)


def _within(arcs: Arcs, capacities: Floats) -> Arcs:
    """At an overfull site, every arc gives up the same share."""
    loads = sums(arcs.site, arcs.amount, len(capacities))
    kept = np.divide(capacities, loads, out=np.ones(len(loads)), where=loads > capacities)
    return arcs._replace(amount=arcs.amount * kept[arcs.site])


def _snapped(served: Floats, weights: Floats) -> Floats:
    return np.where(served >= weights * (1 - TOLERANCE), weights, np.where(served <= weights * TOLERANCE, 0.0, served))
