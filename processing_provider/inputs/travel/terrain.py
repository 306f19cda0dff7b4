"""Travel over terrain: a raster of paces, with barriers and then roads laid on it."""

from __future__ import annotations

import numpy as np

from ....bridge.words import amount, tr
from ....core import InputError
from ....core.arrays import Floats, Singles, least_in_group, where
from ....core.travel.terrain.banks import Banks
from ....core.travel.terrain.closed_steps import ClosedSteps, close_steep_steps, corner_gaps
from ....core.travel.terrain.footing import Footing
from ....core.travel.terrain.lines import thin_cells
from ....core.travel.terrain.surface import Surface
from ....core.travel.terrain.travel import TerrainTravel
from ...call import Call
from ..features import Features
from .barriers import barriers_on_grid
from .elevation import read_heights
from .ends import Ends
from .friction import read_friction
from .speed_table import Cover, SpeedTable
from .terrain_raster import TerrainRaster
from .terrain_roads import TerrainRoads

NEIGHBOURS = (16, 8)
NEXT_CELL = 1.6
"""In sides of a cell. A point that moves no farther has merely been put on the bank, as happens along any river."""


def read_terrain(ends: Ends) -> TerrainTravel:
    call = ends.call
    _check_layers(call)
    call.feedback.setProgressText(tr("Reading the terrain"))
    terrain = _Terrain(ends)
    raster = terrain.raster
    raster.positions_of(np.vstack([ends.demand_xy, ends.site_xy]))  # refuses what lies beyond its CRS
    travel = TerrainTravel(
        ends.demand_xy,
        ends.site_xy,
        terrain.surface(),
        raster.frame,
        ends.from_facility,
        ends.max_snap,
        terrain.banks,
        call.progress(10, 10),
    )
    _tell_of_footing(ends.demand, travel.demand, raster, travel.surface.side, is_required=True)
    for layer, own in ends.site_layers():
        _tell_of_footing(layer, where(travel.sites, own), raster, travel.surface.side, len(ends.sites.layers) == 1)
    return travel


def _check_layers(call: Call) -> None:
    if call.given("FRICTION") == call.given("LANDCOVER") or (call.given("LANDCOVER") and not call.given("SPEED_TABLE")):
        message = tr("Travel over terrain needs either {friction} or {cover} with {table}. Choose one of the two.")
        words = {"friction": call.named("FRICTION"), "cover": call.named("LANDCOVER")}
        raise InputError(message.format(table=call.named("SPEED_TABLE"), **words))
    if call.given("SPEED_TABLE") and not _needs_table(call):
        message = tr("{table} is not used with a friction raster, but for roads with {classes}.")
        call.warn(message.format(table=call.named("SPEED_TABLE"), classes=call.named("ROAD_CLASS")))
    for name, needed in (("MAX_SLOPE", "ELEVATION"), ("ROAD_CLASS", "NETWORK")):
        if call.given(name) and not call.given(needed):
            message = tr("{parameter} needs {layer}. Choose that too, or leave it unset.")
            raise InputError(message.format(parameter=call.named(name), layer=call.named(needed)))


def _needs_table(call: Call) -> bool:
    return call.given("LANDCOVER") or call.given("ROAD_CLASS")


