"""The solver and its inputs, as arrays. Nothing here needs QGIS; docs/python.md shows how to use it."""

from .access import Access, AccessIndex, access
from .analysis.alternatives import Alternatives, Distinction, find_alternatives, next_alternative
from .analysis.breaches import Breach
from .analysis.comparison import Change, Comparison, compare
from .analysis.draft import Draft
from .analysis.losses import rate_losses
from .analysis.order import BuildOrder, build_order
from .analysis.scores.question import Measure, Scores, score_candidates
from .analysis.today import cover_today
from .cooperation import Busy, TwoTier
from .costs import Costs
from .decay import Decay
from .errors import Cancelled, InputError, InvalidPlan, NoSuchPlan
from .geometry.space import Ellipsoid, Plane
from .plan import Plan, ScenarioPlans, check_plan
from .problem import Problem
from .questions.backup import Backup, backup
from .questions.cover import solve
from .questions.curve import CurveRow, curve
from .questions.evaluation import allocate_as_recorded, allocate_nearest
from .questions.fewest import Fewest, fewest
from .questions.invest import Investment, budget_curve, invest
from .questions.market import Market, market
from .questions.median.question import Median, Objective, median
from .questions.reorganise import reorganise
from .scenarios import Scenario, Scenarios
from .settings import Method, Settings
from .terms import Closures, Costing, Difference, Pins, Rules, Size
from .travel.straight import straight_costs
from .watch import Standing

__all__ = [
    "Access",
    "AccessIndex",
    "Alternatives",
    "Backup",
    "Breach",
    "BuildOrder",
    "Busy",
    "Cancelled",
    "Change",
    "Closures",
    "Comparison",
    "Costing",
    "Costs",
    "CurveRow",
    "Decay",
    "Difference",
    "Distinction",
    "Draft",
    "Ellipsoid",
    "Fewest",
    "InputError",
    "InvalidPlan",
    "Investment",
    "Market",
    "Measure",
    "Median",
    "Method",
    "NoSuchPlan",
    "Objective",
    "Pins",
    "Plan",
    "Plane",
    "Problem",
    "Rules",
    "Scenario",
    "ScenarioPlans",
    "Scenarios",
    "Scores",
    "Settings",
    "Size",
    "Standing",
    "TwoTier",
    "access",
    "allocate_as_recorded",
    "allocate_nearest",
    "backup",
    "budget_curve",
    "build_order",
    "check_plan",
    "compare",
    "cover_today",
    "curve",
    "fewest",
    "find_alternatives",
    "invest",
    "market",
    "median",
    "next_alternative",
    "rate_losses",
    "reorganise",
    "score_candidates",
    "solve",
    "straight_costs",
]
