"""The maps that a plan's layers make, for the page and the report: today, the plan, and who is left out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...bridge.words import tr
from ..colours import BEYOND_LIMIT, WITHIN_LIMIT
from ..demand.classes import (
    LIMIT_MULTIPLES,
    DemandClass,
    scenario_classes,
    scenario_fields,
    today_classes,
    today_field,
    trip_classes,
    trip_labels,
    unserved_classes,
)
from ..demand.drawing import Drawing, drawing_of
from ..demand.renderer import demand_renderer
from ..styles.barrier_outline import outline_layer
from ..styles.districts import shade_districts, veil_all_but
from ..styles.facilities import style_as_today, style_beside_today
from ..styles.symbols import is_drawable, style_text
from ..tags import OVER_A_SURFACE, RIVALS, STACKED, TRAVEL_TIME, tag
from ..words.finding import Wording
from .own_map import own_map_of, style_existing_alone

BARRIERS = "BARRIERS"
"""The role of the outline of a scenario's barriers."""


class Drawn(NamedTuple):
    """A layer in one map."""

    role: str
    """Empty for the background."""
    layer: QgsMapLayer
    styled: QgsMapLayer
    """The layer itself, or an empty stand-in in whose style this map shows it."""
    style: str = ""
    """The stand-in's style, or any other that is not the layer's own."""

    @classmethod
    def in_style_of(cls, stand_in: QgsVectorLayer, role: str, layer: QgsMapLayer) -> Drawn:
        return cls(role, layer, stand_in, style_text(stand_in))


def stand_in_for(layer: QgsVectorLayer) -> QgsVectorLayer:
    """An empty copy, to hold another style while the layer keeps its own."""
    return layer.materialize(QgsFeatureRequest().setLimit(0))


class Scale(NamedTuple):
    """Explains a map that is shaded by one figure."""

    title: str
    shades: Sequence[str]
    breaks: Sequence[float]
    role: str
    """Of the layer that is shaded."""


class View(NamedTuple):
    caption: str
    drawn: list[Drawn]
    """From top to bottom."""
    scale: Scale | None = None

    @property
    def layers(self) -> list[QgsMapLayer]:
        return [each.layer for each in self.drawn]

    @property
    def styles(self) -> dict[str, str]:
        return {each.layer.id(): each.style for each in self.drawn if each.style}


