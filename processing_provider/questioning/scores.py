"""The scores of the candidates that a plan leaves closed."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...bridge.words import tr, with_unit
from ...core import CurveRow, Median, Objective, Problem, Settings
from ...core.analysis.scores.question import Scores, score_candidates, score_curve_row
from ...core.analysis.scores.trips import pairs_to_score
from ...core.effort import Effort
from ...core.progress import Progress
from ...core.questions.median.trips import Trips
from ...ui.maps.views import Views
from ...ui.report.page import paragraph
from ...ui.report.scores import NamedScores, scores_in_words, scores_part
from ...ui.styles.plan import MapFacts
from ...ui.styles.questioning import style_scores
from ...ui.words.site_names import in_table
from ...ui.words.story import PlanStory, Whereabouts
from ..call import Call
from ..inputs.study import Study
from ..outputs.columns import Column
from ..outputs.delivery import Delivery, warn_on_failure
from ..outputs.layers import PlanLayers
from ..outputs.results import Findings
from ..outputs.sinks import Table, memory_layer
from ..outputs.supplement import Supplement
from ..outputs.whereabouts import whereabouts
from .site_tables import check_site_table_format, site_table


class CandidateScores(Supplement):
    """They take no share of a search time, since the best of them are exact however short that is."""

    def __init__(self, call: Call, study: Study) -> None:
        self._call = call
        self._study = study
        self._scores: Scores | None = None

    def check_format(self, delivery: Delivery) -> None:
        check_site_table_format(self._study, "SCORES", delivery)

    def work_out(self, findings: Findings, settings: Settings, progress: Progress) -> None:
        self._call.feedback.setProgressText(tr("Scoring the candidates"))
        with warn_on_failure(self._call, tr("The scores of the candidates")):
            self._scores = self.score(findings, progress)

    def score(self, findings: Findings, progress: Progress) -> Scores:
        if findings.median is None:
            return score_candidates(findings.with_same_means(findings.problem), findings.plan, progress=progress)
        return score_candidates(self._with_pairs(findings.median, progress), findings.median, progress=progress)

    def _with_pairs(self, found: Median, progress: Progress) -> Problem:
        study = self._study
        once = ~study.skipped if found.objective == Objective.EACH_ONCE else None
        trips = Trips(found.problem, study.travel, study.used, study.limits_at(study.cutoff), once)
        costs = pairs_to_score(trips, found.plan, Effort(progress=progress))
        return replace(found.problem, costs=costs.where(~study.skipped[costs.demand]))

    @cached_property
    def _known(self) -> list[Whereabouts]:
        return whereabouts(self._study, self._study.used[self._scores.sites]) if self._scores else []

    def _named(self, scores: Scores, is_for_travel: bool = False) -> NamedScores:
        study = self._study
        names = list(map(in_table, study.sites.ids_of(study.used[scores.sites]), self._known))
        swapped = np.unique(scores.swap_for[scores.swap_for >= 0])
        known = whereabouts(study, study.used[swapped]) if len(swapped) else []
        facilities = dict(zip(swapped.tolist(), map(in_table, study.sites.ids_of(study.used[swapped]), known)))
        replaced = [facilities.get(site, "") for site in scores.swap_for.tolist()]
        has_sizes = bool(study.costing and study.costing.sizes)
        return NamedScores(scores, names, replaced, study.thinned, study.unit_text, has_sizes, is_for_travel)

    def amend_story(self, story: PlanStory) -> PlanStory:
        if self._scores is None:
            return story
        named = self._named(self._scores, story.median is not None)
        return story._replace(answers=[*story.answers, *scores_in_words(named)])

    def _table(self, scores: Scores) -> Table:
        study = self._study
        replaced = study.sites.ids_of(study.used[scores.swap_for])
        own: dict[str, Column] = {
            "add_gain": scores.add_gain,
            "swap_gain": scores.swap_gain,
            "swap_for": [name if site >= 0 else None for name, site in zip(replaced, scores.swap_for)],
            "best_with": scores.best_with,
            "exact": scores.exact.astype(np.int64),
            "barred": [rule or None for rule in scores.barred],
        }
        return site_table(study, "SCORES", study.used[scores.sites], self._known, own)

    def write(self, layers: PlanLayers, facts: MapFacts, delivery: Delivery) -> None:
        self.write_layer(facts, delivery)

    def write_layer(self, facts: MapFacts, delivery: Delivery) -> None:
        if self._scores is not None:
            style = partial(style_scores, facts=facts, measure=self._scores.measure)
            delivery.add_table(self._table(self._scores), self._call.progress(97, 97), style)

    def report(self, layers: PlanLayers, story: PlanStory, views: Views | None) -> list[str]:
        if self._scores is None:
            return []
        layer = memory_layer(self._table(self._scores), self._call.progress(97, 97))
        return scores_part(self._named(self._scores, story.median is not None), layer, views, story.wording.noun)


class CurveScores(CandidateScores):
    """A curve has a plan in each row. The one that is scored is that of its GAIN: the last, at the run's own limit."""

    def score_row(self, problem: Problem, row: CurveRow, progress: Progress) -> None:
        self._call.feedback.setProgressText(tr("Scoring the candidates"))
        with warn_on_failure(self._call, tr("The scores of the candidates")):
            self._scores = score_curve_row(problem, row, progress)

    def _plan_in_words(self) -> str:
        words = tr("The candidates are scored beside the plan of the last row within {limit}.")
        return words.format(limit=with_unit(self._call.positive("CUTOFF"), self._study.unit_text))

    def in_words(self) -> list[str]:
        return [] if self._scores is None else [self._plan_in_words(), *scores_in_words(self._named(self._scores))]

    def report_part(self) -> list[str]:
        if self._scores is None or not len(self._scores.sites):
            return []
        return [*scores_part(self._named(self._scores)), paragraph(self._plan_in_words(), "muted")]
