"""The fields of every kind of result, in order. By its first fields the plugin knows a table for its own."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from ..bridge.compat import INTEGER, REAL, TEXT


class Extra(Enum):
    """What only some runs know, and have fields for."""

    NEEDED_CAPACITY = auto()
    BENEFIT = auto()
    PRICES = auto()
    SITE_LABELS = auto()
    BOUNDARIES = auto()
    PINS = auto()
    SCENARIOS = auto()
    LOSSES = auto()
    BACKUP = auto()
    MARKET = auto()
    EARLIER_ACCESS = auto()


class Field(NamedTuple):
    name: str
    type: Any = REAL
    only_with: Extra | None = None
    keeps_name: bool = False
    """For a trailing field: on a clash it is the input's field that is renamed."""


class Schema(NamedTuple):
    leading: Sequence[Field]
    carries: str = ""
    """The input whose fields follow the leading ones: "demand", "sites", "existing", "candidates" or "competitors"."""
    trailing: Sequence[Field] = ()
    """These follow the input's fields. A field that joins a released layer goes last."""

    def given(self, extras: Collection[Extra] = ()) -> Schema:
        """With only the fields of a run that has these extras."""

        def present(fields: Sequence[Field]) -> list[Field]:
            return [field for field in fields if field.only_with is None or field.only_with in extras]

        return Schema(present(self.leading), self.carries, present(self.trailing))


def _reals(*names: str) -> list[Field]:
    return [Field(name) for name in names]


_DEMAND_ID = Field("demand_id", TEXT)
_SITE_ID = Field("site_id", TEXT)
_FACILITY = [Field("facility", INTEGER), _SITE_ID]
_BENEFIT = Field("benefit", REAL, Extra.BENEFIT)
_PINNED = Field("pinned", TEXT, Extra.PINS)
_WHEREABOUTS = ("site_name", "place", "district")
_SITE_LABELS = [Field(name, TEXT, Extra.SITE_LABELS) for name in _WHEREABOUTS]

