"""Travel over a raster of friction or of land cover."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...bridge.words import tr
from ..parameters.form import Form
from .mode import TravelMode

if TYPE_CHECKING:
    from ..inputs.travel.barriers import Blockable
    from ..inputs.travel.ends import Ends


def mode() -> TravelMode:
    return TravelMode(
        label=tr("Over terrain, in minutes"),
        read=lambda ends: _read(ends).travel,
        read_blockable=_read,
        words=lambda _call: tr("over terrain"),
        uses=(
            *("FRICTION", "LANDCOVER", "SPEED_TABLE", "ELEVATION", "NEIGHBOURS", "ROAD_CLASS", "MAX_SLOPE"),
            *("NETWORK", "PROFILE", "SPEED_FIELD", "DEFAULT_SPEED", "MAX_SNAP", "BARRIERS"),
            *("MINUTES_FIELD", "USE_TRACKS", "USE_FERRIES", "TRAVEL_DIRECTION", "FOLLOW_ROUTES", "TRAVEL_TIME"),
        ),
        declare=_declare,
        on_cells=True,
    )


def _read(ends: Ends) -> Blockable:
    from ..inputs.travel.terrain import read_terrain

    return read_terrain(ends)


def _declare(form: Form) -> None:
    form = form.prominent
    form.raster(
        "FRICTION",
        tr("Friction"),
        tr("Minutes for each metre, as the Malaria Atlas publishes. Choose this, or land cover with its speeds."),
    )
    form.raster("LANDCOVER", tr("Land cover"), tr("A raster of classes. No-data cannot be crossed."))
    form.when(LANDCOVER=[], ROAD_CLASS=[]).source(
        "SPEED_TABLE",
        tr("Speeds on land cover"),
        tr(
            "A table with the fields class, speed (km/h) and mode (WALKING, BICYCLING or MOTORIZED), as in AccessMod. "
            "Speed 0 cannot be crossed."
        ),
    )
    form.when(LANDCOVER=[], FRICTION=[]).raster(
        "ELEVATION",
        tr("Elevation"),
        tr("In metres, unless the file names another unit. Slope slows or speeds walking, and no other mode."),
    )
    form.when(ELEVATION=[]).advanced.number(
        "MAX_SLOPE",
        tr("Terrain: steepest slope (%)"),
        tr("A steeper step cannot be made, up or down, unless on a road. Leave it unset to allow any."),
    )
    form.advanced.choice(
        "NEIGHBOURS",
        tr("Terrain: directions from a cell"),
        tr("Sixteen give truer times. Eight match AccessMod, and let a diagonal pass between two impassable cells."),
        [tr("Sixteen"), tr("Eight")],
    )
