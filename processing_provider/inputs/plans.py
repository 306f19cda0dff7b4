"""Two earlier plans, read back from their layers and laid side by side."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...bridge.projection import Ground
from ...bridge.words import quoted, tr
from ...core.arrays import Floats, Ints
from ...core.progress import Progress
from ...core.reading.ids import as_seen, id_text
from ...ui.tags import tag
from ..call import Call
from .compared_measures import compared_measure
from .features import Features
from .placing import ground_under, place

SAME_PLACE = 1.0
"""Metres, or plain units. It allows for rounding in a saved or reprojected layer."""
SAME_WEIGHT = 1e-6


class ResultLayer(Features):
    """A layer that the plugin wrote, whose fields are asked for by their own names."""

    def __init__(self, call: Call, parameter: str, fields: list[str], what: str, progress: Progress) -> None:
        self._what = what
        super().__init__(call, parameter, fields[0], progress, only=fields)

    def field_named_by(self, parameter: str) -> str:
        if parameter not in (name.strip("\ufeff").lower() for name in self.names):
            message = tr("it has no field “{field}”, so it is not the “{what}” of a plan. Choose that result.")
            raise self.error(message.format(field=parameter, what=self._what) + self.misread_hint())
        return parameter

    def texts(self, field: str) -> list[str]:
        return list(map(id_text, self.column(self.index(field) or 0)))

    def figures(self, field: str) -> Floats:
        index = self.index(field) or 0
        return self.amounts(self.column(index), field, ".", self.name_of)

    def places(self, ground: Ground) -> Floats:
        return place(self, self.xy, ground, self.name_of).measured


class Side(NamedTuple):
    """One plan, with an entry for each demand feature in the order of plan A."""

    weights: Floats
    covered: Floats
    cost: Floats
    facility: Ints
    """Numbered alike in both plans; -1 for none."""
    sites: dict[int, str]
    """The id of each of its facilities, by that number."""
    unit: str
    numbers: dict[float, int]
    """That number, by the plan's own."""


class PlanPair:
    def __init__(self, call: Call) -> None:
        self.remarks = compared_measure(call)
        self._call = call
        fields = ["demand_id", "weight", "covered", "facility", "site_id", "cost"]
        first, second = layers = [
            ResultLayer(call, f"ASSIGNMENT_{side}", fields, tr("Demand served"), call.progress(start, start + 20))
            for side, start in (("A", 0), ("B", 20))
        ]
        self.assignments = layers
        self.ids = first.ids
        order = _order_of(first, second)
        orders = [np.arange(len(first)), order]
        shaped = 0 if np.isfinite(first.xy).any() or not np.isfinite(second.xy).any() else 1
        self.shapes = layers[shaped].records
        self.shape_order = orders[shaped]
        """The layer whose geometries the result takes, and the position there of each feature."""
        _require_same_places(first, second, order)
        self.facilities = [
            ResultLayer(call, name, ["site_id", "facility", "kind"], tr("Facilities"), call.progress(40, 45))
            if call.given(name)
            else None
            for name in ("FACILITIES_A", "FACILITIES_B")
        ]
        keys = self._facility_keys(layers)
        numbers = {
            key: number for number, key in enumerate(dict.fromkeys(key for own in keys for key, _ in own.values()))
        }
        self.a, self.b = (_side(*each, numbers) for each in zip(layers, orders, keys))
        self.weights_differ = not np.allclose(self.a.weights, self.b.weights, rtol=SAME_WEIGHT, atol=1e-12)
        self.weights = self.b.weights if self.weights_differ else self.a.weights
        if self.a.unit and self.b.unit and self.a.unit != self.b.unit:
            message = tr("Plan A measures trips in {a} and plan B in {b}, so their costs cannot be compared.")
            call.warn(message.format(a=self.a.unit, b=self.b.unit))

    def _facility_keys(self, layers: list[ResultLayer]) -> list[dict[float, tuple[Hashable, str]]]:
        """For each plan and facility number, what identifies that facility in both plans, and its id."""
        ids = [_site_ids(layer, facilities) for layer, facilities in zip(layers, self.facilities)]
        first, second = self.facilities
        if first is not None and second is not None and all(np.isfinite(each.xy).all() for each in (first, second)):
            return [
                {number: (key, own[number]) for number, key in keys.items()}
                for own, keys in zip(ids, _by_place(first, second))
            ]
        if any(len(set(map(as_seen, own.values()))) < len(own) for own in ids):
            self._call.warn(
                tr(
                    "Some facilities of one plan share an id, so who moves may be misjudged. Give both “Facilities” "
                    "layers (FACILITIES_A, FACILITIES_B), or run the plans with unique ids."
                )
            )
        return [_by_id(own) for own in ids]


