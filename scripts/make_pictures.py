"""Regenerate the README's pictures from the real desktop, and time its responsiveness during a 30 s search."""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

from .harness import Profile
from .package import ROOT

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        notes = Profile(Path(scratch)).play("desktop_tour", seconds=30)
        if "error" in notes:
            sys.exit(notes["error"])
        for name in ("map.png", "dialog.png"):
            shutil.copyfile(Path(scratch) / name, ROOT / "docs" / name)
    print(f"Longest pause of the desktop in a run of {notes['seconds']:.0f} s: {notes['longest_pause']:.2f} s")
