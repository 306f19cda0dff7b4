"""The parameters that say how travel is measured. Their names and the order of their options are fixed."""

from __future__ import annotations

from ..bridge.words import tr, unit_names
from .form import LINES, POLYGONS, Form

ELLIPSOID, PLANE, NETWORK, TABLE, TERRAIN = range(5)
MINUTES = 4


def add_travel(form: Form, limit_required: bool = True) -> None:
    form = form.section("travel")
    form.number(
        "CUTOFF",
        tr("Service limit"),
        tr("The farthest that anyone will travel. A trip of exactly this length still counts as covered.")
        if limit_required
        else tr("The farthest that anyone may travel. Leave it unset for no limit."),
        suggested=1000 if limit_required else None,
    )
    form.when(TRAVEL=[ELLIPSOID, PLANE, NETWORK, TABLE]).choice(
        "UNIT", tr("Unit of the limit"), tr("Also the unit of every cost in the results."), unit_names()
    )
    form.choice(
        "TRAVEL",
        tr("Measure travel"),
        tr("A straight line on the ground is true in any coordinate system. The others need their layers."),
        [
            tr("In a straight line, on the ground"),
            tr("In a straight line, on the demand layer's map plane"),
            tr("Along roads"),
            tr("From a cost table"),
            tr("Over terrain, in minutes"),
        ],
    )
    _add_terrain(form.when(TRAVEL=[TERRAIN]).prominent)
    _add_network(form.when(TRAVEL=[NETWORK, TERRAIN]).advanced)
    _add_table(form.when(TRAVEL=[TABLE]).prominent)
    form.when(TRAVEL=[NETWORK, TABLE, TERRAIN]).advanced.choice(
        "TRAVEL_DIRECTION",
        tr("Who travels"),
        tr(
            "Patients travel to a clinic, and an ambulance from its station. It matters on one-way roads and on slopes."
        ),
        [tr("Demand to facility"), tr("Facility to demand")],
    )
    timed = form.when(UNIT=[MINUTES], TRAVEL=[TERRAIN])
    timed.when(TRAVEL=[ELLIPSOID, PLANE], PROFILE=[0]).prominent.number(
        "DEFAULT_SPEED",
        tr("Travel speed (km/h)"),
        tr("Turns distance into minutes, in a straight line and on roads that have no speed of their own."),
        50,
    )


def _add_network(form: Form) -> None:
    form.prominent.source(
        "NETWORK",
        tr("Roads"),
        tr(
            "Any line layer. Lines join where they share a vertex, and where one ends on another. On terrain they are "
            "laid over the cells, and bridge what cannot be crossed."
        ),
        LINES,
    )
    form.when(TRAVEL=[NETWORK], NETWORK=[]).prominent.choice(
        "PROFILE",
        tr("Roads: travel by"),
        tr(
            "For roads from OpenStreetMap. Their tags then decide which ways count, their direction and their speed. "
            "A speed or one-way field that you choose still wins."
        ),
        [tr("As the road fields say"), tr("Car"), tr("Bicycle"), tr("Foot")],
    )
    form.when(UNIT=[MINUTES], TRAVEL=[TERRAIN]).prominent.field(
        "SPEED_FIELD",
        tr("Roads: speed (km/h)"),
        tr("Numbers, or text such as “50” or “30 mph”. Roads without a usable speed take the travel speed."),
        "NETWORK",
    )
    anywhere, form = form, form.when(TRAVEL=[NETWORK])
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
    form.when(UNIT=[MINUTES]).number(
        "ACCESS_SPEED",
        tr("Roads: speed to and from the road (km/h)"),
        tr("The straight leg between a point and its nearest road is part of the trip, at this speed."),
        5,
    )
    anywhere.number(
        "MAX_SNAP",
        tr("Farthest from a road or passable ground (metres)"),
        tr("Points farther than this from any are unreachable. Leave it unset to allow any distance."),
    )
    anywhere.prominent.source(
        "BARRIERS",
        tr("Barriers"),
        tr("Lines or polygons that cannot be crossed, such as rivers or floods."),
        LINES,
        POLYGONS,
    )


def _add_terrain(form: Form) -> None:
    form.raster(
        "FRICTION",
        tr("Friction"),
        tr("Minutes for each metre, as the Malaria Atlas publishes. Choose this, or land cover with its speeds."),
    )
    form.raster("LANDCOVER", tr("Land cover"), tr("A raster of classes. No-data cannot be crossed."))
    form.when(LANDCOVER=[]).source(
        "SPEED_TABLE",
        tr("Speeds on land cover"),
        tr(
            "A table with the fields class, speed (km/h) and mode (WALKING, BICYCLING or MOTORIZED), as in AccessMod. "
            "Speed 0 cannot be crossed."
        ),
    )
    form.when(LANDCOVER=[]).raster(
        "ELEVATION",
        tr("Elevation"),
        tr("In metres. Slope slows or speeds walking, and leaves other modes as they are."),
    )
    form.advanced.choice(
        "NEIGHBOURS",
        tr("Terrain: directions from a cell"),
        tr("Sixteen give truer times. Eight match AccessMod and GRASS as they are usually run."),
        [tr("Sixteen"), tr("Eight")],
    )


def _add_table(form: Form) -> None:
    form.source(
        "COST_TABLE",
        tr("Cost table"),
        tr(
            "A row for each pair of demand and site, or a column for each site. Costs are taken as they stand, "
            "in the unit of the limit. A missing or empty cost means that the site cannot be reached."
        ),
    )
    unset = tr("Leave it unset for tables from this plugin, QGIS, QNEAT3, ORS Tools, Valhalla, r5 or ArcGIS.")
    form.field("TABLE_DEMAND_ID", tr("Cost table: demand id"), unset, "COST_TABLE")
    form.field("TABLE_SITE_ID", tr("Cost table: site id"), unset, "COST_TABLE")
    form.field("TABLE_COST", tr("Cost table: cost"), tr("Needed if the table has several costs."), "COST_TABLE")
