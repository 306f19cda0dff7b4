"""The parameters that say how travel is measured. Their names and the order of their options are fixed."""

from __future__ import annotations

from collections.abc import Callable

from ...bridge.declarations import Placement
from ...bridge.units import MINUTES
from ...bridge.words import tr, unit_names
from ..travel_modes import TravelMode, travel_modes
from .form import LINES, POLYGONS, Form


def add_travel(form: Form, limit_required: bool = True) -> None:
    form = form.section("travel")
    form.choice(
        "TRAVEL",
        tr("Measure travel"),
        tr("A straight line on the ground is true in any coordinate system. The others need their layers."),
        [mode.label for mode in travel_modes()],
    )
    form.choice("UNIT", tr("Unit of the limit"), tr("Also the unit of every cost in the results."), unit_names())
    form.number(
        "CUTOFF",
        tr("Service limit"),
        tr("The farthest that anyone will travel. A trip of exactly this length still counts as covered.")
        if limit_required
        else tr("The farthest that anyone may travel. Leave it unset for no limit."),
        suggested=1000 if limit_required else None,
    )
    for mode in travel_modes():
        mode.declare(form)
    _add_network(form)
    form.advanced.choice(
        "TRAVEL_DIRECTION",
        tr("Who travels"),
        tr(
            "Patients travel to a clinic, and an ambulance from its station. It matters on one-way roads and on slopes."
        ),
        [tr("Demand to facility"), tr("Facility to demand")],
    )
    without_profile = _modes(lambda mode: "PROFILE" not in mode.uses)
    _in_minutes(form).when(TRAVEL=without_profile, PROFILE=[0]).prominent.number(
        "DEFAULT_SPEED",
        tr("Travel speed (km/h)"),
        tr("Turns distance into minutes, in a straight line and on roads that have no speed of their own."),
        50,
    )
    _show_with_their_modes(form)


def _modes(passes: Callable[[TravelMode], bool]) -> list[int]:
    return [number for number, mode in enumerate(travel_modes()) if passes(mode)]


def _in_minutes(form: Form) -> Form:
    return form.when(UNIT=[MINUTES], TRAVEL=_modes(lambda mode: mode.in_minutes))


def _show_with_their_modes(form: Form) -> None:
    users: dict[str, list[int]] = {}
    for number, mode in enumerate(travel_modes()):
        for name in mode.uses:
            users.setdefault(name, []).append(number)
    for parameter in form.algorithm.parameterDefinitions():
        if parameter.name() in users:
            placement = Placement.of(parameter)
            conditions = ({"TRAVEL": users[parameter.name()]}, *placement.conditions)
            placement._replace(conditions=conditions).store_in(parameter)


def _add_network(form: Form) -> None:
    form.source(
        "NETWORK",
        tr("Roads"),
        tr(
            "Any line layer. Lines join where they share a vertex, and where one ends on another. On terrain they are "
            "laid over the cells, and bridge what cannot be crossed."
        ),
        LINES,
    )
    form.when(TRAVEL=_modes(lambda mode: "NETWORK" in mode.needs), NETWORK=[]).choice(
        "PROFILE",
        tr("Roads: travel by"),
        tr(
            "For roads from OpenStreetMap. Their tags then decide which ways count, their direction and their speed. "
            "A speed or one-way field that you choose still wins."
        ),
        [tr("As the road fields say"), tr("Car"), tr("Bicycle"), tr("Foot")],
    )
    form = form.advanced
    form.when(PROFILE=[1]).prominent.flag(
        "USE_TRACKS",
        tr("Roads: drive on tracks"),
        tr("Lets cars use farm and forest tracks, at 15 km/h or less by their grade and surface."),
    )
    form.when(PROFILE=[1, 2, 3]).flag(
        "USE_FERRIES", tr("Roads: use ferries"), tr("With a profile. A ferry takes its tagged duration."), True
    )
    form.prominent.field(
        "ROAD_CLASS",
        tr("Roads: class"),
        tr("On terrain, each road takes the speed and mode of this class's row in the table, as in AccessMod."),
        "NETWORK",
    )
    _in_minutes(form).prominent.field(
        "SPEED_FIELD",
        tr("Roads: speed (km/h)"),
        tr("Numbers, or text such as “50” or “30 mph”. Roads without a usable speed take the travel speed."),
        "NETWORK",
    )
    _in_minutes(form).field(
        "MINUTES_FIELD",
        tr("Roads: minutes for each line"),
        tr("The minutes that each whole line takes, as for a ferry. Where it is filled, it wins over any speed."),
        "NETWORK",
    )
    form.prominent.field(
        "DIRECTION_FIELD", tr("Roads: one-way field"), tr("The field that marks one-way roads."), "NETWORK"
    )
    several = tr("Separate several values with commas, such as {values}.")
    marked = form.when(DIRECTION_FIELD=[]).prominent
    marked.text("VALUE_FORWARD", tr("Roads: values for forward only"), several.format(values="yes,true,1"))
    marked.text("VALUE_BACKWARD", tr("Roads: values for backward only"), several.format(values="-1,reverse"))
    marked.text("VALUE_BOTH", tr("Roads: values for both directions"), several.format(values="no,false,0"))
    form.choice(
        "DEFAULT_DIRECTION",
        tr("Roads: direction of all others"),
        tr("For roads whose one-way value is empty or not listed. Forward is the direction in which a line is drawn."),
        [tr("Forward only"), tr("Backward only"), tr("Both directions")],
        2,
    )
    form.number(
        "TOLERANCE",
        tr("Roads: join gaps of up to (metres)"),
        tr("Lines are joined where their vertices, or a dead end and another line, are this close."),
        0,
    )
    _in_minutes(form).number(
        "ACCESS_SPEED",
        tr("Roads: speed to and from the road (km/h)"),
        tr("The straight leg between a point and its nearest road is part of the trip, at this speed."),
        5,
    )
    form.number(
        "MAX_SNAP",
        tr("Farthest from a road or passable ground (metres)"),
        tr("Points farther than this from any are unreachable. Leave it unset to allow any distance."),
    )
    form.prominent.source(
        "BARRIERS",
        tr("Barriers"),
        tr("Lines or polygons that cannot be crossed, such as rivers or floods."),
        LINES,
        POLYGONS,
    )
