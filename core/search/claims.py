"""The gain of a move, by what each facility claims of the points in its reach.

A facility claims unserved points first, and fills its spare room with points that others claim too. Those stay served
when the other facility moves away, which does the work of a reallocation. Amounts are whole numbers of a small unit.
A cell is a point in one plan: its position in an array by point and plan.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import work
from ..arrays import Flags, Floats, Ints, Singles, fitting, run_starts, sums
from ..plan import Plan
from .evaluator import Moves, ObjectiveEvaluator
from .filling import WINDOW, Keys, fill

if TYPE_CHECKING:
    from .space import SearchSpace

MOST_UNITS = 2**22
"""Of the demand in reach of one site. Hundreds of claims on a point then still fit 32 bits."""
LANES, LANE_UNITS, LANE_POINTS = 4, 60_000, 3_000
"""Demand is summed in 16 bits, four plans to a 64-bit word, unless a site has so many points that rounding tells."""
NOISE = 14
"""A full facility takes its points in the order of their keys. They vary by so much, within half a byte."""
SERVED = 128
"""The other half is for the points that another facility serves. Keys of one byte let numpy sort by radix."""
MOST_RELUCTANT = SERVED - 1 - NOISE
PER_VALUE, VALUED_SERVED = 300, 2**15
"""With values, keys have two bytes. A point that is worth a twentieth more outweighs the noise."""
OVERSUBSCRIBED = 0.6
"""Where weights change on the way, a site with room for a share of its demand gains this power of that share."""


class Rows(NamedTuple):
    """For some options, a row of the points in reach, padded with a point of weight 0."""

    options: Ints
    points: Ints
    cells: Ints


class Claims(ObjectiveEvaluator):
    """Where all demand is worth the same."""

    def __init__(
        self,
        space: SearchSpace,
        plans: int,
        rng: np.random.Generator,
        capacities: Floats | None = None,
        divisible: bool = False,
    ) -> None:
        self._space = space
        self._plans = plans
        self._rng = rng
        instance = space.instance
        self._whole = instance.packs and not divisible
        self._limited = capacities is not None or bool(instance.is_limited[space.options].any())
        grain = instance.grain / space.weight_unit
        is_exact = grain * MOST_UNITS >= 1 and not divisible
        self._unit = grain if is_exact else 1 / MOST_UNITS
        slack = 1e-6 if is_exact else 0.0
        self._point_weights = np.append(np.ceil(space.weights / self._unit - slack), 0).astype(np.int32)
        self._weights = np.repeat(self._point_weights[:, None], plans, axis=1)
        self._rounding = max(float(self._point_weights.sum() - space.weights.sum() / self._unit), 0.0)
        if capacities is None:
            limited = instance.is_limited[space.options]
            capacities = np.where(limited, instance.most_served[space.options], 2 * space.weight_unit)
        self._capacities = np.append(capacities / space.weight_unit / self._unit + slack, 0).astype(np.int32)
        self._room = np.repeat(self._capacities[:, None], plans, axis=1).astype(np.float32)

        self._width = max(int(space.sizes.max()), WINDOW)
        self._point_rows = self._windows(space.points.astype(np.intp))
        self._in_lanes = plans % LANES == 0 and self._width <= LANE_POINTS
        self._shift = max(0, int(np.ceil(np.log2(1 / self._unit / LANE_UNITS)))) if self._in_lanes else 0
        self._sum_error = np.float32(np.sqrt(self._width) * (2**self._shift - 1))
        self._reach = space.matrix(np.ones(len(space.points), dtype=np.uint64 if self._in_lanes else np.float32))

        self._keys = np.zeros(self._weights.shape, dtype=np.uint8)
        self._keys[-1] = MOST_RELUCTANT
        self._noise = np.zeros(0, dtype=np.uint8)

    def _windows(self, by_pair: Any) -> Any:
        return sliding_window_view(np.append(by_pair, np.zeros(self._width, dtype=by_pair.dtype)), self._width)

    def _rows(self, options: Ints, plans: Ints) -> Rows:
        space = self._space
        sites = space.site_of[options]
        sizes = space.sizes[sites]
        width = max(int(sizes.max()), WINDOW)
        points = self._point_rows[space.starts[sites], :width]
        points[np.arange(width) >= sizes[:, None]] = len(space.weights)
        return Rows(options, points, points * self._plans + plans[:, None])

    def step_seconds(self, plans: int, moves: float) -> float:
        space = self._space
        sums = len(space.points) * (1 / LANES if plans % LANES == 0 else 1) + 3 * len(space.weights)
        claims = moves * np.quantile(space.sizes, 0.98) * (1.0 if self._limited else 0.4)
        return work.MULTIPLY(plans * sums) + work.FILL(plans * claims)

    def temperature_unit(self) -> float:
        open_count = np.count_nonzero(self._chosen[0] != self._space.empty)
        return max(float(self.totals()[0]) / max(open_count, 1), self._unit)

    def load(self, chosen: Ints, state: Any) -> None:
        super().load(chosen, state)
        self.state = np.zeros((*chosen.shape, self._width), dtype=np.int32) if state is None else state
        self._held = np.zeros_like(self._weights)
        self._count_claims()
        if state is None:
            self._claim_in_turn()

    def _count_claims(self) -> None:
        plans = np.repeat(np.arange(self._plans), self._chosen.shape[1])
        cells = self._rows(self._chosen.ravel(), plans).cells
        claims = self.state[:, :, : cells.shape[1]]
        self._held[:] = np.bincount(cells.ravel(), claims.ravel(), self._held.size).reshape(self._held.shape)

    def _claim_in_turn(self) -> None:
        """First fit, the points with the fewest open facilities in reach first."""
        plans = np.arange(self._plans)
        cells = self._rows(self._chosen.ravel(), np.repeat(plans, self._chosen.shape[1])).cells
        rivals = np.bincount(cells.ravel(), minlength=self._held.size)
        keys = np.minimum(rivals, SERVED - 1).astype(np.uint8)
        for slot, options in enumerate(self._chosen.T):
            rows = self._rows(options, plans)
            free = np.maximum(self._point_weights[rows.points] - self._held.take(rows.cells), 0)
            taken = self._fill(rows, free, keys.take(rows.cells))
            self.state[:, slot, : taken.shape[1]] = taken
            self._held.put(rows.cells, self._held.take(rows.cells) + taken)

    def state_of(self, chosen: Ints, plan: Plan) -> Any:
        space = self._space
        state = np.zeros((len(chosen), self._width), dtype=np.int32)
        points = self._rows(chosen, np.zeros(len(chosen), dtype=np.intp)).points
        sites = np.append(space.sites, -1)[space.site_of[chosen]]
        count = len(space.instance.options.staying)
        keys = np.append(plan.demand * count + plan.site, np.iinfo(np.int64).max)
        wanted = points.astype(np.int64) * count + sites[:, None]
        places = keys.searchsorted(wanted)
        shares = np.append(plan.amount / space.instance.reach.weights[plan.demand], 0.0)[places]
        units = shares * np.append(space.weights, 0.0)[points] / self._unit
        units = np.where(shares == 1, self._point_weights[points], np.floor(units + 1e-6))
        claims = np.where(keys[places] == wanted, units, 0)
        roomy = self._point_weights[points].sum(axis=1) <= self._capacities[chosen]
        state[:, : points.shape[1]] = np.where(roomy[:, None], self._point_weights[points], claims)
        return state

    def pairs_of(self, plan: int) -> tuple[Ints, Ints, Floats]:
        space = self._space
        chosen = self._chosen[plan]
        rows = self._rows(chosen, np.full(len(chosen), plan))
        slot, place = self.state[plan, :, : rows.points.shape[1]].nonzero()
        order = np.lexsort((-self._values(rows)[slot, place], rows.points[slot, place]))
        slot = slot[order]
        place = place[order]
        points = rows.points[slot, place]
        starts = run_starts(points)
        firsts = np.repeat(starts, np.diff(starts, append=len(points)))
        weights = space.instance.reach.weights[points]
        if space.instance.whole:
            amounts = weights * (firsts == np.arange(len(points)))
        else:
            amounts = fitting(self.state[plan, slot, place] * (self._unit * space.weight_unit), firsts, weights)
            amounts[amounts < 1e-9 * weights] = 0.0
            # Long sums are rounded, which must not serve a tiny point beyond its weight.
            amounts /= np.maximum(sums(points, amounts / weights, len(space.weights)), 1.0)[points]
        used = amounts > 0
        return points[used], space.sites[space.site_of[chosen[slot[used]]]], amounts[used]

    def drop(self, moves: Moves) -> Singles:
        self._old = old = self._rows(moves.old, moves.plans)
        self._old_claims = self.state[moves.plans, moves.slots, : old.cells.shape[1]]
        self._held.put(old.cells, self._held.take(old.cells) - self._old_claims)
        self._free = np.maximum(self._weights - self._held, 0)
        self._gains = self._estimates(self._free)
        return self._gains

    def _demand_near(self, free: Ints) -> Singles:
        """Of unserved demand by point and plan, about how much each option reaches."""
        if not self._in_lanes:
            return self._space.by_option(self._reach @ free.astype(np.float32))
        coarse = (free + (1 << self._shift >> 1)) >> self._shift if self._shift else free
        sums = (self._reach @ coarse.astype(np.uint16).view(np.uint64)).view(np.uint16)
        return self._space.by_option(sums) * np.float32(1 << self._shift)

    def _estimates(self, free: Ints) -> Singles:
        """As if each option could be filled perfectly."""
        return np.minimum(self._demand_near(free), self._room) * np.float32(self._unit)

    def overstatement(self, moves: Moves, new: Ints) -> Floats | float:
        self._new = rows = self._rows(new, moves.plans)
        free = self._free.take(rows.cells)
        if self._limited:
            self._taken = self._fill(rows, free, self._noisy(self._reluctance(rows, moves.plans)))
        else:
            self._taken = self._point_weights[rows.points]
        if self._estimates_are_exact:
            return 0.0
        lost = np.minimum(self._old_claims, self._free.take(self._old.cells))
        change = self._change(moves, rows, np.minimum(self._taken, free), self._old, lost)
        return self._gains[new, moves.plans] - self._gains[moves.old, moves.plans] - change

    @property
    def _estimates_are_exact(self) -> bool:
        return not (self._whole and self._limited)

    def _reluctance(self, rows: Rows, plans: Ints) -> Keys:
        return self._keys.take(rows.cells)

    def _noisy(self, keys: Keys) -> Keys:
        """Random numbers are drawn once and read from a random offset."""
        if len(self._noise) < 2 * keys.size:
            self._noise = self._rng.integers(NOISE + 1, size=4 * keys.size, dtype=np.uint8)
        offset = self._rng.integers(len(self._noise) - keys.size)
        return keys + self._noise[offset : offset + keys.size].reshape(keys.shape)

    def _fill(self, rows: Rows, free: Ints, keys: Keys) -> Ints:
        keys = keys + (free == 0).view(np.uint8) * np.uint8(SERVED)
        return fill(self._point_weights[rows.points], free, keys, self._capacities[rows.options], self._whole)

    def _values(self, rows: Rows) -> Singles:
        return np.ones(rows.points.shape, dtype=np.float32)

    def _change(self, moves: Moves, new: Rows, gained: Ints, old: Rows, lost: Ints) -> Floats:
        """What each move truly adds."""
        return self._unit * (gained.sum(axis=1) - lost.sum(axis=1))

    def accept(self, moves: Moves, new: Ints, accepted: Flags) -> None:
        for rows, claims, these in ((self._new, self._taken, accepted), (self._old, self._old_claims, ~accepted)):
            cells = rows.cells[these]
            self._held.put(cells, self._held.take(cells) + claims[these])
        plans = moves.plans[accepted]
        slots = moves.slots[accepted]
        width = self._taken.shape[1]
        self.state[plans, slots, :width] = self._taken[accepted]
        self.state[plans, slots, width : self._old_claims.shape[1]] = 0

    def _covered(self) -> Floats:
        self._count_claims()  # two moves may have shared a point that a sample of the overlaps missed
        return np.minimum(self._held, self._weights).sum(axis=0, dtype=float)

    def totals(self) -> Floats:
        return self._unit * (self._covered() - self._rounding)


class ValuedClaims(Claims):
    """Where pairs differ in value. A point that several facilities claim is worth the mean of their values."""

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        super().__init__(space, plans, rng)
        self._value_rows = self._windows(space.values)
        self._valued_reach = space.matrix(space.values)
        weights = np.append(space.weights, 0.0)
        demand = np.maximum(space.matrix(np.ones(len(space.values))) @ weights, 1e-300)
        means = self._valued_reach @ weights / demand
        variances = space.matrix(space.values.astype(float) ** 2) @ weights / demand - means**2
        self._spread = space.by_option(np.sqrt(3 * np.maximum(variances, 0))).astype(np.float32)[:, None]
        self._highest = float(space.values.max(initial=1))
        self._per_value = min(PER_VALUE, (VALUED_SERVED - 2 * SERVED) / self._highest)

    def step_seconds(self, plans: int, moves: float) -> float:
        return 1.4 * super().step_seconds(plans, moves) + work.MULTIPLY(plans * len(self._space.points) / 2)

    @property
    def _estimates_are_exact(self) -> bool:
        return not self._limited

    def _estimates(self, free: Ints) -> Singles:
        """A full facility takes the best share of its demand, whose values are taken to be evenly spread."""
        gains = self._space.by_option(self._valued_reach @ free.astype(np.float32))
        if self._limited:
            share = np.minimum(self._room / (self._demand_near(free) + np.float32(1e-3)), 1)
            gains *= share
            gains += (1 - share) * self._spread * self._room
        return gains * np.float32(self._unit)

    def _values(self, rows: Rows) -> Singles:
        space = self._space
        return self._value_rows[space.starts[space.site_of[rows.options]], : rows.points.shape[1]]

    def _fill(self, rows: Rows, free: Ints, keys: Keys) -> Ints:
        values = self._values(rows)
        keys = keys + (self._per_value * (self._highest - values)).astype(np.uint16)
        keys += (free == 0) * np.uint16(VALUED_SERVED)
        return fill(self._point_weights[rows.points], free, keys, self._capacities[rows.options], self._whole, values)

    def _change(self, moves: Moves, new: Rows, gained: Ints, old: Rows, lost: Ints) -> Floats:
        return self._unit * ((gained * self._values(new)).sum(axis=1) - (lost * self._values(old)).sum(axis=1))

    def totals(self) -> Floats:
        self._count_claims()
        rows = self._rows(self._chosen.ravel(), np.repeat(np.arange(self._plans), self._chosen.shape[1]))
        shares = np.minimum(self._weights / np.maximum(self._held, 1), 1.0).take(rows.cells)
        claims = self.state[:, :, : shares.shape[1]].reshape(shares.shape)
        worth = (claims * shares * self._values(rows)).reshape(self._plans, -1).sum(axis=1)
        return self._unit * (worth - self._rounding)


class WeightedClaims(Claims):
    """Where a subclass changes the `point_values`, by point and plan, as the search goes."""

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        super().__init__(space, plans, rng)
        self.point_values = np.zeros(self._weights.shape, dtype=np.float32)
        self._float_reach = space.matrix(np.ones(len(space.points), dtype=np.float32))

    def step_seconds(self, plans: int, moves: float) -> float:
        return 1.2 * super().step_seconds(plans, moves) + work.MULTIPLY(plans * len(self._space.points) / 2)

    @property
    def _estimates_are_exact(self) -> bool:
        return False

    def _estimates(self, free: Ints) -> Singles:
        gains = self._space.by_option(self._float_reach @ (self.point_values * free.astype(np.float32)))
        if self._limited:
            gains *= np.minimum(self._room / (self._demand_near(free) + 1), 1) ** np.float32(OVERSUBSCRIBED)
        return gains * np.float32(self._unit)
