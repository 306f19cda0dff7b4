"""Further plans that really differ from the main one."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...bridge.words import amount, tr
from ...core import InputError, Investment, Median, Method, Plan, Problem, Settings, invest, solve
from ...core.analysis.alternatives import Alternatives, Answer, Distinction, find_alternatives
from ...core.arrays import Ints
from ...core.progress import Progress
from ...core.questions.median.question import median_over
from ...ui.maps.views import Views
from ...ui.report.alternatives import NewFacilities, alternatives_in_words, alternatives_part
from ...ui.styles.plan import MapFacts
from ...ui.styles.questioning import style_alternatives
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
from ..watching import Watcher
from .site_tables import check_site_table_format, site_table


def is_asked_for_alternatives(call: Call) -> bool:
    """Their layer alone is written too, with the main plan in it."""
    if not call.offers("ALTERNATIVE_COUNT"):
        return False
    if not call.integer("ALTERNATIVE_COUNT"):
        for name in ("MIN_DIFFERENT", "DIFFERENT_BEYOND"):
            call.warn_if_idle(name, "ALTERNATIVE_COUNT")
    return bool(call.integer("ALTERNATIVE_COUNT")) or call.given("ALTERNATIVES")


class AlternativePlans(Supplement):
    def __init__(self, call: Call, study: Study) -> None:
        self._call = call
        self._study = study
        self._count = call.integer("ALTERNATIVE_COUNT")
        self.time_share = self._count / (self._count + 1)
        self._found: Alternatives | None = None
        candidates = study.used[~study.sites.existing[study.used]]
        self._has_places = bool(np.isfinite(study.site_places.measured[candidates]).all())
        if self._count:
            self._refuse_unless_possible()

    def _refuse_unless_possible(self) -> None:
        call = self._call
        if call.given("DIFFERENT_BEYOND") and call.number("DIFFERENT_BEYOND") and not self._has_places:
            message = tr(
                "{parameter} needs a place for every candidate, and some have none. Give the candidates a geometry, "
                "or leave it unset, so that any other site counts as different."
            )
            raise InputError(message.format(parameter=call.named("DIFFERENT_BEYOND")))
        if not call.given("MIN_DIFFERENT"):
            return
        call.positive("MIN_DIFFERENT")
        limit = "MOVE_FACILITIES" if call.offers("MOVE_FACILITIES") else "NEW_FACILITIES"
        if call.given(limit) and call.integer("MIN_DIFFERENT") > call.integer(limit):
            message = tr("{parameter} is {least}, but {other} is only {most}. Lower the first, or leave it unset.")
            names = {"parameter": call.named("MIN_DIFFERENT"), "other": call.named(limit)}
            raise InputError(message.format(least=call.integer("MIN_DIFFERENT"), most=call.integer(limit), **names))

    def check_format(self, delivery: Delivery) -> None:
        check_site_table_format(self._study, "ALTERNATIVES", delivery)

    def _distinction(self, findings: Findings) -> Distinction:
        call = self._call
        study = self._study
        site_xy = study.site_places.measured[study.used] if self._has_places else None
        found = Distinction.suiting(
            findings.problem, findings.plan, site_xy, study.demand_places.measured, study.ground.space
        )
        if self._count and call.given("MIN_DIFFERENT"):
            found = replace(found, least=max(call.integer("MIN_DIFFERENT"), 1))
        if self._count and call.given("DIFFERENT_BEYOND"):
            found = replace(found, beyond=call.number("DIFFERENT_BEYOND"))
        return found

    def work_out(self, findings: Findings, settings: Settings, progress: Progress) -> None:
        call = self._call
        problem = findings.problem
        main: Answer = findings.median or findings.plan
        if findings.target is not None:
            main = Investment(findings.plan, findings.target.used, findings.target.is_met)
        if settings.method == Method.PUBLISHED and self._count:
            call.info(tr("The alternatives come from the default method, since the published one knows no rules."))
            settings = Settings(time_limit=settings.time_limit, seed=settings.seed)
        distinction = self._distinction(findings)
        self._found = Alternatives(problem, [main], distinction)
        with warn_on_failure(call, tr("The alternative plans")), Watcher(call, problem) as watch:
            search = partial(self._search, findings, watch)
            self._found = find_alternatives(problem, main, self._count, distinction, settings, progress, search)
            if len(self._found.answers) <= self._count:
                self._warn_of_fewer(len(self._found.answers) - 1, distinction)

    def _search(
        self, findings: Findings, watch: Watcher, problem: Problem, settings: Settings, progress: Progress
    ) -> Answer:
        study = self._study
        message = tr("Searching for alternative {number} of {count}")
        self._call.feedback.setProgressText(message.format(number=len(problem.rules.differences), count=self._count))
        if findings.median is not None:
            limits = study.limits_at(study.cutoff)
            objective = findings.median.objective
            return median_over(
                problem, study.travel, study.used, limits, objective, settings, progress, watch, study.skipped
            )
        if findings.target is not None:
            return invest(problem, findings.target.percent, settings, progress, watch)
        return solve(problem, settings, progress, watch)

    def _warn_of_fewer(self, found: int, distinction: Distinction) -> None:
        call = self._call
        message = tr(
            "Only {found} of the {count} alternatives were found: no further plan has enough new facilities far "
            "enough from those of the others. Lower {least}, which is {number}, or {beyond}, which is {distance}."
        )
        names = {"least": call.named("MIN_DIFFERENT"), "beyond": call.named("DIFFERENT_BEYOND")}
        figures = {"number": distinction.least, "distance": amount(distinction.beyond)}
        call.warn(message.format(found=found, count=self._count, **names, **figures))

    @cached_property
    def _rows(self) -> tuple[Ints, Ints, list[Whereabouts]]:
        """For each new facility of each plan: the plan's place, the problem's site, and what is known of that."""
        new = [plan.new_sites(self._found.problem) for plan in self._found.plans] if self._found else []
        sites = np.concatenate([np.zeros(0, dtype=np.int64), *new])
        known = whereabouts(self._study, self._study.used[sites]) if len(sites) else []
        return np.repeat(np.arange(len(new)), [len(each) for each in new]), sites, known

    def _facilities(self, found: Alternatives) -> NewFacilities:
        plans, sites, known = self._rows
        names = list(map(in_table, self._study.sites.ids_of(self._study.used[sites]), known))
        differs = ~found.distinction.near(sites, sites[plans == 0])
        is_pinned = np.isin(sites, found.problem.pinned)
        return NewFacilities(plans, names, found.in_plans(sites), found.near_plans(sites), differs, is_pinned)

    def amend_story(self, story: PlanStory) -> PlanStory:
        if self._found is None or not self._count:
            return story
        sentences = alternatives_in_words(self._found, self._facilities(self._found))
        return story._replace(answers=[*story.answers, *sentences])

    def _table(self, found: Alternatives) -> Table:
        study = self._study
        problem = found.problem
        plans, sites, known = self._rows
        facilities = self._facilities(found)
        covered = np.minimum([plan.covered for plan in found.plans], problem.total_demand)
        figures = {
            "covered": covered,
            "pct": 100 * (covered / (problem.total_demand or 1.0)),
            "benefit": [np.nan if plan.benefit is None else plan.benefit for plan in found.plans],
            "spent": [plan.spent(problem) if problem.costing else np.nan for plan in found.plans],
            "scen_pct": [np.nan if plan.scenarios is None else plan.scenarios.percent for plan in found.plans],
            "mean_cost": [plan.mean_cost for plan in found.plans],
            "travel": [answer.value if isinstance(answer, Median) else np.nan for answer in found.answers],
        }
        own: dict[str, Column] = {
            "plan": plans + 1,
            "in_plans": facilities.in_plans,
            "near_plans": facilities.near_plans,
            "differs": facilities.differs.astype(np.int64),
            "size": [name for plan in found.plans for name in _new_sizes(problem, plan)],
            **{name: np.array(values)[plans] for name, values in figures.items()},
        }
        return site_table(study, "ALTERNATIVES", study.used[sites], known, own)

    def write(self, layers: PlanLayers, facts: MapFacts, delivery: Delivery) -> None:
        if self._found is not None and self._call.given("ALTERNATIVES"):
            style = partial(style_alternatives, facts=facts, plans=len(self._found.answers))
            delivery.add_table(self._table(self._found), self._call.progress(97, 97), style)

    def report(self, layers: PlanLayers, story: PlanStory, views: Views | None) -> list[str]:
        if self._found is None or len(self._found.answers) < 2:
            return []
        layer = memory_layer(self._table(self._found), self._call.progress(97, 97))
        return alternatives_part(self._found, self._facilities(self._found), story, layer, views)


def _new_sizes(problem: Problem, plan: Plan) -> list[str | None]:
    sizes = problem.costing.sizes if problem.costing else ()
    return [sizes[row].name if row >= 0 else None for row in plan.sizes[~problem.existing[plan.sites]].tolist()]
