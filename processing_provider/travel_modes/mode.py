"""What a travel mode says of itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..call import Call
from ..parameters.form import Form

if TYPE_CHECKING:
    from ...core.travel.base import Travel
    from ..inputs.travel.barriers import Blockable
    from ..inputs.travel.ends import Ends


@dataclass(frozen=True)
class TravelMode:
    label: str
    """Its option of TRAVEL."""
    read: Callable[[Ends], Travel]
    """It imports its reader only when called, so that the plugin loads without scipy."""
    words: Callable[[Call], str]
    """To follow "within 30 min", such as "by car". Empty if the means are not known."""
    uses: tuple[str, ...]
    """Of the parameters that depend on the mode, those that count with this one: its own, shared ones and outputs."""
    needs: tuple[str, ...] = ()
    """The inputs that it cannot do without."""
    declare: Callable[[Form], None] = lambda _form: None
    """Adds the parameters that are its own. The dialog shows each with the modes that use it."""
    read_blockable: Callable[[Ends], Blockable] | None = None
    """For a mode in which a scenario may have barriers of its own."""
    planar: bool = False
    """Distances are those of the demand layer's map plane, and not of the ground."""
    by_id: bool = False
    """Demand and sites are known by their ids, and need no geometry. It has no reach, and no new places."""
    on_cells: bool = False
    """Trips cross the cells of a raster, so a catchment ends where the reach does."""

    @property
    def in_minutes(self) -> bool:
        """Whether it knows no other unit."""
        return "UNIT" not in self.uses

    @property
    def has_routes(self) -> bool:
        return "FOLLOW_ROUTES" in self.uses

    @property
    def has_surface(self) -> bool:
        return "TRAVEL_TIME" in self.uses
