"""Processing's Results Viewer calls every report "Report". This lists ours by their titles."""

from __future__ import annotations

import html
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...bridge.words import PRODUCT

GENERATOR = f'<meta name="generator" content="{PRODUCT}">'
HEAD_BYTES = 4096


def title_of(path: str) -> str:
    """Empty for any file but a report of this plugin."""
    with suppress(OSError, TypeError), Path(path).open("rb") as file:
        head = file.read(HEAD_BYTES).decode("utf-8", "replace")
        if found := re.search(re.escape(GENERATOR) + "<title>(.*?)</title>", head, re.DOTALL):
            return html.unescape(found[1])
    return ""


class ReportListing:
    """Does nothing where Processing has no such list."""

    def __init__(self) -> None:
        self._results: Any = None
        with suppress(ImportError):
            from processing.core.ProcessingResults import resultsList

            self._results = resultsList
            resultsList.resultAdded.connect(self._rename_newest)

    def remove(self) -> None:
        if self._results is not None:
            self._results.resultAdded.disconnect(self._rename_newest)

    def _rename_newest(self) -> None:
        newest = self._results.getResults()[-1]
        if (title := title_of(newest.filename)) and title != newest.name:
            newest.name = title
            self._results.resultAdded.emit()  # the viewer has listed it already, and now does so again
