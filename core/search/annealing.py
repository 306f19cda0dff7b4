"""Local search: heat-bath annealing over the moves of single facilities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..budget import Budget
from .layout import Layout, K
from .model import Model

POOL = 1 << 15
K.far=1500


class Annealer:
    """Lifts a facility and sets it down at a site drawn by exp(demand it would serve / temperature)."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        points, sites = model.costs.shape
        self._gumbel = rng.gumbel(size=POOL + sites)
        self._uniform = rng.random(POOL + int(np.diff(model.by_site.indptr).max(initial=0)))*K.nz
        self._far_share = min(1.0, max(0.02, K.far / max(sites, 1)))

    def cool(self, layout: Layout, slots: Sequence[int], hot: float, cold: float, budget: Budget, goal: float, bias=None) -> None:
        """Anneal the facilities in `slots` until the budget is spent or `goal` is covered."""
        rng, step_seconds = self._rng, self._model.step_seconds
        batch = int(max(1, min(64, budget.left / step_seconds / 30, 0.02 / step_seconds)))
        queue: list[int] = []
        while budget.left and layout.covered < goal:
            temperature = hot * (cold / hot) ** budget.used
            b = None if bias is None else bias*(1-budget.used)
            while len(queue) < batch:
                queue += rng.permutation(slots).tolist()
            offsets, draws = rng.integers(POOL, size=batch).tolist(), rng.random(batch).tolist()
            for offset, draw, tolerance in zip(offsets, draws, rng.exponential(temperature, batch).tolist()):
                self._move(layout, queue.pop(), temperature, offset, draw < self._far_share, tolerance, b)
                if layout.covered >= goal:
                    break
            budget.spend(batch * step_seconds)

    def _move(self, layout: Layout, slot: int, temperature: float, offset: int, far: bool, tolerance: float, bias) -> None:
        model, old = self._model, layout.facilities[slot]
        lost = layout.lift(old)
        site = old.site
        if slot >= len(model.existing):
            rivals = slice(None) if far else model.around(site).rivals
            scores = np.minimum(layout.gain[rivals], layout.room[rivals])
            scores += temperature * self._gumbel[offset : offset + len(scores)]
            if bias is not None: scores -= bias[rivals]
            site = int(scores.argmax() if far else rivals[scores.argmax()])
        new = layout.propose(site, self._uniform[offset:])
        if model.whole and new.amounts is not None:
            # The draw assumed a perfect fill, so whole points that fit worse than before must pass a second test.
            waste = min(layout.gain[site], model.capacities[site]) - new.load
            if waste > tolerance + min(layout.gain[old.site], model.capacities[old.site]) - lost:
                new = old
        layout.facilities[slot] = new
        layout.place(new)
