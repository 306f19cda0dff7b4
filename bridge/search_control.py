"""What passes between our dialog and the run that it started, which are on different threads."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass
class SearchControl:
    searching: bool = False
    """Whether there is a plan that a stop would keep."""
    stop: bool = False
    conclusion: list[str] = field(default_factory=list)
    """The dialog says it after all that QGIS has to say."""

    def attach_to(self, feedback: Any) -> None:
        feedback.cmclp_control = self

    @staticmethod
    def of(feedback: Any) -> SearchControl | None:
        return getattr(feedback, "cmclp_control", None)
