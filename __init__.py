"""Capacitated Coverage: the entry point that QGIS calls.

Nothing is imported here, so that ``cmclp.core`` works without QGIS.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import CoveragePlugin

    return CoveragePlugin(iface)
