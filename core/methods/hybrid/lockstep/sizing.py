"""Which sites and how many plans a span of effort allows."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Ints
from ....bounds.lagrangian import Relaxation
from ....budget import Budget
from ....effort import shares, steps
from ..layout import Layout
from .annealing import drawn_of
from .board import LANES

CORE_SHARE, LEAST_CORE, CORE_PER_SLOT = 0.33, 120, 6
"""The candidates of least regret are searched: this share of them, but no fewer than these."""
MOST_SITES, MOST_SLOTS = 3_000, 400
"""The board has a table of all pairs of sites, and sums the claims of all slots in 32 bits."""
STEPS_PER_FOUNDING = 105
"""Times the root of the number of slots. More plans pay only once each is annealed this long."""
HASTIEST = 0.6
"""With less than this share of those steps, moving one facility at a time does better."""
LARGEST_HERD = 64


class Sizing(NamedTuple):
    candidates: Ints
    size: int
    setting_up: float
    step_seconds: float


def sizing(
    ancestor: Layout, relaxation: Relaxation, population: int | None, rng: np.random.Generator, budget: Budget
) -> Sizing | None:
    """None if a herd does not pay, or cannot have the `population` that the user set."""
    model, count, slots = ancestor.model, ancestor.new_count, len(ancestor.facilities)
    kept = max(int(CORE_SHARE * len(model.candidates)), LEAST_CORE, CORE_PER_SLOT * count)
    if slots > MOST_SLOTS or min(kept, len(model.candidates)) > MOST_SITES or not count:
        return None
    founding = STEPS_PER_FOUNDING * math.sqrt(slots)
    if (
        HASTIEST * founding * steps.MOVE_HERD(points=LANES * len(model.weights), sites=0, pairs=0, claims=0)
        > budget.left
    ):
        return None
    shuffled = rng.permutation(model.candidates)
    core = shuffled[np.argsort(relaxation.regrets(count)[shuffled], kind="stable")[:kept]]
    sites = np.union1d(np.append(core, relaxation.promising(count, budget)), ancestor.sites)
    degrees = np.diff(model.by_site.indptr)[sites].astype(float)
    overlaps = degrees.sum() * model.sites_per_point * len(sites) / len(model.useful_sites)
    setting_up = steps.SET_UP_HERD(overlaps=overlaps, site_pairs=len(sites) ** 2)
    claims = drawn_of(slots) * degrees.max() * (1.0 if model.limited.any() else steps.UNLIMITED_CLAIM)
    herds = {
        size: steps.MOVE_HERD(
            points=size * len(model.weights), sites=size * len(sites), pairs=size * degrees.sum(), claims=size * claims
        )
        for size in range(LANES, LARGEST_HERD + 1, LANES)
    }
    affordable = shares.FOUNDING * (budget.left - setting_up) / founding
    size = population or max(size for size, seconds in herds.items() if seconds <= affordable or size == LANES)
    if size not in herds or HASTIEST * herds[size] > affordable:
        return None
    return Sizing(np.setdiff1d(sites, model.existing), size, setting_up, herds[size])
