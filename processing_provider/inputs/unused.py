"""Telling of a number that is set, but that the chosen option has no use for."""

from __future__ import annotations

from ...bridge.words import tr
from ..call import Call


def is_changed(call: Call, name: str) -> bool:
    """Dialogs and models pass on a default as if it had been chosen."""
    return call.given(name) and call.number(name) != call.algorithm.parameterDefinition(name).defaultValue()


def warn_of_unused(call: Call, name: str, choice: str) -> None:
    message = tr("{parameter} is not used, because {choice} is “{option}”.")
    call.warn(message.format(parameter=call.named(name), choice=call.named(choice), option=call.option(choice)))
