"""Local search: heat-bath annealing over the moves of single facilities."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...budget import Budget
from ...effort import shares, steps
from ...model.model import Model
from .layout import Layout

POOL = 1 << 14
"""Random numbers are drawn once and read from a random offset, which is far quicker than drawing them anew."""
FILL_NOISE = 0.4
SITES_PER_MOVE = 1500
"""A move weighs every site, and not only the nearby ones, as often as this average allows."""


class Annealer:
    """Lifts a facility and sets it down at a site drawn by exp(demand it would serve / temperature)."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        sites = model.costs.shape[1]
        self._gumbel = rng.gumbel(size=POOL + sites)
        self._noise = FILL_NOISE * rng.random(POOL + int(np.diff(model.by_site.indptr).max(initial=0)))
        self._far_share = min(1.0, max(0.02, SITES_PER_MOVE / max(sites, 1)))

    def anneal(
        self,
        layout: Layout,
        slots: Sequence[int],
        temperatures: tuple[float, float],
        goal: float,
        budget: Budget,
        handicaps: Floats | None = None,
    ) -> None:
        """Cool the facilities in `slots` until the budget is spent or `goal` is covered.

        A site's handicap counts against it at the start, and fades away.
        """
        hot, cold = temperatures
        self.cool(layout, slots, (hot, cold), goal, budget.share(shares.COOLING), handicaps)
        self.cool(layout, slots, (cold, cold / 30), goal, budget.share(shares.FREEZING), None)
        self.quench(layout, slots, goal, budget)

    def quench(self, layout: Layout, slots: Sequence[int], goal: float, budget: Budget) -> None:
        self.cool(layout, slots, (self._model.tolerance,) * 2, goal, budget.rest(), None)

    def cool(
        self,
        layout: Layout,
        slots: Sequence[int],
        temperatures: tuple[float, float],
        goal: float,
        budget: Budget,
        handicaps: Floats | None,
    ) -> None:
        rng, step_seconds, (hot, cold) = self._rng, self._model.step_seconds, temperatures
        batch = int(max(2, min(64, budget.left / step_seconds / 16, steps.LONGEST_BATCH / step_seconds)))
        queue: list[int] = []
        while budget.left and layout.covered < goal:
            used, built = budget.used, self._model.building_seconds
            temperature = hot * (cold / hot) ** used
            faded = None if handicaps is None else handicaps * (1 - used)
            while len(queue) < batch:
                queue = rng.permutation(slots).tolist() + queue
            for offset, reach, luck in rng.random((batch, 3)).tolist():
                far = reach < self._far_share
                self._move(layout, queue.pop(), temperature, int(offset * POOL), far, luck, faded)
                if layout.covered >= goal:
                    break
            budget.spend(batch * step_seconds + steps.DRAW_MOVES() + self._model.building_seconds - built)

    def _move(
        self, layout: Layout, slot: int, heat: float, offset: int, far: bool, luck: float, handicaps: Floats | None
    ) -> None:
        model, old = self._model, layout.facilities[slot]
        lost = layout.lift(old)
        site = old.site
        if slot >= len(model.existing):
            rivals = model.around(site).rivals
            options = slice(None) if far else rivals
            scores = np.minimum(layout.gain[options], layout.room[options])
            scores += heat * self._gumbel[offset : offset + len(scores)]
            if handicaps is not None:
                scores -= handicaps[options]
            site = int(scores.argmax() if far else rivals[scores.argmax()])
        new = layout.propose(site, self._noise[offset:])
        if model.whole and new.amounts is not None:
            # The draw assumed a perfect fill, so whole points that fit worse than before must pass a second test.
            waste = min(layout.gain[site], model.capacities[site]) - new.load
            waste -= min(layout.gain[old.site], model.capacities[old.site]) - lost
            if waste > 0 and luck > math.exp(-waste / heat):
                new = old
        layout.facilities[slot] = new
        layout.place(new)
