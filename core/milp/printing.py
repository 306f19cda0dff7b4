"""Newer versions of HiGHS now and then print a line, which would spoil the JSON of `qgis_process`."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

STDOUT, STDERR = 1, 2
_lock = threading.Lock()
_saved: list[int] = []
"""The true standard output, once for each call that is under way."""


def _flush() -> None:
    with suppress(OSError, AttributeError):
        (ctypes.CDLL("ucrtbase") if os.name == "nt" else ctypes.CDLL(None)).fflush(None)


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """A desktop program may have neither stream, and then nothing changes."""
    is_redirected = False
    with _lock, suppress(OSError):
        os.fstat(STDERR)
        _flush()
        _saved.append(_saved[0] if _saved else os.dup(STDOUT))
        is_redirected = True
        os.dup2(STDERR, STDOUT)
    try:
        yield
    finally:
        with _lock:
            if is_redirected and len(_saved) == 1:
                _flush()
                os.dup2(_saved[0], STDOUT)
                os.close(_saved[0])
            if is_redirected:
                _saved.pop()
