"""The scores of the closed candidates, where a plan is judged by backup or by market share."""

from __future__ import annotations

from collections.abc import Callable

from ...core.analysis.scores.question import Scores
from ...core.progress import Progress
from ..outputs.results import Findings
from .scores import CandidateScores


class MeasuredScores(CandidateScores):
    scoring: Callable[[Progress], Scores]
    """The run sets it, once the search is done."""

    def score(self, findings: Findings, progress: Progress) -> Scores:
        return self.scoring(progress)
