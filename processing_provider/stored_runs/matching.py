"""Finding a stored plan's facilities among the sites of its inputs, which may have changed since."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...bridge.projection import transformed
from ...bridge.words import quoted, tr
from ...core import InputError
from ...core.arrays import Floats
from ...core.travel.base import located
from ..inputs.study import Study
from .by_hand import Facility
from .record import ADDED, CLOSED, EXISTING, NEW, StoredPlan, StoredSite
from .recording import crs_from

SAME_PLACE = 0.5
"""Metres. A layer that was saved in another CRS or format has its points rounded by less."""


class Matched(NamedTuple):
    facilities: list[Facility]
    notes: list[str]
    """Empty if the plan is all there, and nothing else is."""


def match_sites(plan: StoredPlan, study: Study, has_ids: tuple[bool, bool], lists_closed: bool) -> Matched:
    """`has_ids` is for the candidates and the existing. Without it, an id is a row's number and shifts with an edit.

    An existing facility that the plan does not know is open, if the plan `lists_closed` ones.
    """
    stored_xy = np.array([(site.x, site.y) for site in plan.sites], dtype=float).reshape(-1, 2)
    drawn = transformed(stored_xy, crs_from(plan.crs), study.ground.crs, study.ground.context, past_failures=True)
    numbers = _numbers(plan.sites, study.ground.to_space(drawn, past_failures=True), study, has_ids)
    matched = Matched([], [])
    gone: list[str] = []
    unlisted: list[str] = []
    for site, number, xy in zip(plan.sites, numbers, drawn.tolist()):
        capacity, price = (None if math.isnan(each) else each for each in (site.capacity, site.price))
        if number >= 0 and site.kind != CLOSED:
            matched.facilities.append(Facility(number, None, capacity, _size(site, number, study), price))
        elif site.kind == ADDED:
            matched.facilities.append(Facility(-1, tuple(xy), capacity, site.size, price, site.id))
        elif site.kind != CLOSED:
            (gone if site.kind == EXISTING else unlisted).append(site.id)
    if unlisted:
        message = tr("The plan's new facilities {ids} are not among the candidates. Choose the layer that has them.")
        raise InputError(message.format(ids=quoted(unlisted)))
    if gone:
        message = tr("The existing facilities {ids} are no longer in their layer, and are left out.")
        matched.notes.append(message.format(ids=quoted(gone)))
    unknown = np.setdiff1d(np.flatnonzero(study.sites.existing), numbers)
    if len(unknown) and lists_closed:
        matched.facilities.extend(map(Facility, unknown.tolist()))
        message = tr("The existing facilities {ids} were not in the plan, and count as open.")
        matched.notes.append(message.format(ids=quoted(study.sites.ids_of(unknown))))
    return matched


def _size(site: StoredSite, number: int, study: Study) -> int:
    """The layers of earlier releases give only the capacity that a size led to."""
    if site.size >= 0 or study.costing is None:
        return site.size
    own = study.sites.capacities[number] if site.kind == EXISTING else 0.0
    rows = study.costing.expansions if site.kind == EXISTING else study.costing.sizes
    return next(
        (row for row, size in enumerate(rows) if math.isfinite(own) and own + size.capacity == site.capacity), -1
    )


def _numbers(sites: tuple[StoredSite, ...], measured: Floats, study: Study, has_ids: tuple[bool, bool]) -> list[int]:
    """Each one's site, or -1. A site with its id and its place comes first, then one with its place, then its id."""
    embed = study.ground.space.embed
    known = located(study.site_places.measured)
    tree = cKDTree(embed(study.site_places.measured[known]), balanced_tree=False, compact_nodes=False)
    wanted = {site.id for site in sites}
    with_id: dict[str, set[int]] = {}
    for number, site_id in enumerate(study.sites.ids):
        if site_id in wanted:
            with_id.setdefault(site_id, set()).add(number)
    preferences = []
    for site, place in zip(sites, embed(measured)):
        is_placed = bool(np.isfinite(place).all() and len(known))
        here = set(known[tree.query_ball_point(place, SAME_PLACE)].tolist()) if is_placed else set()
        named = with_id.get(site.id, set())
        is_id_enough = has_ids[site.kind != NEW] or not is_placed
        preferences.append([here & named, here, named if is_id_enough else set()])
    numbers = [-1] * len(sites)
    taken: set[int] = set()
    for rank in range(3):
        for position, site in enumerate(sites):
            free = sorted(preferences[position][rank] - taken) if numbers[position] < 0 and site.kind != ADDED else []
            fitting = [number for number in free if study.sites.existing[number] == (site.kind != NEW)]
            if fitting:
                numbers[position] = fitting[0]
                taken.add(fitting[0])
    return numbers