class Views:
    def __init__(
        self, layers: dict[str, QgsMapLayer], background: list[Drawn], shown: frozenset[str] = frozenset()
    ) -> None:
        """`layers` are styled. Those that would not help are left out, unless their role is among the `shown`."""
        self._layers = {role: layer for role, layer in layers.items() if role == TRAVEL_TIME or _has_shapes(layer)}
        self._background = background
        self.demand = self._layers.get("ASSIGNMENT", self._layers.get("CHANGES"))
        self.drawing = Drawing() if self.demand is None else drawing_of(self.demand)
        self._shown = {
            role
            for role, layer in self._layers.items()
            if role != TRAVEL_TIME and (role in shown or self.demand is None or tag(layer, "shown") != "0")
        }

    def layer(self, role: str) -> QgsMapLayer | None:
        """None if there is none, or it has nothing to draw."""
        return self._layers.get(role)

    def framed(self) -> list[QgsVectorLayer]:
        """The layers that every map must hold. Districts and competitors may reach far beyond the demand."""
        layers = [layer for role, layer in self._layers.items() if role in self._shown - {"DISTRICTS", RIVALS}]
        return layers or [self._layers[role] for role in self._shown]

    def change(self, *instead: Drawn) -> list[View]:
        """Today and the plan, or one map if nobody's cover changes. `instead` replace the layers of their roles."""
        replaced = {each.role: each for each in instead}
        plan = {**self._as_styled(*self._shown), **replaced}
        own = own_map_of(self.demand)
        scale = Scale(own.title, own.shades, own.breaks, "ASSIGNMENT") if own and own.shades else None
        classes = list(own.today) if own else self._today_classes()
        if not classes:
            return [self._view("", plan)._replace(scale=scale)]
        today = {role: each for role, each in plan.items() if role in ("DISTRICTS", RIVALS)}
        today["ASSIGNMENT"] = self._demand_in(classes)
        sites = [role for role in ("FACILITIES", "CLOSED") if role in self._layers]
        for role in sites:
            stand_in = self._stand_in(role)
            style_as_today(stand_in, self._layers[role], role, self._layers[sites[0]].featureCount())
            if own and role == "FACILITIES":
                style_existing_alone(stand_in, self._layers[role])
            today[role] = self._restyled(role, stand_in)
        if "FACILITIES" in plan and _is_ruled(self._layers["FACILITIES"]):
            plan["FACILITIES"] = self._facilities_beside_today()
        captions = own.captions if own and own.captions else (tr("Today"), tr("With the plan"))
        return [self._view(caption, drawn)._replace(scale=scale) for caption, drawn in zip(captions, (today, plan))]

    def _today_classes(self) -> list[DemandClass]:
        """Empty if nobody's cover changes."""
        before = "" if self.demand is None else today_field(self.demand)
        return today_classes(before, self.drawing) if before else []

    def worst_scenario(self) -> View | None:
        """None for a plan without scenarios."""
        demand = self._layers.get("ASSIGNMENT")
        if demand is None or not (fields := scenario_fields(demand)):
            return None
        renderer = demand.renderer()
        categories = renderer.categories() if isinstance(renderer, QgsCategorizedSymbolRenderer) else []
        is_all_new = any(str(category.value()).startswith("gained") for category in categories)
        drawn = self._as_styled(*self._shown & {"FACILITIES", "CLOSED", "DISTRICTS"})
        if "FACILITIES" in drawn and today_field(demand) and _is_ruled(self._layers["FACILITIES"]):
            drawn["FACILITIES"] = self._facilities_beside_today()
        drawn["ASSIGNMENT"] = self._demand_in(scenario_classes(demand, self.drawing, is_all_new), fields[0])
        if (barriers := outline_layer(tag(demand, "barriers"), demand.crs())) is not None:
            drawn[BARRIERS] = Drawn(BARRIERS, barriers, barriers)
        name = tag(demand, "scenario")
        return self._view(
            tr("In the scenario “{name}”").format(name=name) if name else tr("In the worst scenario"), drawn
        )

    def _facilities_beside_today(self) -> Drawn:
        stand_in = self._stand_in("FACILITIES")
        style_beside_today(stand_in, self._layers["FACILITIES"])
        return self._restyled("FACILITIES", stand_in)

    def underserved(self, wording: Wording) -> list[View]:
        """Where the unserved live, how far the nearest facility is, and the districts' shares."""
        context = self._as_styled(*self._shown & {"FACILITIES", "CLOSED", "DISTRICTS"})
        unserved = {**context, "ASSIGNMENT": self._demand_in(unserved_classes(self.drawing))}
        views = [self._view(tr("Where the unserved live"), unserved)]
        if (trips := self._trips(wording)) is not None:
            view = self._view(tr("The trip to the nearest facility"), {**self._unlabelled(context), trips.role: trips})
            views.append(view._replace(scale=_trip_scale(trips, wording)))
        if "DISTRICTS" in self._layers:
            stand_in = self._stand_in("DISTRICTS")
            shades, breaks = shade_districts(stand_in, self._layers["DISTRICTS"])
            scale = Scale(tr("Unserved in each district (%)"), shades, breaks, "DISTRICTS")
            views.append(View(tr("Districts"), [self._restyled("DISTRICTS", stand_in)], scale))
        return views

    def _trips(self, wording: Wording) -> Drawn | None:
        """The trips from where people live. Only symbols give way to the run's raster, which covers seas too."""
        demand = self._layers["ASSIGNMENT"]
        is_known = math.isfinite(wording.limit) and demand.fields().lookupField("near_cost") >= 0
        if TRAVEL_TIME in self._layers and not (is_known and self.drawing.is_opaque):
            return self._as_styled(TRAVEL_TIME)[TRAVEL_TIME]
        return self._demand_in(trip_classes(wording.limit, wording.unit)) if is_known else None

    def one_district(self) -> Drawn:
        """For an atlas of districts."""
        stand_in = self._stand_in("DISTRICTS")
        veil_all_but(stand_in, "$id = @atlas_featureid", tr("This district"))
        return self._restyled("DISTRICTS", stand_in)

    def one_catchment(self) -> list[Drawn]:
        """For an atlas of facilities. Nothing without catchments."""
        if "COVERAGE" not in self._layers:
            return []
        stand_in = self._stand_in("COVERAGE")
        veil_all_but(stand_in, """"facility" = attribute(@atlas_feature, 'facility')""", tr("Its catchment"))
        return [self._restyled("COVERAGE", stand_in)]

    def overview(self) -> View:
        """The whole plan without its labels, to show where an atlas's page lies."""
        roles = self._shown & {"ASSIGNMENT", "DISTRICTS"} or self._shown
        return self._view("", self._unlabelled(self._as_styled(*roles)), with_background=False)

    def _as_styled(self, *roles: str) -> dict[str, Drawn]:
        return {role: Drawn(role, layer, layer) for role, layer in self._layers.items() if role in roles}

    def _stand_in(self, role: str) -> QgsVectorLayer:
        return stand_in_for(self._layers[role])

    def _restyled(self, role: str, stand_in: QgsVectorLayer) -> Drawn:
        return Drawn.in_style_of(stand_in, role, self._layers[role])

    def _unlabelled(self, drawn: dict[str, Drawn]) -> dict[str, Drawn]:
        plain = dict(drawn)
        for role in (role for role, each in drawn.items() if each.layer.labelsEnabled()):
            stand_in = self._stand_in(role)
            stand_in.setRenderer(drawn[role].layer.renderer().clone())
            plain[role] = self._restyled(role, stand_in)
        return plain

    def _demand_in(self, classes: list[DemandClass], weight: str = "weight") -> Drawn:
        """A class that the layer's own style has too keeps that symbol, which the user may have changed."""
        layer = self._layers["ASSIGNMENT"]
        stand_in = self._stand_in("ASSIGNMENT")
        renderer = demand_renderer(layer, self.drawing, classes, weight)
        is_sized_alike = self.drawing.is_opaque or weight == "weight"
        if is_sized_alike and layer.renderer() is not None and layer.renderer().type() == renderer.type():
            for category in layer.renderer().categories():
                if (index := renderer.categoryIndexForValue(category.value())) >= 0:
                    renderer.updateCategorySymbol(index, category.symbol().clone())
        self.drawing.store_in(stand_in)
        stand_in.setRenderer(renderer)
        return self._restyled("ASSIGNMENT", stand_in)

    def _view(self, caption: str, drawn: dict[str, Drawn], with_background: bool = True) -> View:
        """A surface would hide the roads and other lines of the background, so they go on top of it."""
        order = [*(OVER_A_SURFACE if self.drawing.is_opaque else STACKED), "CHANGES"]
        order.insert(order.index("ASSIGNMENT"), BARRIERS)
        stack = [drawn[role] for role in order if role in drawn]
        background = self._background if with_background else []
        lines = [each for each in background if self.drawing.is_opaque and _is_linear(each.layer)]
        above = [each for each in stack if each.role not in ("ASSIGNMENT", "CHANGES", TRAVEL_TIME)] if lines else []
        rest = [each for each in (*stack, *background) if not any(each is other for other in (*above, *lines))]
        return View(caption, [*above, *lines, *rest])


def _trip_scale(trips: Drawn, wording: Wording) -> Scale | None:
    """None for a raster that is banded otherwise."""
    if trips.role == TRAVEL_TIME:
        bands = [(label, colour.name()) for label, colour in trips.layer.renderer().legendSymbologyItems()]
        if bands != list(zip(trip_labels(wording.limit, wording.unit), (WITHIN_LIMIT, *BEYOND_LIMIT))):
            return None
    title = tr("Trip to the nearest ({unit})").format(unit=wording.unit) if wording.unit else tr("Trip to the nearest")
    breaks = [multiple * wording.limit for multiple in LIMIT_MULTIPLES]
    return Scale(title, (WITHIN_LIMIT, *BEYOND_LIMIT), breaks, trips.role)


def _has_shapes(layer: QgsVectorLayer) -> bool:
    features = layer.getFeatures(QgsFeatureRequest().setNoAttributes())
    return is_drawable(layer) and any(feature.hasGeometry() for feature in features)


def _is_ruled(layer: QgsVectorLayer) -> bool:
    return isinstance(layer.renderer(), QgsRuleBasedRenderer) and isinstance(layer.labeling(), QgsRuleBasedLabeling)


def _is_linear(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
