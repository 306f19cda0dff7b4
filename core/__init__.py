"""The solver and its inputs, as arrays. Nothing here needs QGIS; docs/python.md shows how to use it."""

from .costs import Costs
from .errors import Cancelled, InputError, InvalidPlan
from .plan import Plan, check_plan
from .problem import Problem
from .settings import Method, Settings
from .solving import CurveRow, Fewest, curve, fewest, solve

__all__ = [
    "Cancelled",
    "Costs",
    "CurveRow",
    "Fewest",
    "InputError",
    "InvalidPlan",
    "Method",
    "Plan",
    "Problem",
    "Settings",
    "check_plan",
    "curve",
    "fewest",
    "solve",
]
