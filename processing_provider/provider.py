"""The Capacitated Coverage group in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..bridge.files import ICON
from ..bridge.words import PRODUCT
from .algorithms.access import AccessScores
from .algorithms.backup import StationUnits
from .algorithms.candidates import Candidates
from .algorithms.compare import Compare
from .algorithms.costtable import CostTable
from .algorithms.curve import Curve
from .algorithms.demandgrid import DemandGrid
from .algorithms.evaluate import Evaluate
from .algorithms.fewest import Fewest
from .algorithms.invest import Invest
from .algorithms.maplayout import MapLayout
from .algorithms.market import Market
from .algorithms.median import LeastTravel
from .algorithms.reorganise import Reorganise
from .algorithms.solve import Solve
from .libraries import library_problem

ALGORITHMS = (
    Solve,
    LeastTravel,
    Invest,
    Reorganise,
    StationUnits,
    Market,
    Fewest,
    Curve,
    Evaluate,
    AccessScores,
    Compare,
    DemandGrid,
    Candidates,
    CostTable,
    MapLayout,
)


class CoverageProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "cmclp"

    def name(self) -> str:
        return PRODUCT

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def warningMessage(self) -> str:
        return library_problem()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
