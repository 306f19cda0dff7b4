"""The words of a printed page."""

import subprocess
import unicodedata

from helpers import run


def page_text(layers, **parameters):
    path = run("maplayout", layers, DPI=30, OUTPUT="TEMPORARY_OUTPUT", **parameters)["OUTPUT"]
    text = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, text=True, check=True).stdout
    return " ".join(unicodedata.normalize("NFKC", text).split())  # no ligatures
