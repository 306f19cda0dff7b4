"""Which questions a run asks of its plan."""

from __future__ import annotations

from ..call import Call
from ..inputs.study import Study
from ..outputs.supplement import Supplement
from .alternatives import AlternativePlans, is_asked_for_alternatives
from .losses import FacilityLosses
from .scores import CandidateScores


def questions_asked(call: Call, study: Study) -> list[Supplement]:
    asked: list[Supplement] = []
    if is_asked_for_alternatives(call):
        asked.append(AlternativePlans(call, study))
    if call.given("SCORES"):
        asked.append(CandidateScores(call, study))
    if call.flag("RATE_LOSSES"):
        asked.append(FacilityLosses(call, study))
    return asked
