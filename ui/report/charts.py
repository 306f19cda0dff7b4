"""Charts as inline SVG, which prints sharply and needs no script."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ...bridge.words import amount
from ..colours import MUTED, RULE
from .scale import ticks

LEFT = 64
RIGHT = 18
TOP = 26
BOTTOM = 42
WIDE = (860, 250)


class Chart:
    """Two axes with round ticks. Marks are added in the data's own units."""

    def __init__(
        self,
        titles: tuple[str, str],
        x_range: tuple[float, float],
        y_range: tuple[float, float],
        size: tuple[int, int] = (420, 240),
        whole_x: bool = False,
        x_names: Sequence[str] | None = None,
    ) -> None:
        """With `x_names`, the x axis has a named slot from each whole number to the next."""
        self._titles = titles
        (self._width, self._height) = size
        xs = ticks(*x_range, whole=whole_x)
        ys = ticks(*y_range)
        self._x_span = (xs[0], xs[-1]) if x_names is None else x_range
        self._y_span = (ys[0], ys[-1])
        floor = self._height - BOTTOM
        self._marks = list[str]()
        for value in ys:
            self.line([(self._x_span[0], value), (self._x_span[1], value)], RULE, 1)
            self._text(LEFT - 6, self._y(value) + 4, _tick_text(value, ys), "end")
        for x, name in (
            [(x, _tick_text(x, xs)) for x in xs] if x_names is None else [(i + 0.5, n) for i, n in enumerate(x_names)]
        ):
            self._text(self._x(x), floor + 16, name, "middle")
        self._text((LEFT + self._width - RIGHT) / 2, self._height - 6, titles[0], "middle")
        self._text(2, 12, titles[1], "start")

    def _x(self, value: float) -> float:
        low, high = self._x_span
        return LEFT + (value - low) / (high - low) * (self._width - LEFT - RIGHT)

    def _y(self, value: float) -> float:
        low, high = self._y_span
        return self._height - BOTTOM - (value - low) / (high - low) * (self._height - TOP - BOTTOM)

    def _text(self, x: float, y: float, words: str, anchor: str) -> None:
        self._marks.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{MUTED}">{escape(words)}</text>'
        )

    def bar(self, left: float, right: float, top: float, colour: str) -> None:
        x = self._x(left)
        y = self._y(top)
        size = f'width="{self._x(right) - x:.2f}" height="{self._height - BOTTOM - y:.1f}"'
        self._marks.append(f'<rect x="{x:.2f}" y="{y:.1f}" {size} fill="{colour}"/>')

    def line(self, points: Sequence[tuple[float, float]], colour: str, width: float = 2, dashed: bool = False) -> None:
        path = " ".join(f"{self._x(x):.1f},{self._y(y):.1f}" for x, y in points)
        dashes = ' stroke-dasharray="4 3"' if dashed else ""
        self._marks.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>')

    def dots(self, points: Sequence[tuple[float, float]], colour: str) -> None:
        self._marks += [
            f'<circle cx="{self._x(x):.1f}" cy="{self._y(y):.1f}" r="3" fill="{colour}"/>' for x, y in points
        ]

    def key(self, row: int, words: str, colour: str) -> None:
        """An entry of a legend in the lower right corner, counted from the bottom."""
        x = self._width - RIGHT - 40
        y = self._height - BOTTOM - 14 - 18 * row
        self._marks.append(f'<rect x="{x + 8}" y="{y - 6}" width="24" height="3" fill="{colour}"/>')
        self._text(x, y, words, "end")

    def svg(self) -> str:
        label = escape(" / ".join(self._titles))
        opening = f'<svg viewBox="0 0 {self._width} {self._height}" role="img" aria-label="{label}">'
        return "".join([opening, *self._marks, "</svg>"])


def _tick_text(value: float, others: list[float]) -> str:
    return amount(value) if others[1] - others[0] >= 1 else f"{value:.6g}"
