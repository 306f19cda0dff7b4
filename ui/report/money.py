"""A report's bill, and what the money would buy on other terms or with other budgets."""

from __future__ import annotations

import math

from ...bridge.words import amount, money, percent, tr
from ...core import BuildOrder, Plan
from ..colours import ACCENT, INK
from ..words.site_names import coordinates, in_table
from ..words.story import PlanStory, Variants
from .charts import WIDE, Chart
from .page import captioned, heading, paragraph, table


def bill(story: PlanStory, order: BuildOrder) -> list[str]:
    outcome = story.outcome
    costing = story.outcome.problem.costing
    rows = []
    if costing is None or not len(order.sites):
        return []
    names = outcome.size_names
    sums = list[tuple[float, float]]()
    for facility in order.sites.tolist():
        old = outcome.existing[facility]
        row = outcome.plan.sizes[facility]
        size = None if row < 0 else (costing.expansions if old else costing.sizes)[row]
        sums.append((0.0 if old else float(costing.prices[outcome.plan.sites[facility]]), size.price if size else 0.0))
        what = ": ".join(filter(None, [tr("Expansion") if old else tr("New"), names[facility]]))
        added = size.capacity if size else outcome.capacity[facility]
        site = in_table(story.site_ids[facility], story.sites[facility]._replace(place=""))
        rows.append([site, what, amount(added), *map(money, (*sums[-1], outcome.price[facility]))])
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
        _in_currency(tr("Price"), story),
    ]
    where = _where(story, order)
    for position, row in enumerate(rows):
        row[1:1] = [column[position] if position < len(column) else "" for column in where.values()]
    headers[1:1] = where
    steps = [*map(str, range(1, len(order.sites) + 1)), "", ""]
    rows = [[step, *row] for step, row in zip(steps, rows)]
    return [heading(tr("The bill")), table([tr("Step"), *headers], rows, range(len(headers) - 3, len(headers) + 1))]


def _where(story: PlanStory, order: BuildOrder) -> dict[str, list[str]]:
    """The columns that say where each work is, of those that are known."""
    sites = [story.sites[facility] for facility in order.sites.tolist()]
    columns = {
        tr("Place"): [site.place for site in sites],
        tr("District"): [site.district for site in sites],
        tr("Coordinates"): [coordinates(site) for site in sites],
    }
    return {header: column for header, column in columns.items() if any(column)}


def _in_currency(header: str, story: PlanStory) -> str:
    return f"{header} ({story.wording.currency})" if story.wording.currency else header


def variants(story: PlanStory, others: Variants) -> list[str]:
    """Building alone and expanding alone beside the plan, and what the districts' floor costs."""
    own = story.outcome.plan
    blocks = []
    expanding = tr("Expand only, beside what must open") if len(story.outcome.problem.pinned) else tr("Expand only")
    alone = {tr("Build only"): others.build_only, expanding: others.expand_only}
    if plans := {name: plan for name, plan in alone.items() if plan is not None}:
        blocks += [heading(tr("Build or expand?")), _side_by_side(story, {tr("This plan"): own, **plans})]
    if others.without_floor is not None:
        table_of_both = _side_by_side(story, {tr("This plan"): own, tr("Without the floor"): others.without_floor})
        blocks += [
            heading(tr("What the district floor costs")),
            paragraph(_floor_cost(story, others.without_floor)),
            table_of_both,
        ]
    words = tr("Each had a short search of its own, with the same money. A full run may cover a little more.")
    return [*blocks, paragraph(words, "muted")] if blocks else []


def _floor_cost(story: PlanStory, free: Plan) -> str:
    own = story.outcome.plan
    problem = story.outcome.problem
    words = tr("Without the floor of {floor}% in every district, the same money serves {more} more {whom}.")
    more = free.covered - own.covered
    if own.benefit is not None and free.benefit is not None:
        words = tr("Without the floor of {floor}% in every district, the same money buys {more} more benefit.")
        more = free.benefit - own.benefit
    if more <= 1e-9 * problem.total_demand:
        words = tr("No plan was found that does better without the floor of {floor}% in every district.")
    return words.format(floor=amount(problem.rules.min_percent), more=amount(more), whom=story.wording.whom)


def _side_by_side(story: PlanStory, plans: dict[str, Plan]) -> str:
    problem = story.outcome.problem
    own = story.outcome.plan
    headers = [
        "",
        _in_currency(tr("Spent"), story),
        tr("New"),
        tr("Expanded"),
        tr("Covered"),
        tr("Share"),
        tr("Change"),
    ]
    rows: list[list[str]] = []
    for name, plan in plans.items():
        old = problem.existing[plan.sites]
        change = plan.covered - own.covered
        works = f"{(~old).sum():,}", f"{(old & (plan.sizes >= 0)).sum():,}"
        covered = amount(plan.covered), percent(plan.covered, problem.total_demand)
        rows.append([name, money(plan.spent(problem)), *works, *covered, _signed(change) if rows else ""])
    if problem.is_valued:
        headers.append(tr("Benefit"))
        rows = [[*row, amount(plan.benefit or 0.0)] for row, plan in zip(rows, plans.values())]
    if not all(plan.floor_met for plan in plans.values()):
        headers.append(tr("Floor"))
        rows = [[*row, "" if plan.floor_met else tr("not met")] for row, plan in zip(rows, plans.values())]
    return table(headers, rows, range(1, len(headers)))


def _signed(change: float) -> str:
    return f"+{amount(change)}" if change > 0 else amount(change)


def other_budgets(story: PlanStory, plans: dict[float, Plan]) -> list[str]:
    """Each budget may also buy the plan of a smaller one, which a short search can miss."""
    problem = story.outcome.problem
    own = story.outcome.plan
    if len(plans) < 2:
        return []
    best = next(iter(plans.values()))
    rows = []
    points = []
    for budget, plan in plans.items():
        best = plan if plan is own else max(best, plan, key=lambda each: (each.floor_met, each.benefit, each.covered))
        change = best.covered - own.covered
        old = problem.existing[best.sites]
        rows.append(
            [
                money(budget),
                f"{(~old).sum():,}",
                f"{(old & (best.sizes >= 0)).sum():,}",
                amount(best.covered),
                percent(best.covered, problem.total_demand),
                tr("this plan") if plan is own else _signed(change),
                amount(plan.upper_bound) if best.benefit is None else amount(best.benefit),
                *[tr("met") if best.floor_met else tr("not met")] * bool(problem.rules.min_percent),
            ]
        )
        points.append((budget, 100 * best.covered / (problem.total_demand or 1.0)))
    headers = [_in_currency(tr("Budget"), story), tr("New"), tr("Expanded"), tr("Covered"), tr("Share"), tr("Change")]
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
