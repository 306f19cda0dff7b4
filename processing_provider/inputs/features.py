"""A whole layer in memory, as the user saved it."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import Qt

from ...bridge.compat import TEXT, without_nulls
from ...bridge.words import tr
from ...core.arrays import Floats
from ...core.progress import Progress, report
from ...core.reading.ids import all_as_seen, id_text
from ...core.reading.no_data import no_data_code
from ...core.reading.numbers import BadNumber, parse_numbers
from ...core.reading.totals import LABEL, find_totals
from ..call import Call
from .as_saved import Rows, as_saved
from .large_files import read_points
from .misreads import GARBLED
from .records import Records, flat_points, places_of
from .source import FEATURES_AT_ONCE, Source

LABEL_FIELDS = 3
"""A row of totals is named in its id, or in one of this many text fields from the left."""
MOST_LABELLED = 100_000
"""A longer layer was not totalled by hand in a spreadsheet, so only its last row is searched for such a name."""
AMOUNTS = {
    "DEMAND": "DEMAND_WEIGHT",
    "CANDIDATES": "CANDIDATE_CAPACITY",
    "EXISTING": "EXISTING_CAPACITY",
    "ZONES": "ZONE_WEIGHT",
}
"""The field that a row of totals would sum, for each layer."""
SHEETS = ("XLSX", "XLS", "ODS")


class Features(Source):
    """The features in the order of their ids.

    With `only`, just the fields that those parameters name are read, and `also` those whose names pass that test.
    """

    def __init__(
        self,
        call: Call,
        parameter: str,
        id_parameter: str,
        progress: Progress,
        only: Sequence[str] | None = None,
        also: Callable[[str], bool] = lambda _name: False,
    ) -> None:
        super().__init__(call, parameter)
        self._id_index = self.index(id_parameter)
        self._progress = progress
        self._shapes: list[QgsGeometry] | None = None
        """None for flat points, of which `xy` says all."""
        self._typed: dict[int, list[str]] = {}
        self._misplaced: dict[int, str] = {}
        if only is None and (points := read_points(self, progress)) is not None:
            self.fids, self._columns, self.xy = points
        elif only is None:
            self._read_each(QgsFeatureRequest())
        else:
            named = list(map(self.index, only))
            wanted = [index for index, name in enumerate(self.names) if index in named or also(name)]
            self._read_each(QgsFeatureRequest().setSubsetOfAttributes(wanted))
        if not self.fids:
            raise self.empty()
        self.ids = list(map(str, self.fids) if self._id_index is None else map(id_text, self.column(self._id_index)))
        report(progress, 1.0)
        if self.fids != sorted(self.fids):
            self._keep(sorted(range(len(self)), key=self.fids.__getitem__))
        if only is None:
            self._drop_blank_rows()
            self._drop_totals(AMOUNTS.get(parameter, ""))
        self._refuse_misplaced()
        if self.layer is not None and not self.whole and not self.layer.isModified():
            message = tr("{layer}: its filter or selection leaves {count:,} features.")
            call.info(message.format(layer=self.title, count=len(self)))

    def _read_each(self, request: QgsFeatureRequest) -> None:
        shown = Rows(self.fields, [], [], [], {}, {})
        for batch in self.batches(request, self._progress):
            for feature in batch:
                shown.fids.append(feature.id())
                shown.values.append(feature.attributes())
                shown.geometries.append(feature.geometry())
        saved = as_saved(self, shown, self._id_index, self._progress)
        self.fields = saved.fields
        self.fids = saved.fids
        self._shapes = saved.geometries
        self._typed = saved.typed
        self._misplaced = saved.misplaced
        self._columns = [[] for _ in self.fields]
        for run in self.in_runs(saved.values):
            for column, values in zip(self._columns, zip(*run)):
                column += without_nulls(values)

    def __len__(self) -> int:
        return len(self.fids)

    @property
    def has_ids(self) -> bool:
        """Whether its ids come from a field, and are not merely the features' numbers."""
        return self._id_index is not None

    @property
    def id_field(self) -> str | None:
        return None if self._id_index is None else self.names[self._id_index]

    def _keep(self, positions: Sequence[int]) -> None:
        columns: list[list[Any]] = [self.fids, self.ids, *self._columns, *self._typed.values()]
        if self._shapes is not None:
            columns.append(self._shapes)
        for column in columns:
            report(self._progress, 1.0)
            column[:] = [column[position] for position in positions]
        if "xy" in vars(self):
            self.xy = self.xy[list(positions)]

    def _drop(self, positions: Sequence[int]) -> None:
        self._keep(sorted(set(range(len(self))) - set(positions)))

    def _drop_blank_rows(self) -> None:
        """The empty lines of a spreadsheet are no features. They would count as demand, or fail for having no id."""
        in_sheet = self.text is not None or (self.layer is not None and self.layer.storageType() in SHEETS)
        blank = [
            position
            for position in (range(len(self)) if in_sheet or self.has_ids else [])
            if not (self.has_ids and self.ids[position].strip())
            and np.isnan(self.xy[position, 0])
            and not any(id_text(column[position]).strip() for column in self._columns)
        ]
        if 0 < len(blank) < len(self):
            self.call.info(
                tr("{layer}: {count:,} blank rows were passed over.").format(layer=self.title, count=len(blank))
            )
            self._drop(blank)

    def _drop_totals(self, amount_parameter: str) -> None:
        index = self.index(amount_parameter)
        amounts = None
        with suppress(BadNumber):  # told when the field itself is read
            amounts = None if index is None else parse_numbers(self.column(index), decimal=self.decimal_mark(index))[0]
        labels = self._labels()
        nameless = (
            np.array([not text.strip() for text in self.ids]) if self.has_ids else np.zeros(len(self), dtype=bool)
        )
        certain, possible = find_totals(amounts, self.xy, labels, nameless)
        advice = tr("If it is a row of totals, remove it: it is counted like any other.")
        for position in possible:
            self.warn(f"{tr('{feature} holds the sum of other rows.').format(feature=self.name_of(position))} {advice}")
        for position in sorted(labels.keys() - {*certain, *possible}):
            is_set_apart = position == len(self) - 1 or np.isnan(self.xy[position, 0])
            if is_set_apart and LABEL.fullmatch(labels[position].strip(" :")):
                message = tr("{feature} is named “{label}”.").format(
                    feature=self.name_of(position), label=labels[position]
                )
                self.warn(f"{message} {advice}")
                break
        if certain:
            message = tr("a row of totals is no place, and is left out: {features}.")
            self.warn(message.format(features=self.some(certain)))
            self._drop(certain)

    def _labels(self) -> dict[int, str]:
        """The texts that speak of a total, by position."""
        texts = [index for index, field in enumerate(self.fields) if field.type() == TEXT]
        labels = {}
        for index in {*texts[:LABEL_FIELDS], *({self._id_index} & set(texts))}:
            column = self.column(index or 0)
            found = set(filter(LABEL.search, filter(None, set(column if len(self) <= MOST_LABELLED else column[-1:]))))
            labels.update({position: text for position, text in enumerate(column if found else []) if text in found})
        return labels

    def _refuse_misplaced(self) -> None:
        lines = sorted(self._misplaced.keys() & set(self.fids)) if self._misplaced else []
        if lines:
            cells = self._misplaced[lines[0]]
            message = tr("QGIS could not read the coordinates of {count:,} rows, such as “{cells}” on line {line}.")
            advice = tr("Correct the file.")
            if re.fullmatch(r"-?\d+(,\d+)?, -?\d+(,\d+)?", cells):
                advice = tr("Add the layer anew, with “Decimal separator is comma” ticked.")
            raise self.error(f"{message.format(count=len(lines), cells=cells, line=lines[0])} {advice}")

    def column(self, index: int) -> list[Any]:
        values: list[Any] = self._typed.get(index) or self._columns[index]
        if self.fields[index].isDateOrTime() and index not in self._typed:  # GDAL finds dates in ids like 2020-01-02
            return [value if value is None else value.toString(Qt.DateFormat.ISODate) for value in values]
        return values

    def name_of(self, position: int) -> str:
        if self._id_index is None or not self.ids[position].strip():
            return tr("feature {fid}").format(fid=self.fids[position])
        return tr("feature “{id}” (feature id {fid})").format(id=self.ids[position], fid=self.fids[position])

    def some(self, positions: Any, name_of: Callable[[int], str] | None = None) -> str:
        """For a warning: how many features, and the first of them."""
        first = (name_of or self.name_of)(positions[0])
        if len(positions) == 1:
            return first
        return tr("{count:,} features, such as {first}").format(count=len(positions), first=first)

    def in_runs(self, entries: list[Any]) -> Iterator[list[Any]]:
        """Between runs, Cancel can act."""
        for start in range(0, len(entries), FEATURES_AT_ONCE):
            report(self._progress, 1.0)
            yield entries[start : start + FEATURES_AT_ONCE]

    def numbers(self, parameter: str) -> Floats | None:
        index = self.index(parameter)
        if index is None:
            return None
        return self.amounts(self.column(index), self.names[index], self.decimal_mark(index), self.name_of)

    def warn_of_no_data_code(self, amounts: Floats, parameter: str, field: str = "") -> None:
        """`field` is for a parameter that names several."""
        position = no_data_code(np.nan_to_num(amounts))
        if position is not None:
            message = tr(
                "in field “{field}”, {feature} holds {value}, which is far above all others and looks like a no-data "
                "code. It is counted: if it stands for no data, leave it empty."
            )
            value = id_text(float(amounts[position]))
            field = field or self.call.text(parameter)
            self.warn(message.format(field=field, feature=self.name_of(position), value=value))

    def refuse(self, positions: Any, parameter: str, fault: str) -> None:
        """Fail for the first of these features, if there is one."""
        if len(positions):
            message = tr("in field “{field}”, {feature} {fault}")
            raise self.error(
                message.format(field=self.field_named_by(parameter), feature=self.name_of(positions[0]), fault=fault)
            )

    @cached_property
    def keys(self) -> list[str]:
        """The ids as they look. Two that differ only in spaces or invisible ways are one id."""
        return all_as_seen(self.ids) if self.has_ids else self.ids

    def require_unique_ids(self, may_repeat: Container[str] = ()) -> None:
        """`may_repeat` has keys."""
        if self._id_index is None:
            return
        field = self.names[self._id_index]
        distinct = set(self.keys)
        seen: dict[str, int] = {}
        for position, key in enumerate(self.keys if len(distinct) < len(self) or "" in distinct else []):
            if not key:
                message = tr("the id field “{field}” is empty for {feature}. Fill it in, or choose another field.")
                raise self.error(message.format(field=field, feature=self.name_of(position)))
            first = seen.setdefault(key, position)
            if first != position and key not in may_repeat:
                message = tr("the id “{id}” is repeated in field “{field}”, by features {first} and {second}.")
                sentences = [message.format(id=key, field=field, first=self.fids[first], second=self.fids[position])]
                if self.ids[first] != self.ids[position]:
                    sentences.append(tr("They differ only in spaces, or in ways that do not show."))
                raise self.error(" ".join([*sentences, tr("Make the ids unique, or choose another field.")]))
        self._warn_of_garbled(self.ids, field)

    def names_in(self, index: int) -> list[str]:
        """A field's values as text; empty for NULL."""
        names = [id_text(value).strip() for value in self.column(index)]
        self._warn_of_garbled(names, self.names[index])
        return names

    def _warn_of_garbled(self, texts: list[str], field: str) -> None:
        garbled = [position for position, text in enumerate(texts) if not text.isascii() and GARBLED.search(text)]
        if garbled:
            message = tr(
                "in field “{field}”, letters are garbled for {features}. Save the file as UTF-8, or set its encoding."
            )
            self.warn(message.format(field=field, features=self.some(garbled)))

    @cached_property
    def geometries(self) -> list[QgsGeometry]:
        return flat_points(self.xy) if self._shapes is None else self._shapes

    @cached_property
    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*self._columns)) if self._columns else [()] * len(self)

    @cached_property
    def xy(self) -> Floats:
        """Where each feature stands, in the layer's own CRS; NaN if it has no geometry."""
        return np.vstack(list(map(places_of, self.in_runs(self.geometries))))

    @cached_property
    def records(self) -> Records:
        shapes = None if self._shapes is None or self._has_flat_points_only() else self._shapes
        return Records(self.fields, self.crs, self.wkb_type, self.ids, self._columns, self.xy, shapes)

    def _has_flat_points_only(self) -> bool:
        flat = {QgsWkbTypes.Type.Point, QgsWkbTypes.Type.Unknown}  # that of no geometry
        runs = self.in_runs(self.geometries)
        return self.wkb_type == QgsWkbTypes.Type.Point and all(
            flat.issuperset(map(QgsGeometry.wkbType, run)) for run in runs
        )
