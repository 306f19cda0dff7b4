"""Whole points at fixed sites: rounding the divisible allocation, and improving any other."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .. import work
from ..arrays import Flags, Floats, Ints, least_in_group, ranges, sums
from ..effort import Effort
from . import trades
from .network import Network
from .transport import Transport

MOVES = 12
"""Every subset of this many moves is tried when a facility settles."""
TABLE_MOVES, TABLE_CELLS, TABLE_SHARE = 40, 6_000, 0.5
"""Small whole weights allow more moves at once. But the best trade is always the same, so both kinds take turns."""
TRADES_PER_ROUNDING = 6
COVERAGE_FIRST = 1e6
"""How many of the longest trips one unit of unserved demand is worth when moves are ranked."""


class WholeAllocation:
    """Each point holds one of its pairs. A last, unlimited facility with a pair to every point holds the unserved."""

    def __init__(self, network: Network, ideal: Transport, rng: np.random.Generator) -> None:
        self._network = network
        self._ideal = ideal
        self._rng = rng
        self._pool = pool = len(network.capacities)
        self._weights = network.weights
        self._degrees = network.degrees + 1
        ends = network.starts + network.degrees
        self._starts = network.starts + np.arange(len(ends))
        self._point = np.repeat(np.arange(len(ends)), self._degrees)
        self._facility = np.insert(network.facility, ends, pool)
        self._cost = np.insert(network.cost, ends, 0.0 if network.outside is None else network.outside)
        self._capacities = np.append(network.capacities * (1 + 1e-12), np.inf)
        give_up = COVERAGE_FIRST * (float(network.cost.max()) or 1.0) if network.outside is None else 0.0
        self._duals = np.append(ideal.duals + give_up * ideal.scarce, give_up)
        order = np.argsort(self._facility, kind="stable")
        self._pairs_at = np.split(order, np.searchsorted(self._facility[order], np.arange(1, pool + 1)))
        reach = sparse.csr_matrix((np.ones(len(network)), (network.point, network.facility)), shape=(len(ends), pool))
        self._neighbours = (reach.T @ reach).tocsr()
        self._settle_seconds = work.TRADE(self._neighbours.sum() / pool)
        self._noise = 1e-12 * float(self._cost.max() * self._weights.max())
        self._journal: list[tuple[Ints, Ints]] = []
        self.hold(np.zeros(0, dtype=np.intp))

    def hold(self, pairs: Ints) -> None:
        """Start from these arcs of the network, with all other points unserved."""
        points = self._network.point[pairs]
        self._held = self._starts + self._degrees - 1
        self._held[points] = pairs + points
        self._loads = sums(self._facility[self._held], self._weights, self._pool + 1)

    def amounts(self) -> Floats:
        """The amount on each arc of the network."""
        points = np.flatnonzero(self._facility[self._held] < self._pool)
        amounts = np.zeros(len(self._network))
        amounts[self._held[points] - points] = self._weights[points]
        return amounts

    def round_ideal(self, effort: Effort) -> None:
        """Give each point to its largest share, then pass every misfit on, towards room or unserved demand."""
        network = self._network
        amounts = self._ideal.amounts
        largest = least_in_group(network.point, -amounts)
        unserved = self._weights - sums(network.point, amounts, len(largest))
        self.hold(largest[amounts[largest] >= unserved])
        unsettled = np.ones(self._pool + 1, dtype=bool)
        for facility in self._settling_order(unserved).tolist():
            unsettled[facility] = False
            for _ in range(TRADES_PER_ROUNDING):
                self._journal.clear()
                self._settle(facility, unsettled, self._duals)
                effort.spend(self._settle_seconds)
                if not self._journal or self._loads[facility] >= network.capacities[facility] * (1 - 1e-5):
                    break

    def _settling_order(self, unserved: Floats) -> Ints:
        """Farthest first from where a misfit costs nothing, along the links that share many points."""
        network = self._network
        ideal = self._ideal
        room = network.capacities - sums(network.facility, ideal.amounts, self._pool)
        outlets = room + sums(network.facility, unserved[network.point], self._pool)
        outlets /= self._weights.mean()
        links = self._neighbours.tocoo()
        same_side = ideal.scarce[links.row] == ideal.scarce[links.col]
        tails = np.concatenate([links.row[same_side], np.full(self._pool, self._pool)]).astype(np.int32)
        heads = np.concatenate([links.col[same_side], np.arange(self._pool)]).astype(np.int32)
        lengths = np.concatenate([links.data[same_side], outlets + 1e-6]) ** -2.0
        lengths *= self._rng.uniform(0.3, 1.0, len(lengths))
        graph = sparse.csr_matrix((lengths, (tails, heads)), shape=(self._pool + 1,) * 2)
        return np.lexsort((-dijkstra(graph, indices=self._pool)[:-1], ideal.scarce))

    def descend(self, failed_tries: float, effort: Effort, shortfall: float, excess: float) -> None:
        """Exchange points along short random chains of facilities, until each has had `failed_tries`.

        It also ends when it has served `shortfall` more and saved `excess` travel.
        """
        tolerance = self._network.tolerance
        failures = 0
        while effort.left and failures < failed_tries * self._pool and (shortfall > tolerance or excess > 0):
            self._journal.clear()
            loads = self._loads.copy()
            chain = self._random_chain()
            saved = self._exchange_along(chain)
            gained = loads[-1] - self._loads[-1] if self._network.outside is None else 0.0
            if gained > tolerance or (gained >= -1e-3 * tolerance and saved > self._noise):
                failures = 0
                shortfall -= gained
                excess -= saved
            else:
                failures += 1
                for points, pairs in reversed(self._journal):
                    self._held[points] = pairs
                self._loads = loads
            effort.spend(len(chain) * self._settle_seconds)

    def _random_chain(self) -> list[int]:
        rng = self._rng
        links = self._neighbours
        chain = [int(rng.integers(self._pool))]
        for _ in range(rng.choice(5, p=[0.08, 0.5, 0.22, 0.12, 0.08])):
            row = slice(links.indptr[chain[-1]], links.indptr[chain[-1] + 1])
            odds = zip(
                (rng.random(row.stop - row.start) * np.sqrt(links.data[row])).tolist(), links.indices[row].tolist()
            )
            fresh = [entry for entry in odds if entry[1] not in chain]
            if fresh:
                chain.append(max(fresh)[1])
        return chain

    def _exchange_along(self, chain: list[int]) -> float:
        """Settle each facility against the later ones. Returns the travel saved."""
        partners = np.zeros(self._pool + 1, dtype=bool)
        saved = 0.0
        partners[chain] = True
        if len(chain) > 1 and self._rng.random() < 0.5:
            for facility in chain[:-2]:
                partners[facility] = False
                saved += self._settle(facility, partners, self._duals)
            first, last = chain[-2:]
            partners[first] = False
            room = self._capacities[last] - self._loads[last]
            saved += self._settle(first, partners, np.zeros(len(partners)), room)
            fits = np.all(self._loads[chain] <= self._capacities[chain])
            return saved if fits else -np.inf
        partners[-1] = True
        for facility in chain:
            partners[facility] = False
            saved += self._settle(facility, partners, self._duals)
        return saved

    def _settle(self, facility: int, partners: Flags, duals: Floats, partner_room: float = np.inf) -> float:
        """Make the cheapest trade with the partners that leaves this facility within its capacity."""
        saved = 0.0
        for last_try in (False, True):
            pairs = self._moves(facility, partners)
            points = self._point[pairs]
            old = self._held[points]
            weights = self._weights[points]
            arriving = self._facility[pairs] == facility
            loads = np.where(arriving, weights, -weights)
            others = self._facility[np.where(arriving, old, pairs)]
            travel = weights * (self._cost[pairs] - self._cost[old])
            reduced_costs = travel + loads * (self._duals[facility] - self._duals[others])
            room = self._capacities[facility] - self._loads[facility]
            prices = travel - loads * duals[others]
            chosen = self._trade(reduced_costs, loads, prices, -partner_room, room)
            if chosen is not None:
                return saved + self._apply(pairs[chosen])
            if last_try or not partners[-1]:
                break
            leaving = np.flatnonzero(~arriving)
            leaving = leaving[np.argsort(reduced_costs[leaving] / weights[leaving], kind="stable")]
            saved += self._apply(pairs[leaving[: 1 + np.cumsum(weights[leaving]).searchsorted(-room)]])
        return saved

    def _moves(self, facility: int, partners: Flags) -> Ints:
        """The pairs that would bring a point from a partner, and those that take one to its best partner."""
        pairs = self._pairs_at[facility]
        points = self._point[pairs]
        holders = self._facility[self._held[points]]
        mine = points[holders == facility]
        exits = ranges(self._starts[mine], self._degrees[mine])
        exits = exits[partners[self._facility[exits]]]
        exits = exits[least_in_group(self._point[exits], self._cost[exits] + self._duals[self._facility[exits]])]
        return np.concatenate([pairs[partners[holders]], exits])

    def _trade(self, reduced_costs: Floats, loads: Floats, prices: Floats, least: float, most: float) -> Ints | None:
        grain = self._network.grain
        if grain and len(loads) > MOVES and self._rng.random() < TABLE_SHARE:
            moves = self._shortlist(reduced_costs, loads > 0, TABLE_MOVES)
            if most - loads[moves].clip(max=0).sum() <= TABLE_CELLS * grain:
                sizes = np.rint(loads[moves] / grain).astype(np.intp)
                chosen = trades.by_table(sizes, prices[moves], least / grain, most / grain)
                return None if chosen is None else moves[chosen]
        moves = self._shortlist(reduced_costs, loads > 0, MOVES)
        chosen = trades.by_enumeration(loads[moves], prices[moves], least, most)
        return None if chosen is None else moves[chosen]

    def _shortlist(self, reduced_costs: Floats, arriving: Flags, count: int) -> Ints:
        """The cheapest moves, give or take, with both directions equally represented."""
        if len(reduced_costs) <= count:
            return np.arange(len(reduced_costs))
        order = np.argsort(reduced_costs * self._rng.exponential(size=len(reduced_costs)))
        turns = np.where(arriving[order], np.cumsum(arriving[order]), np.cumsum(~arriving[order]))
        return order[np.argsort(turns, kind="stable")[:count]]

    def _apply(self, pairs: Ints) -> float:
        if not len(pairs):
            return 0.0
        points = self._point[pairs]
        old = self._held[points]
        weights = self._weights[points]
        self._journal.append((points, old))
        self._held[points] = pairs
        np.subtract.at(self._loads, self._facility[old], weights)
        np.add.at(self._loads, self._facility[pairs], weights)
        return float(weights @ (self._cost[old] - self._cost[pairs]))
