"""What all the algorithms have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from ...bridge.files import ICON
from ...bridge.words import tr
from ..call import Call
from ..dialog_hooks import AlgorithmWithDialog
from ..inputs.misreads import why_unreadable
from ..libraries import library_problem

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


def questions() -> dict[str, str]:
    """The toolbox sorts its groups by name, so they are numbered."""
    return {
        "where": tr("1. Where should facilities be?"),
        "howmany": tr("2. How many are needed?"),
        "howgood": tr("3. How good is a plan?"),
        "data": tr("4. Prepare data and maps"),
    }


class Algorithm(AlgorithmWithDialog):
    """A subclass gives its name, texts and parameters, and does its work in `work`."""

    question = ""
    """Its group in the toolbox."""

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        """Hand the layers and files to `delivery`, and return the other results."""
        raise NotImplementedError

    def own_tags(self) -> str:
        raise NotImplementedError

    def groupId(self) -> str:
        return self.question

    def group(self) -> str:
        return questions()[self.question]

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def tags(self) -> list[str]:
        return f"{tr('location-allocation,MCLP,CMCLP,catchment,coverage,facility,capacity')},{self.own_tags()}".split(
            ","
        )

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        if fault := Call(self, parameters, context, QgsProcessingFeedback()).value_fault():
            return False, fault
        valid, message = super().checkParameterValues(parameters, context)
        for definition in () if valid else self.parameterDefinitions():
            value = parameters.get(definition.name())
            if definition.type() == "source" and isinstance(value, str) and value and value in message:
                message = why_unreadable(value) or message
        return valid, message

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        if problem := library_problem():
            raise QgsProcessingException(problem)
        from ...bridge.crs import lasting_crs
        from ...core import Cancelled, InputError
        from ..outputs.delivery import Delivery

        call = Call(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            if fault := call.value_fault():  # a model's steps are not checked before they run
                raise InputError(fault)
            with lasting_crs(), Delivery(call) as delivery:
                results = {**self.work(call, delivery), **delivery.commit()}
            call.conclude()
            return results
        except Cancelled:
            call.info(tr("Cancelled."))
            return {}
        except (InputError, QgsProcessingException) as error:
            message = str(error)
        except MemoryError:
            message = tr("There is not enough memory. Use fewer candidate sites, coarser demand or a shorter limit.")
        # Raised out here, the error carries no chain of causes for QGIS to print as a traceback.
        raise QgsProcessingException(message)
