"""How hard the genetic algorithm shakes a plan. Each use draws from a range, since cases differ in what suits them."""

from __future__ import annotations

from typing import Any

import numpy as np

MUTATED_FACILITIES = (5, 15)
LARGEST_GRAFT = 0.6

# Temperatures are shares of the mean load.
FOUNDING_HEAT = (0.06, 0.16)
MUTATION_HEAT = (0.025, 0.09)
SEAM_HEAT = (0.008, 0.025)
FINAL_HEAT = (0.002, 0.006)
REGRET_WEIGHT = (1.0, 7.0)


def draw(rng: np.random.Generator, span: tuple[float, float], size: int | None = None) -> Any:
    """Evenly on a logarithmic scale."""
    return span[0] * (span[1] / span[0]) ** rng.random(size)
