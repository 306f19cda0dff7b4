"""A report's bill, and what other budgets would buy."""

from __future__ import annotations

import math

from ...bridge.words import amount, money, percent, tr
from ...core import BuildOrder, Plan
from ..colours import ACCENT, INK
from ..story import PlanStory
from .charts import WIDE, Chart
from .page import captioned, heading, paragraph, table


def bill(story: PlanStory, order: BuildOrder) -> list[str]:
    outcome, costing, rows = story.outcome, story.outcome.problem.costing, []
    if costing is None or not len(order.sites):
        return []
    names, sums = outcome.size_names, list[tuple[float, float]]()
    for facility in order.sites.tolist():
        old, row, site = outcome.existing[facility], outcome.plan.sizes[facility], outcome.plan.sites[facility]
        size = None if row < 0 else (costing.expansions if old else costing.sizes)[row]
        sums.append((0.0 if old else float(costing.prices[site]), size.price if size else 0.0))
        what = ": ".join(filter(None, [tr("Expansion") if old else tr("New"), names[facility]]))
        added = size.capacity if size else outcome.capacity[facility]
        rows.append([story.site_ids[facility], what, amount(added), *map(money, (*sums[-1], outcome.price[facility]))])
    spent = math.fsum(outcome.price)
    rows.append([tr("Total"), "", "", *(money(math.fsum(column)) for column in zip(*sums)), money(spent)])
    if math.isfinite(costing.budget):
        rows.append([tr("Left of the budget"), "", "", "", "", money(max(round(costing.budget - spent, 9), 0.0))])
    headers = [
        tr("Site"),
        tr("Work"),
        tr("Capacity added"),
        tr("Price of the site"),
        tr("Price of the work"),
        tr("Price"),
    ]
    return [heading(tr("The bill")), table(headers, rows, range(2, 6))]


def other_budgets(story: PlanStory, plans: dict[float, Plan]) -> list[str]:
    """Each budget may also buy the plan of a smaller one, which a short search can miss."""
    problem, own = story.outcome.problem, story.outcome.plan
    if len(plans) < 2:
        return []
    best, rows, points = next(iter(plans.values())), [], []
    for budget, plan in plans.items():
        best = plan if plan is own else max(best, plan, key=lambda each: (each.floor_met, each.benefit, each.covered))
        change, old = best.covered - own.covered, problem.existing[best.sites]
        rows.append(
            [
                money(budget),
                f"{(~old).sum():,}",
                f"{(old & (best.sizes >= 0)).sum():,}",
                amount(best.covered),
                percent(best.covered, problem.total_demand),
                tr("this plan") if plan is own else f"{'+' * (change > 0)}{amount(change)}",
                amount(plan.upper_bound) if best.benefit is None else amount(best.benefit),
                *[tr("met") if best.floor_met else tr("not met")] * bool(problem.rules.min_percent),
            ]
        )
        points.append((budget, 100 * best.covered / (problem.total_demand or 1.0)))
    headers = [tr("Budget"), tr("New"), tr("Expanded"), tr("Covered"), tr("Share"), tr("Change")]
    headers += [tr("Benefit") if problem.is_valued else tr("Bound"), *[tr("Floor")] * bool(problem.rules.min_percent)]
    shares = [share for _, share in points]
    chart = Chart(
        (tr("Budget"), tr("Covered (%)")), (points[0][0], points[-1][0]), (min(*shares, 99), max(*shares, 1)), WIDE
    )
    chart.line(points, ACCENT)
    chart.dots(points, ACCENT)
    chart.dots([point for point, plan in zip(points, plans.values()) if plan is own], INK)
    return [
        heading(tr("What another budget would buy")),
        captioned(chart.svg(), tr("The dark dot is this plan.")),
        table(headers, rows, range(len(headers))),
        paragraph(tr("Each other budget had a short search of its own. A full run may cover a little more."), "muted"),
    ]
