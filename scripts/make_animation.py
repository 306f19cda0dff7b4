"""Regenerate docs/adjusting.gif from a drag in the real desktop. It needs Pillow, which Debian calls python3-pil."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from .harness import Profile
from .package import ROOT

COLOURS = 128
SAMPLED_FRAMES = 4
KEEP_THE_FRAME_BEFORE = 1
UNCHANGED = COLOURS
"""The index of the transparent colour."""


def shared_palette(frames: list[Image.Image]) -> Image.Image:
    """With one palette for all, what stands still is the same in each frame."""
    samples = frames[:: max(len(frames) // SAMPLED_FRAMES, 1)]
    width, height = frames[0].size
    sheet = Image.new("RGB", (width, height * len(samples)))
    for row, frame in enumerate(samples):
        sheet.paste(frame, (0, row * height))
    palette = sheet.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    # Pillow would fill the other half with black, and black text would then get the transparent index.
    palette.putpalette(palette.getpalette()[: 3 * COLOURS] * 2)
    return palette


def only_changes(frame: Image.Image, before: Image.Image) -> Image.Image:
    pixels = np.where(np.asarray(frame) == np.asarray(before), UNCHANGED, np.asarray(frame))
    changes = Image.fromarray(pixels.astype(np.uint8))
    changes.putpalette(frame.getpalette())
    return changes


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        notes = Profile(Path(scratch)).play("desktop_film")
        if faults := notes.get("error") or "".join(notes["exceptions"]):
            sys.exit(faults)
        frames = [Image.open(path).convert("RGB") for path in sorted(Path(scratch).glob("frame*.png"))]
    palette = shared_palette(frames)
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    frames[0].save(
        ROOT / "docs" / "adjusting.gif",
        save_all=True,
        append_images=list(map(only_changes, frames[1:], frames)),
        duration=notes["milliseconds"],
        loop=0,
        transparency=UNCHANGED,
        disposal=KEEP_THE_FRAME_BEFORE,
        optimize=False,
    )


if __name__ == "__main__":
    main()
