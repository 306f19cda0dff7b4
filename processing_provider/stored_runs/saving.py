"""Saving a hand-made version of a plan as an ordinary one, by the same path as every run's."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)

from ...bridge.words import names_like, tr
from ...core import InputError, Plan
from ...core.arrays import Floats, Ints
from ...core.progress import Progress
from ...ui.desktop.loading import Style, finish_loading
from ...ui.desktop.notices import list_report
from ...ui.report.listing import title_of
from ...ui.tags import ROLES, TRAVEL_TIME, set_tags
from ...ui.words.story import HandMade
from ..call import Call
from ..outputs.delivery import Delivery
from ..outputs.map_facts import REDRAWN
from ..outputs.results import Findings
from ..parameters.common import goes_to_nearest
from . import plan_record
from .allocating import MEDIAN, allocated_afresh, allocated_as, with_bounds
from .by_hand import ArrangedStudy, Facility, arrange
from .hand_made_run import HandMadeRun, unruled
from .job import Job
from .locating import locate
from .recalling import algorithm_of
from .record import ADDED, StoredPlan, StoredRun
from .recording import new_key
from .reopening import Reopened

__all__ = ["Facility", "Saving", "Version"]

ALWAYS = ("FACILITIES", "ASSIGNMENT")


class Version(NamedTuple):
    name: str
    facilities: Sequence[Facility]
    """All that are open. An existing facility that is not among them closes."""
    broken: Sequence[str] = ()
    """A sentence for each rule or budget that it breaks."""
    allocation: tuple[Ints, Ints, Floats] | None = None
    """For each pair: the point, the position of its facility in the list, and the amount. None: as a fresh run's."""


class _Written(NamedTuple):
    results: dict[str, Any]
    styles: dict[str, Style]
    in_memory: dict[str, QgsMapLayer]


