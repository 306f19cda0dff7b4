"""The one place that knows which method runs."""

from __future__ import annotations

from ..settings import Method
from .exact.solver import ExactSolver
from .hybrid.solver import HybridSolver
from .published.solver import PublishedSolver
from .solver import Solver

SOLVERS: dict[Method, type[Solver]] = {
    Method.HYBRID: HybridSolver,
    Method.PUBLISHED: PublishedSolver,
    Method.EXACT: ExactSolver,
}
