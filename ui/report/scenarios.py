"""A report's account of the scenarios: what each gets, what it could have had, and who is cut off in the worst."""

from __future__ import annotations

from ...bridge.words import amount, percent, tr
from ..maps.views import Views
from ..words.scenarios import ScenarioStory, what_it_costs
from ..words.story import PlanStory
from .page import heading, paragraph, table
from .picture import map_figure


def scenario_part(story: PlanStory, scenarios: ScenarioStory, views: Views | None) -> list[str]:
    headers = [tr("Scenario"), tr("Demand"), tr("Covered"), tr("Cut off"), tr("Share")]
    rows = [
        [row.name, *map(amount, (row.demand, row.covered, row.cut_off)), percent(row.percent, 100)]
        for row in scenarios.rows
    ]
    sentences = [tr("The facilities are the same in each scenario, but people may go to different ones.")]
    notes = [
        tr("“Cut off” is the demand that is served as given, but not in that scenario."),
        tr("Unless it says otherwise, the rest of this report describes the first scenario."),
    ]
    if scenarios.has_plans_alone:
        headers += [tr("Share with a plan for it alone"), tr("Demand given up")]
        for cells, row in zip(rows, scenarios.rows):
            cells += [percent(row.percent_alone or 0.0, 100), amount(row.given_up)]
        sentences.append(what_it_costs(story, scenarios))
        notes.insert(0, _what_alone_means(story))
    if scenarios.is_valued:
        headers.append(tr("Share of the full benefit"))
        for cells, row in zip(rows, scenarios.rows):
            cells.append(percent(row.benefit_percent or 0.0, 100))
        notes.insert(0, tr("The full benefit is that of serving everybody with no decay. Plans are ranked by it."))
    if scenarios.is_valued and scenarios.has_plans_alone:
        headers.append(tr("With a plan for it alone"))
        for cells, row in zip(rows, scenarios.rows):
            cells.append(percent(row.benefit_percent_alone or 0.0, 100))
    worst = None if views is None else views.worst_scenario()
    return [
        heading(tr("Scenarios")),
        paragraph(" ".join(sentences)),
        table(headers, rows, range(1, len(headers))),
        paragraph(" ".join(notes), "muted"),
        "" if views is None or worst is None else map_figure(views, [worst], story.wording.noun),
    ]


def _what_alone_means(story: PlanStory) -> str:
    if story.target is None:
        return tr("Each plan for one scenario alone had a search of its own, with the same settings.")
    if story.outcome.problem.costing is None:
        return tr("Each plan for one scenario alone had a search of its own, with as many new facilities.")
    return tr("Each plan for one scenario alone had a search of its own, with as much money.")
