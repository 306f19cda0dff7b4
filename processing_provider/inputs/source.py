"""An input layer before its features are read. Every error names the layer, and the field and feature concerned."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
)

from ...bridge.crs import restored
from ...bridge.words import tr
from ...core import InputError
from ...core.arrays import Floats
from ...core.progress import Progress, report
from ...core.reading.ids import id_text
from ...core.reading.numbers import AmbiguousNumber, BadNumber, parse_numbers
from ..call import Call
from .misreads import GARBLED, hint_from_names, other_layers
from .named_input import NamedInput
from .text_file import TextFile

FEATURES_AT_ONCE = 500
NO_DATA_CODE = re.compile(r"-(9{2,}8?|3276[78]|214748364[78]|(\d)\2{5,})")


class Source(NamedInput):
    def __init__(self, call: Call, parameter: str) -> None:
        self.parameter = parameter
        self._source = call.source(parameter)
        self.layer: Any = call.layer(parameter)
        """None where the source is no layer."""
        self.fields = self._source.fields()
        self.wkb_type = self._source.wkbType()
        self.names: list[str] = self.fields.names()
        self.name: str = self._source.sourceName()
        title = tr("{label} layer “{name}”").format(label=call.label(parameter), name=self.name)
        super().__init__(call, title)
        self.crs = restored(self._source.sourceCrs(), self.title)
        self._shown_as_numbers = [field.isNumeric() or field.typeName() == "JSON" for field in self.fields]
        if names := other_layers(self.layer):
            message = tr(
                "its file has {count:,} layers, and only the first, “{first}”, is used. To use another, such as "
                "“{second}”, add it to the project, or follow the path with |layername={second}."
            )
            self.warn(message.format(count=len(names), first=names[0], second=names[1]))

    @cached_property
    def text(self) -> TextFile | None:
        return TextFile(self, self.layer, self.names) if TextFile.lies_behind(self.layer) else None

    @property
    def whole(self) -> bool:
        """Whether it stands for its whole file: with no filter, selection or unsaved edit."""
        value = self.call.parameters[self.parameter]
        narrowed = isinstance(value, QgsProcessingFeatureSourceDefinition) and (
            value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
        )
        return self.layer is not None and not (narrowed or self.layer.subsetString() or self.layer.isModified())

    @cached_property
    def expected(self) -> int:
        """About how many features it has."""
        return max(self._source.featureCount(), 1)

    def expression_context(self) -> QgsExpressionContext:
        context = self.call.algorithm.createExpressionContext(self.call.parameters, self.call.context, self._source)
        context.setFields(self.fields)
        return context

    def empty(self) -> InputError:
        advice = tr("Choose a layer with features.") if self.whole else tr("Check its filter and selection.")
        return self.error(f"{tr('it is empty.')} {advice}")

    def field_named_by(self, parameter: str) -> str:
        return self.call.text(parameter)

    def index(self, parameter: str) -> int | None:
        """The position of the field that a parameter names; None if it names none."""
        name = self.field_named_by(parameter)
        return self.index_of(name, parameter) if name else None

    def index_of(self, name: str, parameter: str) -> int:
        for spelling in (str, lambda text: text.strip("\ufeff \u00a0").casefold()):
            if spelling(name) in (names := list(map(spelling, self.names))):
                return names.index(spelling(name))
        raise self.error(self.no_such_field(name, parameter) + self.misread_hint())

    def no_such_field(self, name: str, parameter: str) -> str:
        message = tr("there is no field “{name}” ({parameter}). Choose one of its fields: {fields}.")
        return message.format(name=name, parameter=parameter, fields=self.field_list())

    def field_list(self) -> str:
        return ", ".join(f"“{name}”" for name in self.names[:20]) + (", …" if len(self.names) > 20 else "")

    def misread_hint(self) -> str:
        in_file = self.layer is not None and self.layer.providerType() in ("ogr", "delimitedtext")
        return hint_from_names(self.names) if in_file else ""

    def batches(self, request: QgsFeatureRequest, progress: Progress) -> Iterator[list[QgsFeature]]:
        """The features as QGIS gives them. Invalid geometries come too, whatever Processing is set to do with them."""
        features = self._source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
        done = 0
        damage = ""
        while True:
            gdal.ErrorReset()
            batch = list(itertools.islice(features, FEATURES_AT_ONCE))
            damage = damage or (gdal.GetLastErrorMsg() if gdal.GetLastErrorType() >= gdal.CE_Failure else "")
            if not batch:
                break
            done += len(batch)
            yield batch
            report(progress, min(done / self.expected, 1.0))
        # QGIS ends a damaged file early, or gives what it could read, and says nothing.
        if damage:
            message = tr("its file is damaged ({fault}), and {done:,} of {count:,} features were read. Get a new copy.")
            message = message.format(fault=damage, done=done, count=self.expected)
            if done < self.expected:
                raise self.error(message)
            self.warn(message)

    def decimal_mark(self, index: int) -> str:
        """The mark to take for the decimal one where the field's own values leave it open; empty if unknown."""
        shown_as_number = self._shown_as_numbers[index]
        return self.text.likely_mark(shown_as_number) if self.text else "." * shown_as_number

    def amounts(
        self,
        values: list[Any],
        field: str,
        decimal: str,
        name_of: Callable[[int], str],
        blanks: frozenset[str] = frozenset(),
    ) -> Floats:
        """A column of numbers that are not negative, with NaN for empty ones.

        With `blanks`, those words and any value that is not finite also count as empty.
        """

        def fault(position: int, text: str) -> InputError:
            message = tr("in field “{field}”, the value “{value}” of {feature} {fault}")
            return self.error(
                message.format(field=field, value=id_text(values[position]), feature=name_of(position), fault=text)
            )

        unclear = tr("Write thousands without a mark (1234), and decimals with a fourth digit (1.2340).")
        try:
            numbers, doubtful = parse_numbers(values, blanks, decimal)
        except BadNumber as bad:
            advice = tr("Correct it or leave it empty, and write numbers plainly, like 1234.5.")
            if isinstance(bad, AmbiguousNumber):
                advice = unclear
            elif GARBLED.search(id_text(values[bad.position])):
                advice = tr("The file is read in the wrong encoding: save it as UTF-8, or set its encoding.")
            raise fault(bad.position, f"{bad}. {advice}") from None
        if doubtful is not None and not (self.text and (mark := self.text.declared_mark) and mark in values[doubtful]):
            message = tr(
                "in field “{field}”, “{value}” may have a decimal mark or a thousands mark, and was read as {number}."
            )
            number = id_text(float(numbers[doubtful]))
            self.warn(f"{message.format(field=field, value=values[doubtful], number=number)} {unclear}")
        if blanks:
            numbers[numbers >= 1e30] = np.nan
        for position in np.flatnonzero(~((numbers >= 0) & (numbers < 1e30))).tolist():
            value = numbers[position]
            if math.isnan(value) and (blanks or not isinstance(values[position], float)):
                continue
            if not math.isfinite(value):
                raise fault(position, tr("is not a finite number. Correct it or leave it empty."))
            if abs(value) >= 1e30 or NO_DATA_CODE.fullmatch(id_text(float(value))):
                raise fault(
                    position, tr("looks like a no-data code, and cannot be negative or so large. Leave it empty.")
                )
            raise fault(position, tr("is negative. Correct it or leave it empty."))
        return numbers