SCHEMAS = {
    "FACILITIES": Schema(
        [
            *_FACILITY,
            Field("kind", TEXT),
            *_reals("capacity", "load", "use_pct"),
            Field("points", INTEGER),
            *_reals("mean_cost", "max_cost", "unmet"),
            Field("needed", REAL, Extra.NEEDED_CAPACITY),
        ],
        "sites",
        [
            Field("build_step", INTEGER),
            Field("step_gain"),
            _BENEFIT,
            # Candidates often have a `price` of their own.
            Field("size", TEXT, Extra.PRICES, keeps_name=True),
            Field("price", REAL, Extra.PRICES, keeps_name=True),
            *_SITE_LABELS,
            _PINNED,
            Field("if_lost", REAL, Extra.LOSSES),
            Field("units", INTEGER, Extra.BACKUP),
            Field("captured", REAL, Extra.MARKET),
            *(Field(name, REAL, Extra.MARKET) for name in ("before", "from_rival", "from_own", "from_none")),
        ],
    ),
    "CLOSED": Schema(
        [_SITE_ID, Field("fate", TEXT), Field("moved_to", TEXT), *_reals("capacity", "lost")],
        "existing",
        [*_SITE_LABELS, _PINNED],
    ),
    "RULED_OUT": Schema([_SITE_ID, Field("pinned", TEXT)], "candidates", _SITE_LABELS),
    "ASSIGNMENT": Schema(
        [
            _DEMAND_ID,
            *_reals("weight", "covered"),
            Field("status", TEXT),
            *_FACILITY,
            Field("cost"),
            Field("nearest", INTEGER),
            Field("near_cost"),
        ],
        "demand",
        [
            Field("cov_before"),
            _BENEFIT,
            Field("district", TEXT, Extra.BOUNDARIES),
            Field("wt_worst", REAL, Extra.SCENARIOS),
            Field("cov_worst", REAL, Extra.SCENARIOS),
            Field("in_reach", INTEGER, Extra.BACKUP),
            Field("next_cost", REAL, Extra.BACKUP),
            *(Field(name, INTEGER, Extra.BACKUP) for name in ("in_backup", "reach_was", "backup_was")),
            Field("worth", REAL, Extra.BACKUP),
            Field("share", REAL, Extra.MARKET),
        ],
    ),
    "LINES": Schema([_DEMAND_ID, *_FACILITY, *_reals("amount", "cost")]),
    "COVERAGE": Schema([*_FACILITY, *_reals("load", "use_pct")]),
    "REACH": Schema(_FACILITY),
    "DISTRICTS": Schema(
        [Field("district", TEXT), *_reals("demand", "covered", "pct", "pct_before", "mean_cost")],
        trailing=[Field(name, REAL, Extra.BACKUP) for name in ("worth_pct", "worth_was")],
    ),
    "CHANGES": Schema(
        [_DEMAND_ID, Field("change", TEXT), *_reals("cov_a", "cov_b", "cost_a", "cost_b")],
        "",
        _reals("weight", "weight_a"),
    ),
    "CURVE": Schema(
        [Field("cutoff"), Field("new_count", INTEGER), *_reals("covered", "pct", "bound"), Field("sites", TEXT)]
    ),
    "SCORES": Schema(
        [_SITE_ID, *_reals("add_gain", "swap_gain"), Field("swap_for", TEXT), Field("best_with")],
        trailing=[Field("exact", INTEGER), *(Field(name, TEXT) for name in ("barred", *_WHEREABOUTS))],
    ),
    "ALTERNATIVES": Schema(
        [Field("plan", INTEGER), _SITE_ID, *_reals("covered", "pct"), Field("in_plans", INTEGER)],
        trailing=[
            *(Field(name, INTEGER) for name in ("near_plans", "differs")),
            *_reals("benefit", "spent", "mean_cost", "travel", "scen_pct"),
            *(Field(name, TEXT) for name in ("size", *_WHEREABOUTS)),
        ],
    ),
    "SCENARIOS": Schema([Field("scenario", TEXT), *_reals("demand", "covered", "pct", "pct_alone")]),
    "RIVALS": Schema([_SITE_ID, Field("site_name", TEXT), *_reals("appeal", "captured", "before")], "competitors"),
    "ACCESS": Schema(
        [_DEMAND_ID, *_reals("weight", "access")],
        "demand",
        [
            Field("per_1000"),
            Field("in_reach", INTEGER),
            Field("access_was", REAL, Extra.EARLIER_ACCESS),
            Field("district", TEXT, Extra.BOUNDARIES),
        ],
    ),
    "SUPPLY": Schema([*_FACILITY, Field("kind", TEXT), *_reals("supply", "demand", "per_1000")], "", _SITE_LABELS),
    "ACCESS_DISTRICTS": Schema(
        [Field("district", TEXT), *_reals("demand", "access", "per_1000", "none_pct"), Field("rank", INTEGER)],
        trailing=[Field("access_was", REAL, Extra.EARLIER_ACCESS)],
    ),
    "costtable": Schema([_DEMAND_ID, _SITE_ID, Field("cost")]),
    "demandgrid": Schema([_DEMAND_ID, Field("weight"), Field("zone", TEXT)]),
    "candidates": Schema([_SITE_ID, Field("place", TEXT)]),
}
"""By the name of the output, or of the algorithm where that is its only one."""


def kind_of(names: Sequence[str]) -> str:
    """The kind of result that has these fields; empty for anybody else's table."""
    for kind, schema in SCHEMAS.items():
        leading = [field.name for field in schema.given().leading]
        trailing = [field.name for field in schema.trailing]
        rest = list(names[len(leading) :])
        # An earlier release wrote fewer trailing fields.
        if list(names[: len(leading)]) == leading and (schema.carries or rest == trailing[: len(rest)]):
            return kind
    return ""
