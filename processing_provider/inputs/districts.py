"""The district, or any other group, of each demand feature."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...bridge.words import tr
from ...core import InputError
from ...core.arrays import Ints
from ...core.reading.ids import id_text
from .features import Features


class Grouping(NamedTuple):
    names: list[str | None]
    """In order. None, for the features that name no district, comes last."""
    of_point: Ints

    def label(self, district: int) -> str:
        return self.names[district] or tr("(no district)")


def read_districts(demand: Features) -> Grouping | None:
    call, index = demand.call, demand.index("DEMAND_DISTRICT")
    if index is None:
        if call.given("DISTRICTS"):
            message = tr("“{label}” (DISTRICTS) needs the demand field that names each district (DEMAND_DISTRICT).")
            raise InputError(message.format(label=call.label("DISTRICTS")))
        return None
    values = [value if isinstance(value, (str, int, float)) else id_text(value) for value in demand.column(index)]
    texts = {value: id_text(value).strip() for value in dict.fromkeys(values)}
    names = sorted(
        set(texts.values()), key=lambda name: (not name, len(name) if name.isdigit() else 1e9, name.casefold(), name)
    )
    places = {name: place for place, name in enumerate(names)}
    of_point = np.array([places[texts[value]] for value in values], dtype=np.intp)
    if "" in places:
        message = tr("field “{field}” names no district for {features}. These form a group of their own.")
        demand.warn(
            message.format(field=demand.names[index], features=demand.some(np.flatnonzero(of_point == places[""])))
        )
    folded: dict[str, str] = {}
    for name in names:
        if (other := folded.setdefault(name.casefold(), name)) != name:
            message = tr(
                "in field “{field}”, “{name}” and “{other}” count as two districts. If they are one, spell them alike."
            )
            demand.warn(message.format(field=demand.names[index], name=name, other=other))
            break
    return Grouping([name or None for name in names], of_point)
