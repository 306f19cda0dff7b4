"""What the printed page says, from whatever layers of a plan there are."""

from __future__ import annotations

import json
import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsVectorLayer

from ..bridge.field_names import added_field, later_field
from ..bridge.words import amount, percent, tr, with_unit
from .summary import change_in_words, trip_bands
from .symbols import columns_of
from .tags import tag

ROWS_ON_PAGE, BANDS_ON_PAGE, MOST_BLOCKS = 6, 6, 3


class Row(NamedTuple):
    name: str
    figure: str
    bar: float
    """From 0 to 1."""


class Block(NamedTuple):
    title: str
    rows: list[Row]
    footnote: str = ""


def _named(site_id: Any, size: Any = None) -> str:
    name = tr("site {id}").format(id=site_id) if str(site_id).isdigit() else str(site_id)
    return f"{name}, {size}" if size else name


class Digest:
    """The figures that a run kept on its layers count only while those still show the whole plan."""

    def __init__(self, layers: dict[str, QgsVectorLayer]) -> None:
        self._layers = layers
        self._tagged = next((layer for layer in layers.values() if tag(layer, "covered")), None)
        self.unit, self._limit = tag(self._tagged, "unit"), tag(self._tagged, "limit")
        self._covered = (
            self._sum("ASSIGNMENT", "covered")
            or self._sum("FACILITIES", "load")
            or self._sum("LINES", "amount")
            or self._sum("COVERAGE", "load")
        )
        stored = tag(self._tagged, "covered")
        self._intact = bool(stored) and bool(np.isclose(self._covered, float(stored), rtol=1e-6))
        self._total = self._sum("ASSIGNMENT", "weight") or float(self._stored("total") or 0)
        self._kinds = columns_of(layers["FACILITIES"], "kind")[0] if "FACILITIES" in layers else []

    def _stored(self, name: str) -> str:
        return tag(self._tagged, name) if self._intact else ""

    def _numbers(self, role: str, *fields: str) -> list[Any]:
        return [np.array([float(value or 0) for value in column]) for column in columns_of(self._layers[role], *fields)]

    def _sum(self, role: str, field: str) -> float:
        return float(self._numbers(role, field)[0].sum()) if role in self._layers else 0.0

    def _added(self, role: str, field: str) -> str:
        return added_field(self._layers[role].fields().names(), field) if role in self._layers else ""

    def lead(self) -> str:
        if self._stored("lead"):
            return self._stored("lead")
        field, stored = self._added("ASSIGNMENT", "cov_before"), self._stored("before")
        before = self._sum("ASSIGNMENT", field) if field else float(stored) if stored else self._covered
        if self._total and not np.isclose(before, self._covered, rtol=1e-9):
            return change_in_words(before, self._covered, self._total)
        if self._total:
            return tr("{share} served").format(share=percent(self._covered, self._total))
        return tr("{covered} served").format(covered=amount(self._covered)) if self._covered else ""

    def details(self) -> str:
        new, existing, sentences = self._kinds.count("new"), len(self._kinds) - self._kinds.count("new"), []
        if self._total:
            sentences.append(
                tr("{covered} of {total} are served.").format(covered=amount(self._covered), total=amount(self._total))
            )
        if self._kinds:
            words = (
                tr("{new:,} new facilities, beside {existing:,} existing.")
                if new and existing
                else tr("{new:,} new facilities.")
                if new
                else tr("{existing:,} existing facilities.")
            )
            sentences.append(words.format(new=new, existing=existing))
        return " ".join(filter(None, [*sentences, self._stored("remarks"), *self._proof()]))

    def _proof(self) -> list[str]:
        if self._stored("claim"):
            return [self._stored("claim")]
        if not (self._stored("bound") and self._covered):
            return []
        bound, gap = float(self._stored("bound")), float(self._stored("bound")) - float(self._stored("covered"))
        claim = tr("Optimal: with these candidate sites and settings, no plan serves more.")
        if gap > 1e-9 * self._covered:
            claim = tr("With these candidate sites and settings, it is at most {gap} short of the best possible plan.")
        elif self._kinds and "new" not in self._kinds:
            claim = tr("With these settings, no plan serves more.")
        return [
            claim.format(gap=f"{math.ceil(1000 * gap / bound) / 10:.1f}%"),
            *filter(None, [self._stored("conditions")]),
        ]

    def blocks(self) -> list[Block]:
        return [
            block for block in (self._build_order(), self._closures(), self._districts(), self._trips()) if block.rows
        ][:MOST_BLOCKS]

    def _build_order(self) -> Block:
        fields, steps = [self._added("FACILITIES", name) for name in ("build_step", "step_gain")], []
        title, words = tr("Build order, and what each step adds"), tr("The other {count:,} add {gain}.")
        if all(fields):
            if self._stored("lead") and not self._numbers("FACILITIES", fields[1])[0].any():
                fields[1] = "load"  # all were served before, so the steps only shorten trips
                title, words = tr("Build order, and what each serves"), tr("The other {count:,} serve {gain}.")
            layer = self._layers["FACILITIES"]
            size = later_field(layer.fields().names(), "size")
            found = zip(*columns_of(layer, *fields, "site_id", *filter(None, [size])))
            steps = sorted((int(step), float(gain or 0), _named(*names)) for step, gain, *names in found if step)
        top = max([0.0, *(gain for _, gain, _ in steps)]) or 1.0
        rows = [Row(f"{step}. {name}", amount(gain), max(gain, 0) / top) for step, gain, name in steps[:ROWS_ON_PAGE]]
        rest = steps[ROWS_ON_PAGE:]
        footnote = words.format(count=len(rest), gain=amount(sum(gain for _, gain, _ in rest))) if rest else ""
        if "CLOSED" in self._layers and "closed" in columns_of(self._layers["CLOSED"], "fate")[0]:
            footnote = f"{footnote} {tr('Step 1 includes the closures.')}".strip()
        return Block(title, rows, footnote)

    def _closures(self) -> Block:
        listed = (
            zip(*columns_of(self._layers["CLOSED"], "lost", "site_id", "moved_to")) if "CLOSED" in self._layers else []
        )
        found = sorted(
            ((float(lost or 0), " → ".join(map(_named, filter(None, names)))) for lost, *names in listed), reverse=True
        )
        rows = [Row(name, amount(lost), lost / (found[0][0] or 1.0)) for lost, name in found[:ROWS_ON_PAGE]]
        rest = tr("{count:,} more close or move.").format(count=len(found) - ROWS_ON_PAGE)
        return Block(tr("Closures, and who loses cover nearby"), rows, rest * (len(found) > ROWS_ON_PAGE))

    def _districts(self) -> Block:
        found = json.loads(self._stored("districts") or "[]")
        if "DISTRICTS" in self._layers:
            layer = self._layers["DISTRICTS"]
            means = ["mean_cost"] * (layer.fields().lookupField("mean_cost") >= 0)
            found = [
                (str(name or tr("(no district)")), float(share), *(float(figure or 0) for figure in figures))
                for name, share, *figures in zip(*columns_of(layer, "district", "pct", "pct_before", *means))
                if share not in (None, "")
            ]
            found.sort(key=lambda row: row[1])
        if found and all(len(row) > 3 and row[1] == row[2] == 100 for row in found):
            trips = sorted(((row[3], row[0]) for row in found), reverse=True)[:ROWS_ON_PAGE]
            rows = [
                Row(name, with_unit(float(f"{mean:.3g}"), self.unit), mean / (trips[0][0] or 1.0))
                for mean, name in trips
            ]
            return Block(tr("Districts with the longest mean trip"), rows)
        rows = [
            Row(
                name,
                percent(share, 100) if share == before else f"{percent(before, 100)} → {percent(share, 100)}",
                share / 100,
            )
            for name, share, before, *_ in found[:ROWS_ON_PAGE]
        ]
        return Block(tr("Districts worst served"), rows)

    def _trips(self) -> Block:
        bands, mean = json.loads(self._stored("trips") or "[]"), float(self._stored("mean") or 0)
        for role, field in (("LINES", "amount"), ("ASSIGNMENT", "covered")):
            if not bands and role in self._layers and self._layers[role].fields().lookupField("cost") >= 0:
                costs, amounts = self._numbers(role, "cost", field)
                if np.isclose(amounts.sum(), self._covered, rtol=1e-6) and self._covered:
                    bands, mean = trip_bands(costs, amounts, BANDS_ON_PAGE), float(costs @ amounts) / self._covered
        top = max((served for _, _, served in bands), default=0) or 1.0
        rows = [
            Row(f"{amount(start)}–{with_unit(end, self.unit)}", percent(served, self._covered), served / top)
            for start, end, served in bands
        ]
        words = tr("The mean trip is {mean}; the limit is {limit}.") if self._limit else tr("The mean trip is {mean}.")
        trips = {"mean": float(f"{mean:.3g}"), "limit": float(self._limit or 0)}
        footnote = words.format(**{name: with_unit(cost, self.unit) for name, cost in trips.items()})
        return Block(tr("How far the served travel"), rows, footnote)
