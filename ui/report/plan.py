"""The report on one plan."""

from __future__ import annotations

import numpy as np

from ...bridge.words import amount, percent, tr
from ..colours import ACCENT, INK, MUTED, OVERLOADED, PALE
from ..labels import field_aliases, status_explanations, status_labels
from ..summary import PlanStory, advice, headline, proof, unserved_by_cause
from .charts import Chart
from .page import RunRecord, captioned, figures, heading, page, paragraph, table
from .scale import round_down

WIDE = (860, 250)
MOST_NAMED_BARS = 16


def plan_report(story: PlanStory, picture: str, before: float | None, record: RunRecord) -> str:
    """`before` is what the existing facilities cover alone, where there are both existing and new ones."""
    outcome, total = story.outcome, story.outcome.problem.total_demand
    plan = outcome.plan
    key_figures = [
        (percent(plan.covered, total), tr("of demand covered")),
        (amount(plan.covered), tr("covered, of {total}").format(total=amount(total))),
        (amount(plan.upper_bound), tr("the bound: no plan covers more")),
        (f"{plan.gap_percent:.2f}%", tr("the gap to that bound")),
    ]
    blocks = [
        figures(key_figures),
        paragraph(" ".join([headline(story), proof(story), *story.notes])),
        picture,
    ]
    if before is not None:
        gain = tr(
            "The existing facilities alone cover {before} ({share}). The gain from the new ones is {gain}, or "
            "{points} of all demand."
        )
        added = max(plan.covered - before, 0.0)
        words = gain.format(
            before=amount(before), share=percent(before, total), gain=amount(added), points=percent(added, total)
        )
        blocks += [heading(tr("What the new facilities add")), paragraph(words)]
    blocks += _unserved(story)
    if story.site_ids:
        blocks += [heading(tr("Facilities")), _load_chart(story), _facility_table(story)]
    if plan.covered:
        blocks += [
            heading(tr("Travel and search")),
            f'<div class="pair">{_travel_chart(story)}{_search_chart(story)}</div>',
        ]
    return page(
        tr("Coverage plan") if story.needed is None else tr("Coverage by the existing facilities"), blocks, record
    )


def _unserved(story: PlanStory) -> list[str]:
    labels, explanations, total = status_labels(), status_explanations(), story.outcome.problem.total_demand
    rows = [
        (labels[status], explanations[status], f"{count:,}", amount(unserved), percent(unserved, total))
        for status, unserved, count in unserved_by_cause(story.outcome)
    ]
    if not rows:
        return []
    causes = table([tr("Cause"), tr("Meaning"), tr("Features"), tr("Demand"), tr("Share")], rows, numeric=(2, 3, 4))
    return [heading(tr("Why the rest is unserved")), causes, *map(paragraph, advice(story.outcome))]


def _facility_table(story: PlanStory) -> str:
    outcome, aliases = story.outcome, field_aliases(story.unit)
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
            site_id,
            tr("existing") if outcome.existing[row] else tr("new"),
            *(amount(column[row]) for column in numbers.values()),
        ]
        for row, site_id in enumerate(story.site_ids)
    )
    return table(
        [aliases["site_id"], tr("Kind"), *(aliases[name] for name in numbers)], rows, range(2, 2 + len(numbers))
    )


def _load_chart(story: PlanStory) -> str:
    outcome, count = story.outcome, len(story.site_ids)
    order, capacities = np.argsort(-outcome.load, kind="stable"), np.nan_to_num(outcome.capacity, posinf=0.0)
    room = 110 // count
    names = [name if len(name) <= room else name[: room - 1] + "…" for name in (story.site_ids[row] for row in order)]
    top = max(outcome.load.max(), capacities.max())
    titles = tr("Facilities, by load"), tr("Demand served")
    chart = Chart(titles, (0, count), (0, top), WIDE, x_names=names if count <= MOST_NAMED_BARS else [])
    half = min(0.38, count / 16)
    for slot, row in enumerate(order.tolist()):
        left, right = slot + 0.5 - half, slot + 0.5 + half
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
    longest = float(outcome.pair_cost.max()) or story.limit
    step = round_down(longest / 10)
    edges = step * np.arange(np.ceil(longest / step - 1e-6) + 1)
    served, _ = np.histogram(np.minimum(outcome.pair_cost, edges[-1]), edges, weights=outcome.pair_amount)
    chart = Chart((field_aliases(story.unit)["cost"], tr("Demand served")), (0, edges[-1]), (0, served.max()))
    for left, height in zip(edges, served):
        chart.bar(left + 0.06 * step, left + 0.94 * step, height, ACCENT)
    return captioned(chart.svg(), tr("How far the served demand travels."))


def _search_chart(story: PlanStory) -> str:
    plan, total = story.outcome.plan, story.outcome.problem.total_demand
    if not plan.history:
        return ""
    times, shares = (
        [time for time, _ in plan.history],
        [100 * min(covered, plan.covered) / total for _, covered in plan.history],
    )
    end, bound = 1.05 * times[-1], 100 * plan.upper_bound / total
    chart = Chart((tr("Seconds"), tr("Covered (%)")), (0, end), (min(shares[0], bound - 0.1), bound))
    chart.line([(0, bound), (end, bound)], MUTED, 1.5, dashed=True)
    chart.line([(time, share) for share, *span in zip(shares, times, [*times[1:], end]) for time in span], ACCENT)
    return captioned(chart.svg(), tr("The best plan as the search went on. The dashed line is the bound."))
