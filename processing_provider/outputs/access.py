"""The layers and the report of access scores."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property, partial

import numpy as np

from ...bridge.words import tr
from ...core.arrays import Flags, Ints
from ...core.progress import part_of
from ...core.travel.base import sample
from ...ui.maps.background import quiet_roads
from ...ui.maps.views import Drawn, Views
from ...ui.measures.access import PER, AccessStory, rate
from ...ui.measures.access_report import access_report
from ...ui.measures.access_style import style_access
from ...ui.page.blocks import as_stored
from ...ui.page.own_sheets import ACCESS
from ...ui.styles.plan import MapFacts
from ...ui.tags import new_run
from ..call import Call
from ..inputs.districts import needs_districts
from ..inputs.study import Study
from ..schema import Extra
from .columns import Column, Columns, Lookup, Shapes, shapes_of
from .delivery import Delivery, warn_on_failure
from .fields import PlanFields, naming_extras
from .layers import district_areas, geometry_type, site_labels
from .map_facts import drawing_for, input_tags
from .report import run_record, write_report
from .report_map import MOST_POINTS_ON_REPORT_MAP, plan_picture
from .samples import plan_sample
from .sinks import Table, memory_layer

ROLE_OF = {"SUPPLY": "FACILITIES", "ACCESS": "ASSIGNMENT", "DISTRICTS": "DISTRICTS"}
"""The layer of a plan that each output is like."""


def access_extras(study: Study, has_earlier: bool) -> set[Extra]:
    return naming_extras(study) | ({Extra.EARLIER_ACCESS} if has_earlier else set())


def _fields(study: Study, name: str, extras: Collection[Extra]) -> PlanFields:
    return PlanFields(study, "ACCESS_DISTRICTS" if name == "DISTRICTS" else name, extras)


def check_access_formats(study: Study, extras: Collection[Extra], delivery: Delivery) -> None:
    for name in filter(delivery.goes_to_plain_file, ROLE_OF):
        delivery.check_format(plan_sample(study, ROLE_OF[name], _fields(study, name, extras))._replace(name=name))


class AccessLayers:
    def __init__(
        self, call: Call, study: Study, story: AccessStory, extras: Collection[Extra], in_reach: Ints, is_new: Flags
    ) -> None:
        self._call = call
        self._study = study
        self._story = story
        self._extras = extras
        self._in_reach = in_reach
        self._is_new = is_new

    def write(self, delivery: Delivery) -> None:
        call = self._call
        wanted = list(filter(call.given, ROLE_OF))
        for done, name in enumerate(wanted):
            progress = part_of(call.progress(40, 95), done / len(wanted), (done + 1) / len(wanted))
            style = partial(style_access, role=ROLE_OF[name], facts=self._facts, story=self._story)
            delivery.add_table(self._table(name, np.arange(len(self._study.demand))), progress, style)
        if call.given("REPORT"):
            write_report(call, delivery, self._report)

    @cached_property
    def _facts(self) -> MapFacts:
        study = self._study
        story = self._story
        result = tr("{score} for each {per:,}").format(score=rate(story.access.mean), per=PER)
        tags = {
            **new_run(tr("Access"), result, story.wording.name),
            **input_tags(self._call, study),
            "measure": ACCESS,
            "noun": story.wording.noun,
            "unit": story.wording.unit,
            "covered": 0.0,
            "total": float(np.nansum(study.weights)),
            "works": "[]",
            "finding": story.title(),
            "context": story.context(),
            "proof": story.method,
            "blocks": as_stored(story.page_blocks()),
        }
        return MapFacts([], len(study.demand), tags, drawing=drawing_for(self._call, study.demand, study.weights))

    def _report(self) -> str:
        call = self._call
        points = np.sort(sample(np.arange(len(self._study.demand)), MOST_POINTS_ON_REPORT_MAP))
        facts = self._facts._replace(drawing=self._facts.drawing.for_sample(len(points)))
        views = None
        with warn_on_failure(call, tr("The report's map")):
            drawn = {}
            for name, role in ROLE_OF.items():
                if name != "DISTRICTS" or (self._study.districts is not None and facts.is_shown(role)):
                    drawn[role] = memory_layer(self._table(name, points), call.progress(95, 100))
                    style_access(drawn[role], role, facts, self._story)
            views = Views(drawn, [Drawn("", roads, roads) for roads in quiet_roads(facts.figures["roads"])])
        return access_report(self._story, plan_picture(call, views, self._story.wording.noun), run_record(call))

    def _table(self, name: str, points: Ints) -> Table:
        """`points` are the demand features to write."""
        study = self._study
        shapes: Shapes
        if name == "ACCESS":
            own = self._scores(points)
            shapes = shapes_of(study.demand, points)
        elif name == "SUPPLY":
            own = self._supply()
            shapes = study.site_places.drawn[:, None]
        elif study.districts is None:
            raise needs_districts(self._call.named(name))
        else:
            own = self._districts(study.districts.names)
            shapes = district_areas(self._call, study, study.districts)
        layout = _fields(study, name, self._extras)
        rows = Columns(shapes, layout.columns(own, points if name == "ACCESS" else None))
        return Table(name, layout.fields, geometry_type(study, ROLE_OF[name]), study.ground.crs, len(shapes), rows)

    def _scores(self, points: Ints) -> dict[str, Column]:
        """A feature without a place has no score."""
        study = self._study
        earlier = self._story.earlier
        is_known = study.mode.by_id | np.isfinite(study.demand.xy[points, 0])
        scores = np.where(is_known, self._story.access.scores[points], np.nan)
        own: dict[str, Column] = {
            "demand_id": Lookup(study.demand.ids, points),
            "weight": study.weights[points],
            "access": scores,
            "per_1000": PER * scores,
            "in_reach": self._in_reach[points],
        }
        if earlier is not None:
            own["access_was"] = np.where(is_known, earlier.distribution.scores[points], np.nan)
        if study.districts is not None:
            own["district"] = Lookup(study.districts.names, study.districts.of_point[points])
        return own

    def _supply(self) -> dict[str, Column]:
        access = self._story.access
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ratios = PER * access.supply / access.catchments
        return {
            "facility": np.arange(1, len(ratios) + 1),
            "site_id": self._study.sites.ids,
            "kind": ["new" if is_new else "existing" for is_new in self._is_new.tolist()],
            "supply": access.supply,
            "demand": access.catchments,
            "per_1000": ratios,
            **site_labels(self._story.sites),
        }

    def _districts(self, names: list[str | None]) -> dict[str, Column]:
        """One without demand has no figures."""
        figures = np.full((4, len(names)), np.nan)
        ranks: list[int | None] = [None] * len(names)
        for each in self._story.districts:
            figures[:, each.number] = each.demand, each.score, each.before, 100 * each.without / each.demand
            ranks[each.number] = each.rank or None
        demand, scores, before, without = figures
        return {
            "district": names,
            "demand": np.nan_to_num(demand),
            "access": scores,
            "per_1000": PER * scores,
            "none_pct": without,
            "rank": ranks,
            "access_was": before,
        }
