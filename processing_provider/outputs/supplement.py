"""How a file of its own adds fields, layers, numbers, words and a part of the report to a plan's results."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from qgis.core import QgsVectorLayer

from ...core import Settings
from ...core.progress import Progress
from ...ui.maps.views import Views
from ...ui.page.blocks import Block
from ...ui.styles.plan import MapFacts
from ...ui.words.story import PlanStory
from ..schema import Extra
from .columns import Column
from .delivery import Delivery

if TYPE_CHECKING:
    from .layers import PlanLayers
    from .results import Findings


class Supplement:
    """A run makes its supplements before it measures travel. The methods are called in their order here."""

    extras: Collection[Extra] = ()
    """Which of the schema's optional fields the plan's layers gain."""
    time_share = 0.0
    """Of a search time, what the main search leaves for `work_out`."""

    def check_format(self, delivery: Delivery) -> None:
        """Try the formats of its own sinks, before the work."""

    def work_out(self, findings: Findings, settings: Settings, progress: Progress) -> None:
        """After the search. With a search time, `settings` has its share of that."""

    def amend_story(self, story: PlanStory) -> PlanStory:
        """With its own notes, remarks or account."""
        return story

    def tags(self) -> Mapping[str, Any]:
        """Kept on each of the plan's layers."""
        return {}

    def page_blocks(self, story: PlanStory) -> list[Block]:
        """Lists for the printed page of the plan, ahead of the usual ones."""
        return []

    def columns(self, role: str) -> Mapping[str, Column]:
        """The values of its fields in one of the plan's layers, for all of that layer's rows."""
        return {}

    def restyle(self, layer: QgsVectorLayer, role: str) -> None:
        """Change one of the plan's layers, which has its usual style."""

    def write(self, layers: PlanLayers, facts: MapFacts, delivery: Delivery) -> None:
        """Hand over its own sinks. With `facts.figures` among its tags, a layer joins the plan's group."""

    def map_layers(self, layers: PlanLayers, facts: MapFacts) -> Mapping[str, QgsVectorLayer]:
        """Further layers for the report's map, styled, by their roles."""
        return {}

    def report(self, layers: PlanLayers, story: PlanStory, views: Views | None) -> list[str]:
        """Blocks of HTML, which follow the plan's map. There are no `views` if that could not be drawn."""
        return []

    def numbers(self) -> Mapping[str, Any]:
        return {}
