"""Keeping named versions, going back to one, and choosing those to set side by side."""

from __future__ import annotations

from itertools import count

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from ...bridge.words import tr
from ..model.session import Session
from .parts import button, row


class VersionList(QWidget):
    side_by_side = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._name = QLineEdit()
        self._name.setObjectName("cmclpVersionName")
        self._name.returnPressed.connect(self._keep)
        keep = button("cmclpKeep", tr("Keep"), tr("Keep this version in the project, under this name."), self._keep)
        self._list = QListWidget()
        self._list.setObjectName("cmclpVersions")
        self._list.setMinimumHeight(2 * self.fontMetrics().height())
        self._list.itemClicked.connect(self._open)
        self._list.itemActivated.connect(self._open)
        self._remove = button("cmclpRemove", tr("Remove"), tr("Remove the marked version."), self._remove_marked)
        compare = button(
            "cmclpSideBySide", tr("Side by side"), tr("Maps and figures of all versions."), self.side_by_side.emit
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(4)
        layout.addLayout(row(self._name, keep, stretched=0))
        layout.addWidget(self._list, 1)
        layout.addLayout(row(compare, self._remove))
        session.versions_changed.connect(self._fill)
        session.changed.connect(self._mark)
        self._fill()

    def _unused(self, wanted: str) -> str:
        """A version is never overwritten, since that could not be undone."""
        versions = self._session.versions
        taken = {*versions.named, *versions.unfit, self._session.subject.first_name}
        names = (f"{wanted} ({n})" if wanted else tr("Version {number}").format(number=n - 1) for n in count(2))
        return wanted if wanted and wanted not in taken else next(name for name in names if name not in taken)

    def _keep(self) -> None:
        self._session.keep(self._unused(" ".join(self._name.text().split())))
        self._name.clear()

    def _fill(self) -> None:
        session = self._session
        self._name.setPlaceholderText(self._unused(""))
        self._list.clear()
        self._list.addItems([session.subject.first_name, *session.versions.named])
        for name in session.versions.unfit:
            item = QListWidgetItem(tr("{name} (its sites are no longer in the inputs)").format(name=name), self._list)
            item.setFlags(Qt.ItemFlag.NoItemFlags)
        self._mark()

    def _mark(self) -> None:
        """The version that is on the map, if any is."""
        session = self._session
        arrangements = [session.subject.first, *session.versions.named.values()]
        rows = [row for row, each in enumerate(arrangements) if each == session.present]
        if self._list.currentRow() not in rows:
            self._list.setCurrentRow(rows[-1] if rows else -1)
        self._remove.setEnabled(self._list.currentRow() > 0)

    def _open(self, item: QListWidgetItem) -> None:
        session = self._session
        arrangement = session.versions.named.get(item.text()) if self._list.row(item) else session.subject.first
        if arrangement is not None:
            session.commit(arrangement, tr("going to “{name}”").format(name=item.text()))

    def _remove_marked(self) -> None:
        if self._list.currentRow() > 0:
            self._session.forget(self._list.currentItem().text())
