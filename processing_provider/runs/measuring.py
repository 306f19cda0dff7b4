"""Measuring a study's travel, and telling the user what came of it."""

from __future__ import annotations

import numpy as np

from ...bridge.words import tr, with_unit
from ...core import Costs
from ..call import Call
from ..inputs.study import Study


def measure(call: Call, study: Study) -> Costs:
    call.feedback.setProgressText(tr("Measuring travel"))
    costs = study.costs(call.progress(12, 20))
    message = tr("{points:,} demand features and {sites:,} sites make {pairs:,} pairs within the limit.")
    call.info(message.format(points=len(study.demand), sites=len(study.used), pairs=len(costs)))
    if not len(costs):
        warn_of_none_in_reach(call, study)
    return costs


def warn_of_none_in_reach(call: Call, study: Study) -> None:
    costs = study.travel.nearest(study.used, call.progress(20, 20))[1]
    why = tr("None can be reached at any cost.")
    if not np.isnan(costs).all():
        point = int(np.nanargmin(costs))
        why = tr("The nearest is {cost} away, and the limit is {limit}.").format(
            cost=with_unit(costs[point], study.unit_text),
            limit=with_unit(study.limits_at(study.cutoff)[point], study.unit_text),
        )
    call.warn(f"{tr('No site is in reach of any demand.')} {why}")
