"""Travel over terrain: a raster of paces, with barriers and then roads laid on it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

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
from .barriers import NO_LINES, BarrierLayer, Blockable, barriers_on_grid, read_barriers
from .elevation import read_heights
from .ends import Ends
from .friction import read_friction
from .speed_table import Cover, SpeedTable
from .terrain_raster import TerrainRaster
from .terrain_roads import TerrainRoads

NEIGHBOURS = (16, 8)
NEXT_CELL = 1.6
"""In sides of a cell. A point that moves no farther has merely been put on the bank, as happens along any river."""


def read_terrain(ends: Ends) -> Blockable:
    call = ends.call
    _check_layers(call)
    call.feedback.setProgressText(tr("Reading the terrain"))
    land = _Land(ends)
    raster = land.raster
    raster.positions_of(np.vstack([ends.demand_xy, ends.site_xy]))  # refuses what lies beyond its CRS
    terrain = _Terrain(land, land.barriers, may_overwrite=not call.given("SCENARIO_BARRIERS"))
    if not terrain.passable.any():
        raise raster.error(tr("no cell can be crossed. Check its no-data value, the speeds and the barriers."))
    heights = _read_heights(ends, raster, terrain) if call.given("ELEVATION") else None

    def over(laid: _Terrain) -> TerrainTravel:
        surface = laid.surface(heights)
        progress = call.progress(10, 10)
        return TerrainTravel(
            ends.demand_xy, ends.site_xy, surface, raster.frame, ends.from_facility, ends.max_snap, laid.banks, progress
        )

    def behind(further: BarrierLayer) -> TerrainTravel | None:
        flooded = _Terrain(land, further.added_to(land.barriers), may_overwrite=False)
        flooded.flood(further._replace(lines=NO_LINES))
        return over(flooded) if flooded.passable.any() else None

    travel = over(terrain)
    terrain.tell(travel.surface)
    _tell_of_footing(ends.demand, travel.demand, raster, travel.surface.side, is_required=True)
    for layer, own in ends.site_layers():
        _tell_of_footing(layer, where(travel.sites, own), raster, travel.surface.side, len(ends.sites.layers) == 1)
    return Blockable(travel, behind)


def _read_heights(ends: Ends, raster: TerrainRaster, terrain: _Terrain) -> Singles | None:
    call = ends.call
    needed = terrain.passable if call.given("MAX_SLOPE") else terrain.passable & terrain.cover.walking
    if call.given("FRICTION") and not needed.any():
        message = tr("{parameter} is not used: a friction raster does not say where people walk.")
        call.warn(message.format(parameter=call.named("ELEVATION")))
        return None
    return read_heights(call, ends.ground, raster, needed)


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


class _Land:
    """All that is read. The raster's values are its paces."""

    def __init__(self, ends: Ends) -> None:
        self.call = call = ends.call
        table = SpeedTable(call) if call.given("SPEED_TABLE") and _needs_table(call) else None
        if table is not None and call.given("LANDCOVER"):
            self.raster = TerrainRaster(call, "LANDCOVER", ends.ground)
            self.without_data = np.count_nonzero(np.isnan(self.raster.values))
            self.cover = table.turn_into_paces(self.raster)
        else:
            self.raster = read_friction(call, ends.ground)
            self.without_data = np.count_nonzero(np.isnan(self.raster.values))
            self.cover = Cover(np.zeros(self.raster.shape, dtype=bool), np.zeros(self.raster.shape, dtype=bool))
        self.grid = self.raster.grid()
        self.impassable = np.isnan(self.raster.values)
        self.barriers = read_barriers(call, ends.ground)
        self.roads = TerrainRoads(call, ends.ground, table) if call.given("NETWORK") else None
        if table is not None:
            table.tell_of_rows("" if self.roads is None else self.roads.field_with_classes(table))


