"""Travel over a raster of friction or of land cover."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...bridge.words import tr
from ..form import Form
from .mode import TravelMode

if TYPE_CHECKING:
    from ...core.travel.base import Travel
    from ..inputs.travel.ends import Ends


def mode() -> TravelMode:
    return TravelMode(
        label=tr("Over terrain, in minutes"),
        read=_read,
        words=lambda _call: tr("over terrain"),
        uses=(
            *("FRICTION", "LANDCOVER", "SPEED_TABLE", "ELEVATION", "NEIGHBOURS"),
            *("NETWORK", "PROFILE", "SPEED_FIELD", "DEFAULT_SPEED", "MAX_SNAP", "BARRIERS"),
            *("TRAVEL_DIRECTION", "FOLLOW_ROUTES", "TRAVEL_TIME"),
        ),
        declare=_declare,
        on_cells=True,
    )


def _read(ends: Ends) -> Travel:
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
