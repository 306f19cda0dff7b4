"""The fields that each kind of result begins with. By them the plugin knows a table for its own."""

from __future__ import annotations

from collections.abc import Sequence

OWN_FIELDS = {
    "FACILITIES": "facility site_id kind capacity load use_pct points mean_cost max_cost unmet",
    "CLOSED": "site_id fate moved_to capacity lost",
    "ASSIGNMENT": "demand_id weight covered status facility site_id cost nearest near_cost",
    "LINES": "demand_id facility site_id amount cost",
    "COVERAGE": "facility site_id load use_pct",
    "REACH": "facility site_id",
    "DISTRICTS": "district demand covered pct pct_before mean_cost",
    "CHANGES": "demand_id change cov_a cov_b cost_a cost_b",
    "CURVE": "cutoff new_count covered pct bound sites",
    "costtable": "demand_id site_id cost",
    "demandgrid": "demand_id weight zone",
}
CARRYING = ("FACILITIES", "CLOSED", "ASSIGNMENT")
"""The kinds in which an input's fields follow."""
ADDED_FIELDS = {"FACILITIES": ["build_step", "step_gain"], "ASSIGNMENT": ["cov_before"]}
"""Those that come after the input's, and give way to its names."""
PRICED_FIELDS = ["size", "price"]
"""The last of a priced plan's facilities. They keep their names, since candidates often have a `price` of their own."""


def own_fields(kind: str) -> list[str]:
    return OWN_FIELDS[kind].split()


def kind_of(names: Sequence[str]) -> str:
    """The kind of result that has these fields; empty for anybody else's table."""
    for kind in OWN_FIELDS:
        own = own_fields(kind)
        if list(names[: len(own)] if kind in CARRYING else names) == own:
            return kind
    return ""
