"""Messages about an input, which begin with its name."""

from __future__ import annotations

from ...core import InputError
from ..call import Call


class NamedInput:
    def __init__(self, call: Call, title: str) -> None:
        self.call = call
        self.title = title

    def error(self, message: str) -> InputError:
        return InputError(f"{self.title}: {message}")

    def warn(self, message: str) -> None:
        self.call.warn(f"{self.title}: {message}")
