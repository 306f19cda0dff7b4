"""What a parameter tells our own dialog about its place there. QGIS's standard dialog ignores it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from .words import tr

KEY = "cmclp"

Condition = Mapping[str, Any]
"""It holds if any of these parameters has one of the values listed for it, or any but 0 where none is listed."""


def section_titles() -> dict[str, str]:
    return {
        "demand": tr("Demand"),
        "plans": tr("Plans"),
        "land": tr("Land"),
        "sites": tr("Sites"),
        "money": tr("Money"),
        "travel": tr("Travel"),
        "pins": tr("Sites already decided"),
        "scenarios": tr("Scenarios"),
        "rules": tr("Rules"),
        "questions": tr("Other sites and plans"),
        "search": tr("Search"),
        "page": tr("Page"),
        "outputs": tr("Outputs"),
    }


class Placement(NamedTuple):
    section: str = "demand"
    conditions: tuple[Condition, ...] = ()
    """All must hold for it to be shown."""
    prominent: bool = False
    """Shown unfolded when it applies, although the standard dialog counts it as advanced."""
    guesses: tuple[str, ...] = ()
    """For a field, the names to preselect, the likeliest first. For a layer, the fields that mark one as meant."""
    in_limit_unit: bool = False
    """For a number, that it is a trip's length in the unit of the service limit, which then shows beside it."""

    def store_in(self, parameter: Any) -> None:
        plain = {
            **self._asdict(),
            "conditions": [dict(each) for each in self.conditions],
            "guesses": list(self.guesses),
        }
        parameter.setMetadata({**parameter.metadata(), KEY: plain})

    @classmethod
    def of(cls, parameter: Any) -> Placement:
        return cls(**parameter.metadata().get(KEY, {}))
