"""A brief way to declare parameters, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...bridge.declarations import Placement

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
ANY_SHAPE = QgsProcessing.SourceType.TypeVectorAnyGeometry
ANY_TABLE = QgsProcessing.SourceType.TypeVector


class Form:
    """Adds parameters to an algorithm. Its properties, `section` and `when` give the same form for another place."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, folded: bool = False, placement: Placement | None = None
    ) -> None:
        self.algorithm = algorithm
        self._folded = folded
        self._placement = placement or Placement()

    @property
    def advanced(self) -> Form:
        """For the parameters that dialogs fold away."""
        return Form(self.algorithm, True, self._placement._replace(prominent=False))

    @property
    def prominent(self) -> Form:
        """For those that come first in a fold, and that show unfolded if a choice in their section calls for them."""
        return Form(self.algorithm, True, self._placement._replace(prominent=True))

    @property
    def in_limit_unit(self) -> Form:
        """For numbers that are the length of a trip, in the unit of the service limit."""
        return Form(self.algorithm, self._folded, self._placement._replace(in_limit_unit=True))

    def section(self, name: str) -> Form:
        return Form(self.algorithm, self._folded, self._placement._replace(section=name))

    def when(self, **any_of: list[int]) -> Form:
        """For parameters that apply if one of these has a listed value. An empty list stands for any but 0."""
        conditions = (*self._placement.conditions, any_of)
        return Form(self.algorithm, self._folded, self._placement._replace(conditions=conditions))

    def add(self, parameter: Any, help_: str, guesses: Sequence[str] = ()) -> Any:
        parameter.setHelp(help_)
        self._placement._replace(guesses=tuple(guesses)).store_in(parameter)
        if self._folded:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.algorithm.addParameter(parameter)
        return parameter

    def source(self, name: str, label: str, help_: str, *kinds: Any, optional: bool = True) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, list(kinds or [ANY_TABLE]), optional=optional), help_)

    def raster(self, name: str, label: str, help_: str) -> None:
        self.add(QgsProcessingParameterRasterLayer(name, label, optional=True), help_)

    def field(self, name: str, label: str, help_: str, layer: str, guesses: Sequence[str] = ()) -> None:
        parameter = QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)
        is_optional = (
            self.algorithm.parameterDefinition(layer).flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        )
        (self.when(**{layer: []}) if is_optional else self).add(parameter, help_, guesses)

    def number(
        self,
        name: str,
        label: str,
        help_: str,
        default: float | None = None,
        *,
        whole: bool = False,
        most: float = 1e15,
        suggested: float | None = None,
        decimals: int = 3,
    ) -> None:
        """With neither a default nor a `suggested` value for the dialog, the number is optional."""
        kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
        optional = default is None and suggested is None
        parameter = QgsProcessingParameterNumber(name, label, kind, default, optional, minValue=0)
        if most < 1e15:
            parameter.setMaximum(most)
        if suggested is not None:
            parameter.setGuiDefaultValueOverride(suggested)
        if not whole:
            parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
        self.add(parameter, help_)

    def choice(self, name: str, label: str, help_: str, options: list[str], default: int = 0) -> None:
        self.add(QgsProcessingParameterEnum(name, label, options, defaultValue=default), help_)

    def flag(self, name: str, label: str, help_: str, default: bool = False) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default), help_)

    def text(self, name: str, label: str, help_: str) -> None:
        self.add(QgsProcessingParameterString(name, label, optional=True), help_)

    def table(self, name: str, label: str, help_: str, headers: list[str]) -> None:
        self.add(QgsProcessingParameterMatrix(name, label, 0, False, headers, optional=True), help_)

    def sink(
        self, name: str, label: str, help_: str, kind: Any, optional: bool = True, by_default: bool = True
    ) -> None:
        self.section("outputs").add(
            QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default), help_
        )
