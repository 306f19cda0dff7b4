"""The desktop's two ways back into a run: opening its plan, and running it again. Both ask for what is missing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface

from ...bridge.words import tr
from ...core import InputError
from ...ui.desktop.notices import Notices
from ...ui.tags import RECORD, plan_of, set_tags, tag
from .earlier_releases import made_out, role_of
from .job import Job
from .locating import Candidate, Located, candidates_for, locate
from .recalling import algorithm_of, recall
from .record import StoredRun, stored_run
from .recording import FILES
from .reopening import Reopened, Reopening, require_adjustable

ShowDialog = Callable[..., Any]
"""Takes an algorithm's id, its parameters, the sentences for the top of its dialog, and optionally `on_given`."""


class InputSearch(Job):
    """Its result is the parameters for the run's dialog, and what the user must know of them."""

    def __init__(self, stored: StoredRun, project: QgsProject) -> None:
        super().__init__(tr("Finding the run's inputs"), project)
        self._stored = stored
        self._project = project
        self._algorithm = algorithm_of(stored)
        self._recalled = recall(stored, self._algorithm)
        self._candidates = candidates_for(stored, project)

    def work(self, context: QgsProcessingContext) -> Located:
        located = locate(self._stored, self._candidates, self._algorithm, context, self.feedback)
        return located._replace(values={})

    def conclude(self, located: Located) -> tuple[dict[str, Any], list[str]]:
        parameters = dict(self._recalled.parameters)
        notes = [*located.missing, *self._recalled.left_out, *located.changed.values(), *located.moved]
        for name, found in located.found.items():
            if self._algorithm.parameterDefinition(name).type() == FILES:
                parameters[name] = [each.stored.file.path for each in found] or None
            else:
                parameters[name] = self._in_project(found[0], notes) if found else None
        for definition in self._algorithm.destinationParameterDefinitions():
            is_wanted = definition.name() in self._stored.outputs
            temporary = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", self._project)
            parameters[definition.name()] = temporary if is_wanted else None
        if not self._stored.inputs:
            notes.insert(0, tr("This plan does not remember its run. Choose the inputs and settings that made it."))
        elif self._stored.plan is not None and self._stored.plan.by_hand:
            notes.append(tr("These are the settings of the search that this hand-made plan began from."))
        return parameters, notes

    def _in_project(self, candidate: Candidate, notes: list[str]) -> Any:
        """The dialog offers only the project's layers, so a file is added, switched off."""
        stored = candidate.stored
        layer = self._project.mapLayer(candidate.layer_id) or self._added(candidate)
        if layer is None:
            notes.append(tr("“{name}” is no longer in the project.").format(name=stored.name))
            return None
        if stored.selected_only and isinstance(layer, QgsVectorLayer):
            if not layer.selectedFeatureCount():
                layer.selectByIds(candidate.selected_ids())
            elif sorted(layer.selectedFeatureIds()) != sorted(candidate.selected_ids()):
                notes.append(tr("Other features of “{name}” are selected than in the run.").format(name=layer.name()))
        return candidate.value_for(layer.id())

    def _added(self, candidate: Candidate) -> QgsMapLayer | None:
        layer = None if candidate.layer_id else candidate.open()
        if layer is None:
            return None
        root = self._project.layerTreeRoot()
        group = root.findGroup(tr("Inputs")) or root.addGroup(tr("Inputs"))
        for node in group.findLayers():
            if node.layer() is not None and (node.layer().source(), node.layer().crs()) == (
                layer.source(),
                layer.crs(),
            ):
                return node.layer()
        group.addLayer(self._project.addMapLayer(layer, False)).setItemVisibilityChecked(False)
        return layer


def run_of(layer: QgsMapLayer | None, project: QgsProject) -> StoredRun:
    """Raises InputError if the layer is no result."""
    stored = stored_run(layer)
    if stored is None and layer is not None and role_of(layer):
        stored = made_out(layer, project)
    if stored is None and tag(layer, "role"):
        raise InputError(tr("This result is from an earlier version, which did not store the settings of its run."))
    if stored is None:
        raise InputError(tr("Select a layer of one of this plugin's results in the Layers panel first."))
    return stored


def run_again(layer: QgsMapLayer | None, iface: QgisInterface, show: ShowDialog) -> None:
    notices = Notices(iface)
    try:
        stored = run_of(layer, QgsProject.instance())
        _find_inputs(stored, notices, lambda found: show(stored.algorithm, *found))
    except InputError as error:
        notices.warn(str(error))


def open_plan(
    layer: QgsMapLayer | None, iface: QgisInterface, on_open: Callable[[Reopened], None], show: ShowDialog
) -> None:
    project = QgsProject.instance()
    notices = Notices(iface)
    layer_id = "" if layer is None else layer.id()

    def opened(reopened: Reopened) -> None:
        if reopened.notes:
            notices.warn(" ".join(reopened.notes))
        on_open(reopened)

    def reopen(given: dict[str, Any] | None = None) -> None:
        try:
            job = Reopening(stored, project, given)
        except InputError as error:
            notices.warn(str(error), tr("Choose the inputs…"), lambda: ask(given))
            return
        if given is not None:
            job.succeeded.connect(lambda reopened: _remember(reopened, project.mapLayer(layer_id), project))
        job.succeeded.connect(opened)
        job.failed.connect(lambda fault: notices.warn(fault, tr("Choose the inputs…"), lambda: ask(given)))
        job.start()

    def ask(given: dict[str, Any] | None = None) -> None:
        if given is None:
            _find_inputs(stored, notices, lambda found: show(stored.algorithm, *found, reopen))
        else:
            show(stored.algorithm, given, [], reopen)

    try:
        stored = run_of(layer, project)
        require_adjustable(stored)
        recall(stored, algorithm_of(stored))
        if stored.inputs:
            reopen()
        else:
            ask()
    except InputError as error:
        notices.warn(str(error))


def _remember(reopened: Reopened, layer: QgsMapLayer | None, project: QgsProject) -> None:
    """Inputs that prove to be the run's own are not asked for again. Only the project changes, and no file."""
    if layer is not None and not reopened.notes:
        for each in (layer, *plan_of(layer, project).values()):
            set_tags(each, {RECORD: reopened.stored.as_text()})


def _find_inputs(stored: StoredRun, notices: Notices, on_found: Callable[[Any], None]) -> None:
    job = InputSearch(stored, QgsProject.instance())
    job.succeeded.connect(on_found)
    job.failed.connect(notices.warn)
    job.start()
