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
AMPLE_HERD, AMPLE_CORE_SHARE = 56, 0.6
"""With time for so many plans, more sites gain more than further plans would."""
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
    narrow = _with_core(CORE_SHARE, ancestor, relaxation, population, rng, budget)
    if narrow is None or narrow.size < AMPLE_HERD:
        return narrow
    return _with_core(AMPLE_CORE_SHARE, ancestor, relaxation, population, rng, budget) or narrow


def _with_core(
    share: float,
    ancestor: Layout,
    relaxation: Relaxation,
    population: int | None,
    rng: np.random.Generator,
    budget: Budget,
) -> Sizing | None:
    model, count = ancestor.model, ancestor.new_count
    kept = min(max(int(share * len(model.candidates)), LEAST_CORE, CORE_PER_SLOT * count), len(model.candidates))
    founding = STEPS_PER_FOUNDING * math.sqrt(len(ancestor.facilities))
    barest = steps.MOVE_HERD(points=LANES * len(model.weights), sites=0, pairs=0, claims=0)
    if not fits(ancestor, kept) or HASTIEST * founding * barest > shares.FOUNDING * budget.left:
        return None
    shuffled = rng.permutation(model.candidates)
    core = shuffled[np.argsort(relaxation.regrets(count)[shuffled], kind="stable")[:kept]]
    smallest = sized(ancestor, np.append(core, relaxation.promising(count, budget)), LANES)
    affordable = shares.FOUNDING * (budget.left - smallest.setting_up) / founding
    fixed = steps.MOVE_HERD(points=0, sites=0, pairs=0, claims=0)
    words = int(np.clip((affordable - fixed) / (smallest.step_seconds - fixed), 1, LARGEST_HERD // LANES))
    herd = sized(ancestor, smallest.candidates, population or words * LANES)
    return None if herd.size % LANES or herd.size > LARGEST_HERD or HASTIEST * herd.step_seconds > affordable else herd


def fits(ancestor: Layout, candidates: int) -> bool:
    return ancestor.new_count > 0 and len(ancestor.facilities) <= MOST_SLOTS and candidates <= MOST_SITES


def sized(ancestor: Layout, candidates: Ints, size: int) -> Sizing:
    """With these candidates and the ancestor's own."""
    model, sites = ancestor.model, np.union1d(candidates, ancestor.sites)
    degrees = np.diff(model.by_site.indptr)[sites].astype(float)
    overlaps = degrees.sum() * model.sites_per_point * len(sites) / len(model.useful_sites)
    claims = drawn_of(len(ancestor.facilities)) * degrees.max() * (1 if model.limited.any() else steps.UNLIMITED_CLAIM)
    each = {"points": len(model.weights), "sites": len(sites), "pairs": degrees.sum(), "claims": claims}
    return Sizing(
        np.setdiff1d(sites, model.existing),
        size,
        steps.SET_UP_HERD(overlaps=overlaps, site_pairs=len(sites) ** 2),
        steps.MOVE_HERD(**{name: size * value for name, value in each.items()}),
    )