def _different(first: ResultLayer, second: ResultLayer, how: str) -> Exception:
    message = tr(
        "it is not on the same demand as the {other}: {how}. Compare two plans that were made for one demand "
        "layer, with the same id field."
    )
    return second.error(message.format(other=first.title, how=how))


def _order_of(first: ResultLayer, second: ResultLayer) -> Ints:
    """Where each of the first layer's features is in the second."""
    for layer in (first, second):
        layer.require_unique_ids()
    positions = {text: position for position, text in enumerate(second.keys)}
    if unmatched := sorted(positions.keys() ^ set(first.keys)):
        how = tr("they have {second:,} and {first:,} features, and only one has the ids {ids}")
        raise _different(first, second, how.format(first=len(first), second=len(second), ids=quoted(unmatched)))
    return np.array([positions[text] for text in first.keys], dtype=np.intp)


def _require_same_places(first: ResultLayer, second: ResultLayer, order: Ints) -> None:
    if np.isfinite(first.xy).any() and np.isfinite(second.xy).any() and first.crs.isValid() == second.crs.isValid():
        ground = ground_under(first)
        here, there = (ground.space.embed(layer.places(ground)) for layer in (first, second))
        for point in np.flatnonzero(np.linalg.norm(here - there[order], axis=1) > SAME_PLACE).tolist():
            # The point that stands for a polygon can jump when that is reprojected.
            if first.crs == second.crs or first.geometries[point].area() <= 0:
                raise _different(
                    first, second, tr("{feature} lies elsewhere").format(feature=second.name_of(order[point]))
                )


def _site_ids(assignment: ResultLayer, facilities: ResultLayer | None) -> dict[float, str]:
    served = {
        number: text
        for number, text in zip(assignment.figures("facility").tolist(), assignment.texts("site_id"))
        if number > 0
    }
    if facilities is None:
        return served
    listed = dict(zip(facilities.figures("facility").tolist(), facilities.ids))
    for number, text in served.items():
        if listed.get(number) != text:
            message = tr(
                "it does not belong to the {other}, in which facility {number:.0f} is “{id}”. "
                "Choose the layers of one run."
            )
            raise facilities.error(message.format(other=assignment.title, number=number, id=text))
    return listed


def _by_id(ids: dict[float, str]) -> dict[float, tuple[Hashable, str]]:
    """Where ids repeat, the first stands for the existing facility in both plans."""
    seen = dict[str, int]()
    keys = dict[float, tuple[Hashable, str]]()
    for number, text in sorted(ids.items()):
        look = as_seen(text)
        seen[look] = seen.get(look, 0) + 1
        keys[number] = (look, seen[look]), text
    return keys


def _by_place(first: ResultLayer, second: ResultLayer) -> list[dict[float, Hashable]]:
    """Facilities in one place are paired one to one, by preference those of the same id, and then of the same kind."""
    ground = ground_under(first)
    here, there = (ground.space.embed(layer.places(ground)) for layer in (first, second))
    kinds = [layer.texts("kind") for layer in (first, second)]
    pairs = sorted(
        (first.keys[old] != second.keys[new], kinds[0][old] != kinds[1][new], new, old)
        for new, near in enumerate(cKDTree(here).query_ball_point(there, SAME_PLACE))
        for old in near
    )
    matches: dict[int, int] = {}
    taken = set()
    for *_, new, old in pairs:
        if new not in matches and old not in taken:
            matches[new] = old
            taken.add(old)
    keys = [matches.get(new, len(first) + new) for new in range(len(second))]
    return [
        dict(zip(layer.figures("facility").tolist(), own))
        for layer, own in ((first, range(len(first))), (second, keys))
    ]


def _side(
    layer: ResultLayer, order: Ints, keys: dict[float, tuple[Hashable, str]], numbers: dict[Hashable, int]
) -> Side:
    shared = {own: numbers[key] for own, (key, _) in keys.items()}
    facility = np.array([shared.get(own, -1) for own in layer.figures("facility").tolist()], dtype=np.intp)
    sites = {numbers[key]: text for key, text in keys.values()}
    return Side(
        np.nan_to_num(layer.figures("weight"))[order],
        np.nan_to_num(layer.figures("covered"))[order],
        layer.figures("cost")[order],
        facility[order],
        sites,
        tag(layer.layer, "unit"),
        shared,
    )
