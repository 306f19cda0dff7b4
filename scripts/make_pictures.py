"""Regenerate the README's pictures from the real desktop, and time its responsiveness during a 30 s search.

Given the data folder, it also plans Auckland's stations, whose data may be shown with their credit.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from pathlib import Path

from .draw_real_jobs import main as draw_jobs
from .harness import Profile
from .package import ROOT

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        notes = Profile(Path(scratch)).play("desktop_tour", seconds=30)
        if "error" in notes:
            sys.exit(notes["error"])
        for name in ("map.png", "dialog.png"):
            shutil.copyfile(Path(scratch) / name, ROOT / "docs" / name)
        if sys.argv[1:]:
            options = ["--jobs", "auckland", "--pages", "0", "--dpi", "150", "--seconds", "60"]
            draw_jobs([sys.argv[1], scratch, *options])
            shutil.copyfile(Path(scratch) / "auckland" / "plan.png", ROOT / "docs" / "auckland.png")
    print(f"Longest pause of the desktop in a run of {notes['seconds']:.0f} s: {notes['longest_pause']:.2f} s")
