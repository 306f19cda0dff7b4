"""All of a run's results arrive, or none: until then no destination is touched and no layer is marked for loading."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProperty

from ...bridge.compat import save_default_style
from ...bridge.words import PRODUCT, tr
from ...core import Cancelled, InputError
from ...core.progress import Progress, report, silent
from ...ui.desktop.loading import Style, style_when_loaded
from ...ui.tags import RECORD, clear_tags, set_tags
from ..call import Call
from ..stored_runs.record import StoredPlan, StoredRun
from ..stored_runs.recording import record_of
from . import bulk
from .destinations import DATABASES, is_appended, is_sink, settle_targets
from .formats import as_held_by, check_format
from .merging import Merge
from .sinks import Table, file_layer, fill_sink, forget_connections
from .staging import Stage

EXPENDABLE = "REPORT"
"""The output whose failure is no reason to withhold the others."""


@contextmanager
def warn_on_failure(call: Call, what: str) -> Iterator[None]:
    """For pictures, styles and reports, whose failure must not cost the user the plan."""
    try:
        yield
    except Cancelled:
        raise
    except Exception as error:
        fault = getattr(error, "strerror", None) or str(error) or type(error).__name__
        call.warn(tr("{what} could not be made ({fault}). The plan itself is whole.").format(what=what, fault=fault))


def _styled_and_tagged(layer: Any, style: Style | None, record: str) -> None:
    clear_tags(layer)  # it may show a file that an earlier run wrote
    set_tags(layer, {RECORD: record})
    if style is not None:
        style(layer)


class Delivery:
    """Every layer carries the record of the run: the one that is given as `stored`, or else one taken from the call."""

    def __init__(self, call: Call, stored: StoredRun | None = None) -> None:
        self._call = call
        self._targets = settle_targets(call)
        self._stored = stored
        self._plan: Callable[[], StoredPlan | None] = lambda: None
        self._stages: dict[str, Stage] = {}
        self._written: dict[str, str] = {}
        self.styles: dict[str, Style] = {}
        """For each output that is a layer."""
        self._last: list[tuple[Table, Style]] = []
        """For databases on a server, and for appending. These cannot be staged, so they wait for the others."""

    def __enter__(self) -> Delivery:
        try:
            for name, target in self._targets.items():
                same = (stage for other, stage in self._stages.items() if target.shares_file(self._targets[other]))
                with self._writing(name):
                    self._stages[name] = next(same, None) or Stage(target.path)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_error: Any) -> None:
        for stage in self._stages.values():
            stage.clear()

    @contextmanager
    def _writing(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            message = tr(
                "“{label}” could not be written to {path}: {fault}. Choose another file or folder, or mend that."
            )
            path = self._targets[name].path if name in self._targets else self._call.raw(name)
            fault = str(error.strerror or tr("the file came out incomplete")).rstrip(".")
            raise InputError(message.format(label=self._call.label(name), path=path, fault=fault)) from None

    def remember(self, plan: Callable[[], StoredPlan]) -> None:
        """Call it before the first layer is added. The plan is asked for only if there is one."""
        self._plan = plan

    @cached_property
    def _record(self) -> str:
        with warn_on_failure(self._call, tr("The record of the run")):
            stored = self._stored or record_of(self._call)._replace(plan=self._plan())
            folders = [str(target.path.parent) for target in self._targets.values() if target.table]
            return stored._replace(folder=folders[0] if folders else "").as_text()
        return ""

    def _with_record(self, style: Style | None) -> Style:
        return partial(_styled_and_tagged, style=style, record=self._record)

    def goes_to_plain_file(self, name: str) -> bool:
        """Whether its format may be unable to hold it. A GeoPackage holds everything."""
        return name in self._targets and self._targets[name].path.suffix.lower() != ".gpkg"

    def check_format(self, sample: Table) -> None:
        """Refuse a format that cannot hold a table like this one, of its `size`."""
        if self.goes_to_plain_file(sample.name):
            file = self._stages[sample.name].scratch_file(f"trial-{sample.name}")
            check_format(self._call, sample, file, self._definition(sample.name, str(file)))

    def add_table(self, table: Table, progress: Progress, style: Style | None = None) -> None:
        call = self._call
        name = table.name
        style = self._with_record(style)
        if name in self._targets:
            self._stage_table(table, progress, style)
        elif not is_appended(call, name) and str(call.raw(name)).startswith(("memory:", "TEMPORARY_OUTPUT")):
            self._write_directly(table, progress, style)
        else:
            self._last.append((table, style))

    def add_file(self, name: str, write: Callable[[Path], Any]) -> None:
        """`write` raises OSError if it fails."""
        call = self._call
        if name in self._targets:
            write(self._stages[name].file)
            self._stages[name].require_room()
            self._written[name] = self._targets[name].result
        else:
            unloaded = {name: self._definition(name)} if name in self.styles else call.parameters
            path = call.algorithm.parameterAsFileOutput(unloaded, name, call.context)
            write(Path(path))
            self._written[name] = path

    def add_page(self, name: str, write: Callable[[Path], Any], style: Style | None = None) -> None:
        """A file that is no table. With a `style`, it is a layer."""
        if style is not None:
            self.styles[name] = self._with_record(style)
        with self._writing(name):
            self.add_file(name, write)

    def _definition(self, name: str, sink: str | None = None) -> QgsProcessingOutputLayerDefinition:
        """The user's choice for an output, but not to be loaded, and perhaps in another place."""
        given = self._call.parameters[name]
        is_defined = isinstance(given, QgsProcessingOutputLayerDefinition)
        definition = QgsProcessingOutputLayerDefinition(given if is_defined else str(self._call.raw(name)))
        definition.destinationProject = None
        options = definition.createOptions
        if sink is not None:
            definition.sink = QgsProperty.fromValue(sink)
        if options.get("fileEncoding", "System") in ("", "System"):
            definition.createOptions = {**options, "fileEncoding": "UTF-8"}  # the system's may lack the ids' letters
        return definition

    def _write_directly(self, table: Table, progress: Progress, style: Style) -> None:
        with self._writing(table.name):
            self._written[table.name] = made = fill_sink(self._call, table, self._definition(table.name), progress)
        layer = self._call.context.getMapLayer(made)
        if not is_appended(self._call, table.name):
            self.styles[table.name] = style
            if layer is not None:
                with warn_on_failure(self._call, self._style_of(table.name)):
                    style(layer)

    def _stage_table(self, table: Table, progress: Progress, style: Style) -> None:
        name = table.name
        target = self._targets[name]
        stage = self._stages[name]
        with self._writing(name):
            try:
                definition = self._definition(name, target.sink_in(stage.file))
                in_bulk = table.size >= bulk.FROM_ROWS and not self.goes_to_plain_file(name)
                made = fill_sink(
                    self._call,
                    table._replace(rows=()) if in_bulk else as_held_by(stage.file, table),
                    definition,
                    progress,
                )
                if in_bulk:
                    bulk.fill_geopackage(stage.file, target.table, table, progress)
            finally:
                stage.require_room()  # the system's reason is plainer than GDAL's
            if stage.file.suffix.lower() in DATABASES:
                with file_layer(made) as layer:
                    if not layer.isValid() or layer.featureCount() != table.size:
                        raise OSError
                    if layer.storageType() == "GPKG":
                        with warn_on_failure(self._call, self._style_of(name)):
                            style(layer)
                            save_default_style(layer, PRODUCT)
        self._written[name] = target.result
        self.styles[name] = style

    def _style_of(self, name: str) -> str:
        return tr("The style of “{label}”").format(label=self._call.label(name))

    def commit(self) -> dict[str, str]:
        """Put everything in place. Returns the source of each output."""
        call = self._call
        merges = dict[str, Merge]()
        names = list({id(self._stages[name]): name for name in self._written if name in self._stages}.values())
        replaced = [name for name in self._written if name in self._targets and self._targets[name].path.exists()]
        try:
            for name in (name for name in names if name in replaced and self._is_merged(name)):
                with self._writing(name):
                    merges[name] = Merge(self._targets[name].path)
                    merges[name].prepare(self._stages[name].file, call.progress(99, 100))
                    self._stages[name].reserve_room()
            report(call.progress(100, 100), 1.0)  # the last moment for Cancel
            for name in (name for name in names if name not in merges and name != EXPENDABLE):
                with self._writing(name):
                    self._stages[name].put_in_place()
            for table, style in self._last:
                self._write_directly(table, silent, style)
            # A merge cannot be undone, so the one that is likeliest to fail goes first.
            largest_first = sorted(merges, key=lambda name: -self._size_when_merged(name))
            for name in merges:
                self._stages[name].clear()
            for name in largest_first:
                with self._writing(name):
                    if not merges[name].commit():
                        message = tr("{path} is being read elsewhere. Close it there before you copy the file.")
                        call.warn(message.format(path=self._targets[name].path))
        except BaseException:
            for merge in merges.values():
                merge.abandon()
            for name in names:
                with self._writing(name):
                    self._stages[name].undo()
            raise
        self._place_report()
        for name in names:
            self._stages[name].keep()
        for name in self._written:
            self._announce(name, was_there=name in replaced)
        return self._written

    def _is_merged(self, name: str) -> bool:
        target = self._targets[name]
        return bool(target.table and target.path.stat().st_size)

    def _size_when_merged(self, name: str) -> int:
        return self._targets[name].path.stat().st_size + self._stages[name].file.stat().st_size

    def _place_report(self) -> None:
        if EXPENDABLE in self._written and EXPENDABLE in self._stages:
            result = self._written.pop(EXPENDABLE)
            with warn_on_failure(self._call, tr("The report")):
                try:
                    self._stages[EXPENDABLE].put_in_place()
                except OSError:
                    self._stages[EXPENDABLE].undo()
                    raise
                self._written[EXPENDABLE] = result
        if EXPENDABLE not in self._written and EXPENDABLE in self._targets and self._targets[EXPENDABLE].path.exists():
            message = tr("{path} is still the report of an earlier run.")
            self._call.warn(message.format(path=self._targets[EXPENDABLE].path))

    def _announce(self, name: str, was_there: bool) -> None:
        """Tell QGIS of a layer that is now in place."""
        call = self._call
        result = self._written[name]
        given = self._call.parameters.get(name)
        if not is_sink(call, name) and name not in self.styles:
            return
        if was_there and is_sink(call, name):
            forget_connections(result)
        if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject is not None:
            title = given.destinationName or call.label(name)
            details = QgsProcessingContext.LayerDetails(title, given.destinationProject, name)
            call.context.addLayerToLoadOnCompletion(result, details)
            if name in self.styles:
                style_when_loaded(call.context, result, name, self.styles[name])
