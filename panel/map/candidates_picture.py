"""The closed candidates: plain dots, or shaded by what one more facility there would add."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor, QImage, QPainter
from scipy.spatial import cKDTree

from ...core.arrays import Floats, Ints
from ...ui.colours import MUTED
from ..model.subject import Subject
from ..model.suggestions import Suggestions
from .markers import WHITE, pen
from .shapes import blank_image
from .viewport import Projection, Viewport

HELPFUL = ("#e3f1df", "#b4dcab", "#74bf76", "#2f9350", "#0a5a2c")
"""From little help to the most. Green is the one hue that the demand does not use."""
MOST_DOTS = 1200
"""More candidates in view would hide the map, and a dragged facility would always snap to one."""
MOST_SHADED = 2500
SHADED_RADII = (4.5, 11.0)
"""Of the most helpful, in pixels: where the candidates crowd, and where they have room."""
SMALLEST = 0.3
BEST_LABELLED = 3
LABELS_APART = 90
"""In pixels. The next best site is usually beside the best, and would tell nothing new."""


def shown_candidates(
    subject: Subject, projection: Projection, viewport: Viewport, suggestions: Suggestions | None
) -> Ints:
    """Those that are drawn, and that the pointer therefore finds."""
    in_view = subject.candidates & viewport.shows(viewport.pixels(projection.sites))
    is_few = in_view.sum() <= MOST_DOTS and not (subject.study.sites.from_demand and subject.takes_places)
    if is_few or suggestions is None:
        return np.flatnonzero(in_view & is_few)
    return suggestions.sites[in_view[suggestions.sites]][:MOST_SHADED]


def best_apart(projection: Projection, viewport: Viewport, suggestions: Suggestions) -> list[int]:
    """The rows of the most helpful suggestions in view that lie well apart."""
    pixels = viewport.pixels(projection.sites[suggestions.sites])
    is_left = (suggestions.helps > 0) & viewport.shows(pixels)
    rows: list[int] = []
    while is_left.any() and len(rows) < BEST_LABELLED:
        rows.append(int(is_left.argmax()))
        is_left &= np.hypot(*(pixels - pixels[rows[-1]]).T) > LABELS_APART
    return rows


def _largest_radius(pixels: Floats) -> float:
    """Neighbours should about touch, so that the demand shows between them."""
    if len(pixels) < 2:
        return SHADED_RADII[1]
    spacing = np.median(cKDTree(pixels).query(pixels, [2])[0])
    return float(np.clip(spacing / 2, *SHADED_RADII))


def candidates_image(
    projection: Projection, viewport: Viewport, sites: Ints, suggestions: Suggestions | None, pixel_ratio: float
) -> QImage:
    image = blank_image(viewport.width, viewport.height, pixel_ratio)
    shares = np.zeros(len(projection.sites))
    if suggestions is not None and suggestions.helps.max(initial=0) > 0:
        shares[suggestions.sites] = suggestions.helps / suggestions.helps.max()
    sites = sites[np.argsort(shares[sites], kind="stable")]
    pixels = viewport.pixels(projection.sites[sites])
    largest = _largest_radius(pixels)
    plain = 3.2 if len(sites) <= MOST_DOTS / 10 else 2.0
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for (x, y), share in zip(pixels.tolist(), shares[sites].tolist()):
        shade = HELPFUL[min(int(share * len(HELPFUL)), len(HELPFUL) - 1)]
        painter.setPen(pen(HELPFUL[-2] if share > 0 else MUTED, 0.8))
        painter.setBrush(QColor(shade if share > 0 else WHITE))
        radius = largest * (SMALLEST + (1 - SMALLEST) * share) if share > 0 else plain
        painter.drawEllipse(QPointF(x, y), radius, radius)
    painter.end()
    return image