class _Terrain:
    def __init__(self, ends: Ends) -> None:
        self._call = call = ends.call
        self._ground = ends.ground
        table = SpeedTable(call) if call.given("SPEED_TABLE") and _needs_table(call) else None
        if table is not None and call.given("LANDCOVER"):
            self.raster = TerrainRaster(call, "LANDCOVER", ends.ground)
            self._without_data = np.count_nonzero(np.isnan(self.raster.values))
            self._cover = table.turn_into_paces(self.raster)
        else:
            self.raster = read_friction(call, ends.ground)
            self._without_data = np.count_nonzero(np.isnan(self.raster.values))
            self._cover = Cover(np.zeros(self.raster.shape, dtype=bool), np.zeros(self.raster.shape, dtype=bool))
        self._grid = self.raster.grid()
        self._pace: Floats = self.raster.values
        self._impassable_by_value = np.isnan(self._pace)
        self.banks = self._lay_barriers() if call.given("BARRIERS") else None
        roads = TerrainRoads(call, ends.ground, table) if call.given("NETWORK") else None
        if roads is not None:
            self._lay_roads(roads)
        if table is not None:
            table.tell_of_rows("" if roads is None else roads.field_with_classes(table))

    def surface(self) -> Surface:
        call = self._call
        passable = np.isfinite(self._pace)
        if not passable.any():
            raise self.raster.error(tr("no cell can be crossed. Check its no-data value, the speeds and the barriers."))
        neighbours = NEIGHBOURS[call.choice("NEIGHBOURS")]
        heights = self._heights(passable) if call.given("ELEVATION") else None
        closed = ClosedSteps(self._grid.shape)
        self._close_corners(closed, passable, neighbours)
        if self.banks is not None:
            self.banks.close_crossing_steps(closed, passable, neighbours, call.progress(10, 10))
        if heights is not None and call.given("MAX_SLOPE"):
            percent = call.positive("MAX_SLOPE")
            count = close_steep_steps(
                closed, self._grid, heights, percent / 100, self._cover.on_road, call.progress(10, 10)
            )
            message = tr("From {count:,} cells, a step is steeper than {percent}% and cannot be made.")
            call.info(message.format(count=count, percent=amount(percent)))
        surface = Surface(self._grid, self._pace, neighbours, heights, self._cover.walking, closed.bits)
        self._pace = self.raster.values = np.zeros((0, 0))  # the surface has its own
        message = tr(
            "The terrain has {columns:,} by {rows:,} cells of about {side} m, of which {passable:,} can be crossed. "
            "In the raster, {empty:,} have no data and {standing:,} have speed 0."
        )
        call.info(
            message.format(
                columns=self._grid.shape[1],
                rows=self._grid.shape[0],
                side=amount(round(surface.side, 1)),
                passable=np.count_nonzero(passable),
                empty=self._without_data,
                standing=np.count_nonzero(self._impassable_by_value) - self._without_data,
            )
        )
        return surface

    def _heights(self, passable: np.ndarray) -> Singles | None:
        call = self._call
        needed = passable if call.given("MAX_SLOPE") else passable & self._cover.walking
        if call.given("FRICTION") and not needed.any():
            message = tr("{parameter} is not used: a friction raster does not say where people walk.")
            call.warn(message.format(parameter=call.named("ELEVATION")))
            return None
        return read_heights(call, self._ground, self.raster, needed)

    def _close_corners(self, closed: ClosedSteps, passable: np.ndarray, neighbours: int) -> None:
        gaps = corner_gaps(passable, self._impassable_by_value & ~passable, self._cover.on_road)
        if neighbours > 8:
            for step, starts in gaps.items():
                closed.close(starts, step)
        elif count := sum(map(len, gaps.values())):
            message = tr(
                "at {count:,} places, a diagonal step passes between two impassable cells that touch at a corner, as "
                "in AccessMod. So a river one cell wide can be crossed. To stop that, set {parameter} to sixteen."
            )
            self.raster.warn(message.format(count=count, parameter=self._call.named("NEIGHBOURS")))

    def _lay_barriers(self) -> Banks:
        source, barriers, blocked = barriers_on_grid(self._call, self._ground, self.raster)
        self._pace[blocked] = np.nan
        if blocked.any():
            self._call.info(tr("{layer}: it blocks {count:,} cells.").format(layer=source.title, count=blocked.sum()))
        else:
            source.warn(_not_on(self.raster))
        return Banks(barriers, blocked)

    def _lay_roads(self, roads: TerrainRoads) -> None:
        """A road with a class takes the place of what lay there, as in AccessMod. Any other only where it is faster."""
        road = thin_cells(self.raster.positions_of(roads.lines.xy), roads.lines.line, self._grid.shape)
        if not len(road.line):
            roads.source.warn(_not_on(self.raster))
            return
        is_open = np.isfinite(roads.paces)[road.line]
        self._pace[tuple(road.cell[~is_open].T)] = np.nan
        road = where(road, is_open)
        if self.banks is not None:
            road = self.banks.settle(road, roads.paces)
        road = where(road, least_in_group(road.cell @ np.array([self._grid.shape[1], 1]), roads.paces[road.line]))
        self._cover.on_road[tuple(road.cell.T)] = True
        before = self._pace[tuple(road.cell.T)]
        counts = ~(before <= roads.paces[road.line]) | roads.by_class[road.line]
        laid = where(road, counts)
        self._pace[tuple(laid.cell.T)] = roads.paces[laid.line]
        self._cover.walking[tuple(laid.cell.T)] = roads.walked[laid.line]
        message = tr(
            "{layer}: its roads lie on {count:,} cells. They set the speed of {laid:,}, and {opened:,} of those could "
            "not be crossed without them."
        )
        words = {"count": len(road.line), "laid": len(laid.line), "opened": np.count_nonzero(np.isnan(before))}
        self._call.info(message.format(layer=roads.source.title, **words))


def _not_on(raster: TerrainRaster) -> str:
    return tr("none of it lies on the {raster}. Check the CRS of each.").format(raster=raster.title)


def _tell_of_footing(layer: Features, footing: Footing, raster: TerrainRaster, side: float, is_required: bool) -> None:
    """Of the points that are off the raster or on impassable cells. `side` is a cell's, in metres."""
    known = np.isfinite(layer.xy[:, 0])
    outside = np.flatnonzero(known & (footing.own_cell < 0))
    if is_required and len(outside) == known.sum():
        raise layer.error(_not_on(raster))
    moved = np.flatnonzero((footing.moved > 0) & (footing.cell >= 0))
    stuck = np.flatnonzero((footing.moved > 0) & (footing.cell < 0))
    farthest = float(footing.moved[moved].max(initial=0))
    for points, message in (
        (outside, tr("outside the {raster}, and so without a route: {features}.")),
        (moved, tr("on impassable cells, and moved to the nearest passable one by up to {metres} m: {features}.")),
        (stuck, tr("on impassable cells, too far from a passable one (MAX_SNAP), and without a route: {features}.")),
    ):
        if len(points):
            features = (
                layer.some(points) if len(points) > 1 else tr("1 feature, {name}").format(name=layer.some(points))
            )
            text = message.format(features=features, metres=amount(round(farthest)), raster=raster.title)
            if points is moved and farthest <= NEXT_CELL * side:
                layer.call.info(f"{layer.title}: {text}")
            else:
                layer.warn(text)
