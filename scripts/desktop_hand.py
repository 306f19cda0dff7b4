"""A hand at the desktop. Its events come through the X server, as those of a real mouse and keyboard do."""

from __future__ import annotations

import ctypes
from typing import Any

from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtGui import QGuiApplication

from .desktop import wait_until

LEFT, RIGHT = 1, 3
ANY_SCREEN = -1
PAUSE = 0.03
"""Seconds after each event, in which the desktop takes it."""

_x11 = ctypes.CDLL("libX11.so.6")
_test = ctypes.CDLL("libXtst.so.6")
_x11.XOpenDisplay.restype = ctypes.c_void_p
_x11.XStringToKeysym.restype = ctypes.c_ulong
_display = ctypes.c_void_p(_x11.XOpenDisplay(None))


def _sent(seconds: float = PAUSE) -> None:
    _x11.XSync(_display, False)
    if seconds:
        wait_until(lambda: False, seconds)


def move_to(point: QPoint, seconds: float = PAUSE) -> None:
    """In Qt's coordinates of the screen, which may be scaled."""
    pixel = point * QGuiApplication.primaryScreen().devicePixelRatio()
    _test.XTestFakeMotionEvent(_display, ANY_SCREEN, pixel.x(), pixel.y(), 0)
    _sent(seconds)


def press(is_down: bool = True, button: int = LEFT, seconds: float = PAUSE) -> None:
    _test.XTestFakeButtonEvent(_display, button, is_down, 0)
    _sent(seconds)


def release(seconds: float = PAUSE) -> None:
    press(False, seconds=seconds)


def click(point: QPoint, button: int = LEFT, times: int = 1) -> None:
    move_to(point)
    for is_down in (True, False) * times:
        press(is_down, button, seconds=0)
    _sent()


def click_on(widget: Any) -> None:
    click(widget.mapToGlobal(widget.rect().center()))


def path(start: QPoint, end: QPoint, steps: int) -> list[QPoint]:
    return [start + (end - start) * (step / steps) for step in range(1, steps + 1)]


def carry(start: QPoint, end: QPoint, steps: int = 4) -> None:
    """The button stays down."""
    move_to(start)
    press()
    for point in path(start, end, steps):
        move_to(point)


def hold(name: str, is_down: bool = True) -> None:
    """A key, by its name in X, such as "Control_L" or "z"."""
    code = _x11.XKeysymToKeycode(_display, ctypes.c_ulong(_x11.XStringToKeysym(name.encode())))
    _test.XTestFakeKeyEvent(_display, code & 0xFF, is_down, 0)
    _sent(0)


def type_keys(*names: str) -> None:
    """Together."""
    for name in names:
        hold(name)
    for name in reversed(names):
        hold(name, is_down=False)
    _sent()
