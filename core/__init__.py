"""The solver and its inputs, as arrays. Nothing here needs QGIS; docs/python.md shows how to use it."""

from .analysis.comparison import Change, Comparison, compare
from .analysis.order import BuildOrder, build_order
from .analysis.today import cover_today
from .costs import Costs
from .decay import Decay
from .errors import Cancelled, InputError, InvalidPlan, NoSuchPlan
from .geometry.space import Ellipsoid, Plane
from .plan import Plan, check_plan
from .problem import Problem
from .questions.cover import solve
from .questions.curve import CurveRow, curve
from .questions.evaluation import allocate_as_recorded, allocate_nearest
from .questions.fewest import Fewest, fewest
from .questions.invest import Investment, budget_curve, invest
from .questions.median.question import Median, Objective, median
from .questions.reorganise import reorganise
from .settings import Method, Settings
from .terms import Closures, Costing, Difference, Pins, Rules, Size
from .travel.straight import straight_costs
from .watch import Standing

__all__ = [
    "BuildOrder",
    "Cancelled",
    "Change",
    "Closures",
    "Comparison",
    "Costing",
    "Costs",
    "CurveRow",
    "Decay",
    "Difference",
    "Ellipsoid",
    "Fewest",
    "InputError",
    "InvalidPlan",
    "Investment",
    "Median",
    "Method",
    "NoSuchPlan",
    "Objective",
    "Pins",
    "Plan",
    "Plane",
    "Problem",
    "Rules",
    "Settings",
    "Size",
    "Standing",
    "allocate_as_recorded",
    "allocate_nearest",
    "budget_curve",
    "build_order",
    "check_plan",
    "compare",
    "cover_today",
    "curve",
    "fewest",
    "invest",
    "median",
    "reorganise",
    "solve",
    "straight_costs",
]
