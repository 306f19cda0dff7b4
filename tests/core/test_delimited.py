import csv
import io

import numpy as np
import pytest

from cmclp.core.reading import delimited
from cmclp.core.reading.delimited import BadLine, Dialect, read_blocks
from cmclp.core.reading.formulas import guarded, unguarded

LETTERS = list("ab ,;\"'\n=+-@é")


def read(text, dialect=None):
    blocks = list(read_blocks(io.StringIO(text), dialect or Dialect()))
    return [row for block in blocks for row in block.rows], [line for block in blocks for line in block.strays]


def random_text(generator):
    return "".join(generator.choice(LETTERS, generator.integers(6)))


@pytest.mark.parametrize("seed", range(20))
def test_whatever_a_program_writes_reads_back(seed, monkeypatch):
    monkeypatch.setattr(delimited, "LINES_AT_ONCE", 1 + seed)
    generator, file, delimiter = np.random.default_rng(seed), io.StringIO(), ",;"[seed % 2]
    rows = [[random_text(generator) for _ in range(3)] for _ in range(30)]
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(rows)
    assert read(file.getvalue(), Dialect(delimiter)) == (rows, [])


def test_a_quote_that_encloses_nothing_is_a_letter():
    assert read('a,b\n5" pipe,1\n"open,2\nlast,3\n') == (
        [["a", "b"], ['5" pipe', "1"], ['"open', "2"], ["last", "3"]],
        [2, 3],
    )


def test_an_open_quote_that_leaves_the_cells_in_doubt_is_an_error():
    with pytest.raises(BadLine, match="line 2: unclosed"):
        read('a,b\n"Smith, John,1\nlast,3\n')


@pytest.mark.parametrize(
    ("text", "dialect"),
    [
        ("a;'b,c',d", Dialect(",;", "'", "'")),
        ("a,b\\,c,d", Dialect(escapes="\\")),
        ("a   b,c d", Dialect(pattern=r"\s+")),
        ("a||b,c|d", Dialect("|", skip_empty=True)),
    ],
)
def test_the_other_dialects_that_qgis_offers(text, dialect):
    assert read(text, dialect) == ([["a", "b,c", "d"]], [])


def test_a_guarded_text_is_no_formula_and_reads_back():
    generator = np.random.default_rng(0)
    for text in (random_text(generator) for _ in range(3000)):
        assert unguarded(guarded(text)) == text and not guarded(text).lstrip().startswith(tuple("=+-@"))
