"""The least travel under pins, as a problem without any."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...costs import Costs
from ...errors import NoSuchPlan
from ...plan import Plan
from ...problem import Problem
from ...terms import Difference, Pins


class Unpinned:
    """`problem` has only the `sites` that may be open, and those that must open count as existing. It has no pairs."""

    def __init__(self, original: Problem) -> None:
        self._original = original
        self.sites = np.flatnonzero(original.available)
        if original.pins.any and not len(self.sites):
            raise NoSuchPlan("The pins leave no site that may be open. Remove a pin, or add a candidate site.")
        differences = [self._beyond_the_pins(each) for each in original.rules.differences]
        self.problem = replace(
            original,
            costs=Costs.none((len(original.weights), len(self.sites))),
            new_facilities=original.new_facilities - len(original.pinned),
            capacities=original.capacities[self.sites],
            existing=original.staying[self.sites],
            rules=replace(original.rules, differences=differences, site_xy=None),
            pins=Pins(),
        )

    def _beyond_the_pins(self, difference: Difference) -> Difference:
        members = np.broadcast_to(difference.sites, len(self._original.existing))
        lacking = difference.least - int(members[self._original.pinned].sum())
        return Difference(members[self.sites], max(lacking, 0))

    def restored(self, costs: Costs, plan: Plan) -> tuple[Problem, Plan]:
        """The original with these pairs, and the plan, both in the original numbering."""
        sites = self.sites.astype(np.int32)
        costs = Costs(costs.demand, sites[costs.site], costs.cost, self._original.costs.shape)
        return replace(self._original, costs=costs), replace(plan, sites=sites[plan.sites], site=sites[plan.site])
