"""The report on one plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...bridge.words import amount, percent, tr, with_unit
from ..colours import ACCENT, INK, MUTED, OVERLOADED, PALE
from ..words.labels import field_aliases, status_explanations, status_labels
from ..words.site_names import in_table, known_as
from ..words.story import PlanStory, Tables
from ..words.summary import (
    advice,
    finding_of,
    headline,
    is_evaluation,
    lead,
    proof,
    remarks_under_title,
    target_proof,
    trip_bands,
    unserved_by_cause,
)
from .charts import WIDE, Chart
from .closures import who_loses
from .money import bill, other_budgets, variants
from .page import RunRecord, captioned, figures, heading, page, paragraph, table
from .pins import pinned_sites

MOST_NAMED_BARS = 16
MOST_BANDS = 20
MOST_DISTRICTS = 40


def plan_report(story: PlanStory, tables: Tables, picture: str, record: RunRecord, parts: Sequence[str] = ()) -> str:
    """`parts` are further blocks, which follow the map and what is said of it."""
    plan = story.outcome.plan
    finding = finding_of(story)
    account = story.account
    target = target_proof(story)
    context = " ".join([account.context or finding.context(), *remarks_under_title(story)])
    blocks = [paragraph(target, "lead")] if target else []
    blocks += [paragraph(context, "" if target else "lead")]
    blocks += [figures(account.figures or _key_figures(story)), picture, paragraph(" ".join(_details(story))), *parts]
    blocks += pinned_sites(tables.pinned)
    if account.is_complete:
        return page(account.kind, account.title, blocks, record)
    blocks += [*bill(story, tables.order), *variants(story, tables.variants), *other_budgets(story, tables.budgets)]
    blocks += [*who_loses(story, tables.losers), *_build_order(story, tables), *_districts(story, tables)]
    if plan.covered:
        blocks += [heading(tr("How far people travel")), _travel_chart(story)]
    blocks += _unserved(story)
    if story.site_ids:
        blocks += [heading(tr("Facilities")), _load_chart(story), _facility_table(story)]
    is_searched = not (is_evaluation(story) or story.hand_made or account.proof)
    if plan.covered and plan.history and plan.benefit != 0 and is_searched:
        blocks += [heading(tr("The search")), _search_chart(story)]
    return page(account.kind or _kind(story), account.title or finding.title(), blocks, record)


def _kind(story: PlanStory) -> str:
    if story.hand_made:
        return tr("Plan made by hand")
    if story.median:
        return tr("Plan for the least travel")
    if is_evaluation(story) and len(story.outcome.closed):
        return tr("Coverage after closures")
    return tr("Coverage by the existing facilities") if is_evaluation(story) else tr("Coverage plan")


def _details(story: PlanStory) -> list[str]:
    sentences = [headline(story), proof(story), *story.notes]
    if story.median and story.today is not None:
        sentences.insert(0, f"{lead(story)}.")
    if story.today and not story.account.is_complete:
        alone = tr("The existing facilities alone cover {before} ({share}).")
        if len(story.outcome.closed):
            alone = tr("Today's facilities, with none closed, cover {before} ({share}).")
        share = percent(story.today, story.outcome.problem.total_demand)
        sentences.insert(0, alone.format(before=amount(story.today), share=share))
    return sentences


def _key_figures(story: PlanStory) -> list[tuple[str, str]]:
    plan = story.outcome.plan
    total = story.outcome.problem.total_demand
    median = story.median
    target = story.target
    share = (percent(plan.covered, total), tr("of demand covered"))
    covered = (amount(plan.covered), tr("covered, of {total}").format(total=amount(total)))
    mean = (with_unit(plan.mean_cost, story.unit), tr("the mean trip"))
    if target is not None and not story.hand_made:
        used = [
            (amount(target.used), tr("new facilities")),
            (amount(target.least), tr("the bound: no plan needs fewer")),
        ]
        if story.outcome.problem.costing is not None:
            price = story.wording.price
            used = [(price(target.used), tr("spent")), (price(target.least), tr("the bound: no plan spends less"))]
        return [*used, (f"{target.gap_percent:.2f}%", tr("the gap to that bound")), share]
    if median is not None:
        return [share, covered, mean, (with_unit(median.max_cost, story.unit), tr("the longest trip"))]
    if plan.benefit is not None:
        return [share, covered, (amount(plan.benefit), tr("benefit")), mean]
    return [share, covered, (amount(total - plan.covered), tr("unserved")), mean]


def _build_order(story: PlanStory, tables: Tables) -> list[str]:
    facilities, gains = tables.order
    if not len(facilities):
        return []
    total = story.outcome.problem.total_demand
    running = (story.today or 0.0) + np.cumsum(gains)
    rows = (
        (
            str(step + 1),
            in_table(story.site_ids[facility], story.sites[facility]),
            amount(gains[step]),
            amount(running[step]),
            percent(running[step], total),
        )
        for step, facility in enumerate(facilities.tolist())
    )
    rule = tr("Each step opens the facility that adds the most to those before it.")
    if story.outcome.problem.costing:
        rule = tr("Each step adds the most for its price to those before it.")
    elif story.median:
        rule += " " + tr("Of those that add as much, the one that shortens trips the most comes first.")
    elif story.outcome.problem.closures is not None:
        rule = tr("Each step is the move that adds the most.")
    if finding_of(story).works.closed:
        rule += " " + tr("The first also bears the loss from the closures for good.")
    return [
        heading(tr("Build order")),
        paragraph(rule, "muted"),
        table([tr("Step"), tr("Site"), tr("Adds"), tr("Then covered"), tr("Share")], rows, (0, 2, 3, 4)),
    ]


def _districts(story: PlanStory, tables: Tables) -> list[str]:
    if not tables.districts:
        return []
    is_today = story.today is None
    rows = (
        (
            name,
            amount(row.demand),
            *([] if is_today else [percent(row.percent_before, 100)]),
            percent(row.percent, 100),
            amount(row.demand - row.covered),
            amount(row.mean_cost),
        )
        for name, row in tables.districts[:MOST_DISTRICTS]
    )
    headers = [
        tr("District"),
        tr("Demand"),
        tr("Served today"),
        *([] if is_today else [tr("Served by the plan")]),
        tr("Unserved"),
        field_aliases(story.unit)["mean_cost"],
    ]
    rest = tr("These are the {shown:,} worst served of {count:,}. The layer “Districts” has them all.")
    more = [paragraph(rest.format(shown=MOST_DISTRICTS, count=len(tables.districts)), "muted")]
    return [
        heading(tr("Districts, the worst served first")),
        table(headers, rows, range(1, 6)),
        *more * (len(tables.districts) > MOST_DISTRICTS),
    ]


def _unserved(story: PlanStory) -> list[str]:
    labels = status_labels()
    explanations = status_explanations()
    total = story.outcome.problem.total_demand
    rows = [
        (labels[status], explanations[status], f"{count:,}", amount(unserved), percent(unserved, total))
        for status, unserved, count in unserved_by_cause(story.outcome)
    ]
    if not rows:
        return []
    causes = table([tr("Cause"), tr("Meaning"), tr("Features"), tr("Demand"), tr("Share")], rows, numeric=(2, 3, 4))
    return [heading(tr("Why the rest is unserved")), causes, *map(paragraph, advice(story.outcome))]


def _facility_table(story: PlanStory) -> str:
    outcome = story.outcome
    aliases = field_aliases(story.unit)
    numbers = {
        "capacity": outcome.capacity,
        "load": outcome.load,
        "use_pct": outcome.use_percent.round(1),
        "mean_cost": outcome.mean_cost,
        "max_cost": outcome.max_cost,
        "unmet": outcome.unmet,
        **({} if story.needed is None else {"needed": story.needed}),
    }
    rows = (
        [
            in_table(site_id, story.sites[row]),
            tr("existing") if outcome.existing[row] else tr("new"),
            *(amount(column[row]) for column in numbers.values()),
        ]
        for row, site_id in enumerate(story.site_ids)
    )
    return table([tr("Site"), tr("Kind"), *(aliases[name] for name in numbers)], rows, range(2, 2 + len(numbers)))


def _load_chart(story: PlanStory) -> str:
    outcome = story.outcome
    count = len(story.site_ids)
    order = np.argsort(-outcome.load, kind="stable")
    capacities = np.nan_to_num(outcome.capacity, posinf=0.0)
    room = 110 // count
    known = (known_as(story.site_ids[row], story.sites[row]) or story.site_ids[row] for row in order)
    names = [name if len(name) <= room else name[: room - 1] + "…" for name in known]
    top = max(outcome.load.max(), capacities.max())
    titles = tr("Facilities, by load"), tr("Demand served")
    chart = Chart(titles, (0, count), (0, top), WIDE, x_names=names if count <= MOST_NAMED_BARS else [])
    half = min(0.38, count / 16)
    for slot, row in enumerate(order.tolist()):
        left = slot + 0.5 - half
        right = slot + 0.5 + half
        chart.bar(left, right, capacities[row], PALE)
        chart.bar(
            left,
            right,
            outcome.load[row],
            OVERLOADED if outcome.overloaded[row] else MUTED if outcome.existing[row] else ACCENT,
        )
        if capacities[row]:
            chart.line([(left, capacities[row]), (right, capacities[row])], INK)
    return captioned(
        chart.svg(),
        tr(
            "Load against capacity (the dark line). New facilities are blue, existing ones grey, and overloaded "
            "ones red."
        ),
    )


def _travel_chart(story: PlanStory) -> str:
    outcome = story.outcome
    bands = trip_bands(outcome.pair_cost, outcome.pair_amount, MOST_BANDS)
    end = bands[-1][1] or (story.limit if np.isfinite(story.limit) else 1.0)
    titles = field_aliases(story.unit)["cost"], tr("Demand served")
    chart = Chart(titles, (0, end), (0, max(served for _, _, served in bands)), WIDE)
    for start, stop, served in bands:
        width = stop - start or end / MOST_BANDS
        chart.bar(start + 0.06 * width, start + 0.94 * width, served, ACCENT)
    words = tr("The mean trip is {mean}, and the longest {longest}.")
    trips = {"mean": outcome.plan.mean_cost, "longest": float(outcome.pair_cost.max())}
    return captioned(chart.svg(), words.format(**{name: with_unit(cost, story.unit) for name, cost in trips.items()}))


def _search_chart(story: PlanStory) -> str:
    plan = story.outcome.plan
    whole = story.outcome.problem.total_demand
    title = tr("Covered (%)")
    best = plan.covered
    most = plan.upper_bound
    if plan.benefit is not None:
        best = plan.benefit
        most = plan.benefit_bound
        whole = plan.benefit_bound
        title = tr("Benefit (% of the bound)")
    times = [time for time, _ in plan.history]
    shares = [100 * min(value, best) / whole for _, value in plan.history]
    end = 1.05 * times[-1]
    bound = 100 * most / whole
    chart = Chart((tr("Seconds"), title), (0, end), (min(shares[0], bound - 0.1), bound), WIDE)
    chart.line([(0, bound), (end, bound)], MUTED, 1.5, dashed=True)
    chart.line([(time, share) for share, *span in zip(shares, times, [*times[1:], end]) for time in span], ACCENT)
    return captioned(chart.svg(), tr("The best plan as the search went on. The dashed line is the bound."))
