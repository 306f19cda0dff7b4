"""The solver and its inputs, as arrays. Nothing here needs QGIS; docs/python.md shows how to use it."""

from .change.comparison import Change, Comparison, compare
from .change.order import BuildOrder, build_order
from .change.today import cover_today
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
from .watch import Standing

__all__ = [
    "BuildOrder",
    "Cancelled",
    "Change",
    "Comparison",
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
    "Standing",
    "allocate_as_recorded",
    "allocate_nearest",
    "build_order",
    "check_plan",
    "compare",
    "cover_today",
    "curve",
    "fewest",
    "solve",
    "straight_costs",
]
