"""The solver and its inputs, as arrays. Nothing here needs QGIS; docs/python.md shows how to use it."""

from .costs import Costs
from .errors import Cancelled, InputError, InvalidPlan
from .evaluation import allocate_as_recorded, allocate_nearest
from .geometry.space import Ellipsoid, Plane
from .plan import Plan, check_plan
from .problem import Problem
from .settings import Method, Settings
from .solving import CurveRow, Fewest, curve, fewest, solve
from .travel.straight import straight_costs

__all__ = [
    "Cancelled",
    "Costs",
    "CurveRow",
    "Ellipsoid",
    "Fewest",
    "InputError",
    "InvalidPlan",
    "Method",
    "Plan",
    "Plane",
    "Problem",
    "Settings",
    "allocate_as_recorded",
    "allocate_nearest",
    "check_plan",
    "curve",
    "fewest",
    "solve",
    "straight_costs",
]
