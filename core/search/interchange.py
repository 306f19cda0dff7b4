"""The gain of a move where each point goes to its best facility: the fast interchange of Resende and Werneck.

With capacities, a point goes where its value less the facility's capacity dual is highest. The duals follow the plan
by subgradient steps. In between, a move is charged for the loads that it upsets, as in an augmented Lagrangian.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import work
from ..arrays import Flags, Floats, Ints, Singles, fitting, least_in_group, ranges, sums
from .evaluator import Moves, ObjectiveEvaluator

if TYPE_CHECKING:
    from .space import SearchSpace

TEMPERATURE_UNIT = 0.4
"""Of what dropping a facility loses. Values differ less between neighbouring sites than coverage does."""
CROWDING = 1.7
"""A facility with room for a share s of those who would come keeps about 1 - (1 - s) to this power of their gain."""
ELASTICITY = 0.8
"""The share of its load that a facility sheds if its dual rises by its points' mean lead over their second choice."""
CHOICES = 4
"""Duals seldom send a point beyond its best few facilities."""
DUAL_STEPS, FIRST_DUAL_STEPS = 6, 40
OUT_OF_REACH = np.float32(-1e9)


class _Choices(NamedTuple):
    """For some cells, the best value net of the dual, and the column that gives it."""

    cells: Ints
    best: Singles
    column: Ints


