"""Today's allocation, as a demand field records it."""

from __future__ import annotations

import numpy as np

from ...bridge.words import quoted, tr
from ...core import InputError
from ...core.arrays import Ints
from ...core.reading.ids import AmbiguousId, id_text, match_ids
from .read_study import Layers


def read_recorded_sites(layers: Layers) -> Ints:
    """The existing facility of each demand feature, or -1 where none is recorded."""
    demand = layers.demand
    existing = layers.sites.layers[0]
    index = demand.index("DEMAND_SITE")
    if index is None:
        raise InputError(tr("Choose the demand field that records each feature's facility (DEMAND_SITE)."))
    existing.require_unique_ids()
    values = [value if isinstance(value, (int, float)) else id_text(value) for value in demand.column(index)]
    distinct = list(dict.fromkeys(values))
    try:
        site_of = dict(zip(distinct, match_ids(distinct, existing.ids).tolist()))
    except AmbiguousId as error:
        message = tr("in field “{field}”, {fault}. Store the ids as text in both layers.")
        raise demand.error(message.format(field=demand.names[index], fault=error)) from None
    recorded = np.array([site_of[value] for value in values])
    empty = np.array([not id_text(value).strip() for value in values])
    unknown = np.flatnonzero((recorded < 0) & ~empty)
    if len(unknown):
        fault = tr(
            "names “{id}”, which is not in the {layer} (its ids include {ids}). Correct it, or set the id field "
            "(EXISTING_ID)."
        )
        demand.refuse(
            unknown,
            "DEMAND_SITE",
            fault.format(id=id_text(values[unknown[0]]), layer=existing.title, ids=quoted(existing.ids)),
        )
    if empty.any():
        message = tr("field “{field}” records no facility for {features}. These are skipped.")
        demand.warn(message.format(field=demand.names[index], features=demand.some(np.flatnonzero(empty))))
    return recorded
