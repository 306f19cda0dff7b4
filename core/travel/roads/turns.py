"""Which lane may follow which, and at what cost. A lane is one direction of a segment."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...arrays import Flags, Floats, Ints, least_in_group, ranges, sums, where
from .graph import arc_matrix


class Turns(NamedTuple):
    """Sorted by `before`."""

    before: Ints
    after: Ints
    cost: Floats


class Ban(NamedTuple):
    """After the lanes of `path`, those of `onto` are forbidden, or else are the `only` ones allowed."""

    path: Sequence[int]
    onto: frozenset[int]
    only: bool


def members(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair of a position in `wanted` and a position in `keys` that hold the same value."""
    order = np.argsort(keys, kind="stable")
    counts = np.bincount(keys, minlength=wanted.max(initial=0) + 1)
    starts = np.cumsum(counts) - counts
    return np.repeat(np.arange(len(wanted)), counts[wanted]), order[ranges(starts[wanted], counts[wanted])]


def all_turns(
    tails: Ints, heads: Ints, bearings: Floats, delays: Floats, by_angle: Sequence[float], turning_back: float
) -> Turns:
    """A node with an infinite delay lets nobody through. One turns back only at a junction, or for want of a way on."""
    nodes = len(delays)
    before, after = members(tails, heads)
    links = np.unique(np.minimum(tails, heads).astype(np.int64) * nodes + np.maximum(tails, heads))
    is_junction = np.bincount(np.concatenate(np.divmod(links, nodes)), minlength=nodes) > 2
    at = heads[before]
    back = heads[after] == tails[before]
    onward = ~back & np.isfinite(delays[at])
    stuck = np.bincount(before[onward], minlength=len(tails)) == 0
    angles = np.abs((bearings[after] - bearings[before] + np.pi) % (2 * np.pi) - np.pi)
    costs = np.interp(angles, np.linspace(0, np.pi, len(by_angle)), by_angle) * is_junction[at]
    costs += np.where(back, turning_back, delays[at])
    return where(Turns(before, after, costs), onward | (back & (is_junction[at] | stuck[before])))


def with_bans(turns: Turns, lanes: int, bans: Sequence[Ban]) -> tuple[Turns, Ints]:
    """Also gives the lane that each is a copy of: a ban that spans several lanes leads over copies of its own."""
    starts = np.searchsorted(turns.before, np.arange(lanes + 1))
    origin = dict[int, int]()
    edited = dict[int, dict[int, float]]()
    copies = dict[int, list[int]]()
    entered_from: dict[int, int] = {}

    def exits(lane: int) -> dict[int, float]:
        if lane not in edited:
            own = slice(starts[lane], starts[lane + 1])
            edited[lane] = dict(zip(turns.after[own].tolist(), turns.cost[own].tolist()))
        return edited[lane]

    def keep(lane: int, named: frozenset[int], only: bool) -> None:
        edited[lane] = {to: cost for to, cost in exits(lane).items() if (origin.get(to, to) in named) == only}

    def step(lane: int, onto: int) -> int | None:
        """The copy of `onto` that is entered from this lane alone."""
        to = next((to for to in exits(lane) if origin.get(to, to) == onto), None)
        if to is None or entered_from.get(to) == lane:
            return to
        copy = lanes + len(origin)
        origin[copy] = onto
        entered_from[copy] = lane
        edited[copy] = dict(exits(to))
        copies.setdefault(onto, []).append(copy)
        edited[lane][copy] = edited[lane].pop(to)
        return copy

    for ban in sorted(bans, key=lambda ban: len(ban.path)):
        for first in [ban.path[0], *copies.get(ban.path[0], [])]:
            lane: int | None = first
            for onto in ban.path[1:]:
                if lane is not None and ban.only:
                    keep(lane, frozenset([onto]), True)
                lane = None if lane is None else step(lane, onto)
            if lane is not None:
                keep(lane, ban.onto, ban.only)
    rows = np.array([(lane, *each) for lane, own in edited.items() for each in own.items()]).reshape(-1, 3)
    kept = where(turns, ~np.isin(turns.before, list(edited)))
    added = rows[:, 0].astype(np.intp), rows[:, 1].astype(np.intp), rows[:, 2]
    return Turns._make(map(np.append, kept, added)), np.array([*range(lanes), *origin.values()], dtype=np.intp)


def without_through_traffic(turns: Turns, local: Flags, metres: Floats) -> tuple[Turns, Ints]:
    """Local lanes get a copy, which is entered from the public ones and never leads back to them.

    Public lanes that only local ones lead to count as local. Also gives the lane that each is a copy of.
    """
    lanes = len(local)
    if not local.any():
        return turns, np.arange(lanes)

    def parts(some: Turns, connection: str) -> tuple[int, Ints]:
        return connected_components(arc_matrix(*some[:2], np.ones(len(some.cost)), lanes), connection=connection)

    count, part = parts(where(turns, ~local[turns.before] & ~local[turns.after]), "strong")
    size = sums(part, metres * ~local, count)[part]
    local = local | ~np.isin(part, part[least_in_group(parts(turns, "weak")[1], -size)])
    copy = np.where(local, lanes + np.cumsum(local) - 1, np.arange(lanes))
    inner = where(turns, local[turns.before] & local[turns.after])
    turns = turns._replace(after=np.where(local[turns.before], turns.after, copy[turns.after]))
    return (
        Turns._make(map(np.append, turns, (copy[inner.before], copy[inner.after], inner.cost))),
        np.append(np.arange(lanes), np.flatnonzero(local)),
    )