class _Terrain:
    """The land with barriers and then roads laid on it. What there is to say of that waits for `tell`."""

    def __init__(self, land: _Land, barriers: BarrierLayer | None, may_overwrite: bool) -> None:
        """With `may_overwrite` it takes the land's own arrays, since a large raster has no room for a copy."""
        self._land = land
        self._call = land.call
        self._notes: list[Callable[[], None]] = []
        self._pace: Floats = land.raster.values if may_overwrite else land.raster.values.copy()
        self.cover = land.cover if may_overwrite else Cover._make(map(np.copy, land.cover))
        if may_overwrite:
            land.raster.values = np.zeros((0, 0))
        self.banks = None if barriers is None else self._lay_barriers(barriers)
        if land.roads is not None:
            self._lay_roads(land.roads)
        self.passable = np.isfinite(self._pace)

    def flood(self, barriers: BarrierLayer) -> None:
        """An area that blocks only sometimes is no lake: it has no bridges, and people and sites do lie in it."""
        if self.banks is not None and not barriers.areas.is_empty:
            self.banks.floods, blocked = barriers_on_grid(barriers, self._land.raster)
            self._pace[blocked] = np.nan
            self.passable = np.isfinite(self._pace)

    def surface(self, heights: Singles | None) -> Surface:
        call = self._call
        grid = self._land.grid
        neighbours = NEIGHBOURS[call.choice("NEIGHBOURS")]
        closed = ClosedSteps(grid.shape)
        self._close_corners(closed, neighbours)
        if self.banks is not None:
            self.banks.close_crossing_steps(closed, self.passable, neighbours, call.progress(10, 10))
        if heights is not None and call.given("MAX_SLOPE"):
            percent = call.positive("MAX_SLOPE")
            count = close_steep_steps(closed, grid, heights, percent / 100, self.cover.on_road, call.progress(10, 10))
            message = tr("From {count:,} cells, a step is steeper than {percent}% and cannot be made.")
            self._note(call.info, message.format(count=count, percent=amount(percent)))
        surface = Surface(grid, self._pace, neighbours, heights, self.cover.walking, closed.bits)
        self._pace = np.zeros((0, 0))  # the surface has its own
        return surface

    def tell(self, surface: Surface) -> None:
        land = self._land
        for note in self._notes:
            note()
        message = tr(
            "The terrain has {columns:,} by {rows:,} cells of about {side} m, of which {passable:,} can be crossed. "
            "In the raster, {empty:,} have no data and {standing:,} have speed 0."
        )
        self._call.info(
            message.format(
                columns=land.grid.shape[1],
                rows=land.grid.shape[0],
                side=amount(round(surface.side, 1)),
                passable=np.count_nonzero(self.passable),
                empty=land.without_data,
                standing=np.count_nonzero(land.impassable) - land.without_data,
            )
        )

    def _note(self, say: Callable[[str], None], message: str) -> None:
        self._notes.append(partial(say, message))

    def _close_corners(self, closed: ClosedSteps, neighbours: int) -> None:
        gaps = corner_gaps(self.passable, self._land.impassable & ~self.passable, self.cover.on_road)
        if neighbours > 8:
            for step, starts in gaps.items():
                closed.close(starts, step)
        elif count := sum(map(len, gaps.values())):
            message = tr(
                "at {count:,} places, a diagonal step passes between two impassable cells that touch at a corner, as "
                "in AccessMod. So a river one cell wide can be crossed. To stop that, set {parameter} to sixteen."
            )
            self._note(self._land.raster.warn, message.format(count=count, parameter=self._call.named("NEIGHBOURS")))

    def _lay_barriers(self, layer: BarrierLayer) -> Banks:
        barriers, blocked = barriers_on_grid(layer, self._land.raster)
        self._pace[blocked] = np.nan
        if blocked.any():
            message = tr("{layer}: it blocks {count:,} cells.")
            self._note(self._call.info, message.format(layer=layer.source.title, count=blocked.sum()))
        else:
            self._note(layer.source.warn, _not_on(self._land.raster))
        return Banks(barriers, blocked)

    def _lay_roads(self, roads: TerrainRoads) -> None:
        """A road with a class takes the place of what lay there, as in AccessMod. Any other only where it is faster."""
        road = thin_cells(self._land.raster.positions_of(roads.lines.xy), roads.lines.line, self._land.grid.shape)
        if not len(road.line):
            self._note(roads.source.warn, _not_on(self._land.raster))
            return
        is_open = np.isfinite(roads.paces)[road.line]
        self._pace[tuple(road.cell[~is_open].T)] = np.nan
        road = where(road, is_open)
        if self.banks is not None:
            road = self.banks.settle(road, roads.paces)
        road = where(road, least_in_group(road.cell @ np.array([self._land.grid.shape[1], 1]), roads.paces[road.line]))
        self.cover.on_road[tuple(road.cell.T)] = True
        before = self._pace[tuple(road.cell.T)]
        counts = ~(before <= roads.paces[road.line]) | roads.by_class[road.line]
        laid = where(road, counts)
        self._pace[tuple(laid.cell.T)] = roads.paces[laid.line]
        self.cover.walking[tuple(laid.cell.T)] = roads.walked[laid.line]
        message = tr(
            "{layer}: its roads lie on {count:,} cells. They set the speed of {laid:,}, and {opened:,} of those could "
            "not be crossed without them."
        )
        words = {"count": len(road.line), "laid": len(laid.line), "opened": np.count_nonzero(np.isnan(before))}
        self._note(self._call.info, message.format(layer=roads.source.title, **words))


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
