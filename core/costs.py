"""Sparse travel costs between demand points and sites."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .arguments import as_indices, as_limits, as_numbers
from .arrays import Flags, Floats, Ints, least_in_group, ranges
from .errors import InputError

LIMIT_TOLERANCE = 1e-9
MAX_PAIRS = 120_000_000


def padded(limit: Any) -> Any:
    """The largest cost that still counts as within `limit`."""
    return limit * (1 + LIMIT_TOLERANCE)


def refuse_too_many_pairs(pairs: float) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(
            f"About {pairs / 1e6:,.0f} million pairs of demand and site lie within the service limit, and at most "
            f"{MAX_PAIRS / 1e6:,.0f} million can be handled. Use fewer candidate sites, coarser demand points "
            "or a shorter limit."
        )


@dataclass(frozen=True, eq=False)
class Costs:
    """One entry for each pair in reach, sorted by demand and then by site. Build it with `from_pairs`."""

    demand: Ints
    site: Ints
    cost: Floats
    shape: tuple[int, int]

    def __post_init__(self) -> None:
        for array in (self.demand, self.site, self.cost):
            array.flags.writeable = False

    @classmethod
    def none(cls, shape: tuple[int, int]) -> Costs:
        return cls(np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32), np.zeros(0), shape)

    @classmethod
    def from_pairs(cls, demand: Any, site: Any, cost: Any, shape: tuple[int, int]) -> Costs:
        """Pairs in any order. A repeated pair keeps its least cost."""
        demand = as_indices(demand, "demand", shape[0])
        site = as_indices(site, "site", shape[1])
        cost = as_numbers(cost, "cost")
        if not demand.shape == site.shape == cost.shape:
            raise InputError("Each pair needs one demand index, one site index and one cost.")
        if not np.all(np.isfinite(cost) & (cost >= 0)):
            raise InputError("Travel costs must be finite and not negative. Leave unreachable pairs out.")
        keep = least_in_group(demand.astype(np.int64) * shape[1] + site, cost)
        return cls(demand[keep], site[keep], cost[keep], shape)

    @classmethod
    def joined(cls, blocks: list[Costs], shape: tuple[int, int]) -> Costs:
        """Blocks that hold ascending runs of the demand."""
        blocks = blocks or [cls.from_pairs([], [], [], shape)]
        return cls(
            np.concatenate([block.demand for block in blocks]),
            np.concatenate([block.site for block in blocks]),
            np.concatenate([block.cost for block in blocks]),
            shape,
        )

    @classmethod
    def stacked(cls, parts: list[Costs]) -> Costs:
        """The points of each part in turn."""
        firsts = np.cumsum([0, *(part.shape[0] for part in parts)]).tolist()
        shape = firsts[-1], parts[0].shape[1]
        return cls.joined(
            [cls(part.demand + first, part.site, part.cost, shape) for part, first in zip(parts, firsts)], shape
        )

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def starts(self) -> Ints:
        """Where each demand point's pairs begin, and where the last one's end."""
        return np.searchsorted(self.demand, np.arange(self.shape[0] + 1, dtype=self.demand.dtype))

    def where(self, keep: Flags) -> Costs:
        if keep.all():
            return self
        return Costs(self.demand[keep], self.site[keep], self.cost[keep], self.shape)

    def within(self, limits: Any) -> Costs:
        """The pairs within one limit, or within each demand point's own."""
        limits = padded(as_limits(limits, self.shape[0]))
        return self.where(self.cost <= (limits[self.demand] if limits.ndim else limits))

    def to_sites(self, sites: Ints) -> Costs:
        wanted = np.zeros(self.shape[1], dtype=bool)
        wanted[sites] = True
        return self.where(wanted[self.site])

    def of_points(self, points: Ints) -> Costs:
        """With only these demand points, numbered in this order."""
        degrees = np.diff(self.starts)[points]
        pairs = ranges(self.starts[points], degrees)
        demand = np.repeat(np.arange(len(points), dtype=np.int32), degrees)
        return Costs(demand, self.site[pairs], self.cost[pairs], (len(points), self.shape[1]))

    def incidence(self) -> sparse.csr_matrix:
        """Points by sites, with 1 for each pair."""
        return sparse.csr_matrix((np.ones(len(self)), self.site, self.starts), shape=self.shape)

    def nearest(self) -> tuple[Ints, Floats]:
        """Each demand point's cheapest site and its cost; -1 and NaN where it has no pair."""
        site = np.full(self.shape[0], -1)
        cost = np.full(self.shape[0], np.nan)
        best = least_in_group(self.demand, self.cost)
        site[self.demand[best]] = self.site[best]
        cost[self.demand[best]] = self.cost[best]
        return site, cost

    def lookup(self, demand: Ints, site: Ints) -> Floats:
        """The cost of each given pair; NaN where it is out of reach."""
        if not len(self):
            return np.full(len(demand), np.nan)
        keys = self.demand.astype(np.int64) * self.shape[1] + self.site
        wanted = np.asarray(demand, dtype=np.int64) * self.shape[1] + site
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, self.cost[at], np.nan)
