"""A line layer, read as a road network."""

from __future__ import annotations

import math
import struct
from collections import Counter
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...bridge.crs import in_degrees, metres_per_unit
from ...bridge.projection import Ground
from ...bridge.words import amount, quoted, tr
from ...core import InputError
from ...core.arrays import Floats, Ints, least_in_group
from ...core.budget import report
from ...core.reading.ids import id_text
from ...core.reading.numbers import parse_speed
from ...core.travel.base import located
from ...core.travel.junctions import HEADROOM, Junctions, Lines
from ...core.travel.network import NetworkTravel
from ...core.travel.roads import MAIN_SHARE, Roads
from ...core.travel.snapping import SCRAP_LENGTH
from ..call import Call
from .features import Features
from .placing import place, require_one_plain_crs
from .source import FEATURES_AT_ONCE, Source

DIRECTIONS = {"VALUE_FORWARD": 1, "VALUE_BACKWARD": -1, "VALUE_BOTH": 0}
PLAIN_LINES = (QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiLineString)
HAIRLINE = 2.0
"""A gap of no more metres than this is a slip of the pen, wherever it lies."""


def read_network(
    call: Call, ground: Ground, demand_xy: Floats, site_xy: Floats, metres: float | None, site_layers: list[Source]
) -> NetworkTravel:
    """`metres` is the length of one unit of cost, or None for minutes."""
    call.feedback.setProgressText(tr("Reading the roads"))
    source = Features(call, "NETWORK", "", call.progress(6, 9), only=("SPEED_FIELD", "DIRECTION_FIELD"))
    require_one_plain_crs([*site_layers, source], ground)
    lines, feature_of = _read_lines(source, ground)

    def column(parameter: str) -> list[Any]:
        index = source.index(parameter)
        return [None] * len(source) if index is None else source.column(index)

    if metres and call.given("SPEED_FIELD"):
        call.info(tr("The roads' speeds are not used, because the unit is not minutes."))
    cost_per_metre = np.full(len(source), 1 / metres) if metres else 0.06 / _speeds(source, column("SPEED_FIELD"))
    directions = _directions(source, column("DIRECTION_FIELD"))
    joined = Junctions(ground.space, lines, call.number("TOLERANCE"), call.progress(9, 9))
    travel = NetworkTravel(
        demand_xy,
        site_xy,
        Roads.along(ground.space, joined, cost_per_metre[feature_of], directions[feature_of]),
        1 / metres if metres else 0.06 / call.positive("ACCESS_SPEED"),
        from_facility=call.choice("TRAVEL_DIRECTION") == 1,
        max_snap=call.number("MAX_SNAP") if call.given("MAX_SNAP") else np.inf,
        progress=call.progress(9, 10),
    )
    _tell_of_gaps(source, joined, travel.roads)
    _tell_of_levels(source, joined)
    _describe(source, travel, demand_xy, site_xy)
    return travel


