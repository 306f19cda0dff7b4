"""Telling of a field that plainly holds a figure which the run goes without. Only our own dialog preselects it."""

from __future__ import annotations

import itertools
import re

from ...bridge.declarations import Placement
from ...bridge.words import tr
from ...core.reading.numbers import is_number
from .features import Features

NO_AMOUNTS = frozenset(["id", "fid", "code", "no", "nr", "name", "type", "class", "rank", "pct", "density", "dens"])
"""Words that make a name such as `demand_id` or `pop_density` something else."""
VALUES_CHECKED = 1_000


def tell_of_unchosen(layer: Features, parameter: str, consequence: str) -> None:
    call = layer.call
    if not call.offers(parameter) or call.given(parameter):
        return
    guesses = Placement.of(call.algorithm.parameterDefinition(parameter)).guesses
    fields = (each for each in call.algorithm.parameterDefinitions() if each.type() == "field")
    taken = {call.text(each.name()) for each in fields if each.parentLayerParameterName() == layer.parameter}
    exact_first = sorted(range(len(layer.names)), key=lambda index: layer.names[index].casefold() not in guesses)
    for index in exact_first:
        name = layer.names[index]
        if (
            name not in taken
            and _is_called(name, guesses, loosely=parameter == "DEMAND_WEIGHT")
            and _holds_amounts(layer.column(index))
        ):
            message = tr(
                "it has a field “{field}”, but {parameter} is not set, so {consequence}. If that field is meant, "
                "choose it."
            )
            layer.warn(message.format(field=name, parameter=call.named(parameter), consequence=consequence))
            return


def _is_called(name: str, guesses: tuple[str, ...], loosely: bool) -> bool:
    """A year may follow, and `loosely` any word: `child_pop` is demand, but `parking_capacity` is no capacity."""
    words = {word.casefold() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}
    if name.strip().casefold() in guesses:
        return True
    others = words.difference(guesses)
    return others != words and not (others & NO_AMOUNTS if loosely else others)


def _holds_amounts(column: list[object]) -> bool:
    values = list(itertools.islice((value for value in column if value not in (None, "")), VALUES_CHECKED))
    return any(type(value) in (int, float) or (isinstance(value, str) and is_number(value)) for value in values)
