"""A plan in plain words, for the log and the report."""

from __future__ import annotations

import math

import numpy as np

from ...bridge.words import amount, percent, tr, with_unit
from ...core.arrays import Floats, sums
from ...core.outcome import Outcome
from ..report.scale import round_down
from .finding import WHOLE_FROM, Finding, Works
from .hand_made import hand_made_proof
from .labels import STATUSES, status_explanations
from .remarks import count_of_moves, counts_of_works
from .story import PlanStory


def summarise(story: PlanStory) -> list[str]:
    if story.account.is_complete:
        return [*story.notes, *story.answers, *story.remarks, headline(story), proof(story)]
    change = [lead(story) + "."] if story.today else []
    sentences = [target_proof(story), *reasons_unserved(story), *story.notes, *story.answers, *change, *story.remarks]
    return list(filter(None, [*sentences, headline(story), proof(story)]))


def is_evaluation(story: PlanStory) -> bool:
    return story.needed is not None


def finding_of(story: PlanStory) -> Finding:
    outcome = story.outcome
    earlier = story.plan_today
    plan = outcome.plan
    new = int((~outcome.existing).sum())
    moved = count_of_moves(outcome)
    works = Works(new - moved, int(outcome.expanded.sum()), moved, len(outcome.closed) - moved)
    before = plan.covered if story.today is None else story.today
    finding = Finding(story.wording, outcome.problem.total_demand, plan.covered, before, works)
    if story.median is None:
        return finding
    is_comparable = earlier is not None and math.isclose(earlier.covered, plan.covered, rel_tol=1e-9)
    return finding._replace(mean=plan.mean_cost, mean_before=earlier.mean_cost if earlier and is_comparable else None)


def remarks_under_title(story: PlanStory) -> list[str]:
    """Those that do not repeat it."""
    return [remark for remark in story.remarks if remark not in counts_of_works(story.outcome)]


def title(story: PlanStory) -> str:
    """Of the plan's group of layers."""
    outcome = story.outcome
    works = finding_of(story).works
    counts = {
        tr("{count:,} new"): works.new,
        tr("{count:,} expanded"): works.expanded,
        tr("{count:,} closed"): works.closed,
        tr("{count:,} moved"): works.moved,
    }
    result = tr("{share} served").format(share=percent(outcome.plan.covered, outcome.problem.total_demand))
    if story.median:
        result = tr("mean trip {mean}").format(mean=with_unit(outcome.plan.mean_cost, story.unit))
    changes = [words.format(count=count) for words, count in counts.items() if count]
    origin = [tr("made by hand")] if story.hand_made else []
    return ", ".join([*origin, *(changes or [tr("today")]), story.account.result or result])


def lead(story: PlanStory) -> str:
    """What changes. Trips are compared only where as many are served as today."""
    plan = story.outcome.plan
    total = story.outcome.problem.total_demand
    earlier = story.plan_today
    if story.median is None or (earlier is not None and not math.isclose(earlier.covered, plan.covered, rel_tol=1e-9)):
        return change_in_words(story.today or 0.0, plan.covered, total)
    after = with_unit(plan.mean_cost, story.unit)
    if earlier is None:
        return tr("{share} served, with a mean trip of {mean}").format(share=percent(plan.covered, total), mean=after)
    words = tr("The mean trip goes from {before} to {after}")
    return words.format(before=with_unit(earlier.mean_cost, story.unit), after=after)


def change_in_words(before: float, after: float, total: float) -> str:
    words = (
        tr("From {before} to {after}: {gain} more served")
        if after >= before
        else tr("From {before} to {after}: {gain} fewer served")
    )
    return words.format(before=percent(before, total), after=percent(after, total), gain=amount(abs(after - before)))


def trip_bands(costs: Floats, amounts: Floats, most: int) -> list[tuple[float, float, float]]:
    """The start, the end and the amount of at most so many round bands."""
    longest = float(costs.max(initial=0))
    if not longest:
        return [(0.0, 0.0, float(amounts.sum()))] if amounts.sum() else []
    step = round_down(longest / most)
    while longest / step > most + 1e-6:
        step = round_down(2.6 * step)
    edges = step * np.arange(np.ceil(longest / step - 1e-6) + 1)
    served = sums(np.clip(np.ceil(costs / step - 1e-9) - 1, 0, len(edges) - 2).astype(np.intp), amounts, len(edges) - 1)
    return list(zip(edges.tolist(), edges[1:].tolist(), served.tolist()))


