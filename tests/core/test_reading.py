import numpy as np
import pytest

from cmclp.core.reading.ids import AmbiguousId, match_ids
from cmclp.core.reading.numbers import BadNumber, parse_numbers, parse_speed


@pytest.mark.parametrize(
    ("column", "numbers"),
    [
        ([" 12 ", "\u00a07.5", "", None], [12, 7.5, np.nan, np.nan]),
        (["1,5", "1,234"], [1.5, 1.234]),
        (["1,234", "2,000,000"], [1234, 2e6]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1 234", "1\u202f000,5", "1'000"], [1234, 1000.5, 1000]),
        (["1,23,456"], [123456]),
        (["0,125", "7"], [0.125, 7]),
        (["1e3", "+2", "\u22123", "١٢"], [1000, 2, -3, 12]),
        ([3, 2.5, "4"], [3, 2.5, 4]),
    ],
)
def test_the_column_decides_the_spelling(column, numbers):
    assert np.array_equal(parse_numbers(column).values, numbers, equal_nan=True)


@pytest.mark.parametrize(
    ("column", "position", "fault"),
    [
        (["850", "1,234"], 1, "ambiguous"),
        (["850", "1.234"], 1, "ambiguous"),
        (["1", "n/a"], 1, "not a number"),
        (["1_000"], 0, "not a number"),
        (["1,5", "2", "2.5"], 2, "spelled differently"),
    ],
)
def test_a_value_that_cannot_be_read_is_pointed_out(column, position, fault):
    with pytest.raises(BadNumber, match=fault) as error:
        parse_numbers(column)
    assert error.value.position == position


def test_three_decimals_throughout_are_read_but_doubted():
    values, doubtful = parse_numbers(["1.234", "12.500"])
    assert values.tolist() == [1.234, 12.5] and doubtful == 0


@pytest.mark.parametrize(
    ("text", "kmh"), [("50", 50), ("30 mph", 48.28), ("40 km/h", 40), ("50;60", 50), ("none", np.nan), (0, np.nan)]
)
def test_speeds(text, kmh):
    assert parse_speed(text) == pytest.approx(kmh, abs=0.01, nan_ok=True)


def test_ids_match_across_types():
    assert match_ids([7, "8.0", 60750479.01, " a", "b", None], ["7", "8", "060750479.01", "a"]).tolist() == [
        0,
        1,
        2,
        3,
        -1,
        -1,
    ]


def test_text_ids_that_differ_only_in_zeros_stay_apart():
    assert match_ids(["007", "7"], ["7", "007"]).tolist() == [1, 0]


@pytest.mark.parametrize(("wanted", "known"), [([7], ["7", "007"]), (["7", "007"], ["7"])])
def test_an_ambiguous_id_is_an_error(wanted, known):
    with pytest.raises(AmbiguousId, match="007"):
        match_ids(wanted, known)
