"""How a plan that was made by hand stands against the search's. Nothing is proven of it but its distance to a bound."""

from __future__ import annotations

import math

from ...bridge.words import amount, tr, with_unit
from .story import HandMade, PlanStory

SAME = 1e-9
"""Two figures that differ by at most this share are equal."""


def hand_made_proof(story: PlanStory, hand_made: HandMade) -> str:
    sentences = [_beside_search(story, hand_made.best)]
    if hand_made.broken:
        sentences.append(tr("It breaks the run's terms, so the run's bound says nothing of it."))
    elif bound := _beside_bound(story):
        sentences += [bound, *story.caveats]
    known = " ".join(filter(None, sentences))
    return known or tr("No search was made for it, so how far it is from the best plan is not known.")


def _value(story: PlanStory) -> float:
    plan = story.outcome.plan
    if story.median is not None:
        return story.median.value
    return plan.covered if plan.benefit is None else plan.benefit


def _in_words(story: PlanStory, value: float) -> str:
    return amount(value) if story.median is None else with_unit(value, story.unit)


def _beside_search(story: PlanStory, best: float | None) -> str:
    if best is None:
        return ""
    value = _value(story)
    if math.isclose(value, best, rel_tol=SAME):
        return tr("This hand-made plan does as well as the search's.")
    more = tr("This hand-made plan serves {difference} more than the search's, which serves {best}.")
    less = tr("This hand-made plan serves {difference} fewer than the search's, which serves {best}.")
    if story.median is not None:
        more = tr("This hand-made plan has {difference} more travel than the search's, which has {best}.")
        less = tr("This hand-made plan has {difference} less travel than the search's, which has {best}.")
    elif story.outcome.plan.benefit is not None:
        more = tr("This hand-made plan has {difference} more benefit than the search's, which has {best}.")
        less = tr("This hand-made plan has {difference} less benefit than the search's, which has {best}.")
    words = more if value > best else less
    return words.format(difference=_in_words(story, abs(value - best)), best=_in_words(story, best))


def _beside_bound(story: PlanStory) -> str:
    """Empty without a bound, and for a plan that beats it, as one with a site that was no candidate may."""
    plan = story.outcome.plan
    value = _value(story)
    if story.median is not None:
        bound = story.median.cost_bound
        holds = 0 < bound <= value * (1 + SAME)
        words = tr("The best possible plan on the run's own sites and settings has at most {room} less travel.")
    elif plan.benefit is not None:
        bound = plan.benefit_bound
        holds = value * (1 - SAME) <= bound < math.inf
        words = tr("The best possible plan on the run's own sites and settings has at most {room} more benefit.")
    else:
        bound = plan.upper_bound
        holds = value * (1 - SAME) <= bound < math.inf
        words = tr("The best possible plan on the run's own sites and settings serves at most {room} more.")
    if not holds:
        return ""
    if math.isclose(value, bound, rel_tol=SAME):
        return tr("It reaches the bound that the search proved for the run's own sites and settings.")
    return words.format(room=_in_words(story, abs(bound - value)))
