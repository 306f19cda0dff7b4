"""Regenerate docs/algorithms.md from the algorithms' own texts."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterDefinition

from ..bridge.declarations import Placement, section_titles
from ..processing_provider.provider import ALGORITHMS
from .harness import start_qgis
from .package import ROOT

INTRODUCTION = """# Algorithms

`scripts/python.sh -m cmclp.scripts.make_reference` writes this page from the texts in the dialogs. Models and scripts
can rely on the names and on the numbers of the options. A `?` marks an optional parameter.
Each algorithm lists only its own parameters; most are [shared](#shared-parameters). [Results](results.md) describes the
output fields.
"""
HEADER = ["| Parameter | In the dialog | Meaning |", "| --- | --- | --- |"]


def _row(parameter: Any) -> str:
    optional = "?" if parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional else ""
    meaning = [parameter.help()]
    default = parameter.defaultValue()
    if parameter.type() == "enum":
        meaning.append("; ".join(f"{number}: {option}" for number, option in enumerate(parameter.options())) + ".")
    if default is not None:
        meaning.append(f"Default: {str(default).lower()}.")
    return f"| `{parameter.name()}`{optional} | {parameter.description()} | {' '.join(meaning)} |"


def _where(users: list[str], everyone: list[str]) -> str:
    others = [name for name in everyone if name not in users]
    if len(others) < len(users) and set(users) <= set(everyone):
        return "all" + " but " * bool(others) + ", ".join(others)
    return ", ".join(users)


def reference() -> str:
    algorithms = [algorithm().create() for algorithm in ALGORITHMS]
    users: dict[str, list[str]] = {}
    sections: dict[str, str] = {}
    for algorithm in algorithms:
        for parameter in algorithm.parameterDefinitions():
            users.setdefault(_row(parameter), []).append(algorithm.name())
            sections[_row(parameter)] = Placement.of(parameter).section
    lines = [INTRODUCTION]
    for algorithm in algorithms:
        own = [row for row, names in users.items() if names == [algorithm.name()]]
        lines += [f"## `cmclp:{algorithm.name()}`: {algorithm.displayName()}", ""]
        lines += [algorithm.shortHelpString().replace("\n", "\n\n"), "", *HEADER, *own, ""]
    everyone = [each.name() for each in algorithms if each.parameterDefinition("DEMAND")]
    lines += ["## Shared parameters", "", f"Here “all” means {', '.join(f'`{name}`' for name in everyone)}.", ""]
    for section, title in section_titles().items():
        rows = [
            f"{row} {_where(names, everyone)} |"
            for row, names in users.items()
            if sections[row] == section and names[1:]
        ]
        lines += [f"### {title}", "", f"{HEADER[0]} In |", f"{HEADER[1]} --- |", *rows, ""] * bool(rows)
    values: dict[tuple[str, str], list[str]] = {}
    for algorithm in algorithms:
        for each in algorithm.outputDefinitions():
            if not algorithm.parameterDefinition(each.name()):
                values.setdefault((each.name(), each.description()), []).append(algorithm.name())
    rows = [f"| `{name}` | {label} | {_where(names, everyone)} |" for (name, label), names in values.items()]
    return "\n".join([*lines, "## Values for models", "", "| Name | Meaning | In |", HEADER[1], *rows, ""])


if __name__ == "__main__":
    start_qgis(Path(tempfile.mkdtemp()))
    (ROOT / "docs" / "algorithms.md").write_text(reference(), encoding="utf-8")
