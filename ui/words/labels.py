"""What statuses, fields and layers are called."""

from __future__ import annotations

from ...bridge.words import tr

STATUSES = ("covered", "partial", "no_room", "too_far", "unreachable", "skipped")
CHANGES = ("gained", "lost", "moved", "same", "unserved")
PINS = ("must_open", "never_open", "must_close")


def change_labels() -> dict[str, str]:
    labels = [
        tr("Gains cover"),
        tr("Loses cover"),
        tr("Moves to another facility"),
        tr("Served as before"),
        tr("Unserved in both"),
    ]
    return dict(zip(CHANGES, labels))


def pin_labels() -> dict[str, str]:
    return dict(zip(PINS, [tr("Must open"), tr("May never open"), tr("Must close")]))


def status_labels() -> dict[str, str]:
    labels = [
        tr("Served"),
        tr("Partly served"),
        tr("Unserved: no room"),
        tr("Unserved: too far"),
        tr("Unserved: no site in reach"),
        tr("Skipped: data missing"),
    ]
    return dict(zip(STATUSES, labels))


def status_explanations() -> dict[str, str]:
    return {
        "partial": tr("the rest of demand that is only partly served"),
        "no_room": tr("an open facility is in reach, but has no room"),
        "too_far": tr("no open facility is in reach, though a site is"),
        "unreachable": tr("no site at all is in reach"),
        "skipped": tr("the feature lacks a place or a value"),
    }


def field_aliases(unit: str) -> dict[str, str]:
    suffix = f" ({unit})" if unit else ""
    return {
        "facility": tr("Facility number"),
        "site_id": tr("Site id"),
        "kind": tr("Existing or new"),
        "capacity": tr("Capacity"),
        "load": tr("Demand served"),
        "use_pct": tr("Use of capacity (%)"),
        "points": tr("Demand features served"),
        "mean_cost": tr("Mean trip") + suffix,
        "max_cost": tr("Longest trip") + suffix,
        "unmet": tr("Unserved demand nearby"),
        "needed": tr("Capacity needed"),
        "demand_id": tr("Demand id"),
        "weight": tr("Demand"),
        "covered": tr("Demand covered"),
        "status": tr("Status"),
        "cost": tr("Trip") + suffix,
        "nearest": tr("Nearest facility number"),
        "near_cost": tr("Trip to the nearest") + suffix,
        "amount": tr("Demand served"),
        "cutoff": tr("Service limit"),
        "new_count": tr("New facilities"),
        "pct": tr("Covered (%)"),
        "bound": tr("No plan covers more than"),
        "sites": tr("New sites"),
        "build_step": tr("Build step"),
        "step_gain": tr("Gain of the step"),
        "cov_before": tr("Demand covered today"),
        "site_name": tr("Name"),
        "place": tr("Place"),
        "benefit": tr("Benefit"),
        "size": tr("Size or expansion"),
        "price": tr("Price"),
        "fate": tr("Closed or moved"),
        "moved_to": tr("Moved to"),
        "lost": tr("Demand nearby that loses cover"),
        "district": tr("District"),
        "demand": tr("Demand"),
        "pct_before": tr("Covered today (%)"),
        "change": tr("Change"),
        "cov_a": tr("Covered in plan A"),
        "cov_b": tr("Covered in plan B"),
        "cost_a": tr("Trip in plan A"),
        "cost_b": tr("Trip in plan B"),
        "pinned": tr("Pinned"),
        "if_lost": tr("Cover lost if it alone is out"),
        "add_gain": tr("Gain as one more facility"),
        "swap_gain": tr("Gain in place of a new facility"),
        "swap_for": tr("In place of"),
        "best_with": tr("No plan with this site does better than"),
        "plan": tr("Plan"),
        "in_plans": tr("Plans with a facility here"),
        "exact": tr("Gains are exact"),
        "barred": tr("Rule that bars it as one more"),
        "near_plans": tr("Plans with a facility here or nearby"),
        "differs": tr("Away from the main plan's sites"),
        "spent": tr("Spent"),
        "travel": tr("Travel that the plan makes least"),
        "scen_pct": tr("Mean or worst share in the scenarios (%)"),
        "weight_a": tr("Demand in plan A"),
        "scenario": tr("Scenario"),
        "pct_alone": tr("Covered by a plan for it alone (%)"),
        "wt_worst": tr("Demand in the worst further scenario"),
        "cov_worst": tr("Demand covered in that scenario"),
        "units": tr("Units"),
        "in_reach": tr("Units in reach"),
        "next_cost": tr("Trip of the second nearest unit") + suffix,
        "captured": tr("Demand captured"),
        "before": tr("Demand captured today"),
        "share": tr("Share captured"),
        "access": tr("Supply for each unit of demand"),
    }
