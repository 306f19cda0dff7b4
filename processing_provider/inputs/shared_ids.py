"""Sites that share an id, and so share its rows in a cost table. That is right only if they share a place too."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from qgis.core import QgsGeometry, QgsPoint
from scipy.spatial import cKDTree

from ...bridge.words import quoted, tr
from ...core import InputError
from ...core.arrays import Floats, Ints
from ...core.travel.base import located
from .features import Features
from .sites import Sites

SAME_PLACE = 1e-9
"""Coordinates that differ by less than this share have only been rounded, in a file or by a transform."""
ID_FIELDS = {"EXISTING": "EXISTING_ID", "COMPETITORS": "COMPETITOR_ID"}


def first_with_id(sites: Sites[Features], site_xy: Floats, zones: Features | None, zone_xy: Floats) -> Ints:
    """For each site, the first that has its id. With `zones`, a site anywhere in a zone may bear that zone's id."""
    members = defaultdict[str, list[int]](list)
    keys = [key for layer in sites.layers for key in layer.keys]
    for site, text in enumerate(keys):
        members[text].append(site)
    shared = {text: group for text, group in members.items() if len(group) > 1}
    named = all(layer.has_ids for layer in sites.layers)
    zone_of = {text: zone for zone, text in enumerate(zones.keys)} if zones and zones.has_ids and named else {}

    def is_one_place(text: str, group: list[int]) -> bool:
        xy = site_xy[group]
        return text in zone_of or np.allclose(xy, xy[0], SAME_PLACE, 0, equal_nan=named)

    good = {text for text, group in shared.items() if is_one_place(text, group)}
    for layer in sites.layers:
        layer.require_unique_ids(may_repeat=good)
    if apart := sorted(shared.keys() - good):
        message = tr(
            "A cost table cannot tell the sites apart: ids such as {shared} are in both the {first} and the "
            "{second}, and nothing shows that they are at one place. Choose id fields ({fields}) "
            "whose values differ{or_zones}."
        )
        or_zones = tr(", or that name the demand zone in which each site lies") if zones else ""
        first, *_, second = (sites.feature_of(site)[0] for site in shared[apart[0]])
        fields = ", ".join(ID_FIELDS.get(layer.parameter, "CANDIDATE_ID") for layer in (first, second))
        titles = {"first": first.title, "second": second.title, "fields": fields}
        raise InputError(message.format(shared=quoted(apart), or_zones=or_zones, **titles))
    if shared:
        message = tr("Sites that share an id, such as {ids}, share its costs. The field “facility” tells them apart.")
        sites.layers[0].call.info(message.format(ids=quoted(list(shared))))
    if zones and (in_zones := [site for text in shared.keys() & zone_of.keys() for site in shared[text]]):
        _warn_of_strays(sites, site_xy, {site: zone_of[keys[site]] for site in sorted(in_zones)}, zones, zone_xy)
    return np.array([members[text][0] for text in keys])


def _warn_of_strays(
    sites: Sites[Features], site_xy: Floats, zone_of: dict[int, int], zones: Features, zone_xy: Floats
) -> None:
    """Facilities numbered 1, 2, 3 have the ids of zones 1, 2 and 3 by chance."""
    placed = located(zone_xy)
    tree = cKDTree(zone_xy[placed]) if len(placed) else None
    for site, zone in zone_of.items():
        if tree is None or np.isnan(site_xy[site, 0] + zone_xy[zone, 0]):
            continue
        least, nearest = tree.query(site_xy[site])
        inside = zones.geometries[zone].intersects(QgsGeometry(QgsPoint(*site_xy[site].tolist())))
        if not inside and np.hypot(*(site_xy[site] - zone_xy[zone])) > least * (1 + SAME_PLACE):
            layer, position = sites.feature_of(site)
            message = tr(
                "{feature} takes the costs of the demand zone with its id, but lies nearer to “{other}”. If it is "
                "not in that zone, give it the id of its own."
            )
            layer.warn(message.format(feature=layer.name_of(position), other=zones.ids[placed[nearest]]))
            return