def headline(story: PlanStory) -> str:
    if story.account.headline:
        return story.account.headline
    outcome = story.outcome
    covered = outcome.plan.covered
    total = outcome.problem.total_demand
    message = tr(
        "The plan covers {covered} of {total} demand ({share}) within {limit}, with {new:,} new and {existing:,} "
        "existing facilities. The mean trip is {mean}."
    )
    if is_evaluation(story) and len(outcome.closed):
        message = tr(
            "The {existing:,} facilities that stay cover {covered} of {total} demand ({share}) within {limit}. The "
            "mean trip is {mean}."
        )
    elif is_evaluation(story):
        message = tr(
            "Today's {existing:,} facilities cover {covered} of {total} demand ({share}) within {limit}. The mean "
            "trip is {mean}."
        )
    elif not math.isfinite(story.limit):
        message = tr(
            "The plan serves {covered} of {total} demand ({share}), with {new:,} new and {existing:,} existing "
            "facilities. The mean trip is {mean}."
        )
    return message.format(
        covered=amount(covered),
        total=amount(total),
        share=percent(covered, total),
        limit=with_unit(story.limit, story.unit),
        new=(~outcome.existing).sum(),
        existing=outcome.existing.sum(),
        mean=with_unit(outcome.plan.mean_cost, story.unit),
    )


def target_proof(story: PlanStory) -> str:
    """How near the best the number of new facilities, or the spending, is. Empty without a target."""
    target = story.target
    price = story.wording.price
    if target is None or story.hand_made:
        return ""
    has_gap = target.gap_percent > 1e-7
    if story.outcome.problem.costing is None:
        used = tr("with {works}").format(works=Works(round(target.used)).in_words() or tr("no new facility"))
        least = tr("with fewer than {least}").format(least=amount(target.least)) if has_gap else tr("with fewer")
    else:
        used = tr("for {price}").format(price=price(target.used))
        least = tr("for less than {least}").format(least=price(target.least)) if has_gap else tr("for less")
    words = tr("The target of {target}% is met {used}, and it is proven that no plan meets it {least}")
    if not target.is_met:
        words = tr("The target of {target}% is not met. The plan serves {share} {used}, and no plan does so {least}")
    share = percent(story.outcome.plan.covered, story.outcome.problem.total_demand)
    if target.worst_percent is not None:
        share = tr("{share} or more").format(share=percent(target.worst_percent, 100))
        used = tr("in every scenario {used}").format(used=used)
    gap = tr(": a gap of {gap:.1f}%.").format(gap=max(target.gap_percent, 0.1)) if has_gap else "."
    sentence = words.format(target=amount(target.percent), share=share, used=used, least=least) + gap
    return " ".join([sentence, *story.premises])


def terms(is_pinned: bool) -> str:
    """Of the plans for which a bound holds."""
    return tr("these pins, sites and settings") if is_pinned else tr("these sites and settings")


def plain_bound(covered: float, bound: float, is_pinned: bool = False) -> str:
    if bound <= covered * (1 + 1e-9):
        return tr("It is proven that no plan with {terms} serves more.").format(terms=terms(is_pinned))
    words = tr("It is proven that the best possible plan with {terms} serves at most {more} more.")
    more = amount(math.ceil(bound - covered) if covered >= WHOLE_FROM else bound - covered)
    return words.format(terms=terms(is_pinned), more=more)


def plain_proof(story: PlanStory) -> str:
    """For the page."""
    plan = story.outcome.plan
    if story.hand_made:
        return proof(story)
    if story.target is not None:
        return target_proof(story)
    if story.account.proof or is_evaluation(story) or story.median is not None or plan.benefit is not None:
        return proof(story)
    if finding_of(story).is_today and not plan.gap_percent:
        return ""
    return " ".join([plain_bound(plan.covered, plan.upper_bound, story.outcome.problem.pins.any), *story.caveats])


