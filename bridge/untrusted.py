"""What may be stored in a result, and what may be acted on when a result from anywhere is opened."""

from __future__ import annotations

import re

from qgis.core import QgsExpression

SECRET = re.compile(
    r"://|\.\w+\?\w|[?&][\w.-]+=|\w:\S+@\w|\b(password|passwd|pwd|authcfg|token|secret|api_?key|access_?key)=",
    re.IGNORECASE,
)
"""An address, a query or a connection setting. Any of them may hold a password."""
WORD = re.compile(r"(?:='[^']*'|[^\s“”])+")
"""A quoted value belongs to its setting, spaces and all."""

PLAIN_GROUPS = frozenset(
    [
        *("Aggregates", "Arrays", "Conditionals", "Conversions", "Date and Time", "Fuzzy Matching"),
        *("GeometryGroup", "Maps", "Math", "String"),
    ]
)
"""The groups of QGIS's own functions that only compute."""
PLAIN_FUNCTIONS = frozenset(
    ["$id", "$currentfeature", "attribute", "attributes", "get_feature", "get_feature_by_id", "var", "with_variable"]
)
EVALUATES_TEXT = frozenset(["order_parts"])


def may_hold_secret(text: str) -> bool:
    return SECRET.search(text) is not None


def without_secrets(text: str) -> str:
    return WORD.sub(lambda word: "…" if may_hold_secret(word[0]) else word[0], text)


def only_computes(text: str) -> bool:
    """Whether it is an expression that calls no Python, evaluates no further text, and opens no file."""
    expression = QgsExpression(text)
    return not expression.hasParserError() and all(map(_is_plain, expression.referencedFunctions()))


def _is_plain(name: str) -> bool:
    if name in EVALUATES_TEXT or name not in QgsExpression.BuiltinFunctions():
        return False
    function = QgsExpression.Functions()[QgsExpression.functionIndex(name)]
    return name in PLAIN_FUNCTIONS or not PLAIN_GROUPS.isdisjoint(function.groups())
