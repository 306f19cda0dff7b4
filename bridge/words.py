"""Translation, and the way numbers and lists are put into words."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

from qgis.PyQt.QtCore import QCoreApplication

PRODUCT = "Capacitated Coverage"


def tr(text: str) -> str:
    return QCoreApplication.translate("@default", text)


def amount(value: float) -> str:
    """A number for prose: grouped, and with about four digits if it is not whole."""
    if not math.isfinite(value):
        return "–"
    if abs(value) >= 1000 or value == round(value):
        return f"{value:,.0f}"
    return f"{value:.{max(0, 3 - math.floor(math.log10(abs(value))))}f}".rstrip("0").rstrip(".")


def money(value: float) -> str:
    """In full, so that a bill adds up."""
    return (
        f"{value:,.{max(0, 12 - len(str(int(value))))}f}".rstrip("0").rstrip(".") if 0 < value < 1e11 else amount(value)
    )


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


def joined_with_and(phrases: Sequence[str]) -> str:
    """Such as "A, B and C"."""
    return tr(" and ").join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def with_the_rest(names: Sequence[str], count: int, separator: str = "; ") -> str:
    """The names of the first of `count` things, and how many more there are."""
    rest = [tr("and {count:,} more").format(count=count - len(names))] if count > len(names) else []
    return separator.join([*names, *rest])


def names_like(wanted: str, pattern: str = "{name} ({number})") -> Iterator[str]:
    """The name itself, and then numbered ones without end, of which to take the first that is free."""
    yield wanted
    for number in itertools.count(2):
        yield pattern.format(name=wanted, number=number)


def unit_names() -> list[str]:
    return [tr("metres"), tr("kilometres"), tr("miles"), tr("feet"), tr("minutes")]


def unit_symbol(unit: int) -> str:
    return [tr("m"), tr("km"), tr("mi"), tr("ft"), tr("min")][unit]
