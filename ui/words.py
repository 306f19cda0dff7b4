"""Translation, and the way numbers and results are put into words."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import QCoreApplication

PRODUCT = "Capacitated Coverage"
STATUSES = ("covered", "partial", "no_room", "too_far", "unreachable", "skipped")


def tr(text: str) -> str:
    return QCoreApplication.translate("@default", text)


def amount(value: float) -> str:
    """A number for prose: grouped, and with about four digits if it is not whole."""
    if not math.isfinite(value):
        return "–"
    if abs(value) >= 1000 or value == round(value):
        return f"{value:,.0f}"
    return f"{value:.{max(0, 3 - math.floor(math.log10(abs(value))))}f}".rstrip("0").rstrip(".")


def with_unit(value: float, unit: str) -> str:
    return f"{amount(value)} {unit}".strip()


def percent(part: float, whole: float) -> str:
    """One decimal, but never 100 for less than all, nor 0 for more than none."""
    share = 100 * part / whole if whole else 0.0
    if 1e-9 < share < 0.05:
        return "<0.1%"
    return f"{min(share, 99.9):.1f}%" if 1e-9 < share < 100 - 1e-9 else f"{share:.0f}%"


def quoted(texts: list[str]) -> str:
    """A few samples for a message."""
    return ", ".join(f"“{text}”" for text in texts[:3]) or tr("none")


def unit_names() -> list[str]:
    return [tr("metres"), tr("kilometres"), tr("miles"), tr("feet"), tr("minutes")]


def unit_symbol(unit: int) -> str:
    return [tr("m"), tr("km"), tr("mi"), tr("ft"), tr("min")][unit]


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
    }


def legend_names() -> dict[str, str]:
    """For the layers that need only one entry in a legend."""
    return {
        "LINES": tr("Trip to the facility"),
        "COVERAGE": tr("Catchment of a facility"),
        "REACH": tr("Within the service limit"),
    }
