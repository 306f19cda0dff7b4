"""What the styles of these results share: demand shaded by one figure, and sites of a few kinds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qgis.core import QgsExpression, QgsMarkerSymbol, QgsVectorLayer

from ...bridge.field_names import added_field
from ...bridge.words import amount, tr
from ..colours import BUILT, INK
from ..demand.classes import DemandClass, Look, no_demand
from ..maps.own_map import GRADE
from ..styles.facilities import (
    IS_EXISTING,
    IS_NEW,
    built_size,
    existing_size,
    marker,
    ruled_renderer,
    set_labels,
    site_label,
)
from ..styles.symbols import columns_of
from ..words.site_names import name_expression

SHADES = ("#dce9f6", "#b8d4ee", "#8bbae4", "#589ad6", "#2f78bd", "#15529b")
"""From little to much."""


def own_field(layer: QgsVectorLayer, name: str) -> str:
    """For an expression: a field that follows the input's own, whatever a clash has made of its name."""
    return str(QgsExpression.quotedColumnRef(added_field(layer.fields().names(), name)))


def set_aliases(layer: QgsVectorLayer, leading: Mapping[str, str], trailing: Mapping[str, str]) -> None:
    names = layer.fields().names()
    for name, alias in {**leading, **{added_field(names, name): alias for name, alias in trailing.items()}}.items():
        if name in names:
            layer.setFieldAlias(names.index(name), alias)


class Grades(NamedTuple):
    """Shades that change at these values. What has none at all lies apart from the scale."""

    breaks: Sequence[float]
    shades: Sequence[str]
    none: Look
    none_label: str
    unit: str
    """It follows a number, since the Layers panel shows no title above the classes."""

    def classes(self, value: str) -> list[DemandClass]:
        """By this expression."""
        ends = [amount(each) for each in self.breaks]
        ranges = [tr("{low} to {high}").format(low=low, high=high) for low, high in zip(["0", *ends], ends)]
        ranges.append(tr("At least {low}").format(low=ends[-1]) if ends else tr("More than 0"))
        labels = [each + self.unit for each in ranges]
        tests = [*(f"{value} < {end!r}" for end in self.breaks), f"{value} IS NOT NULL"]
        grades = enumerate(zip(labels, tests, self.shades))
        return [
            no_demand(),
            DemandClass("unserved", self.none_label, f"{value} = 0", self.none),
            *(DemandClass(f"{GRADE}{step}", label, test, Look((shade,))) for step, (label, test, shade) in grades),
        ]


class SiteLook(NamedTuple):
    symbol: QgsMarkerSymbol
    label: str


def count_kinds(layer: QgsVectorLayer) -> tuple[int, int]:
    """The new facilities, and the existing ones."""
    kinds = columns_of(layer, "kind")[0]
    return kinds.count("new"), kinds.count("existing")


def new_marker(count: int) -> QgsMarkerSymbol:
    return marker("circle", built_size(count), BUILT, INK, 0.3)


def existing_marker(count: int) -> QgsMarkerSymbol:
    return marker("square", existing_size(count), INK, "white", 0.2)


def style_sites(layer: QgsVectorLayer, new: SiteLook, existing: SiteLook, is_existing: str = IS_EXISTING) -> None:
    """Today's map shows the existing ones only while their test begins as usual."""
    new_count, existing_count = count_kinds(layer)
    rules = [(new.symbol, IS_NEW, new.label)] if new_count else []
    rules += [(existing.symbol, is_existing, existing.label)] if existing_count else []
    layer.setRenderer(ruled_renderer(rules))
    labels = {
        IS_NEW: site_label(layer, name_expression(layer), new_count, INK, is_loud=True),
        is_existing: site_label(layer, name_expression(layer, by_place=False), existing_count, INK),
    }
    set_labels(layer, labels)
