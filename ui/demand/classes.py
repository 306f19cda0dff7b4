"""What happens to a demand feature, as tests on its fields. A feature belongs to the first class that it passes."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsVectorLayer

from ...bridge.field_names import added_field, later_field
from ...bridge.words import amount, tr, with_unit
from ..colours import BEYOND_LIMIT, GAINED, LOST, MOVED, NO_DEMAND, NO_ROOM, PARTLY, SERVED, UNSERVED, WITHIN_LIMIT
from ..styles.symbols import any_feature
from ..words.labels import change_labels
from .drawing import FILL, SURFACE, SYMBOLS, Drawing

SLACK = {SYMBOLS: 0.0, FILL: 0.1, SURFACE: 0.5}
"""The share of a feature that may fare otherwise than its class says. A surface's cells are too small to be split."""
MOST_SLACK_FOR_LOSS = 0.2
ROUNDING = 1e-6
LIMIT_MULTIPLES = (1.0, 1.5, 2.0, 3.0)


class Look(NamedTuple):
    """Classes differ in shape, hatching or lightness too, for grey print and for the colour-blind."""

    shades: tuple[str, ...]
    """From sparse to dense, or only one."""
    shape: str = "circle"
    hatching: str = ""
    """Across a fill, by the name that QGIS has for the pattern."""
    is_quiet: bool = False


class DemandClass(NamedTuple):
    name: str
    label: str
    test: str
    look: Look


LOOKS = {
    "empty": Look((NO_DEMAND,), is_quiet=True),
    "served": Look(SERVED, is_quiet=True),
    "moved": Look(MOVED, "square", "horizontal", is_quiet=True),
    "partial": Look(PARTLY, "pentagon", "vertical"),
    "no_room": Look(NO_ROOM, "triangle", "f_diagonal"),
    "unserved": Look(UNSERVED, "diamond"),
    "gained": Look(GAINED, "circle", "b_diagonal"),
    "lost": Look(LOST, "star", "diagonal_x"),
}
"""From the bottom of the map to its top."""
IS_EMPTY = '"weight" IS NULL OR "weight" = 0'


def _classes(tests: dict[str, tuple[str, str]]) -> list[DemandClass]:
    return [DemandClass(name, label, test, LOOKS[name]) for name, (label, test) in tests.items()]


def no_demand() -> DemandClass:
    return DemandClass("empty", tr("No demand"), IS_EMPTY, LOOKS["empty"])


def today_field(layer: QgsVectorLayer) -> str:
    """The field of what is covered today, if some is and the plan changes that."""
    before = added_field(layer.fields().names(), "cov_before")
    differs = before and all(any_feature(layer, f'"{before}" {test}') for test in ("> 0", '<> "covered"'))
    return before if differs else ""


def _tests(covered: str, slack: float) -> tuple[str, str]:
    """That it counts as served, and as unserved."""
    return f'"{covered}" >= {1 - slack:g} * "weight"', f'"{covered}" <= {slack:g} * "weight"'


def plan_classes(layer: QgsVectorLayer, drawing: Drawing, is_all_new: bool = False) -> list[DemandClass]:
    """With `is_all_new` nothing is open today, so whoever is served is newly served."""
    before = today_field(layer)
    slack = SLACK[drawing.kind]
    served, unserved = _tests("covered", slack)
    tests = {"empty": (tr("No demand"), IS_EMPTY)}
    if before:
        loss = f'"{before}" - "covered" > {min(slack, MOST_SLACK_FOR_LOSS):g} * "weight"'
        tests["lost"] = tr("No longer served"), loss
        tests["gained"] = tr("Newly served"), f'{served} AND "{before}" < {1 - slack:g} * "weight"'
    tests["gained" if is_all_new and not before else "served"] = tr("Served today") if before else tr("Served"), served
    # Beside a map of today or of a scenario, which does not know the causes, one hue must stand for all the unserved.
    has_second_map = bool(before or scenario_fields(layer))
    if not has_second_map or not drawing.is_opaque:
        tests["no_room"] = tr("Unserved: no room"), f"""{unserved} AND "status" IN ('no_room', 'partial')"""
    has_causes = not has_second_map and any_feature(layer, tests["no_room"][1])
    tests["unserved"] = tr("Unserved: too far") if has_causes else tr("Unserved"), unserved
    tests["partial"] = tr("Partly served"), '"covered" > 0'
    return _classes(tests)


