"""Why a parameter's value cannot be used. QGIS says only "incorrect", or takes the default without a word."""

from __future__ import annotations

import math
import re
from typing import Any

from ...bridge.words import tr

YES = ("true", "1", "yes", "on")
NO = ("false", "0", "no", "off")
THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def value_fault(definition: Any, value: Any) -> str:
    """Empty if the value is good or unset, or is not a number, a choice or a flag."""
    check = {"number": _number_fault, "enum": _choice_fault, "boolean": _flag_fault}.get(definition.type())
    fault = "" if value is None or check is None else check(definition, value)
    message = tr("“{label}” ({name}) {fault}, but is “{value}”.")
    return fault and message.format(label=definition.description(), name=definition.name(), fault=fault, value=value)


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _number_fault(definition: Any, value: Any) -> str:
    number = _as_float(value)
    if not math.isfinite(number):
        return tr("must be a finite number, written like 1234.5")
    if number > definition.maximum():
        return tr("must be at most {most:,.0f}").format(most=definition.maximum())
    if number < definition.minimum():
        return tr("must not be negative")
    return ""


def _choice_fault(definition: Any, value: Any) -> str:
    options = definition.options()
    if _as_float(value) in range(len(options)):
        return ""
    listed = "; ".join(f"{number}: {option}" for number, option in enumerate(options))
    return tr("must be the number of an option ({options})").format(options=listed)


def _flag_fault(_definition: Any, value: Any) -> str:
    return tr("must be true or false") if isinstance(value, str) and value.strip().lower() not in YES + NO else ""