def _evaluation_proof(story: PlanStory) -> str:
    """Today has no plan to prove. Only who goes where may be open to doubt."""
    plan = story.outcome.plan
    sentence = ""
    if plan.gap_percent >= 1e-9:
        words = tr("Sending people to other facilities could do at most {gap:.2f}% better.")
        sentence = words.format(gap=max(100 * plan.gap_percent / max(100 - plan.gap_percent, 1e-9), 0.01))
    return " ".join(filter(None, [sentence, *story.caveats]))


def proof(story: PlanStory) -> str:
    if story.hand_made:
        return hand_made_proof(story, story.hand_made)
    if story.account.proof:
        return " ".join([story.account.proof, *story.caveats])
    if is_evaluation(story):
        return _evaluation_proof(story)
    plan = story.outcome.plan
    median = story.median
    fact = ""
    claim = tr("no plan can cover more than {bound}").format(bound=amount(plan.upper_bound))
    if median is not None:
        value, bound = (with_unit(each, story.unit) for each in (median.value, median.cost_bound))
        fact = [
            tr("The total of demand times trip is {value}."),
            tr("With each feature counted once, the trips total {value}."),
            tr("The longest trip is {value}."),
        ][median.objective].format(value=value)
        claim = tr("no plan that serves as many can bring it below {bound}").format(bound=bound)
    elif plan.benefit is not None:
        fact = tr("Its benefit (demand times priority and decay) is {benefit}.").format(benefit=amount(plan.benefit))
        claim = tr("no plan can have a benefit above {bound}").format(bound=amount(plan.benefit_bound))
    gap = (median or plan).gap_percent
    message = tr("Proven optimal: {claim} with {terms}.")
    if gap >= 1e-9 and story.outcome.problem.pins.any:
        message = tr("Proven: {claim} with {terms}, so this one is within {gap:.2f}% of the best such plan.")
    elif gap >= 1e-9:
        message = tr("Proven: {claim}, so this one is within {gap:.2f}% of the best possible.")
    message = message.format(claim=claim, gap=max(gap, 0.01), terms=terms(story.outcome.problem.pins.any))
    return " ".join(filter(None, [fact, message, *story.caveats]))


def unserved_by_cause(outcome: Outcome) -> list[tuple[str, float, int]]:
    """The status, the demand left unserved and the number of features, for each cause that occurs."""
    counts = [int((outcome.status == status).sum()) for status in range(len(STATUSES))]
    return [entry for entry in list(zip(STATUSES, outcome.unserved().tolist(), counts))[1:] if entry[2]]


def reasons_unserved(story: PlanStory) -> list[str]:
    outcome = story.outcome
    explanations = status_explanations()
    message = tr("Unserved: {amount} at {count:,} features ({status}: {why}).")
    sentences = [
        message.format(amount=amount(unserved), count=count, status=status, why=explanations[status])
        for status, unserved, count in unserved_by_cause(outcome)
    ]
    return sentences + advice(outcome)


def advice(outcome: Outcome) -> list[str]:
    sentences = []
    heavy = int(outcome.too_heavy().sum())
    capacity = float(outcome.capacity.sum())
    total = outcome.problem.total_demand
    if len(outcome.capacity) and capacity < total and outcome.plan.covered < total:
        message = tr("The open facilities have a capacity of {capacity} in all, which is less than the demand.")
        sentences.append(message.format(capacity=amount(capacity)))
    if heavy:
        message = tr(
            "{count:,} demand features are heavier than the capacity of any site in their reach. To serve them, let "
            "demand be shared between facilities (SPLIT_DEMAND), or subdivide them."
        )
        sentences.append(message.format(count=heavy))
    is_idle = ~outcome.existing & (outcome.points == 0)
    is_pinned = np.isin(outcome.plan.sites, outcome.problem.pinned)
    for these, message in (
        (~is_pinned, tr("{count:,} new facilities serve nobody: they opened only because all were to.")),
        (is_pinned, tr("{count:,} new facilities serve nobody: they opened only because they must (MUST_OPEN).")),
    ):
        if count := int((is_idle & these).sum()):
            sentences.append(message.format(count=count))
    return sentences
