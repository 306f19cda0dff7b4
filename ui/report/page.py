"""The frame of a report, and its building blocks. Every function escapes the text that it is given."""

from __future__ import annotations

import configparser
from collections.abc import Iterable, Sequence
from datetime import datetime
from html import escape
from typing import NamedTuple

from qgis.core import Qgis

from ...bridge.files import ROOT
from ...bridge.words import PRODUCT, tr
from ..colours import ACCENT, INK, MUTED, RULE
from .listing import GENERATOR

STYLE = f"""
body {{ font: 14px/1.5 system-ui, "Segoe UI", "Noto Sans", sans-serif; color: {INK}; background: white;
  max-width: 880px; margin: 32px auto; padding: 0 20px; overflow-wrap: break-word; }}
h1 {{ font-size: 25px; margin: 0; line-height: 1.2; }}
h2 {{ font-size: 17px; margin: 28px 0 8px; padding-bottom: 4px; border-bottom: 1px solid {RULE}; break-after: avoid; }}
.name {{ font-size: 16px; font-weight: 600; color: {ACCENT}; }}
.lead {{ font-size: 17px; margin: 14px 0 0; }}
h3 {{ font-size: 14px; margin: 0 0 4px; }}
.muted, figcaption, .figures span {{ color: {MUTED}; font-size: 12.5px; }}
.figures {{ display: flex; gap: 24px; margin: 20px 0 14px; }}
.figures div {{ flex: 1; min-width: 0; }}
.figures b {{ display: block; font-size: 26px; line-height: 1.2; }}
figure {{ margin: 12px 0; break-inside: avoid; }}
svg {{ width: 100%; height: auto; font-size: 12px; }}
.maps {{ display: flex; gap: 10px; }}
.maps div {{ flex: 1; min-width: 0; }}
.map {{ display: block; width: 100%; margin-bottom: 6px; }}
.legend {{ display: flex; flex-wrap: wrap; gap: 4px 28px; color: {INK}; print-color-adjust: exact; }}
.shades div {{ display: flex; align-items: center; }}
.shades span {{ width: 12em; }}
.shades img {{ width: 46px; height: 16px; object-fit: cover; margin-right: 2px; }}
.breaks i {{ width: 48px; text-align: center; font-style: normal; position: relative; left: 23px; color: {MUTED}; }}
.entries {{ flex: 1; min-width: 14em; }}
.entries span {{ display: inline-block; margin-right: 14px; }}
.entries img {{ width: 20px; vertical-align: middle; margin-right: 4px; }}
table {{ width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 3px 8px; text-align: left; border-bottom: 1px solid {RULE}; vertical-align: top; }}
th {{ color: {MUTED}; font-weight: 600; vertical-align: bottom; }}
td {{ max-width: 26em; }}
tr {{ break-inside: avoid; }}
.number {{ text-align: right; }}
@page {{ margin: 15mm; }}
@media print {{ body {{ margin: 0; padding: 0; font-size: 12px; }}
  table {{ font-size: 11px; }} }}
"""


class RunRecord(NamedTuple):
    algorithm: str
    settings: list[tuple[str, str, str]]
    warnings: list[str]
    name: str = ""
    """The plan's."""


def heading(words: str) -> str:
    return f"<h2>{escape(words)}</h2>"


def paragraph(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(words)}</p>'


def figures(entries: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<div><b>{escape(figure)}</b><span>{escape(caption)}</span></div>" for figure, caption in entries)
    return f'<div class="figures">{cells}</div>'


def captioned(markup: str, caption: str) -> str:
    return f"<figure>{markup}<figcaption>{escape(caption)}</figcaption></figure>"


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()) -> str:
    right = set(numeric)

    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = (' class="number"' if column in right else "" for column in range(len(cells)))
        return "<tr>" + "".join(f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells)) + "</tr>\n"

    body = "".join(row("td", cells) for cells in rows)
    return f"<table><thead>{row('th', headers)}</thead><tbody>{body}</tbody></table>"


def page(kind: str, finding: str, blocks: list[str], record: RunRecord) -> str:
    """The plan's name stands above the finding, or else the `kind` of report."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    versions = f"{PRODUCT} {metadata['general']['version']} · QGIS {Qgis.version()}"
    made = f"{datetime.now().astimezone():%Y-%m-%d %H:%M} · {versions}"
    warnings = [heading(tr("Warnings")), *map(paragraph, record.warnings)] if record.warnings else []
    repeat = tr(
        "Run {algorithm} with these settings. Without a search time, the same data and seed give the same result."
    )
    body = [
        f'<div class="name">{escape(record.name or kind)}</div>',
        f"<h1>{escape(finding)}</h1>",
        f'<div class="muted">{escape(made)}</div>',
        *blocks,
        *warnings,
        heading(tr("Inputs and settings")),
        paragraph(repeat.format(algorithm=record.algorithm)),
        table([tr("Setting"), tr("Parameter"), tr("Value")], record.settings),
    ]
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width">{GENERATOR}'
    head += f"<title>{escape(record.name or finding)}</title>"
    return (
        f"<!DOCTYPE html>\n<html><head>{head}<style>{STYLE}</style></head>\n<body>\n"
        + "\n".join(body)
        + "\n</body></html>\n"
    )
