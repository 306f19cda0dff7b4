"""A line layer, read as a road network."""

from __future__ import annotations

import struct
from collections import Counter
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsWkbTypes

from ...core import InputError
from ...core.arrays import Floats, Ints, least_in_group
from ...core.reading.ids import id_text
from ...core.reading.numbers import parse_speed
from ...core.travel.base import located
from ...core.travel.network import NetworkTravel
from ...core.travel.roads import Roads
from ...ui.compat import without_nulls
from ...ui.projection import Ground
from ...ui.words import amount, tr
from ..call import Call
from .features import Source
from .placing import place
from .sites import quoted

DIRECTIONS = {"VALUE_FORWARD": 1, "VALUE_BACKWARD": -1, "VALUE_BOTH": 0}
PLAIN_LINES = (QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiLineString)


def read_network(call: Call, ground: Ground, demand_xy: Floats, site_xy: Floats, metres: float | None) -> NetworkTravel:
    """`metres` is the length of one unit of cost, or None for minutes."""
    call.feedback.setProgressText(tr("Reading the roads"))
    source = Source(call, "NETWORK")
    speed_index, direction_index = source.index("SPEED_FIELD"), source.index("DIRECTION_FIELD")
    request = QgsFeatureRequest().setSubsetOfAttributes([i for i in (speed_index, direction_index) if i is not None])
    lines, fids, rows, unusable = [], [], [], 0
    for batch in source.batches(request, call.progress(6, 9)):
        for feature in batch:
            parts = _coordinates(feature.geometry())
            lines += parts
            fids += [feature.id()] * len(parts)
            rows += [feature.attributes()] * len(parts)
            unusable += not parts
    if not lines:
        raise source.error(tr("it has no lines. Choose a line layer that holds the roads."))
    if unusable:
        source.warn(
            tr("{count:,} features are not lines or have no geometry, and were left out.").format(count=unusable)
        )

    def column(index: int | None) -> list[Any]:
        return [None] * len(rows) if index is None else without_nulls([row[index] for row in rows])

    xy = np.frombuffer(b"".join(lines)).reshape(-1, 2)
    line_of = np.repeat(np.arange(len(lines)), [len(line) // 16 for line in lines])
    finite = np.isfinite(xy).all(axis=1)
    xy, line_of = xy[finite], line_of[finite]
    xy = place(source, xy, ground, lambda vertex: tr("feature {fid}").format(fid=fids[line_of[vertex]])).measured
    if metres and speed_index is not None:
        call.info(tr("The roads' speeds are not used, because the unit is not minutes."))
    cost_per_metre = np.full(len(lines), 1 / metres) if metres else 0.06 / _speeds(source, column(speed_index))
    directions = _directions(source, column(direction_index))
    travel = NetworkTravel(
        demand_xy,
        site_xy,
        Roads.from_lines(ground.space, xy, line_of, cost_per_metre, directions, call.number("TOLERANCE")),
        1 / metres if metres else 0.06 / call.positive("ACCESS_SPEED"),
        from_facility=call.choice("TRAVEL_DIRECTION") == 1,
        max_snap=call.number("MAX_SNAP") if call.given("MAX_SNAP") else np.inf,
        progress=call.progress(9, 10),
    )
    _describe(source, travel, demand_xy, site_xy)
    return travel


def _coordinates(geometry: QgsGeometry) -> list[bytes]:
    """The x and y of each part, as packed doubles. Reading WKB is many times quicker than visiting each vertex."""
    if geometry.isEmpty():
        return []
    if geometry.wkbType() not in PLAIN_LINES:
        if geometry.type() != QgsWkbTypes.GeometryType.LineGeometry:
            return []
        geometry = QgsGeometry(geometry.constGet().segmentize())
        geometry.get().dropZValue()
        geometry.get().dropMValue()
    wkb, parts = bytes(geometry.asWkb()), []
    offset = 9 if geometry.isMultipart() else 0
    while offset < len(wkb):
        end = offset + 9 + 16 * struct.unpack_from("=I", wkb, offset + 5)[0]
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
    for name, direction in DIRECTIONS.items():
        for text in filter(None, (part.strip().casefold() for part in call.text(name).split(","))):
            if meanings.setdefault(text, direction) != direction:
                raise InputError(
                    tr("The one-way value “{value}” is listed for two directions. Keep it in one.").format(value=text)
                )
    texts = [id_text(value).strip().casefold() for value in values]
    others = sorted(set(texts) - {"", *meanings})
    if meanings and not call.given("DIRECTION_FIELD"):
        source.warn(tr("one-way values are listed, but no one-way field (DIRECTION_FIELD) is chosen."))
    elif others:
        message = tr(
            "in field “{field}”, values such as {values} are not listed, and take the direction of all others."
        )
        message = message.format(field=call.text("DIRECTION_FIELD"), values=quoted(others))
        call.info(f"{source.title}: {message}") if meanings.keys() & set(texts) else source.warn(message)
    default = list(DIRECTIONS.values())[call.choice("DEFAULT_DIRECTION")]
    return np.array([meanings.get(text, default) for text in texts])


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