def today_classes(before: str, drawing: Drawing) -> list[DemandClass]:
    served, unserved = _tests(before, SLACK[drawing.kind])
    return _classes(
        {
            "empty": (tr("No demand"), IS_EMPTY),
            "served": (tr("Served today"), served),
            "unserved": (tr("Unserved"), unserved),
            "partial": (tr("Partly served"), f'"{before}" > 0'),
        }
    )


def scenario_fields(layer: QgsVectorLayer) -> list[str]:
    """Of the demand and of what is covered in the worst further scenario. Nothing for a plan without scenarios."""
    fields = [later_field(layer.fields().names(), name) for name in ("wt_worst", "cov_worst")]
    return fields if all(fields) else []


def scenario_classes(layer: QgsVectorLayer, drawing: Drawing, is_all_new: bool) -> list[DemandClass]:
    """The plan's own hues, and that of a loss for whoever is served as given but not in the scenario."""
    weight, covered = (f'"{name}"' for name in scenario_fields(layer))
    before = today_field(layer)
    slack = SLACK[drawing.kind]
    served = f"{covered} >= {1 - slack:g} * {weight}"
    least_loss = max(min(slack, MOST_SLACK_FOR_LOSS), ROUNDING)
    cut_off = f'"weight" > 0 AND "covered" * {weight} > ({covered} + {least_loss:.9f} * {weight}) * "weight"'
    has_losses = before and any_feature(layer, f'"{before}" > "covered"')
    tests = {
        "empty": (tr("No demand"), f"{weight} = 0"),
        "lost": (tr("No longer served") if has_losses else tr("Cut off in the scenario"), cut_off),
    }
    if before:
        tests["gained"] = tr("Newly served"), f'{served} AND "{before}" < {1 - slack:g} * "weight"'
    tests["gained" if is_all_new and not before else "served"] = tr("Served today") if before else tr("Served"), served
    tests["unserved"] = tr("Unserved"), f"{covered} <= {slack:g} * {weight}"
    tests["partial"] = tr("Partly served"), f"{covered} > 0"
    return _classes(tests)


def unserved_classes(drawing: Drawing) -> list[DemandClass]:
    """Who is left out, and why, whatever the plan changes."""
    served, unserved = _tests("covered", SLACK[drawing.kind])
    return _classes(
        {
            "empty": (tr("No demand"), IS_EMPTY),
            "served": (tr("Served"), served),
            "no_room": (tr("Unserved: no room"), f"""{unserved} AND "status" IN ('no_room', 'partial')"""),
            "unserved": (tr("Unserved: too far"), unserved),
            "partial": (tr("Partly served"), '"covered" > 0'),
        }
    )


def change_classes() -> list[DemandClass]:
    """Of a comparison's layer."""
    names = {"same": "served"}
    tests = {names.get(name, name): (label, f"\"change\" = '{name}'") for name, label in change_labels().items()}
    return _classes({"empty": (tr("No demand"), IS_EMPTY), **tests})


def trip_labels(limit: float, unit: str) -> list[str]:
    """Of the bands that end at each of the `LIMIT_MULTIPLES`, and of the one beyond."""
    ends = [multiple * limit for multiple in LIMIT_MULTIPLES]
    between = tr("{low} to {high}")
    return [
        tr("Up to {high}").format(high=with_unit(limit, unit)),
        *(between.format(low=amount(low), high=with_unit(high, unit)) for low, high in zip(ends, ends[1:])),
        tr("Over {low}").format(low=with_unit(ends[-1], unit)),
    ]


def trip_classes(limit: float, unit: str) -> list[DemandClass]:
    """By the trip to the nearest open facility."""
    tests = [*(f'"near_cost" <= {multiple * limit!r}' for multiple in LIMIT_MULTIPLES), '"near_cost" IS NOT NULL']
    looks = [Look((WITHIN_LIMIT,), is_quiet=True), *(Look((shade,)) for shade in BEYOND_LIMIT)]
    bands = zip(trip_labels(limit, unit), tests, looks)
    return [
        no_demand(),
        DemandClass(
            "no_way", tr("No way there"), '"near_cost" IS NULL', Look(BEYOND_LIMIT[-1:], "square", "diagonal_x")
        ),
        *(DemandClass(f"trip{band}", *each) for band, each in enumerate(bands)),
    ]
