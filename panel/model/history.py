"""Undo and redo."""

from __future__ import annotations

from typing import NamedTuple

from .arrangement import Arrangement


class _Step(NamedTuple):
    arrangement: Arrangement
    action: str


class History:
    def __init__(self, first: Arrangement) -> None:
        self._done = [_Step(first, "")]
        self._undone: list[_Step] = []

    @property
    def present(self) -> Arrangement:
        return self._done[-1].arrangement

    @property
    def to_undo(self) -> str:
        """Words for the action that would be undone. Empty if there is none."""
        return self._done[-1].action

    @property
    def to_redo(self) -> str:
        return self._undone[-1].action if self._undone else ""

    def record(self, arrangement: Arrangement, action: str) -> None:
        if arrangement != self.present:
            self._done.append(_Step(arrangement, action))
            self._undone.clear()

    def undo(self) -> None:
        if self.to_undo:
            self._undone.append(self._done.pop())

    def redo(self) -> None:
        if self.to_redo:
            self._done.append(self._undone.pop())
