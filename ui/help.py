"""The help window, made from the algorithms' own texts so that it needs no network."""

from __future__ import annotations

from html import escape

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QTextBrowser, QVBoxLayout, QWidget

from ..bridge.words import PRODUCT, tr
from .labels import status_explanations


def help_html(algorithms: list[QgsProcessingAlgorithm]) -> str:
    steps = (
        tr("Choose Plugins ▸ Capacitated Coverage ▸ Open the example, and press Run."),
        tr(
            "Read the map: new facilities have a halo, blue dots are newly served, and other strong marks are unserved."
        ),
        tr("Open the report from the Results Viewer, and print the map with “Make a map for print”."),
        tr("“Make demand points” and “Propose candidate sites” prepare a population raster, districts and roads."),
        tr("For your own data, choose “Site new facilities”. The Processing Toolbox has the others, by question."),
    )
    parts = [f"<h1>{PRODUCT}</h1><ol>", *(f"<li>{escape(step)}</li>" for step in steps), "</ol>"]
    parts.append(f"<h2>{escape(tr('Why demand is unserved'))}</h2>")
    parts += [f"<div><b>{status}</b>: {escape(why)}</div>" for status, why in status_explanations().items()]
    described = set()
    for algorithm in algorithms:
        parts.append(f"<h2>{escape(algorithm.displayName())}</h2>")
        parts += [f"<p>{escape(text)}</p>" for text in algorithm.shortHelpString().split("\n")]
        for parameter in algorithm.parameterDefinitions():
            entry = f"<div><b>{escape(parameter.description())}</b>: {escape(parameter.help())}</div>"
            if entry not in described:
                described.add(entry)
                parts.append(entry)
    return "".join(parts)


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget, algorithms: list[QgsProcessingAlgorithm]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("{product} help").format(product=PRODUCT))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(720, 640)
        browser, buttons = QTextBrowser(), QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        browser.document().setDefaultStyleSheet("div { margin-bottom: 4px; }")
        browser.setHtml(help_html(algorithms))
        buttons.rejected.connect(self.close)
        layout = QVBoxLayout(self)
        layout.addWidget(browser)
        layout.addWidget(buttons)
