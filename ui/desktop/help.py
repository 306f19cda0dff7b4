"""The help window, made from the algorithms' own texts so that it needs no network."""

from __future__ import annotations

import itertools
from html import escape

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ...bridge.words import PRODUCT, tr
from ..words.labels import status_explanations
from .questions import by_question, question_of


def _steps() -> list[str]:
    return [
        tr("Choose Plugins ▸ Capacitated Coverage ▸ Open the example, and press Run."),
        tr("Read the map: new facilities are yellow, blue demand is newly served, and orange or pink is unserved."),
        tr("Right-click the plan in the Layers panel. “Adjust this plan” lets you drag, add and close facilities."),
        tr("Open the report from the Results Viewer, and print the plan with “Make a map for print”."),
        tr("For your own data, find your question in the menu. “Run again with changes” reopens any run's dialog."),
    ]


def _words() -> dict[str, str]:
    return {
        tr("Demand"): tr("The people, visits or calls to be served, and where they are."),
        tr("Candidate"): tr("A site where a new facility could open."),
        tr("Service limit"): tr("The longest trip that counts. A site within it is in reach."),
        tr("Capacity, load"): tr("The most demand that a facility can serve, and what it does serve."),
        tr("Covered, served"): tr("Sent to an open facility that is in reach and has room."),
        tr("Bound, gap"): tr(
            "A figure that no plan can beat, and how far the plan is from it. A gap of 0 is the best."
        ),
    }


def _entry(term: str, meaning: str) -> str:
    return f"<div><b>{escape(term)}</b>: {escape(meaning)}</div>"


def help_html(algorithms: list[QgsProcessingAlgorithm]) -> str:
    parts = [f"<h1>{PRODUCT}</h1><ol>", *(f"<li>{escape(step)}</li>" for step in _steps()), "</ol>"]
    groups = by_question(algorithms)
    for title, group in groups.items():
        parts.append(f"<h3>{escape(title)}</h3>")
        parts += [f'<div><a href="#{each.name()}">{escape(question_of(each))}</a></div>' for each in group]
    parts += [f"<h2>{escape(tr('Words'))}</h2>", *itertools.starmap(_entry, _words().items())]
    parts.append(f"<h2>{escape(tr('Why demand is unserved'))}</h2>")
    parts += itertools.starmap(_entry, status_explanations().items())
    described = set()
    for algorithm in itertools.chain(*groups.values()):
        parts.append(f'<h2><a name="{algorithm.name()}">{escape(algorithm.displayName())}</a></h2>')
        parts += [f"<p>{escape(text)}</p>" for text in algorithm.shortHelpString().split("\n")]
        entries = [_entry(each.description(), each.help()) for each in algorithm.parameterDefinitions()]
        parts += [entry for entry in entries if entry not in described]
        described.update(entries)
    return "".join(parts)


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget, algorithms: list[QgsProcessingAlgorithm]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("{product} help").format(product=PRODUCT))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(720, 640)
        browser = QTextBrowser()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        browser.document().setDefaultStyleSheet("div { margin-bottom: 4px; }")
        browser.setHtml(help_html(algorithms))
        buttons.rejected.connect(self.close)
        layout = QVBoxLayout(self)
        layout.addWidget(browser)
        layout.addWidget(buttons)
