"""The parameters that name other people's facilities."""

from __future__ import annotations

from ...bridge.words import tr
from .form import Form


def add_competitors(form: Form, help_: str) -> None:
    form = form.section("sites")
    form.source("COMPETITORS", tr("Competitors"), help_)
    form.prominent.field(
        "COMPETITOR_ID",
        tr("Competitor id"),
        tr("Names each competitor in the results and in a cost table."),
        "COMPETITORS",
    )
