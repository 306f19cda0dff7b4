"""The one place where layers and their fields are read, so that every error names the layer, field and feature."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes

from ...core import InputError
from ...core.arrays import Floats
from ...core.budget import Progress, report
from ...core.reading.ids import id_text
from ...core.reading.numbers import BadNumber, parse_numbers
from ...ui.compat import without_nulls
from ...ui.words import tr
from ..call import Call
from .misreads import GARBLED, dropped_rows, hint_from_names

FEATURES_AT_ONCE = 500
NO_DATA_CODE = re.compile(r"-(9{2,}8?|3276[78]|214748364[78]|(\d)\2{5,})")


class Source:
    """An input layer, before its features are read."""

    def __init__(self, call: Call, parameter: str) -> None:
        self.call, self.parameter = call, parameter
        self._source = call.source(parameter)
        self.fields, self.crs, self.wkb_type = self._source.fields(), self._source.sourceCrs(), self._source.wkbType()
        self.names: list[str] = self.fields.names()
        self.title = tr("{label} layer “{name}”").format(label=call.label(parameter), name=self._source.sourceName())

    def error(self, message: str) -> InputError:
        return InputError(f"{self.title}: {message}")

    def warn(self, message: str) -> None:
        self.call.warn(f"{self.title}: {message}")

    def index(self, parameter: str) -> int | None:
        """The position of the field that a parameter names; None if it names none."""
        name = self.call.text(parameter)
        if not name:
            return None
        for spelling in (str, lambda text: text.strip("\ufeff \u00a0").casefold()):
            if spelling(name) in (names := list(map(spelling, self.names))):
                return names.index(spelling(name))
        message = tr("there is no field “{name}” ({parameter}). Choose one of its fields: {fields}.")
        raise self.error(message.format(name=name, parameter=parameter, fields=self.field_list()) + self.misread_hint())

    def field_list(self) -> str:
        return ", ".join(f"“{name}”" for name in self.names[:20]) + (", …" if len(self.names) > 20 else "")

    def misread_hint(self) -> str:
        return hint_from_names(self.names)

    def batches(self, request: QgsFeatureRequest, progress: Progress) -> Iterator[list[QgsFeature]]:
        """All the features. Invalid geometries come too, whatever Processing is set to do with them."""
        features = self._source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
        expected, done = max(self._source.featureCount(), 1), 0
        while batch := list(itertools.islice(features, FEATURES_AT_ONCE)):
            done += len(batch)
            yield batch
            report(progress, min(done / expected, 1.0))
        if not done:
            raise self.error(tr("it is empty. Check its filter and selection, or choose a layer with features."))

    def amounts(
        self, values: list[Any], field: str, name_of: Callable[[int], str], blanks: frozenset[str] = frozenset()
    ) -> Floats:
        """A column of numbers that are not negative, with NaN for empty ones.

        With `blanks`, those words and any value that is not finite also count as empty.
        """

        def fault(position: int, text: str) -> InputError:
            message = tr("in field “{field}”, the value “{value}” of {feature} {fault}")
            return self.error(
                message.format(field=field, value=id_text(values[position]), feature=name_of(position), fault=text)
            )

        try:
            numbers, doubtful = parse_numbers(values, blanks)
        except BadNumber as bad:
            advice = tr("Correct it or leave it empty, and write numbers plainly, like 1234.5.")
            raise fault(bad.position, f"{bad}. {advice}{self.misread_hint()}") from None
        if doubtful is not None:
            message = tr("field “{field}” is text, and values like “{value}” were read with a decimal point.")
            self.warn(message.format(field=field, value=values[doubtful]))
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


class Features(Source):
    """A whole layer in memory, in the order of its feature ids."""

    def __init__(self, call: Call, parameter: str, id_parameter: str, progress: Progress) -> None:
        super().__init__(call, parameter)
        self._id_index = self.index(id_parameter)
        if dropped := dropped_rows(call.layer(parameter)):
            message = tr("QGIS could not read the coordinates of {count:,} rows, and left them out. Correct the file.")
            raise self.error(message.format(count=dropped))
        features = sorted(itertools.chain.from_iterable(self.batches(QgsFeatureRequest(), progress)), key=QgsFeature.id)
        self._fids, self.rows, self.geometries = [], [], []
        for start in range(0, len(features), FEATURES_AT_ONCE):
            report(progress, 1.0)
            for feature in features[start : start + FEATURES_AT_ONCE]:
                self._fids.append(feature.id())
                self.rows.append(feature.attributes())
                self.geometries.append(feature.geometry())
        self._progress = progress
        self._drop_blank_rows()
        self.ids = [id_text(value) for value in (self._fids if self._id_index is None else self.column(self._id_index))]

    def __len__(self) -> int:
        return len(self.rows)

    def _drop_blank_rows(self) -> None:
        """The empty lines of a spreadsheet are no features, and would otherwise fail for having no id."""
        if self._id_index is None:
            return
        blank = {
            position
            for position, value in enumerate(self.column(self._id_index))
            if not id_text(value).strip()
            and self.geometries[position].isEmpty()
            and not any(id_text(other).strip() for other in without_nulls(self.rows[position]))
        }
        if 0 < len(blank) < len(self):
            self.call.info(
                tr("{layer}: {count:,} blank rows were passed over.").format(layer=self.title, count=len(blank))
            )
            for column in (self._fids, self.rows, self.geometries):
                column[:] = [value for position, value in enumerate(column) if position not in blank]

    def column(self, index: int) -> list[Any]:
        return without_nulls([row[index] for row in self.rows])

    def name_of(self, position: int) -> str:
        if self._id_index is None or not self.ids[position].strip():
            return tr("feature {fid}").format(fid=self._fids[position])
        return tr("feature “{id}” (feature id {fid})").format(id=self.ids[position], fid=self._fids[position])

    def some(self, positions: Any) -> str:
        """For a warning: how many features, and the first of them."""
        if len(positions) == 1:
            return self.name_of(positions[0])
        return tr("{count:,} features, such as {first}").format(count=len(positions), first=self.name_of(positions[0]))

    def numbers(self, parameter: str) -> Floats | None:
        index = self.index(parameter)
        return None if index is None else self.amounts(self.column(index), self.names[index], self.name_of)

    def refuse(self, positions: Any, parameter: str, fault: str) -> None:
        """Fail for the first of these features, if there is one."""
        if len(positions):
            message = tr("in field “{field}”, {feature} {fault}")
            raise self.error(
                message.format(field=self.call.text(parameter), feature=self.name_of(positions[0]), fault=fault)
            )

    def require_unique_ids(self) -> None:
        seen: dict[str, int] = {}
        for position, text in enumerate(self.ids if self._id_index is not None else []):
            field = self.names[self._id_index or 0]
            if not text.strip():
                message = tr("the id field “{field}” is empty for {feature}. Fill it in, or choose another field.")
                raise self.error(message.format(field=field, feature=self.name_of(position)))
            if seen.setdefault(text, position) != position:
                message = tr(
                    "the id “{id}” is repeated in field “{field}”, by features {first} and {second}. "
                    "Make the ids unique, or choose another field."
                )
                raise self.error(
                    message.format(id=text, field=field, first=self._fids[seen[text]], second=self._fids[position])
                )
        garbled = [position for position, text in enumerate(self.ids) if not text.isascii() and GARBLED.search(text)]
        if garbled:
            self.warn(
                tr("letters are garbled in the id of {features}. Save the file as UTF-8, or set its encoding.").format(
                    features=self.some(garbled)
                )
            )

    @cached_property
    def xy(self) -> Floats:
        """Where each feature stands, in the layer's own CRS; NaN if it has no geometry."""
        places: list[tuple[float, float]] = []
        for start in range(0, len(self), FEATURES_AT_ONCE):
            report(self._progress, 1.0)
            places += map(_place_of, self.geometries[start : start + FEATURES_AT_ONCE])
        xy = np.array(places, dtype=np.float64).reshape(-1, 2)
        xy[~np.isfinite(xy).all(axis=1)] = np.nan
        return xy


def _place_of(geometry: QgsGeometry) -> tuple[float, float]:
    if geometry.isEmpty():
        return math.nan, math.nan
    if QgsWkbTypes.flatType(geometry.wkbType()) != QgsWkbTypes.Type.Point:
        inside = geometry.pointOnSurface()
        if inside.isEmpty() or not geometry.isGeosValid():
            inside = geometry.makeValid().pointOnSurface()
        geometry = geometry if inside.isEmpty() else inside
    point = geometry.vertexAt(0)
    return point.x(), point.y()
