"""What is known of a site beside its id: its name, place, district and coordinates."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPoint
from scipy.spatial import cKDTree

from ...bridge.projection import longitudes_and_latitudes
from ...core.arrays import Ints
from ...core.travel.base import located
from ...ui.report.pins import MOST_NAMED
from ...ui.words.labels import PINS
from ...ui.words.story import Pinned, Whereabouts
from ..inputs.study import Study

NEIGHBOURS_TRIED = 32
"""The demand polygon that holds a site is sought among this many of the nearest."""


def whereabouts(study: Study, sites: Ints) -> list[Whereabouts]:
    unknown = [""] * len(sites)
    names = unknown if study.sites.names is None else [study.sites.names[site] for site in sites.tolist()]
    places = unknown if study.gazetteer is None else study.gazetteer.describe(study.site_places.measured[sites])
    districts = unknown
    if study.districts is not None:
        known = [*study.districts.names, None]
        districts = [known[district] or "" for district in _districts_of(study, sites).tolist()]
    degrees = longitudes_and_latitudes(study.site_places.drawn[sites], study.ground.crs, study.ground.context)
    return list(map(Whereabouts, names, places, districts, *degrees.T.tolist()))


def pinned_in(study: Study) -> list[Pinned]:
    pinned = []
    for pin in PINS:
        sites = np.flatnonzero(getattr(study.pins, pin))
        if len(sites):
            named = sites[:MOST_NAMED]
            pinned.append(Pinned(pin, len(sites), list(zip(study.sites.ids_of(named), whereabouts(study, named)))))
    return pinned


def _districts_of(study: Study, sites: Ints) -> Ints:
    """Without boundaries, a site takes the district of the demand feature at it, or else of the nearest."""
    if study.districts is None:
        return np.full(len(sites), -1)
    if study.districts.of_site is not None:
        return study.districts.of_site[sites]
    features = _demand_at(study, sites)
    if study.sites.from_demand:
        features = np.where(study.sites.existing[sites], features, sites - study.sites.existing.sum())
    return np.append(study.districts.of_point, -1)[features]


def _demand_at(study: Study, sites: Ints) -> Ints:
    features = np.full(len(sites), -1)
    points = located(study.demand_places.measured)
    placed = located(study.site_places.measured[sites])
    if not len(points) or not len(placed):
        return features
    embed = study.ground.space.embed
    tree = cKDTree(embed(study.demand_places.measured[points]), balanced_tree=False, compact_nodes=False)
    ranks = range(1, 1 + (min(NEIGHBOURS_TRIED, len(points)) if study.demand.is_polygonal else 1))
    nearest = points[tree.query(embed(study.site_places.measured[sites[placed]]), list(ranks))[1]]
    features[placed] = nearest[:, 0]
    for row, near in zip(placed.tolist(), nearest.tolist()) if study.demand.is_polygonal else []:
        spot = QgsGeometry(QgsPoint(*study.site_places.drawn[sites[row]].tolist()))
        features[row] = next((each for each in near if study.demand.geometries[each].intersects(spot)), near[0])
    return features
