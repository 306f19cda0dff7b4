"""Rules against traps that pass on Linux and fail on Windows, or on the oldest Python."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FILES = [path for folder in ("core", "bridge", "processing_provider", "ui") for path in (ROOT / folder).rglob("*.py")]
TRAPS = {
    r"dtype=int\b|astype\(int\)": "numpy 1 makes these 32 bits wide on Windows",
    r"import tempfile|from tempfile": "it may spin in a folder that denies writing",
    r"(read|write)_text\((?![^\n]*encoding=)": "the default encoding is not UTF-8 on Windows",
}


@pytest.mark.parametrize("trap", TRAPS)
def test_the_plugin_avoids(trap):
    assert len(FILES) > 50
    assert not [path.name for path in FILES if re.search(trap, path.read_text(encoding="utf-8"))], TRAPS[trap]


def test_this_python_compiles_the_parts_that_need_qgis_too():
    assert all(compile(path.read_bytes(), path, "exec", dont_inherit=True) for path in FILES)
