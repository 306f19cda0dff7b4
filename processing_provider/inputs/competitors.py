"""Other people's facilities. Travel is measured to them as to any site, but no plan opens or closes them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints, where
from ..call import Call
from .features import Features
from .placing import Places
from .records import Records
from .sites import Sites


class Competitors(NamedTuple):
    records: Records
    places: Places
    sites: Ints
    """Their numbers in the study's `travel`, where they follow the study's own sites."""

    @classmethod
    def among(cls, layer: Features | None, all_places: Places) -> Competitors | None:
        if layer is None:
            return None
        sites = np.arange(len(all_places.drawn))[-len(layer) :]
        return cls(layer.records, where(all_places, sites), sites)


def read_competitors(call: Call, matched_by_id: bool) -> Features | None:
    if not call.given("COMPETITORS"):
        return None
    layer = Features(call, "COMPETITORS", "COMPETITOR_ID", call.progress(6, 6))
    if not matched_by_id:
        layer.require_unique_ids()
    return layer


def with_competitors(sites: Sites[Features], layer: Features | None) -> Sites[Features]:
    """All that travel must be measured to."""
    if layer is None:
        return sites
    return replace(
        sites,
        layers=[*sites.layers, layer],
        ids=[*sites.ids, *layer.ids],
        existing=np.append(sites.existing, np.zeros(len(layer), dtype=bool)),
        capacities=np.append(sites.capacities, np.full(len(layer), np.inf)),
        names=None,
    )
