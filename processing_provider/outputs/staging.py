"""A file is written in a folder beside its destination, and takes the earlier one's place only when all is whole."""

from __future__ import annotations

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from .destinations import DATABASES
from .merging import close_log

COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".csv": (".csvt",),
    ".tif": (".tif.aux.xml", ".tif.ovr", ".tfw"),
    ".gml": (".xsd", ".gfs"),
    ".tab": (".dat", ".map", ".id", ".ind"),
}
"""Files that describe or index an earlier file, and would misdescribe its replacement."""
LOGS = ("-wal", "-shm", "-journal")
PROBE_BYTES = 1 << 16
"""More than a file system keeps spare in a file's last block."""


class Stage:
    """Its methods raise OSError."""

    def __init__(self, destination: Path) -> None:
        self.destination = destination
        # Not `tempfile`, which on Windows may try names almost for ever in a folder that denies writing.
        self._folder = destination.parent / f".cmclp-{secrets.token_hex(4)}"
        self._folder.mkdir()
        self._moves: list[tuple[Path, Path]] = []
        self.file = self.scratch_file("new")

    def scratch_file(self, purpose: str) -> Path:
        """A path with the destination's name, in a folder of its own."""
        (self._folder / purpose).mkdir(exist_ok=True)
        return self._folder / purpose / self.destination.name

    def require_room(self) -> None:
        """Several of GDAL's formats cut a file short without a word. If they had to, it cannot grow now either."""
        for file in filter(Path.is_file, self.file.parent.iterdir()):
            if file.name.endswith(LOGS) or file.suffix.lower() in DATABASES:
                continue  # SQLite tells of its own failures
            size = file.stat().st_size
            with file.open("ab") as probe:
                probe.write(bytes(PROBE_BYTES))
            os.truncate(file, size)

    def reserve_room(self) -> None:
        """Take as much of the disk again as the file does: a merge needs room for its tables and for its journal."""
        shutil.copyfile(self.file, self.scratch_file("room"))

    def put_in_place(self) -> None:
        """`undo` reverses this, even if it stops halfway."""
        if self.file.suffix.lower() in DATABASES:
            close_log(self.file)
        folder = self.destination.parent
        aside = self.scratch_file("old").parent
        files = [file for file in self.file.parent.iterdir() if not file.name.endswith(LOGS)]
        stale = [self.destination.with_suffix(ending) for ending in COMPANIONS.get(self.destination.suffix.lower(), ())]
        stale += [Path(f"{self.destination}{ending}") for ending in LOGS]
        for old in dict.fromkeys([*(folder / file.name for file in files), *stale]):
            if old.exists():
                self._move(old, aside / old.name)
        for file in files:
            with suppress(OSError):
                shutil.copymode(aside / file.name, file)
            self._move(file, folder / file.name)

    def _move(self, source: Path, target: Path) -> None:
        source.replace(target)
        self._moves.append((source, target))

    def undo(self) -> None:
        while self._moves:
            source, target = self._moves[-1]
            target.replace(source)
            self._moves.pop()

    def keep(self) -> None:
        self._moves.clear()

    def clear(self) -> None:
        """Remove the folder, unless it holds an earlier file that could not be put back."""
        if not self._moves:
            shutil.rmtree(self._folder, ignore_errors=True)
