"""The words and the part of a report on alternative plans."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer

from ...bridge.words import amount, percent, tr, with_the_rest, with_unit
from ...core import Investment, Median, Objective
from ...core.analysis.alternatives import Alternatives, Answer, plan_of
from ...core.arrays import Flags, Ints
from ..maps.views import Views
from ..styles.questioning import style_one_alternative
from ..styles.symbols import is_drawable
from ..words.story import PlanStory
from .page import heading, paragraph, table
from .picture import map_figure
from .side_maps import over_demand, restyled

MOST_NAMED = 12
MOST_MAPS = 6
MAPS_IN_ROW = 2
NOISE = 1e-9


class NewFacilities(NamedTuple):
    """Of all the plans, which are numbered from 0."""

    plan: Ints
    names: list[str]
    in_plans: Ints
    near_plans: Ints
    differs: Flags
    """Whether it lies beyond the distance from all those of the main plan."""
    is_pinned: Flags

    def named(self, which: Flags) -> str:
        names = [self.names[place] for place in np.flatnonzero(which).tolist()]
        return with_the_rest(names[:MOST_NAMED], len(names))


def _change(value: float, main: float, more: str, less: str) -> str:
    if abs(value - main) <= NOISE * abs(main):
        return tr("the same")
    difference = percent(abs(value - main), main) if main else amount(value)
    return (more if value > main else less).format(difference=difference)


def _against_main(answer: Answer, main: Answer) -> tuple[str, bool]:
    """In the measure that ranks them, and whether it is the better."""
    plan = plan_of(answer)
    first = plan_of(main)
    is_level = abs(plan.covered - first.covered) <= NOISE * first.covered
    if isinstance(answer, Median) and isinstance(main, Median) and is_level:
        words = _change(answer.value, main.value, tr("{difference} more travel"), tr("{difference} less travel"))
        return words, answer.value < main.value * (1 - NOISE)
    if isinstance(answer, Investment) and isinstance(main, Investment):
        if answer.target_met and main.target_met:
            words = _change(answer.spent, main.spent, tr("{difference} dearer"), tr("{difference} cheaper"))
            return words, answer.spent < main.spent * (1 - NOISE)
        if main.target_met:
            return tr("short of the target"), False
    if first.floor_met and not plan.floor_met:
        return tr("short of the districts' floor"), False
    if plan.scenarios is not None and first.scenarios is not None:
        shares = plan.scenarios.percent, first.scenarios.percent
        words = _change(*shares, tr("{difference} more over the scenarios"), tr("{difference} less over the scenarios"))
        return words, plan.floor_met and shares[0] > shares[1] * (1 + NOISE)
    if plan.benefit is not None and first.benefit is not None and not isinstance(answer, Investment):
        words = _change(plan.benefit, first.benefit, tr("{difference} more benefit"), tr("{difference} less benefit"))
        return words, plan.floor_met and plan.benefit > first.benefit * (1 + NOISE)
    words = _change(plan.covered, first.covered, tr("{difference} more covered"), tr("{difference} less covered"))
    return words, plan.floor_met and plan.covered > first.covered and not is_level


def _distance(metres: float) -> str:
    return with_unit(metres / 1000, tr("km")) if metres >= 1000 else with_unit(metres, tr("m"))


def _rule(found: Alternatives) -> str:
    distinction = found.distinction
    words = tr("Each alternative has at least {least} of its new facilities at other sites than any earlier plan")
    if distinction.beyond:
        words = tr(
            "Each alternative has at least {least} of its new facilities more than {distance} from all those of any "
            "earlier plan"
        )
    names = f" (MIN_DIFFERENT {distinction.least}, DIFFERENT_BEYOND {distinction.beyond:.10g})."
    return words.format(least=distinction.least, distance=_distance(distinction.beyond)) + names


def _agreement(found: Alternatives, facilities: NewFacilities) -> list[str]:
    count = len(found.answers)
    is_chosen = (facilities.plan == 0) & ~facilities.is_pinned
    everywhere = is_chosen & (facilities.in_plans == count)
    nearby = is_chosen & (facilities.near_plans == count) & ~everywhere
    pinned = [tr("The sites that must open are in every plan anyway.")] if facilities.is_pinned.any() else []
    if not (everywhere | nearby).any():
        return [*pinned, tr("No other site is.") if pinned else tr("No site is in every plan.")]
    sentences = []
    if everywhere.any():
        sentences.append(tr("In every plan: {sites}.").format(sites=facilities.named(everywhere)))
    if nearby.any():
        words = tr("Every plan has a new facility within {distance} of: {sites}.")
        distance = _distance(found.distinction.beyond)
        sentences.append(words.format(distance=distance, sites=facilities.named(nearby)))
    return [*sentences, *pinned]


def _if_outdone(found: Alternatives) -> list[str]:
    main, *others = found.answers
    if any(_against_main(answer, main)[1] for answer in others):
        return [tr("An alternative does better than the main plan, which a longer search may improve.")]
    return []


def alternatives_in_words(found: Alternatives, facilities: NewFacilities) -> list[str]:
    main, *others = found.answers
    if not others:
        return []
    each = [
        tr("plan {number}, {change}").format(number=number, change=_against_main(answer, main)[0])
        for number, answer in enumerate(others, 2)
    ]
    sentences = [_rule(found), tr("Against the main plan: {changes}.").format(changes="; ".join(each))]
    return [*sentences, *_if_outdone(found), *_agreement(found, facilities)]


def _columns(found: Alternatives, story: PlanStory) -> dict[str, list[str]]:
    problem = found.problem
    plans = found.plans
    main = found.answers[0]
    columns = {
        tr("Covered"): [amount(plan.covered) for plan in plans],
        tr("Share"): [percent(plan.covered, problem.total_demand) for plan in plans],
    }
    if problem.is_valued:
        columns[tr("Benefit")] = [amount(plan.benefit or 0.0) for plan in plans]
    if problem.scenarios is not None:
        title = tr("Worst share in the scenarios") if problem.scenarios.worst else tr("Mean share in the scenarios")
        columns[title] = [percent(plan.scenarios.percent, 100) for plan in plans if plan.scenarios]
    if problem.costing is not None:
        columns[tr("Spent")] = [story.wording.price(plan.spent(problem)) for plan in plans]
    columns[tr("Mean trip")] = [story.wording.trip(plan.mean_cost) for plan in plans]
    if isinstance(main, Median) and main.objective == Objective.LONGEST:
        longest = [answer.max_cost for answer in found.answers if isinstance(answer, Median)]
        columns[tr("Longest trip")] = list(map(story.wording.trip, longest))
    columns[tr("Against plan 1")] = ["", *(_against_main(answer, main)[0] for answer in found.answers[1:])]
    return columns


def _other_changes(found: Alternatives, place: int, story: PlanStory) -> str:
    """What the layer of new facilities does not show."""
    plan = found.plans[place]
    main = found.plans[0]
    problem = found.problem
    is_old = problem.existing
    closes = len(np.setdiff1d(plan.closed_sites(problem), main.closed_sites(problem)))
    expansions = [set(zip(each.sites[is_old[each.sites]], each.sizes[is_old[each.sites]])) for each in (plan, main)]
    if closes:
        return tr("It closes {count:,} other facilities.").format(count=closes)
    return tr("Its expansions differ too.") if expansions[0] != expansions[1] else ""


def alternatives_part(
    found: Alternatives, facilities: NewFacilities, story: PlanStory, layer: QgsVectorLayer, views: Views | None
) -> list[str]:
    """`layer` has the new facilities of all the plans."""
    count = len(found.answers)
    columns = _columns(found, story)
    rows = zip(map(str, range(1, count + 1)), *columns.values())
    blocks = [
        heading(tr("What else is nearly as good?")),
        paragraph(" ".join([*_agreement(found, facilities), *_if_outdone(found)])),
        table([tr("Plan"), *columns], rows, range(1, len(columns) + 1)),
    ]
    if views is not None and is_drawable(layer):
        maps = [
            over_demand(
                views,
                tr("Plan {number}").format(number=plan),
                restyled("ALTERNATIVES", layer, partial(style_one_alternative, plan=plan, plans=count)),
            )
            for plan in range(1, min(count, MOST_MAPS) + 1)
        ]
        in_row = len(maps) if len(maps) % MAPS_IN_ROW and len(maps) <= 3 else MAPS_IN_ROW
        for first in range(0, len(maps), in_row):
            blocks.append(map_figure(views, maps[first : first + in_row], story.wording.noun))
    elsewhere = [
        (
            str(plan + 1),
            f"{facilities.named((facilities.plan == plan) & facilities.differs)}. {_other_changes(found, plan, story)}",
        )
        for plan in range(1, count)
    ]
    blocks.append(table([tr("Plan"), tr("New facilities away from those of plan 1")], elsewhere))
    return [*blocks, paragraph(_rule(found), "muted")]
