"""The walks between some places and the stops around them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...errors import InputError
from ...progress import Progress, part_of, report
from .links import blocks
from .walks import Walking, in_spatial_order

PLACES_AT_ONCE = 60_000
"""More would search the streets around each stop less often, but need more memory meanwhile."""
MOST_WALKS = 300_000_000
"""Each takes six bytes."""


class Source(NamedTuple):
    """A place, the stops within its walk, and the seconds to each."""

    place: int
    stops: Ints
    seconds: Ints


class Neighbourhood(NamedTuple):
    """Places that lie close together, so that a search which comes near none of their stops can pass them by."""

    places: Ints
    seconds: sparse.csr_matrix
    """A row for each place and a column for each stop. No row is empty, and a stored 0 is a walk."""
    shortest: Ints
    stops: Ints

    @classmethod
    def of(cls, places: Ints, seconds: sparse.csr_matrix) -> Neighbourhood:
        shortest = np.minimum.reduceat(seconds.data, seconds.indptr[:-1]).astype(np.int32)
        return cls(places, seconds, shortest, np.flatnonzero(np.bincount(seconds.indices)))


class Access:
    """From the places if `outbound`, or else to them. `minutes` is the limit for all stops, or for each."""

    def __init__(
        self, xy: Floats, stop_xy: Floats, walking: Walking, minutes: Floats | float, outbound: bool, progress: Progress
    ) -> None:
        self.size = len(xy)
        self.neighbourhoods: list[Neighbourhood] = []
        order = in_spatial_order(xy, walking.space)
        groups = np.array_split(order, 1 + len(order) // PLACES_AT_ONCE)
        total = 0
        for number, places in enumerate(groups):
            share = part_of(progress, number / len(groups), (number + 1) / len(groups))
            walks = walking.between(stop_xy, xy[places], minutes, not outbound, share)
            total += len(walks.minutes)
            _refuse_too_many(total * len(groups) / (number + 1) if total > MOST_WALKS / 4 else total)
            entries = (walks.seconds.astype(np.int16), (walks.second, walks.first))
            seconds = sparse.csr_matrix(entries, shape=(len(places), len(stop_xy)))
            report(share, 1.0)
            served = np.flatnonzero(np.diff(seconds.indptr))
            for block in blocks(np.diff(seconds.indptr)[served]):
                if len(block):
                    self.neighbourhoods.append(Neighbourhood.of(places[served[block]], seconds[served[block]]))

    @property
    def places(self) -> Ints:
        """Those that have a stop in reach."""
        return np.concatenate([np.zeros(0, dtype=np.intp), *(each.places for each in self.neighbourhoods)])

    def __iter__(self) -> Iterator[Source]:
        for places, seconds, _, _ in self.neighbourhoods:
            for place, start, end in zip(places.tolist(), seconds.indptr, seconds.indptr[1:]):
                yield Source(place, seconds.indices[start:end], seconds.data[start:end])


def _refuse_too_many(walks: float) -> None:
    if walks > MOST_WALKS:
        raise InputError(
            f"About {walks / 1e6:,.0f} million pairs of a place and a stop lie within a walk, and at most "
            f"{MOST_WALKS / 1e6:,.0f} million can be handled. Use coarser demand points, or a shorter longest walk."
        )
