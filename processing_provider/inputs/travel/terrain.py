"""Travel over terrain: a raster of paces, with barriers and then roads laid on it."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from shapely.geometry import MultiPolygon

from ....bridge.projection import Ground
from ....bridge.words import amount, tr
from ....core import InputError
from ....core.arrays import Flags, Floats, Singles, least_in_group, where
from ....core.geometry.shapes import mapped, with_outlines
from ....core.travel.osm.profiles import FOOT
from ....core.travel.terrain.footing import Footing
from ....core.travel.terrain.grid import Grid
from ....core.travel.terrain.lines import sealed_cells, thin_cells
from ....core.travel.terrain.surface import Surface
from ....core.travel.terrain.travel import TerrainTravel
from ...call import Call
from ...gdal_files import quietly
from ..features import Features
from .barriers import read_barriers
from .choice import named
from .ends import Ends
from .road_layer import MINUTES_FOR_METRE, RoadLayer
from .speed_table import SpeedTable
from .terrain_raster import TerrainRaster

NEIGHBOURS = (16, 8)
LIKELY_SPEEDS = (0.2, 150.0)
"""The km/h between which the middle cell of a friction raster lies, if its unit is the right one."""
LIKELY_HEIGHTS = (-500.0, 9_000.0)
"""The metres between which all land lies."""
HAIR = 1e-4
"""Of a cell. An area is shrunk by it, so that an outline on a border between cells blocks only its own side."""


def read_terrain(ends: Ends) -> TerrainTravel:
    terrain = Terrain(ends.call, ends.ground, ends.demand_xy, ends.site_xy)
    terrain.tell_of_footing(ends.demand, terrain.travel.demand, is_required=True)
    for layer, own in ends.site_layers():
        terrain.tell_of_footing(layer, where(terrain.travel.sites, own), is_required=len(ends.sites.layers) == 1)
    return terrain.travel


def _check_layers(call: Call) -> None:
    if call.given("FRICTION") == call.given("LANDCOVER") or (call.given("LANDCOVER") and not call.given("SPEED_TABLE")):
        message = tr("Travel over terrain needs either {friction} or {cover} with {table}. Choose one of the two.")
        raise InputError(
            message.format(
                friction=named(call, "FRICTION"), cover=named(call, "LANDCOVER"), table=named(call, "SPEED_TABLE")
            )
        )
    if call.given("FRICTION") and call.given("SPEED_TABLE"):
        call.warn(tr("{parameter} is not used with a friction raster.").format(parameter=named(call, "SPEED_TABLE")))


class Terrain:
    """`raster` has the grid on which `travel` is measured."""

    def __init__(self, call: Call, ground: Ground, demand_xy: Floats, site_xy: Floats) -> None:
        _check_layers(call)
        call.feedback.setProgressText(tr("Reading the terrain"))
        self._call, self._ground = call, ground
        self.raster, self._walking = self._friction() if call.given("FRICTION") else self._land_cover()
        grid, pace = self.raster.grid(), self.raster.values
        self.raster.positions_of(np.vstack([demand_xy, site_xy]))
        heights = self._heights() if call.given("ELEVATION") else None
        if call.given("BARRIERS"):
            self._lay_barriers(grid, pace)
        if call.given("NETWORK"):
            self._lay_roads(grid, pace)
        if not np.isfinite(pace).any():
            raise self.raster.error(tr("no cell can be crossed. Check its no-data value, the speeds and the barriers."))
        surface = Surface(grid, pace, NEIGHBOURS[call.choice("NEIGHBOURS")], heights, self._walking)
        self.raster.values = pace[:0].copy()  # the surface has its own
        message = tr("The terrain has {columns:,} by {rows:,} cells of about {side} m.")
        call.info(message.format(columns=grid.shape[1], rows=grid.shape[0], side=amount(round(surface.side, 1))))
        self.travel = TerrainTravel(
            demand_xy,
            site_xy,
            surface,
            self.raster.frame,
            from_facility=call.choice("TRAVEL_DIRECTION") == 1,
            max_snap=call.number("MAX_SNAP") if call.given("MAX_SNAP") else np.inf,
            progress=call.progress(10, 10),
        )

    def _friction(self) -> tuple[TerrainRaster, Flags | None]:
        raster = TerrainRaster(self._call, "FRICTION", self._ground)
        fault = tr("are not above 0, as minutes for each metre must be. If that value means no data, declare it so.")
        raster.refuse(raster.values <= 0, fault)
        some = raster.values[:: 1 + raster.shape[0] // 500, :: 1 + raster.shape[1] // 500]
        speed = MINUTES_FOR_METRE / np.median(some[np.isfinite(some)]) if np.isfinite(some).any() else 1.0
        if not LIKELY_SPEEDS[0] <= speed <= LIKELY_SPEEDS[1]:
            message = tr("read as minutes for each metre, its middle cell is crossed at {speed} km/h. Check its unit.")
            raster.warn(message.format(speed=amount(float(speed))))
        return raster, None

    def _land_cover(self) -> tuple[TerrainRaster, Flags | None]:
        table, raster = SpeedTable(self._call), TerrainRaster(self._call, "LANDCOVER", self._ground)
        return raster, table.turn_into_paces(raster)

    def _heights(self) -> Singles | None:
        call = self._call
        if self._walking is None:
            message = tr("“{label}” (ELEVATION) is not used: a friction raster does not say where people walk.")
            call.warn(message.format(label=call.label("ELEVATION")))
            return None
        raster = TerrainRaster(call, "ELEVATION", self._ground)
        heights = raster.on_grid_of(self.raster)
        walked = self._walking & np.isfinite(self.raster.values)
        if np.isnan(heights).all():
            message = tr("it has no height anywhere on the {other}. Check its extent and its CRS.")
            raise raster.error(message.format(other=self.raster.title))
        odd = heights[walked & ((heights < LIKELY_HEIGHTS[0]) | (heights > LIKELY_HEIGHTS[1]))]
        if len(odd):
            message = tr(
                "{count:,} cells where people walk have heights that no land has, such as {height} m. Give heights in "
                "metres, and if that value means no data, declare it so."
            )
            raise raster.error(message.format(count=len(odd), height=amount(float(odd[np.abs(odd).argmax()]))))
        if count := np.count_nonzero(walked & np.isnan(heights)):
            message = tr("it has no height for {count:,} cells where people walk. These are taken to be level.")
            raster.warn(message.format(count=count))
        return heights

    def _lay_barriers(self, grid: Grid, pace: Floats) -> None:
        source, lines, areas = read_barriers(self._call, self._ground)
        areas = mapped(areas, self.raster.positions_of)
        outlines = with_outlines(self.raster.positions_of(lines.xy), lines.line, areas.buffer(-HAIR, join_style=2))
        blocked = _centres_in(areas, grid.shape)
        blocked[tuple(sealed_cells(*outlines, grid.shape)[0].T)] = True
        pace[blocked] = np.nan
        self._tell_of_cells(source, np.count_nonzero(blocked), tr("{layer}: it blocks {count:,} cells."))

    def _lay_roads(self, grid: Grid, pace: Floats) -> None:
        roads = RoadLayer(self._call, self._ground, None, directed=False)
        ways, paces = roads.ways, np.minimum(roads.ways.forward, roads.ways.backward)
        if roads.profile is not None and not ways.joinable.all():
            message = tr("On terrain, tunnels, motorways and ferries can be joined in any cell that they pass through.")
            self._call.info(message)
        cells, line = thin_cells(self.raster.positions_of(roads.lines.xy), roads.lines.line, grid.shape)
        fastest = least_in_group(cells @ np.array([grid.shape[1], 1]), paces[line])
        self._tell_of_cells(roads.source, len(fastest), tr("{layer}: its roads lie on {count:,} cells."))
        faster = fastest[~(pace[tuple(cells[fastest].T)] <= paces[line[fastest]])]
        pace[tuple(cells[faster].T)] = paces[line[faster]]
        if self._walking is not None:
            self._walking[tuple(cells[faster].T)] = roads.profile is FOOT

    def _tell_of_cells(self, source: Features, count: int, message: str) -> None:
        if count:
            self._call.info(message.format(layer=source.title, count=count))
        else:
            source.warn(tr("none of it lies on the {raster}. Check the CRS of each.").format(raster=self.raster.title))

    def tell_of_footing(self, layer: Features, footing: Footing, is_required: bool) -> None:
        """Of the points that are off the raster or on impassable cells."""
        known, words = np.isfinite(layer.xy[:, 0]), {"raster": self.raster.title}
        outside = np.flatnonzero(known & (footing.own_cell < 0))
        if is_required and len(outside) == known.sum():
            raise layer.error(tr("none of it lies on the {raster}. Check the CRS of each.").format(**words))
        moved, stuck = (np.flatnonzero((footing.moved > 0) & test) for test in (footing.cell >= 0, footing.cell < 0))
        farthest = amount(round(float(footing.moved[moved].max(initial=0))))
        for points, message in (
            (outside, tr("outside the {raster}, and so unreachable: {features}.")),
            (moved, tr("on impassable cells, and moved to the nearest passable one by up to {metres} m: {features}.")),
            (stuck, tr("on impassable cells, too far from a passable one (MAX_SNAP), and so unreachable: {features}.")),
        ):
            if len(points):
                features = (
                    tr("1 feature, {name}").format(name=layer.some(points)) if len(points) == 1 else layer.some(points)
                )
                layer.warn(message.format(features=features, metres=farthest, **words))


def _centres_in(areas: MultiPolygon, shape: tuple[int, int]) -> Flags:
    """The areas' coordinates are rows and columns."""
    if areas.is_empty:
        return np.zeros(shape, dtype=bool)
    with quietly():
        raster = gdal.GetDriverByName("MEM").Create("", shape[0], shape[1], 1, gdal.GDT_Byte)
        raster.SetGeoTransform((0, 1, 0, 0, 0, 1))
        vectors = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
        layer = vectors.CreateLayer("areas")
        for area in areas.geoms:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(area.wkb))
            layer.CreateFeature(feature)
        if gdal.RasterizeLayer(raster, [1], layer, burn_values=[1]) == gdal.CE_None:
            return np.frombuffer(raster.GetRasterBand(1).ReadRaster(), np.uint8).reshape(shape[::-1]).T > 0
    raise InputError(
        tr("The barriers could not be laid on the terrain ({fault}).").format(fault=gdal.GetLastErrorMsg())
    )
