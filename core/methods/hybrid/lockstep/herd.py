"""Several plans with as many facilities each, side by side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....arrays import Ints
from ....budget import Budget
from ..layout import Layout
from .board import Board


class Herd(NamedTuple):
    """A facility claims unserved points first, and fills its spare room with points that others claim too.

    Those stay served when the other facility moves away, which does the work of a reallocation.
    """

    sites: Ints
    """By plan and slot."""
    claims: Ints
    """By plan, slot and place in the site's row of points."""

    @classmethod
    def of(cls, board: Board, layout: Layout) -> Herd:
        model, order = board.model, np.argsort(board.sites)
        sites = order[np.searchsorted(board.sites, layout.sites, sorter=order)]
        claims = board.weights[board.points[sites]]
        for row, facility in zip(claims, layout.facilities):
            if facility.amounts is not None:
                used = row[: len(facility.amounts)]
                used[:] = used * (facility.amounts > 0) if model.whole else facility.amounts / board.unit
        return cls(sites[None], claims[None])

    def held(self, board: Board) -> Ints:
        """The sum of the claims, by point and plan."""
        size = len(self.sites)
        cells = board.points[self.sites] * size + np.arange(size)[:, None, None]
        return (
            np.bincount(cells.ravel(), self.claims.ravel(), len(board.weights) * size)
            .astype(np.int32)
            .reshape(-1, size)
        )

    def layout(self, board: Board, member: int, budget: Budget) -> Layout:
        model, layout = board.model, Layout(board.model)
        for place, claims in zip(self.sites[member].tolist(), self.claims[member]):
            site, amounts = int(board.sites[place]), claims[: board.degrees[place]]
            layout.adopt(
                site, model.weights[model.points_of(site)] * (amounts > 0) if model.whole else amounts * board.unit
            )
            budget.spend(model.step_seconds)
        return layout
