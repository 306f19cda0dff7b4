"""A maximum flow in real numbers between groups of demand and facilities."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from .. import work
from ..arrays import Flags, Floats, Ints, sums

PRECISION = 1e-14


class Flow:
    """Each edge joins a group to a facility, and carries any amount up to its entry in `limits`."""

    def __init__(self, group: Ints, facility: Ints, supplies: Floats, capacities: Floats) -> None:
        self.group = group
        self.facility = facility
        self.supplies = supplies
        self.capacities = capacities
        self.amounts = np.zeros(len(group))
        self.limits: Floats | float = np.inf
        """Only `augment` heeds them."""
        self._groups = len(supplies)
        self._nodes = len(supplies) + len(capacities)
        self._negligible = PRECISION * min(float(supplies.sum()), float(capacities.sum()))
        self.seconds = 0.0
        """The nominal cost of the work so far."""

    @property
    def unserved(self) -> Floats:
        return np.maximum(self.supplies - sums(self.group, self.amounts, self._groups), 0.0)

    @property
    def room(self) -> Floats:
        return np.maximum(self.capacities - sums(self.facility, self.amounts, len(self.capacities)), 0.0)

    def augment(self, groups: Flags | bool, facilities: Flags | bool) -> None:
        """Send all that can go from these groups to these facilities. No group or facility loses what it has.

        scipy counts in 32-bit integers, so what one pass rounds away is sent by another in finer units.
        """
        source = self._nodes
        sink = self._nodes + 1
        heads = self._groups + self.facility
        rows = np.concatenate([np.full(self._groups, source), np.arange(self._groups, source), heads, self.group])
        columns = np.concatenate([np.arange(self._groups), np.full(source - self._groups, sink), self.group, heads])
        ends = rows.astype(np.int32), columns.astype(np.int32)
        most = math.inf
        while len(heads):
            unserved = self.unserved * groups
            room = self.room * facilities
            most = min(most, unserved.sum(), room.sum())
            if most <= self._negligible:
                return
            unit = 2.0 ** (math.ceil(math.log2(most)) - 29)
            limits = np.concatenate([unserved, room, self.amounts, np.maximum(self.limits - self.amounts, 0.0)])
            limits = np.minimum(limits / unit, 2.0**30)
            graph = sparse.csr_matrix((limits.astype(np.int32), ends), shape=(sink + 1,) * 2)
            found = maximum_flow(graph, source, sink)
            flows = found.flow if hasattr(found, "flow") else found.residual  # its name before scipy 1.9
            self.amounts += unit * np.asarray(flows[self.group, heads]).ravel()
            self.seconds += work.MAXIMUM_FLOW(len(rows))
            most = unit * float(np.sum(limits % 1))

    def augment_locally(self) -> None:
        """`augment` for all, among only the facilities that lie between unserved demand and room.

        After a small change to a maximum flow these are few, or none.
        """
        between = self.overdemanded(True)
        if np.any(self.room[between] > 100 * self._negligible):
            between &= self.underdemanded(between)
            part, edges, _ = self.among(between)
            part.augment(True, True)
            self.amounts[edges] = part.amounts
            self.seconds += part.seconds

    def among(self, facilities: Flags) -> tuple[Flow, Ints, Ints]:
        """The flow at these facilities, with what the others leave of each group; and its edges and groups."""
        edges = np.flatnonzero(facilities[self.facility])
        groups, group = np.unique(self.group[edges], return_inverse=True)
        supplies = self.unserved[groups] + sums(group, self.amounts[edges], len(groups))
        part = Flow(group, (np.cumsum(facilities) - 1)[self.facility[edges]], supplies, self.capacities[facilities])
        part.amounts = self.amounts[edges]
        part._negligible = self._negligible
        return part, edges, groups

    def overdemanded(self, groups: Flags | bool) -> Flags:
        """The facilities that the unserved demand of these groups can reach, if need be by displacing others."""
        starts = np.flatnonzero(self.unserved * groups > 100 * self._negligible)
        return self._reached(starts, forward=True)

    def underdemanded(self, facilities: Flags) -> Flags:
        """Those of these facilities that have room, and those whose demand could move to them."""
        starts = np.flatnonzero(self.room * facilities > 100 * self._negligible)
        return self._reached(self._groups + starts, forward=False)

    def _reached(self, starts: Ints, forward: bool) -> Flags:
        reached = np.zeros(self._nodes + 1, dtype=bool)
        if len(starts):
            heads = self._groups + self.facility
            used = self.amounts > self._negligible
            tails = np.concatenate([self.group, heads[used]])
            heads = np.concatenate([heads, self.group[used]])
            if not forward:
                tails, heads = heads, tails
            tails = np.concatenate([tails, np.full(len(starts), self._nodes)]).astype(np.int32)
            heads = np.concatenate([heads, starts]).astype(np.int32)
            graph = sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(len(reached),) * 2)
            reached[breadth_first_order(graph, self._nodes, return_predecessors=False)] = True
            self.seconds += work.SORT(len(tails))
        return reached[self._groups : -1]
