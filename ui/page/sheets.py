"""What each kind of page says."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsGeometry,
    QgsRectangle,
    QgsVectorLayer,
)

from ...bridge.crs import in_degrees
from ...bridge.projection import transformed
from ...bridge.words import percent, tr
from ...core.arrays import Floats
from ..colours import BAR, GAINED
from ..maps.digest import Digest, District, Site
from ..maps.framing import Frame, extent_around
from ..words.site_names import coordinates
from . import blocks
from .blocks import Block, Row

AROUND_DISTRICT = 0.05
AROUND_CATCHMENT = 0.15
"""Margins, as shares of the length of what a page of an atlas is about."""
SMALLEST_VIEW = 0.06
"""A share of the whole plan's length. Closer up, there would be nothing to find one's way by."""


class Sheet(NamedTuple):
    """One page."""

    title: str
    subtitle: str
    blocks: list[Block]
    """The most important first."""
    frame: Frame
    key: str = ""
    """In an atlas, the value that tells this page's feature from the others."""


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def plan_sheet(digest: Digest, frame: Frame) -> Sheet:
    finding = digest.finding
    first = [blocks.closures(digest), blocks.build_order(digest)]
    if finding.is_today:
        first = [blocks.busiest(digest, digest.facilities, tr("What each facility serves"))]
    lists = [*blocks.stored_blocks(digest), *first, blocks.districts_served(digest), blocks.trips_served(digest)]
    title = digest.stored("finding") or finding.title()
    subtitle = _joined(digest.stored("context") or finding.context(), digest.stored("remarks"))
    return Sheet(title, subtitle, [block for block in lists if block.rows], frame)


def underserved_sheet(digest: Digest, frame: Frame) -> Sheet:
    finding = digest.finding
    sentences = []
    if finding.covered < finding.total:
        words = tr("That is {share} of all {total}.")
        share = percent(finding.total - finding.covered, finding.total)
        sentences.append(words.format(share=share, total=finding.counted(finding.total)))
        if finding.before and not finding.is_today:
            sentences.append(
                tr("Today it is {share}.").format(share=percent(finding.total - finding.before, finding.total))
            )
        named = [each for each in digest.districts if each.name]
        if len(named) > 1 and (worst := named[0]).percent < 100:
            words = tr("{district} is worst off, with {share} unserved.")
            sentences.append(words.format(district=worst.name, share=percent(100 - worst.percent, 100)))
    lists = [blocks.districts_unserved(digest), blocks.trips_unserved(digest)]
    return Sheet(finding.unserved_title(), _joined(*sentences), [block for block in lists if block.rows], frame)


def district_sheets(digest: Digest, layer: QgsVectorLayer, whole: Frame) -> list[Sheet]:
    """For each district that has demand and a shape."""
    shapes = {str(each["district"] or ""): each.geometry() for each in layer.getFeatures() if each.hasGeometry()}
    districts = [each for each in digest.districts if each.name in shapes and each.name]
    sheets = []
    for district in districts:
        shape = shapes[district.name]
        hull = _within(shape, layer.crs(), whole).convexHull()  # it must outlive the iterator of its vertices
        outline = np.array([(vertex.x(), vertex.y()) for vertex in hull.vertices()])
        frame = _frame_around(outline, layer.crs(), whole, AROUND_DISTRICT)
        sheets.append(_district_sheet(digest, district, districts, shape, frame))
    return sheets


def _district_sheet(
    digest: Digest, district: District, districts: list[District], shape: QgsGeometry, frame: Frame
) -> Sheet:
    def is_here(site: Site) -> bool:
        return site.whereabouts.district == district.name if site.whereabouts.district else shape.intersects(site.shape)

    whole = digest.finding
    covered, before = (district.demand * share / 100 for share in (district.percent, district.percent_before))
    finding = whole._replace(total=district.demand, covered=covered, before=before, mean=None, mean_before=None)
    rank = tr("It ranks {rank:,} of {count:,} districts, the best served first.").format(
        rank=1 + sum(other.percent > district.percent for other in districts), count=len(districts)
    )
    shares = [Row(tr("Here today"), percent(before, district.demand), district.percent_before / 100)]
    if not whole.is_today:
        shares.append(
            Row(tr("Here, with the plan"), percent(covered, district.demand), district.percent / 100, GAINED[BAR])
        )
    if whole.total:
        everywhere = tr("Everywhere today") if whole.is_today else tr("Everywhere, with the plan")
        shares.append(Row(everywhere, percent(whole.covered, whole.total), whole.covered / whole.total))
    here = list(filter(is_here, digest.facilities))
    facilities = blocks.busiest(digest, here, tr("What the facilities here serve"))
    if not here and "FACILITIES" in digest.layers:
        facilities = facilities._replace(rows=[Row(tr("The district has no facility."), "")])
    lists = [
        Block(tr("Share served"), shares, is_divisible=False),
        *([facilities] if "FACILITIES" in digest.layers else []),
    ]
    return Sheet(finding.title(district.name), _joined(finding.context(), rank), lists, frame, district.name)