class FastInterchange(ObjectiveEvaluator):
    """A cell is a point in one plan. Its row of the table has a column for each slot, and a last for going unserved."""

    horizon = 2.0

    def __init__(self, space: SearchSpace, plans: int, rng: np.random.Generator) -> None:
        self._space = space
        self._plans = plans
        instance = space.instance
        self._limited = bool(instance.is_limited[space.options].any())
        self.is_exact = not self._limited
        self._points = len(space.weights)
        self._weights = np.tile(space.weights, plans)
        self._plan_of = np.repeat(np.arange(plans), self._points)
        self._capacities = np.append(instance.most_served[space.options] / space.weight_unit, 0.0)
        self._by_point = space.matrix(space.values).tocsc()
        self._degrees = np.diff(self._by_point.indptr)
        self._refreshes = 0

    def step_seconds(self, plans: int, moves: float) -> float:
        pairs = len(self._space.points)
        share = self._space.mean_load / max(float(self._space.weights.sum()), 1e-300)
        moved = moves * (3 * pairs * share + self._points / 2)
        refresh = (pairs + self._points * (DUAL_STEPS * CHOICES / 2 + 0.3 / share)) / 5 if self._limited else 0.0
        return 2 * work.SCAN.fixed * (1 + self._limited) + work.SCAN(plans * (moved + refresh))

    def temperature_unit(self) -> float:
        cells = np.arange(self._points)
        lead = self._best[cells] - self._best_without(cells, self._column[cells]).best
        served = self._column[cells] < self._chosen.shape[1]
        lost = self._weights[cells] @ (lead * served) + self.state[0] @ self._capacities[self._chosen[0]]
        return TEMPERATURE_UNIT * float(lost) / self._chosen.shape[1] or self._space.mean_load

    def _pairs(self, options: Ints, plans: Ints) -> tuple[Ints, Singles, Ints]:
        """The cells that these options reach, their values, and which of the options each belongs to."""
        space = self._space
        sites = space.site_of[options]
        pairs = ranges(space.starts[sites], space.sizes[sites])
        owner = np.repeat(np.arange(len(sites)), space.sizes[sites])
        return space.points[pairs] + self._points * plans[owner], space.values[pairs], owner

    def load(self, chosen: Ints, state: Any) -> None:
        super().load(chosen, state)
        slots = chosen.shape[1]
        self.state = np.zeros(chosen.shape, dtype=np.float32) if state is None else state
        self._table = np.full((len(self._weights), slots + 1), OUT_OF_REACH)
        self._table[:, -1] = 0.0
        cells, values, owner = self._pairs(chosen.ravel(), np.repeat(np.arange(self._plans), slots))
        self._table[cells, owner % slots] = values
        self._choose_all(FIRST_DUAL_STEPS if state is None else 2 * DUAL_STEPS)

    def _duals(self) -> Singles:
        return np.column_stack([self.state, np.zeros(self._plans, dtype=np.float32)])

    def _room(self) -> Floats:
        return np.column_stack([self._capacities[self._chosen], np.full(self._plans, self._weights.sum())])

    def _choose_all(self, dual_steps: int) -> None:
        columns = self._table.shape[1]
        cells = np.arange(len(self._weights))
        net = (self._table.reshape(self._plans, -1, columns) - self._duals()[:, None]).reshape(-1, columns)
        self._column = net.argmax(axis=1)
        self._best = net[cells, self._column]
        if self._limited:
            self._clear(net, dual_steps)
        self._gain, self._mass = np.zeros((2, len(self._space.sizes), self._plans))
        site = np.repeat(np.arange(len(self._gain)), self._space.sizes)
        weights = self._space.weights[self._space.points]
        for plan, best in enumerate(self._best.reshape(self._plans, -1)):
            surplus = self._space.values - best[self._space.points]
            keen = np.flatnonzero(surplus > 0)
            self._gain[:, plan] = sums(site[keen], weights[keen] * surplus[keen], len(self._gain))
            self._mass[:, plan] = sums(site[keen], weights[keen], len(self._gain))

    def _clear(self, net: Singles, steps: int) -> None:
        """Move all duals towards where loads meet capacities, looking only at each point's best few facilities."""
        cells = np.arange(len(net))
        columns = np.full((CHOICES + 1, len(net)), net.shape[1] - 1)
        net[:, -1] = 2 * OUT_OF_REACH
        for choice in columns[:-1]:
            choice[:] = net.argmax(axis=1)
            net[cells, choice] = 2 * OUT_OF_REACH
        values = self._table[cells, columns]
        columns += self._plan_of * net.shape[1]
        duals = self._duals().ravel()
        room = self._room().ravel()
        first, second = np.sort(values - duals[columns], axis=0)[:-3:-1]
        own = self._column + self._plan_of * net.shape[1]
        loads = sums(own, self._weights, len(room))
        leads = sums(own, self._weights * (first - second).clip(max=first + 1), len(room)).reshape(self._plans, -1)
        mean_lead = leads[:, :-1].sum() / max(loads.reshape(self._plans, -1)[:, :-1].sum(), 1e-300) + 1e-6
        smoothing = self._space.mean_load / 2
        self._stiffness = (leads.ravel() + smoothing * mean_lead) / (loads + smoothing) ** 2 * 1.5 / ELASTICITY
        """How far each dual must rise to shed a unit of load."""
        direction = np.zeros(len(room))
        for step in range(steps + 1):
            options = values - duals[columns]
            choice = options.argmax(axis=0)
            loads = sums(columns[choice, cells], self._weights, len(room))
            if step < steps:
                direction = 0.5 * direction + (loads - room).clip(min=-self._space.mean_load) * self._stiffness
                duals = np.maximum(duals + 0.4 * (1 - step / (steps + 1)) * direction, 0).astype(np.float32)
        self.state[:] = duals.reshape(self._plans, -1)[:, :-1]
        self._best = options[choice, cells]
        self._column = columns[choice, cells] % net.shape[1]

    def refresh(self, cooled: float) -> None:
        self._refreshes += 1
        if self._limited and self._refreshes % 2 == 0:
            self._choose_all(DUAL_STEPS)

    def _best_without(self, cells: Ints, columns: Ints | None = None) -> _Choices:
        net = self._table[cells] - self._duals()[self._plan_of[cells]]
        rows = np.arange(len(cells))
        if columns is not None:
            net[rows, columns] = OUT_OF_REACH
        column = net.argmax(axis=1)
        return _Choices(cells, net[rows, column], column)

    def _effect(self, cells: Ints, best: Singles) -> tuple[Floats, Floats | float]:
        """On each site's gain, and on the demand that would go there, if these cells had these best values."""
        points = cells % self._points
        degrees = self._degrees[points]
        pairs = ranges(self._by_point.indptr[points], degrees)
        values = self._by_point.data[pairs]
        places = self._by_point.indices[pairs] * self._plans + self._plan_of[cells].repeat(degrees)
        weights = self._weights[cells].repeat(degrees)
        before = self._best[cells].repeat(degrees)
        after = best.repeat(degrees)
        gain = sums(places, weights * (np.minimum(values, before) - np.minimum(values, after)), self._gain.size)
        if not self._limited:
            return gain.reshape(self._gain.shape), 0.0
        mass = sums(places, weights * ((values > after).astype(np.int8) - (values > before)), self._gain.size)
        return gain.reshape(self._gain.shape), mass.reshape(self._gain.shape)

    def drop(self, moves: Moves) -> Singles:
        """Nothing changes until a move is accepted."""
        cells, _, owner = self._pairs(moves.old, moves.plans)
        own = self._column[cells] == moves.slots[owner]
        self._displaced = self._best_without(cells[own], moves.slots[owner[own]])
        self._mover = owner[own]
        gain, mass = self._effect(*self._displaced[:2])
        gains = self._space.by_option(self._gain + gain)
        if self._limited:
            mass = np.maximum(self._space.by_option(self._mass + mass), 1e-300)
            gains *= 1 - (1 - np.minimum(self._capacities[:, None] / mass, 1)) ** CROWDING
        self._gains = gains
        return gains.astype(np.float32)

    def _imbalance(self, loads: Floats, places: Ints | slice) -> Floats:
        """How far the dual function would fall, if each of these duals moved to where its load fits."""
        excess = loads - self._room().ravel()[places]
        stiffness = self._stiffness[places]
        change = np.maximum(excess * stiffness, -self._duals().ravel()[places])
        return excess * change - change**2 / (2 * stiffness)

    def _loads(self) -> Floats:
        columns = self._table.shape[1]
        return sums(self._column + self._plan_of * columns, self._weights, self._plans * columns)

    def overstatement(self, moves: Moves, new: Ints) -> Floats | float:
        count = len(new)
        columns = self._table.shape[1]
        self._new_duals = np.zeros(count, dtype=np.float32)
        changing = np.flatnonzero(new != moves.old)
        if not (self._limited and len(changing)):
            return 0.0
        displaced = self._displaced
        best = self._best.copy()
        column = self._column.copy()
        best[displaced.cells] = displaced.best
        column[displaced.cells] = displaced.column
        cells, values, owner = self._pairs(new[changing], moves.plans[changing])
        surplus = values - best[cells]
        keen = np.flatnonzero(surplus > 0)
        keen = keen[np.lexsort((-surplus[keen], owner[keen]))]
        cells = cells[keen]
        surplus = surplus[keen]
        owner = changing[owner[keen]]
        taken = fitting(self._weights[cells], np.searchsorted(owner, owner), self._capacities[new[owner]])
        refused = np.flatnonzero(taken < self._weights[cells] * (1 - 1e-6))
        marginal = refused[least_in_group(owner[refused], refused)]
        self._new_duals[owner[marginal]] = surplus[marginal]

        weights = self._weights[displaced.cells]
        change = sums(owner, taken * surplus, count)
        change -= sums(self._mover, weights * (self._best[displaced.cells] - displaced.best), count)
        change -= self.state[moves.plans, moves.slots] * self._capacities[moves.old]
        shifts = sums(self._mover * columns + displaced.column, weights, count * columns)
        shifts -= sums(owner * columns + column[cells], taken, count * columns)
        move, slot = np.divmod(np.flatnonzero(shifts), columns)
        places = moves.plans[move] * columns + slot
        loads = self._loads()
        upset = self._imbalance(loads[places] + shifts[move * columns + slot], places)
        change -= sums(move, upset - self._imbalance(loads[places], places), count)
        own = moves.plans * columns + moves.slots
        change += self._imbalance(loads[own], own)
        drawn_for = self._gains[new, moves.plans] - self._gains[moves.old, moves.plans]
        return np.where(new != moves.old, drawn_for - change, 0.0)

    def accept(self, moves: Moves, new: Ints, accepted: Flags) -> None:
        changed = accepted & (new != moves.old)
        if not changed.any():
            return
        plans = moves.plans[changed]
        slots = moves.slots[changed]
        left, _, owner = self._pairs(moves.old[changed], plans)
        self._table[left, slots[owner]] = OUT_OF_REACH
        reached, values, owner = self._pairs(new[changed], plans)
        self._table[reached, slots[owner]] = values
        self.state[plans, slots] = self._new_duals[changed]
        gaining = reached[values - self._new_duals[changed][owner] > self._best[reached]]
        choices = self._best_without(np.union1d(self._displaced.cells[changed[self._mover]], gaining))
        gain, mass = self._effect(*choices[:2])
        self._gain += gain
        self._mass += mass
        self._best[choices.cells] = choices.best
        self._column[choices.cells] = choices.column

    def totals(self) -> Floats:
        if self._limited:
            self._choose_all(2 * DUAL_STEPS)
        totals = sums(self._plan_of, self._weights * self._best, self._plans)
        if self._limited:
            totals += (self.state * self._capacities[self._chosen]).sum(axis=1)
            totals -= self._imbalance(self._loads(), slice(None)).reshape(self._plans, -1).sum(axis=1)
        return totals
