"""All that the dock holds, from the figures down to saving."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QToolButton, QVBoxLayout, QWidget

from ...bridge.words import tr
from ...ui.colours import OVERLOADED
from .. import phrases
from ..map.tool import AdjustTool
from ..model.advice import Advice
from ..model.session import Session
from .details import Details
from .map_key import MapKey
from .parts import button, paragraph, row
from .scoreboard import Scoreboard
from .search_buttons import SearchButtons
from .site_card import SiteCard
from .version_list import VersionList

BROKEN_STYLE = f"color: {OVERLOADED}; background: #fdecee; border: 1px solid #f0b9c0; border-radius: 6px; padding: 4px"
WIDTH_IN_LETTERS = 52


class Board(QWidget):
    """The figures stay in view. On a low screen the rest scrolls."""

    save = pyqtSignal()

    def __init__(self, session: Session, advice: Advice, tool: AdjustTool) -> None:
        super().__init__()
        self._session = session
        self._tool = tool
        self._move = self._tool_button("cmclpMove", "/mActionPan.svg", tr("Move"), tr("Drag facilities on the map."))
        self._add = self._tool_button("cmclpAdd", "/symbologyAdd.svg", tr("Add"), tr("Click the map to build there."))
        self._undo = self._tool_button("cmclpUndo", "/mActionUndo.svg")
        self._redo = self._tool_button("cmclpRedo", "/mActionRedo.svg")
        self._move.clicked.connect(lambda: self._take_the_pointer(is_adding=False))
        self._add.clicked.connect(lambda: self._take_the_pointer(is_adding=not tool.is_adding))
        self._undo.clicked.connect(lambda: session.undo())
        self._redo.clicked.connect(lambda: session.redo())
        save = button("cmclpSave", tr("Save as a plan…"), tr("With its layers, report and page."), self.save.emit)
        tools = row(self._move, self._add, self._undo, self._redo, save, stretched=4)
        self._broken = paragraph("cmclpBroken")
        self._broken.setStyleSheet(BROKEN_STYLE)
        caveats = paragraph("cmclpCaveats")
        caveats.setText(" ".join(session.subject.caveats))
        self.versions = VersionList(session)
        self.details = Details(session, advice, self.versions)

        rest = QWidget()
        lower = QVBoxLayout(rest)
        lower.setContentsMargins(0, 0, 0, 0)
        lower.setSpacing(5)
        for widget in (
            self._broken,
            caveats,
            MapKey(session),
            SiteCard(session, advice),
            SearchButtons(session, advice),
        ):
            lower.addWidget(widget)
        lower.addWidget(self.details, 1)
        caveats.setVisible(bool(caveats.text()))
        scrolling = QScrollArea()
        scrolling.setWidget(rest)
        scrolling.setWidgetResizable(True)
        scrolling.setFrameShape(QFrame.Shape.NoFrame)
        scrolling.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(5, 2, 5, 4)
        layout.setSpacing(5)
        layout.addLayout(tools)
        layout.addWidget(Scoreboard(session))
        layout.addWidget(scrolling, 1)
        self.setMinimumWidth(WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth())

        for signal in (tool.adding_changed, tool.canvas().mapToolSet):
            signal.connect(self._show_tool)
        session.changed.connect(self._show_history)
        session.judged.connect(self._show_broken)
        self._show_history()
        self._show_broken()

    def _tool_button(self, name: str, icon: str, text: str = "", hint: str = "") -> QToolButton:
        """One with a text is a mode of the pointer."""
        made = QToolButton()
        made.setObjectName(name)
        made.setIcon(QgsApplication.getThemeIcon(icon))
        made.setText(text)
        made.setToolTip(hint)
        made.setCheckable(bool(text))
        if text:
            made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return made

    def _take_the_pointer(self, is_adding: bool) -> None:
        canvas = self._tool.canvas()
        canvas.setMapTool(self._tool)
        canvas.setFocus()
        self._tool.set_adding(is_adding)

    def _show_tool(self, *_: object) -> None:
        is_active = self._tool.canvas().mapTool() is self._tool
        self._move.setChecked(is_active and not self._tool.is_adding)
        self._add.setChecked(is_active and self._tool.is_adding)

    def _show_history(self) -> None:
        history = self._session.history
        for each, words, action in (
            (self._undo, tr("Undo {action}"), history.to_undo),
            (self._redo, tr("Redo {action}"), history.to_redo),
        ):
            each.setEnabled(bool(action))
            each.setToolTip(phrases.as_tip(words.format(action=action)))
            each.setAccessibleName(words.format(action=action))

    def _show_broken(self) -> None:
        sentences = self._session.figures.broken
        self._broken.setText("\n".join(sentences))
        self._broken.setVisible(bool(sentences))
