"""The solver and its inputs, as arrays. Nothing here needs QGIS; docs/python.md shows how to use it."""

from .costs import Costs
from .errors import Cancelled, InputError, InvalidPlan
from .geometry.space import Ellipsoid, Plane
from .plan import Plan, check_plan
from .problem import Problem
from .questions.cover import solve
from .questions.curve import CurveRow, curve
from .questions.evaluation import allocate_as_recorded, allocate_nearest
from .questions.fewest import Fewest, fewest
from .settings import Method, Settings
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
