"""Build the plugin's zip from an allow-list, and check it against the rules of plugins.qgis.org.

With --publish, the metadata that only a publisher can fill in must be there too.
"""

from __future__ import annotations

import argparse
import configparser
import re
import sys
import zipfile
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parents[1]
FOLDER = "cmclp"
ALLOWED = (
    "__init__.py",
    "plugin.py",
    "metadata.txt",
    "LICENSE",
    "core/**/*.py",
    "processing_provider/**/*.py",
    "bridge/**/*.py",
    "ui/**/*.py",
    "panel/**/*.py",
    "examples/gtfs/*.txt",
    "icons/*.svg",
    "i18n/*.qm",
    "examples/*.geojson",
    "examples/*.asc",
    "examples/*.prj",
    "examples/*.csv",
    "examples/*.model3",
)
SUFFIXES = (".py", ".txt", ".svg", ".qm", ".geojson", ".asc", ".prj", ".csv", ".model3")
MOST_BYTES = 25_000_000
REQUIRED = ("name", "qgisMinimumVersion", "description", "about", "version", "icon")
PUBLISHER = ("author", "email", "homepage", "repository", "tracker")


def build_zip(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(file for pattern in ALLOWED for file in ROOT.glob(pattern)):
            entry = zipfile.ZipInfo(f"{FOLDER}/{file.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


def faults_of(path: Path, publishing: bool = False) -> list[str]:
    faults = ["the zip is larger than 25 MB"] if path.stat().st_size > MOST_BYTES else []
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        for entry in archive.infolist():
            name = PurePosixPath(entry.filename)
            if name.parts[0] != FOLDER:
                faults.append(f"{name} is outside the one top folder")
            if any(part.startswith(".") or part in ("__pycache__", "__MACOSX") for part in name.parts):
                faults.append(f"{name} is hidden or generated")
            if (name.suffix not in SUFFIXES and name.name != "LICENSE") or entry.external_attr >> 16 & 0o111:
                faults.append(f"{name} is a script, a binary or of an unknown kind")
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read(f"{FOLDER}/metadata.txt").decode())
    general = metadata["general"]
    faults += [
        f"metadata.txt lacks {key}" for key in (*REQUIRED, *(PUBLISHER if publishing else ())) if not general.get(key)
    ]
    faults += [
        f"{name} is missing"
        for name in ("__init__.py", "LICENSE", general.get("icon"))
        if f"{FOLDER}/{name}" not in names
    ]
    if not re.fullmatch(r"\d+(\.\d+)+", general.get("version", "")):
        faults.append("the version is not in dotted notation")
    if "supportsQt6" in general:
        faults.append("supportsQt6 is obsolete")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path, nargs="?", default=ROOT / "build" / f"{FOLDER}.zip")
    parser.add_argument("--publish", action="store_true")
    arguments = parser.parse_args()
    if faults := faults_of(build_zip(arguments.zip), arguments.publish):
        sys.exit("\n".join(faults))
    print(f"Built {arguments.zip}")


if __name__ == "__main__":
    main()
