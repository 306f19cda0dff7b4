"""Timing drags in the panel, from the mouse's event until the new figures are drawn.

Its settings are an `algorithm` with its `parameters`.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QPoint

from . import desktop_hand as hand
from .desktop import SETTINGS, notes, wait_until
from .desktop_panel import adjust, begin, bench, calm, new_facilities, on_screen, run

SEARCH_SECONDS = 5
DRAGS = 3
STEPS = 15
WAY = QPoint(75, 45)
TICK_MS = 1


def timed(name: str, act: Callable[[], Any], is_done: Callable[[], bool]) -> None:
    """Note the seconds on the clock, and those of the processor."""
    wall = time.perf_counter()
    processor = time.process_time()
    act()
    wait_until(is_done, tick_ms=TICK_MS)
    notes.setdefault(name, []).append(time.perf_counter() - wall)
    notes.setdefault(f"{name}_cpu", []).append(time.process_time() - processor)


def is_drawn_after(earlier: Any) -> bool:
    session = bench().session
    return bool(session.shown != earlier and not session.is_behind and bench().overlay.is_drawn)


def drag(facility: Any) -> None:
    """With Shift, so that no step ends on the same candidate as the one before."""
    session = bench().session
    before = session.present
    start = on_screen(facility.spot)
    hand.hold("Shift_L")
    hand.carry(start, start + WAY / 4, steps=1)
    calm()
    for point in hand.path(start + WAY / 4, start + WAY, STEPS if session.is_quick else 1):
        timed("step", partial(hand.move_to, point, 0), partial(is_drawn_after, session.shown))

    def drop() -> None:
        hand.move_to(start - WAY / 2, 0)
        hand.release(0)

    began = time.perf_counter()
    timed("drop", drop, lambda: session.present != before and is_drawn_after(before))
    notes.setdefault("pauses", []).extend(calm())
    notes.setdefault("settled", []).append(time.perf_counter() - began)
    hand.hold("Shift_L", is_down=False)


def play() -> None:
    begin()
    run(SETTINGS["algorithm"], {**SETTINGS["parameters"], "TIME_LIMIT": SEARCH_SECONDS})
    timed("opening", adjust, lambda: True)
    notes["points"] = len(bench().session.figures.served)
    facilities = new_facilities()
    for facility in facilities[:: max(len(facilities) // DRAGS, 1)][:DRAGS]:
        drag(facility)
