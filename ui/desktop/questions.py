"""The algorithms by the question that each answers, for the menu and the help."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm


def by_question(algorithms: list[QgsProcessingAlgorithm]) -> dict[str, list[QgsProcessingAlgorithm]]:
    """In the toolbox's groups, without the numbers that keep those in order."""
    groups: dict[str, list[QgsProcessingAlgorithm]] = {}
    for algorithm in sorted(algorithms, key=lambda each: each.group()):
        groups.setdefault(re.sub(r"^\d+\. ", "", algorithm.group()), []).append(algorithm)
    return groups


def question_of(algorithm: QgsProcessingAlgorithm) -> str:
    """One that prepares data answers none, and goes by its name."""
    description = algorithm.shortDescription()
    return str(description if description.endswith("?") else f"{algorithm.displayName()}…")
