"""The features of a layer for which a user's expression is true."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsExpressionNode, QgsFeature

from ...bridge.compat import without_nulls
from ...bridge.words import quoted, tr
from ...core import InputError
from ...core.arrays import Flags
from ...core.reading.ids import id_text
from ..parameters.values import NO, YES
from .features import Features

Node = QgsExpressionNode.NodeType
ANY_FIELD = "#!allattributes!#"
"""What QGIS lists among the fields of an expression that may read any."""
MOST_LISTED_TRIALS = 200_000
"""Each value of a list is tried on each feature that the whole list matches, up to so many trials."""


def flag_of(value: Any) -> bool | None:
    """A field's yes or no, in which empty is no. None for any other value."""
    text = str(value).lower() if isinstance(value, bool) else id_text(value).strip().lower()
    if text in (*YES, "t", "y", "1.0"):
        return True
    return False if text in (*NO, "f", "n", "0.0", "") else None


def matching(layer: Features, parameter: str) -> Flags:
    """No feature, if the parameter is not set."""
    if not layer.call.text(parameter).strip():
        return np.zeros(len(layer), dtype=bool)
    return _Test(layer, parameter).matches()


class _Test:
    def __init__(self, layer: Features, parameter: str) -> None:
        self._layer = layer
        self._text = layer.call.text(parameter).strip()
        self._expression = QgsExpression(self._text)
        self._title = tr("the expression “{text}” ({parameter})").format(text=self._text, parameter=parameter)
        self._context = layer.expression_context()
        if self._expression.hasParserError():
            fault = " ".join(self._expression.parserErrorString().split())
            raise self._error(tr("cannot be read: {fault}.").format(fault=fault), self._example())
        self._require_fields()
        self._expression.prepare(self._context)
        self._root = self._expression.rootNode()

    def _error(self, *sentences: str) -> InputError:
        return self._layer.error(" ".join([self._title, *sentences]))

    def _example(self) -> str:
        layer = self._layer
        field = "$id" if layer.id_field is None else QgsExpression.quotedColumnRef(layer.id_field)
        value = layer.ids[0] if layer.id_field is None else QgsExpression.quotedString(layer.ids[0])
        return tr("Write a test, such as {field} IN ({value}).").format(field=field, value=value)

    def _require_fields(self) -> None:
        for name in sorted(self._expression.referencedColumns() - {ANY_FIELD}):
            if self._layer.fields.lookupField(name) < 0:
                message = tr(
                    "names a field “{name}”, but the fields are {fields}. Put a text in single quotes: {text}."
                )
                text = QgsExpression.quotedString(name)
                raise self._error(message.format(name=name, fields=self._layer.field_list(), text=text))

    def _at_each(self, positions: Any) -> Iterator[int]:
        """The context holds each of these features in turn."""
        layer = self._layer
        columns = layer.records.columns
        has_shapes = self._expression.needsGeometry() or "feature" in self._text.lower()
        feature = QgsFeature(layer.fields)
        feature.setValid(True)
        for run in layer.in_runs(list(positions)):
            for position in run:
                feature.setId(layer.fids[position])
                feature.setAttributes([column[position] for column in columns])
                if has_shapes:
                    feature.setGeometry(layer.geometries[position])
                self._context.setFeature(feature)
                yield position

    def matches(self) -> Flags:
        layer = self._layer
        matches = np.array([self._is_true(position) for position in self._at_each(range(len(layer)))], dtype=bool)
        if not matches.any():
            message = tr("{expression} is true for no feature, and so pins nothing. Check its spelling and its case.")
            layer.warn(message.format(expression=self._title))
        elif unmatched := self._unmatched_in_list(matches):
            message = tr("in {expression}, no feature has {values}. Check the spelling and the case.")
            layer.warn(message.format(expression=self._title, values=quoted(unmatched)))
        return matches

    def _is_true(self, position: int) -> bool:
        value = without_nulls([self._expression.evaluate(self._context)])[0]
        if self._expression.hasEvalError():
            message = tr("fails for {feature}: {fault}.")
            fault = self._expression.evalErrorString()
            raise self._error(message.format(feature=self._layer.name_of(position), fault=fault), tr("Correct it."))
        is_bare = self._root.nodeType() in (Node.ntLiteral, Node.ntColumnRef)
        if isinstance(value, int) and not is_bare:
            return bool(value)  # regexp_match gives a position
        flag = flag_of(value)
        if flag is None:
            message = tr("gives “{value}” for {feature}, which is neither true nor false.")
            feature = self._layer.name_of(position)
            raise self._error(message.format(value=id_text(value), feature=feature), self._example())
        return flag

    def _unmatched_in_list(self, matches: Flags) -> list[str]:
        """One misspelt name in a list of sites would otherwise pass unseen."""
        root = self._root
        if root.nodeType() != Node.ntInOperator or root.isNotIn():
            return []
        values = [node.dump() for node in root.list().list() if node.nodeType() == Node.ntLiteral]
        if len(values) * matches.sum() > MOST_LISTED_TRIALS:
            return []
        waiting = {value: QgsExpression(f"({root.node().dump()}) IN ({value})") for value in values}
        for _ in self._at_each(np.flatnonzero(matches).tolist()):
            waiting = {value: test for value, test in waiting.items() if not test.evaluate(self._context)}
        return [value.strip("'") for value in waiting]
