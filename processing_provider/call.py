"""One run of an algorithm: its parameter values, its log and its progress bar."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
)

from ..bridge.compat import without_nulls
from ..bridge.search_control import SearchControl
from ..bridge.words import tr
from .parameters.values import THOUSANDS_OR_DECIMALS, YES, value_fault


class Call:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = dict(parameters)
        self.context = context
        self.feedback = feedback
        self.warnings: list[str] = []
        self.conclusion: list[str] = []
        """The last words of the log, which are said only once the results are in place."""

    def value_fault(self) -> str:
        """What is wrong with the first number, choice or flag that cannot be used."""
        faults = (value_fault(each, self.raw(each.name())) for each in self.algorithm.parameterDefinitions())
        return next(filter(None, faults), "")

    def label(self, name: str) -> str:
        return self.algorithm.parameterDefinition(name).description()

    def named(self, name: str) -> str:
        """A parameter in a message: its label for dialogs, and its name for scripts."""
        return f"“{self.label(name)}” ({name})"

    def offers(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def raw(self, name: str) -> Any:
        """The value without the wrappers that dialogs and models put around it; None if it is not set."""
        value = self.parameters.get(name) if self.offers(name) else None
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if isinstance(value, str) and not value else without_nulls([value])[0]

    def given(self, name: str) -> bool:
        return self.raw(name) is not None

    def is_only_shown(self, name: str) -> bool:
        """Whether an output is to be a temporary layer in the project, as a dialog has it unless told otherwise."""
        value = self.parameters.get(name)
        is_loaded = isinstance(value, QgsProcessingOutputLayerDefinition) and value.destinationProject is not None
        return is_loaded and self.raw(name) == "TEMPORARY_OUTPUT"

    def number(self, name: str) -> float:
        value = self.raw(name)
        if isinstance(value, str) and THOUSANDS_OR_DECIMALS.fullmatch(value.strip()):
            self.warn_of_doubtful_number(name, value, float(value))
        return float(self.algorithm.parameterDefinition(name).defaultValue() or 0 if value is None else value)

    def positive(self, name: str) -> float:
        value = self.number(name)
        if value <= 0:
            message = tr("{parameter} must be more than 0, but is {value:g}.")
            raise QgsProcessingException(message.format(parameter=self.named(name), value=value))
        return value

    def percentage(self, name: str) -> float:
        value = self.number(name)
        if 0 < value < 1:
            message = tr(
                "{parameter} is {value:g}%, which is less than one in a hundred. For {share:g}%, write {share:g}."
            )
            self.warn(message.format(parameter=self.named(name), value=value, share=100 * value))
        return value

    def integer(self, name: str) -> int:
        value = self.number(name)
        if value != round(value):
            message = tr("{parameter} is {value:g}, which is not a whole number. It is taken as {whole}.")
            self.warn(message.format(parameter=self.named(name), value=value, whole=round(value)))
        return round(value)

    def choice(self, name: str) -> int:
        return round(self.number(name))

    def option(self, name: str) -> str:
        """The chosen option, in words."""
        return self.algorithm.parameterDefinition(name).options()[self.choice(name)]

    def flag(self, name: str) -> bool:
        if isinstance(self.raw(name), str):
            return self.raw(name).strip().lower() in YES  # QGIS would take "no" for true
        return self.offers(name) and self.algorithm.parameterAsBoolean(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return self.algorithm.parameterAsString(self.parameters, name, self.context) if self.given(name) else ""

    def source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.algorithm.parameterAsSource(self.parameters, name, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def raster(self, name: str) -> QgsRasterLayer:
        layer = self.algorithm.parameterAsRasterLayer(self.parameters, name, self.context)
        if layer is None:
            raise QgsProcessingException(self.algorithm.invalidRasterError(self.parameters, name))
        return layer

    def layer(self, name: str) -> QgsMapLayer | None:
        value = self.raw(name)
        if isinstance(value, str):
            return QgsProcessingUtils.mapLayerFromString(value, self.context)
        return value if isinstance(value, QgsMapLayer) else None

    def info(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.feedback.pushWarning(message)

    def warn_of_doubtful_number(self, name: str, text: str, number: float) -> None:
        message = tr(
            "In {parameter}, “{text}” may have a decimal mark or a thousands mark, and was read as {number:.12g}. "
            "Write thousands without a mark (1234), and decimals with a fourth digit (1.2340)."
        )
        self.warn(message.format(parameter=self.named(name), text=text, number=number))

    def warn_if_idle(self, name: str, without: str) -> None:
        """For a parameter that has no effect, since another is not set."""
        if self.given(name):
            message = tr("{parameter} is not used, because {other} is not set.")
            self.warn(message.format(parameter=self.named(name), other=self.named(without)))

    def conclude(self) -> None:
        if (control := SearchControl.of(self.feedback)) is not None:
            control.conclusion += self.conclusion
        else:
            for sentence in self.conclusion:
                self.info(sentence)

    def progress(self, start: float, end: float) -> Callable[[float], bool]:
        """A progress callable for the span of the bar between two percentages. The bar never runs backwards."""

        def advance(fraction: float) -> bool:
            self.feedback.setProgress(max(self.feedback.progress(), float(start + (end - start) * fraction)))
            return self.feedback.isCanceled()

        return advance