def _read_lines(source: Features, ground: Ground) -> tuple[Lines, Ints]:
    """The lines, and the feature that each is a part of."""
    with_heights = QgsWkbTypes.hasZ(source.wkb_type) or any(
        QgsWkbTypes.hasZ(geometry.wkbType()) for geometry in source.geometries
    )
    parts, counts = [], []
    for position, geometry in enumerate(source.geometries):
        if not position % FEATURES_AT_ONCE:
            report(source.call.progress(9, 9), 0.0)
        found = _coordinates(geometry, with_heights)
        parts += found
        counts.append(len(found))
    if not parts:
        raise source.error(tr("it has no lines. Choose a line layer that holds the roads."))
    if len(unusable := np.flatnonzero(np.array(counts) == 0)):
        source.warn(tr("there is no line for {features}. These were left out.").format(features=source.some(unusable)))
    width, feature_of = 2 + with_heights, np.repeat(np.arange(len(counts)), counts)
    vertices = np.frombuffer(b"".join(parts)).reshape(-1, width)
    line_of = np.repeat(np.arange(len(parts)), [len(part) // (8 * width) for part in parts])
    finite = np.isfinite(vertices[:, :2]).all(axis=1)
    if not finite.all():
        message = tr("some vertices of {features} have no coordinates, and were left out.")
        source.warn(message.format(features=source.some(np.unique(feature_of[line_of[~finite]]))))
    vertices, line_of = vertices[finite], line_of[finite]
    drawn, heights = vertices[:, :2], np.full(len(vertices), np.nan)
    if with_heights:
        heights = vertices[:, 2] * (1.0 if in_degrees(source.crs) else metres_per_unit(source.crs))
    xy = place(source, drawn, ground, lambda vertex: source.name_of(feature_of[line_of[vertex]])).measured
    return Lines(xy, line_of, heights, drawn), feature_of


def _coordinates(geometry: QgsGeometry, with_heights: bool) -> list[bytes]:
    """The vertices of each part, as packed doubles. Reading WKB is many times quicker than visiting each."""
    if geometry.isEmpty():
        return []
    if with_heights or geometry.wkbType() not in PLAIN_LINES:
        if geometry.type() != QgsWkbTypes.GeometryType.LineGeometry:
            return []
        geometry = QgsGeometry(geometry.constGet().segmentize())
        geometry.get().dropMValue()
        if with_heights:
            geometry.get().addZValue(math.nan)  # only where it has none
    wkb, parts = bytes(geometry.asWkb()), []
    offset = 9 if geometry.isMultipart() else 0
    while offset < len(wkb):
        end = offset + 9 + 8 * (2 + with_heights) * struct.unpack_from("=I", wkb, offset + 5)[0]
        parts.append(wkb[offset + 9 : end])
        offset = end
    return parts


def _speeds(source: Source, values: list[Any]) -> Floats:
    texts, default = [id_text(value).strip() for value in values], source.call.positive("DEFAULT_SPEED")
    speed_of = {text: parse_speed(text) for text in set(texts)}
    unusable = Counter(text for text in texts if text and np.isnan(speed_of[text]))
    if unusable:
        message = tr(
            "in field “{field}”, {count:,} roads have no usable speed, such as {values}. They take {speed} km/h."
        )
        field = source.call.text("SPEED_FIELD")
        source.warn(
            message.format(
                field=field, count=sum(unusable.values()), values=quoted(list(unusable)), speed=amount(default)
            )
        )
    return np.nan_to_num(np.array([speed_of[text] for text in texts]), nan=default)


def _directions(source: Source, values: list[Any]) -> Ints:
    call, meanings = source.call, dict[str, int]()
    texts = [id_text(value).strip().casefold() for value in values]
    present = set(texts)
    for name, direction in DIRECTIONS.items():
        entries = (entry.strip().casefold() for entry in call.text(name).split(","))
        # A semicolon parts values too, unless a road's own value has it, as OpenStreetMap's may.
        parts = (part.strip() for entry in entries for part in ([entry] if entry in present else entry.split(";")))
        for text in filter(None, parts):
            if meanings.setdefault(text, direction) != direction:
                raise InputError(
                    tr("The one-way value “{value}” is listed for two directions. Keep it in one.").format(value=text)
                )
    others = sorted(present - {"", *meanings})
    if meanings and not call.given("DIRECTION_FIELD"):
        source.warn(tr("one-way values are listed, but no one-way field (DIRECTION_FIELD) is chosen."))
    elif others:
        message = tr(
            "in field “{field}”, values such as {values} are not listed, and take the direction of all others."
        )
        message = message.format(field=call.text("DIRECTION_FIELD"), values=quoted(others))
        call.info(f"{source.title}: {message}") if meanings.keys() & present else source.warn(message)
    default = list(DIRECTIONS.values())[call.choice("DEFAULT_DIRECTION")]
    return np.array([meanings.get(text, default) for text in texts])


def _tell_of_gaps(source: Source, joined: Junctions, roads: Roads) -> None:
    """A cul-de-sac often ends near another street, so a wider gap counts only if it cuts a part of the network off."""
    gaps = joined.open_gaps
    here, there, lengths = roads.parts[gaps.node], roads.parts[joined.across_gaps], roads.part_lengths
    # Points by a scrap of road join the main network anyway.
    scraps = np.minimum(lengths[here], lengths[there]) < min(SCRAP_LENGTH, MAIN_SHARE * lengths.max())
    telling = (gaps.metres <= HAIRLINE) | ((here != there) & ~scraps)
    if not telling.any():
        return
    nodes, metres = gaps.node[telling], gaps.metres[telling]
    message = tr(
        "{count:,} gaps of up to {widest} m lie between the end of a road and another road, such as at {place}. "
        "Nobody can cross them. If the roads are meant to meet, set “{label}” (TOLERANCE) to {tolerance}."
    )
    source.warn(
        message.format(
            count=len(nodes),
            widest=amount(float(f"{metres.max():.2g}")),
            place=_place_text(joined.drawn_at(nodes[metres.argmin()])),
            label=source.call.label("TOLERANCE"),
            tolerance=amount(_rounded_up(metres.max())),
        )
    )


def _rounded_up(metres: float) -> float:
    """To a figure that is easy to type, with room for the rounding of the gap itself."""
    step = 0.1 if metres < 0.9 else 1.0
    return round(step * math.ceil(metres * 1.001 / step), 1)


def _tell_of_levels(source: Source, joined: Junctions) -> None:
    apart = tr(
        "at {count:,} places, such as {place}, roads share a vertex but lie over {height} m apart in height (Z), "
        "and are not joined, as at a bridge. If the heights do not mean that, drop them with “Drop M/Z values”."
    )
    ending = tr(
        "at {count:,} places, such as {place}, a road ends over {height} m above or below another (Z), and is joined "
        "to it. If they do not meet there, shorten it."
    )
    for places, message in ((joined.overpasses, apart), (joined.steps, ending)):
        if len(places):
            source.warn(message.format(count=len(places), place=_place_text(places[0]), height=HEADROOM))


def _place_text(xy: Floats) -> str:
    return f"({xy[0]:.9g}, {xy[1]:.9g})"


def _describe(source: Source, travel: NetworkTravel, demand_xy: Floats, site_xy: Floats) -> None:
    snaps = [
        each.metres[least_in_group(each.point, each.metres)] for each in (travel.demand_anchors, travel.site_anchors)
    ]
    reached = np.count_nonzero(travel.nearest(np.arange(len(site_xy)))[0] >= 0)
    message = tr(
        "The network has {segments:,} segments in {components:,} connected components. The largest snap to a road is "
        "{snap} m. {unreachable:,} demand features are unreachable, with no route to any site."
    )
    source.call.info(
        message.format(
            segments=travel.roads.real,
            components=len(np.unique(travel.roads.components)),
            snap=amount(round(float(np.concatenate(snaps).max(initial=0)), 1)),
            unreachable=len(located(demand_xy)) - reached,
        )
    )
    points, sites = (len(located(xy)) - len(snapped) for xy, snapped in zip((demand_xy, site_xy), snaps))
    if points or sites:
        message = tr(
            "{points:,} demand features and {sites:,} sites are too far from any road (MAX_SNAP), and unreachable."
        )
        source.warn(message.format(points=points, sites=sites))
    parts = travel.roads.components
    stranded = np.setdiff1d(
        travel.demand_anchors.point,
        travel.demand_anchors.point[np.isin(parts[travel.demand_anchors.segment], parts[travel.site_anchors.segment])],
    )
    if len(stranded) and len(travel.site_anchors.point):
        message = tr(
            "{count:,} demand features lie by roads that are not connected to those of any site. Lines that only "
            "cross do not join: if they should, split them where they cross."
        )
        source.warn(message.format(count=len(stranded)))