def facility_sheets(digest: Digest, whole: Frame) -> list[Sheet]:
    """For each new facility that has a place."""
    crs = digest.layers["FACILITIES"].crs()
    served = _corners_by_facility(digest, digest.layers["FACILITIES"].crs())
    sheets = []
    new = [site for site in digest.facilities if site.is_new and not site.shape.isEmpty()]
    for site in sorted(new, key=lambda site: site.number("build_step")):
        number = int(site.number("facility"))
        centre = site.shape.boundingBox().center()
        xy = np.vstack([[centre.x(), centre.y()], *served.get(number, [])])
        sheets.append(_facility_sheet(digest, site, _frame_around(xy, crs, whole, AROUND_CATCHMENT), str(number)))
    return sheets


def _facility_sheet(digest: Digest, site: Site, frame: Frame, key: str) -> Sheet:
    finding = digest.finding
    wording = digest.wording
    step = int(site.number("build_step"))
    title = tr("{name}: a new facility serves {load} {whom} {within}").format(
        name=site.name, load=finding.counted(site.number("load")), whom=wording.whom, within=wording.within()
    )
    subtitle = ""
    if step:
        words = tr("It is step {step:,} of {steps:,} in the build order, and adds {gain} to those served before it.")
        steps = sum(bool(other.number("build_step")) for other in digest.facilities)
        subtitle = words.format(step=step, steps=steps, gain=finding.counted(site.number("step_gain")))
        subtitle = _joined(subtitle, blocks.closures_note(digest) if step == 1 else "")
    has_capacity = site.fields.get("capacity") not in (None, "")
    place = {
        tr("Place"): site.whereabouts.place,
        tr("District"): site.whereabouts.district,
        tr("Coordinates"): coordinates(site.whereabouts),
    }
    figures = {
        tr("Size"): str(site.fields.get("size") or ""),
        tr("Price"): wording.price(site.number("price")) if site.number("price") else "",
        tr("Capacity"): finding.counted(site.number("capacity")) if has_capacity else "",
        tr("Capacity in use"): percent(site.number("use_pct"), 100) if has_capacity else "",
        tr("Mean trip"): wording.trip(site.number("mean_cost")),
        tr("Longest trip"): wording.trip(site.number("max_cost")),
    }
    rows = [Row(name, figure) for name, figure in {**place, **figures}.items() if figure]
    return Sheet(title.strip(), subtitle, [Block(tr("The facility"), rows)], frame, key)


def _corners_by_facility(digest: Digest, crs: QgsCoordinateReferenceSystem) -> dict[int, list[Floats]]:
    """Of the box around all that each facility serves."""
    layer = next((digest.layers[role] for role in ("COVERAGE", "ASSIGNMENT", "LINES") if role in digest.layers), None)
    if layer is None:
        return {}
    boxes: dict[int, QgsRectangle] = {}
    for feature in layer.getFeatures(QgsFeatureRequest().setSubsetOfAttributes(["facility"], layer.fields())):
        if feature["facility"] and feature.hasGeometry():
            box = feature.geometry().boundingBox()
            boxes.setdefault(int(feature["facility"]), box).combineExtentWith(box)
    corners = {
        number: np.array([(box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())])
        for number, box in boxes.items()
    }
    return {
        number: list(transformed(xy, layer.crs(), crs, QgsCoordinateTransformContext()))
        for number, xy in corners.items()
    }


def _within(shape: QgsGeometry, crs: QgsCoordinateReferenceSystem, whole: Frame) -> QgsGeometry:
    """The part of a district that the plan's map holds. The rest may be a sea or a desert."""
    corners = [
        [(x, y) for x in (part.xMinimum(), part.xMaximum()) for y in (part.yMinimum(), part.yMaximum())]
        for part in whole.parts
    ]
    xy = transformed(np.vstack(corners), whole.crs, crs, QgsCoordinateTransformContext())
    if not np.isfinite(xy).all() or (in_degrees(crs) and np.ptp(xy[:, 0]) > 180):
        return shape
    part = shape.clipped(QgsRectangle(*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist()))
    return shape if part.isEmpty() else part


def _frame_around(xy: Floats, crs: QgsCoordinateReferenceSystem, whole: Frame, margin: float) -> Frame:
    xy = transformed(xy, crs, whole.crs, QgsCoordinateTransformContext())
    xy = xy[np.isfinite(xy[:, 0])]
    least = SMALLEST_VIEW * max(max(part.width(), part.height()) for part in whole.parts)
    return Frame(whole.crs, [extent_around(xy, least, margin * max(float(np.ptp(xy, axis=0).max()), least))])