class Saving(Job):
    """Its result is a run's, and its layers are then in the project. `warnings` has what the run warned of.

    They go to the GeoPackage at `path` with the report beside it, or else to temporary layers. A version that takes
    long to work out is given as a function, so that it is saved whatever becomes of the caller meanwhile.
    """

    def __init__(
        self,
        reopened: Reopened,
        version: Version | Callable[[Progress], Version],
        project: QgsProject,
        path: Any = None,
        page: bool = False,
    ) -> None:
        super().__init__(tr("Saving the plan"), project)
        self._reopened = reopened
        self._version = version
        self._project = project
        self._path = None if path is None else Path(path).absolute()
        if self._path is not None and self._path.suffix.lower() != ".gpkg":
            raise InputError(tr("A plan is saved as a GeoPackage, so the name must end in .gpkg."))
        self._has_page = page
        self._algorithm = algorithm_of(reopened.stored)
        self._main_thread = QgsApplication.instance().thread()
        self._is_project_open = True
        self.warnings: list[str] = []

    def project_closed(self) -> None:
        """A file is still written, but its layers do not stray into the next project."""
        self._is_project_open = False
        if self._path is None:
            self.cancel()

    def work(self, context: QgsProcessingContext) -> _Written:
        reopened = self._reopened
        version = self._version(lambda _: self.feedback.isCanceled()) if callable(self._version) else self._version
        name = " ".join(version.name.split())
        # The study is in memory. The inputs are opened only for the report to name, and to be kept from harm.
        candidates = {name: [[each] for each in found] for name, found in reopened.inputs.items()}
        inputs = locate(reopened.stored, candidates, self._algorithm, context, self.feedback).values
        parameters = {**reopened.parameters, "PLAN_NAME": name or None}
        call = Call(self._algorithm, {**parameters, **inputs}, context, self.feedback)

        facilities = self._facilities(version)
        arranged = arrange(
            reopened.study, reopened.arrangement.as_run, reopened.count, facilities, call.progress(0, 20)
        )
        findings = self._findings(call, version, arranged)
        call.parameters.update(self._destinations(call, findings))
        outputs = tuple(each.name() for each in self._algorithm.destinationParameterDefinitions())
        stored = self._record(arranged, findings.plan)._replace(
            key=new_key(), name=name, parameters=parameters, outputs=tuple(filter(call.given, outputs))
        )
        with Delivery(call, stored) as delivery:
            results = {**HandMadeRun(call, arranged, findings, reopened.today).deliver(delivery), **delivery.commit()}
        self.warnings = call.warnings
        sources = {role: results[role] for role in delivery.styles}
        in_memory = {role: context.takeResultLayer(each) for role, each in sources.items() if context.getMapLayer(each)}
        for layer in in_memory.values():
            layer.moveToThread(self._main_thread)
        return _Written(results, delivery.styles, in_memory)

    def _facilities(self, version: Version) -> list[Facility]:
        """A facility of the reopened plan keeps what was set by hand before, unless it is set anew."""
        earlier = {facility.site: facility for facility in self._reopened.facilities}
        facilities = []
        for facility in version.facilities:
            before = earlier.get(facility.site)
            if before is not None and before.size == facility.size and facility.capacity is None:
                price = before.price if facility.price is None else facility.price
                facility = facility._replace(capacity=before.capacity, price=price)
            facilities.append(facility)
        return facilities

    def _findings(self, call: Call, version: Version, arranged: ArrangedStudy) -> Findings:
        reopened = self._reopened
        alone = arranged.alone()
        median = None
        if version.allocation is None or reopened.stored.algorithm == MEDIAN:
            plan, median = allocated_afresh(call, alone, arranged.study.skipped, call.progress(20, 80))
        else:
            demand, position, amount = version.allocation
            plan = allocated_as(alone, demand, np.argsort(arranged.given)[position], amount, goes_to_nearest(call))
        was_searched = reopened.algorithm != "evaluate"
        plan = with_bounds(arranged.renumbered(plan), reopened.stored_plan if was_searched else StoredPlan())
        problem = unruled(arranged.problem)
        if median is not None:
            median = replace(median, problem=problem, plan=plan, cost_bound=reopened.bound or 0.0)
        hand_made = HandMade(reopened.solver_value if was_searched else None, list(version.broken))
        numbers = {"SPENT": math.fsum(arranged.prices)} if problem.costing else {}
        if median is not None:
            numbers = {"TOTAL_COST": median.total_cost, "MAX_COST": median.max_cost}
        has_target = reopened.parameters.get("TARGET_PERCENT") is not None
        caveats = [tr("This holds for plans that build no more than the search's.")] if has_target else []
        if arranged.study.scenarios:
            caveats.append(tr("These figures are for the first scenario, whereas the search planned for all."))
        return Findings(problem, plan, caveats=caveats, numbers=numbers, median=median, hand_made=hand_made)

    def _destinations(self, call: Call, findings: Findings) -> dict[str, Any]:
        roles = {*ALWAYS, *self._reopened.stored.outputs} - {"CLOSED"}
        if len(findings.plan.closed_sites(findings.problem)):
            roles.add("CLOSED")
        if self._reopened.study.districts is None:
            roles.discard("DISTRICTS")
        place = "TEMPORARY_OUTPUT" if self._path is None else str(self._path)
        places = {role: place for role in ROLES if role in roles and call.offers(role)}
        if TRAVEL_TIME in roles and self._reopened.study.mode.has_surface:
            places[TRAVEL_TIME] = self._beside(".tif")
        if self._reopened.study.scenarios:
            places["SCENARIOS"] = place
        return {**places, "REPORT": self._beside(".html")}

    def _beside(self, suffix: str) -> str:
        """The user has named only the GeoPackage, so no other file is replaced but an earlier report."""
        if self._path is None:
            return str(QgsProcessingUtils.generateTempFilename(f"plan{suffix}"))
        names = names_like(self._path.stem, "{name} {number}")
        paths = (self._path.with_name(name + suffix) for name in names)
        return str(next(path for path in paths if not path.exists() or title_of(str(path))))

    def _record(self, arranged: ArrangedStudy, plan: Plan) -> StoredRun:
        stored = self._reopened.stored_plan
        sites = list(plan_record.stored_sites(arranged.study, arranged.problem, plan))
        capacities, prices = arranged.as_run.built(arranged.sites, arranged.sizes)
        for facility, number in enumerate(arranged.study.used[arranged.sites].tolist()):
            is_added = number >= self._reopened.sites_of_inputs
            if is_added:
                sites[facility] = sites[facility]._replace(kind=ADDED)
            if is_added or arranged.capacities[facility] != capacities[facility]:
                sites[facility] = sites[facility]._replace(capacity=float(arranged.capacities[facility]))
            if arranged.prices[facility] != prices[facility]:
                sites[facility] = sites[facility]._replace(price=float(arranged.prices[facility]))
        stored = stored._replace(
            sites=tuple(sites),
            crs=plan_record.crs_text(arranged.study.ground.crs),
            allocation=plan_record.stored_allocation(arranged.problem, plan),
            covered=plan.covered,
            by_hand=True,
        )
        return self._reopened.stored._replace(plan=stored)

    def conclude(self, written: _Written) -> dict[str, Any]:
        if not self._is_project_open:
            return written.results
        context = QgsProcessingContext()
        context.setProject(self._project)
        originals = {name: each.layer_key for name in REDRAWN for each in self._reopened.stored.inputs.get(name, ())}
        loaded = {}
        for role, style in written.styles.items():
            layer = written.in_memory.get(role)
            if layer is None:
                layer = QgsProcessingUtils.mapLayerFromString(written.results[role], context)
                context.takeResultLayer(layer.id())
            layer.setName(self._algorithm.parameterDefinition(role).description())
            self._project.addMapLayer(layer)
            finish_loading(layer, style, self._project, self.warnings.append)
            # The run knew only its own copies of the inputs.
            set_tags(layer, {"inputs": json.dumps([*originals.values()]), "demand_layer": originals.get("DEMAND", "")})
            loaded[role] = layer.id()
        if "REPORT" in written.results:
            list_report(written.results["REPORT"])
        if self._has_page:
            self._print(loaded, context, written.results)
        return written.results

    def _print(self, layers: dict[str, str], context: QgsProcessingContext, results: dict[str, Any]) -> None:
        """A layout can be made only on the main thread."""
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("cmclp:maplayout")
        parameters = {
            **{role: layers[role] for role in layers if algorithm.parameterDefinition(role)},
            "OUTPUT": self._beside(".pdf"),
        }
        with suppress(QgsProcessingException):
            results["PAGE"] = algorithm.run(parameters, context, QgsProcessingFeedback(), {}, False)[0]["OUTPUT"]
        if "PAGE" not in results:
            self.warnings.append(tr("The plan is saved, but its page could not be made. Try “Make a map for print”."))
