"""The search settings and the limits of a run."""

from __future__ import annotations

import numpy as np

from ...bridge.words import tr
from ...core import InputError, Method, Settings
from ...core.milp.highs import RELEASES_LOCK
from ...core.reading.ids import id_text
from ...core.reading.lists import split_numbers
from ...core.reading.numbers import BadNumber, parse_numbers
from ..call import Call


def read_settings(call: Call) -> Settings:
    settings = Settings(
        Method(call.choice("METHOD")),
        call.positive("TIME_LIMIT") if call.given("TIME_LIMIT") else None,
        call.integer("SEED"),
        call.integer("POPULATION") if call.given("POPULATION") else None,
        call.integer("GENERATIONS") if call.given("GENERATIONS") else None,
        call.number("CROSSOVER_RATE"),
        call.number("MUTATION_RATE"),
        call.number("PENALTY") if call.given("PENALTY") else None,
    )
    if settings.method == Method.EXACT and settings.time_limit and not RELEASES_LOCK:
        message = tr(
            "With this version of scipy the exact method cannot be interrupted. QGIS may not respond, and Cancel may "
            "wait, for up to the search time of {seconds:g} s."
        )
        call.info(message.format(seconds=settings.time_limit))
    return settings


def read_cutoffs(call: Call) -> list[float]:
    """The service limit and the further ones, ascending."""
    texts, doubtful = split_numbers(call.text("MORE_CUTOFFS"))
    message = tr(
        "The further limit “{text}” (MORE_CUTOFFS) {fault}. Write numbers with semicolons between, like 3;5;7.5."
    )
    try:
        numbers = parse_numbers(texts)
    except BadNumber as bad:
        raise InputError(message.format(text=texts[bad.position], fault=bad)) from None
    values = numbers.values.tolist()
    for text, value in zip(texts, values):
        if not 0 < value < np.inf:
            raise InputError(message.format(text=text, fault=tr("must be more than 0")))
    if doubtful:
        message = tr(
            "“{text}” (MORE_CUTOFFS) could be one number or several. The further limits were read as {limits}. "
            "Write numbers with semicolons between, like 3;5;7.5."
        )
        call.warn(message.format(text=doubtful[0], limits="; ".join(map(id_text, values))))
    elif numbers.doubtful is not None:
        call.warn_of_doubtful_number("MORE_CUTOFFS", texts[numbers.doubtful], values[numbers.doubtful])
    return sorted({call.positive("CUTOFF"), *values})
