"""Regenerate docs/algorithms.md from the algorithms' own texts."""

from __future__ import annotations

import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterDefinition

from ..processing_provider.provider import ALGORITHMS
from .harness import start_qgis
from .package import ROOT

INTRODUCTION = """# Algorithms

`scripts/python.sh -m cmclp.scripts.make_reference` writes this page from the texts in the dialogs. Models and scripts
can rely on the names and on the numbers of the options. A `?` marks an optional parameter.
[Results](results.md) describes the output fields.
"""
HEADER = ["| Parameter | In the dialog | Meaning |", "| --- | --- | --- |"]


def _row(parameter: Any) -> str:
    optional = "?" if parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional else ""
    meaning, default = [parameter.help()], parameter.defaultValue()
    if parameter.type() == "enum":
        meaning.append("; ".join(f"{number}: {option}" for number, option in enumerate(parameter.options())) + ".")
    if default is not None:
        meaning.append(f"Default: {str(default).lower()}.")
    return f"| `{parameter.name()}`{optional} | {parameter.description()} | {' '.join(meaning)} |"


def reference() -> str:
    algorithms = [algorithm().create() for algorithm in ALGORITHMS]
    uses = Counter(_row(parameter) for algorithm in algorithms for parameter in algorithm.parameterDefinitions())
    lines = [INTRODUCTION]
    for algorithm in algorithms:
        parameters = algorithm.parameterDefinitions()
        lines += [f"## `cmclp:{algorithm.name()}`: {algorithm.displayName()}", ""]
        lines += [algorithm.shortHelpString().replace("\n", "\n\n"), ""]
        lines += [*HEADER, *(row for row in map(_row, parameters) if uses[row] == 1), ""]
        if shared := [f"`{parameter.name()}`" for parameter in parameters if uses[_row(parameter)] > 1]:
            lines += [f"[Shared parameters](#shared-parameters): {', '.join(shared)}.", ""]
        if numbers := [
            f"`{each.name()}`"
            for each in algorithm.outputDefinitions()
            if not algorithm.parameterDefinition(each.name())
        ]:
            lines += [f"Values for models: {', '.join(numbers)}.", ""]
    return "\n".join(
        [*lines, "## Shared parameters", "", *HEADER, *(row for row, count in uses.items() if count > 1), ""]
    )


if __name__ == "__main__":
    start_qgis(Path(tempfile.mkdtemp()))
    (ROOT / "docs" / "algorithms.md").write_text(reference(), encoding="utf-8")
