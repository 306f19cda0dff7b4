"""The files of one feed, in a zip or in a folder."""

from __future__ import annotations

import codecs
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from ....errors import InputError

MOST_UNPACKED_BYTES = 2_000_000_000
MOST_COMPRESSION = 200
"""Timetables shrink to between a 5th and a 50th. Beyond this, a large file is not one."""
SMALL_BYTES = 50_000_000
"""A file of this size is read in seconds, however well it was compressed."""
KEY_FILES = {"stops.txt", "trips.txt", "stop_times.txt"}
UNREADABLE = (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError)
"""The last two are how zipfile meets an unknown compression and a password."""


class Archive:
    """Nothing is unpacked to disk."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.name = path.name or str(path)
        if not os.path.exists(path):
            raise self.error(f"there is no file or folder at {path}.")
        try:
            self._is_folder = self._path.is_dir()
            self._sizes = self._list_folder() if self._is_folder else self._list_zip()
        except (*UNREADABLE, ValueError) as error:
            message = f"it cannot be opened as a zip or a folder ({error}). Download the feed again."
            raise error if isinstance(error, InputError) else self.error(message) from None
        self._members = self._members_of_feed()

    def error(self, message: str) -> InputError:
        return InputError(self.says(message))

    def says(self, message: str) -> str:
        return f"The GTFS feed “{self.name}”: {message}"

    def has(self, file: str) -> bool:
        return file in self._members

    def size(self, file: str) -> int:
        return self._sizes[self._members[file]]

    @contextmanager
    def text(self, file: str) -> Iterator[tuple[IO[str], IO[bytes]]]:
        """And the bytes under it. Those that are not UTF-8 are spelt out, so that ids in an old encoding match."""
        try:
            with self._opened(self._members[file]) as stream:
                is_wide = stream.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
                stream.seek(0)
                yield io.TextIOWrapper(stream, "utf-16" if is_wide else "utf-8-sig", "backslashreplace"), stream
        except UNREADABLE as error:
            raise self.error(f"{file} is damaged or cannot be read ({error}). Download the feed again.") from None

    @contextmanager
    def _opened(self, member: str) -> Iterator[IO[bytes]]:
        if self._is_folder:
            with (self._path / member).open("rb") as file:
                yield file
        else:
            with zipfile.ZipFile(self._path) as archive, archive.open(member) as stream:
                yield stream

    def _list_folder(self) -> dict[str, int]:
        files = [path for path in self._path.iterdir() if path.is_file()]
        if not any(path.name.lower() in KEY_FILES for path in files):
            files = [path for path in self._path.glob("*/*") if path.is_file()]
        return {path.relative_to(self._path).as_posix(): path.stat().st_size for path in files}

    def _list_zip(self) -> dict[str, int]:
        """The sizes can be trusted, since zipfile unpacks no more than an entry declares."""
        with zipfile.ZipFile(self._path) as archive:
            entries = archive.infolist()
        total = sum(entry.file_size for entry in entries)
        advice = "If you trust it, unpack it and choose its folder."
        if total > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES / 1e9
            raise self.error(f"it unpacks to {total / 1e9:,.1f} GB, beyond the limit of {limit:g} GB. {advice}")
        for entry in entries:
            if entry.file_size > max(SMALL_BYTES, MOST_COMPRESSION * entry.compress_size):
                raise self.error(
                    f"{entry.filename} unpacks to {entry.file_size / 1e6:,.0f} MB, beyond the limit of "
                    f"{MOST_COMPRESSION} times its packed size. {advice}"
                )
        return {entry.filename: entry.file_size for entry in entries}

    def _members_of_feed(self) -> dict[str, str]:
        """Each file's name in lower case, and its member, in the folder that holds the feed."""
        paths = {member: PurePosixPath(member.replace("\\", "/")) for member in self._sizes}
        folders = {path.parent for path in paths.values() if path.name.lower() in KEY_FILES}
        if not folders:
            hint = "Choose the zip that the agency publishes, or the folder into which it was unpacked."
            if any(path.suffix.lower() == ".zip" for path in paths.values()):
                hint = "It holds further zips: take them out, and choose those."
            raise self.error(f"it has no stops.txt, trips.txt or stop_times.txt. {hint}")
        if len(folders) > 1 and PurePosixPath() not in folders:
            names = ", ".join(sorted(map(str, folders))[:5])
            raise self.error(f"it holds several feeds ({names}). Unpack it, and choose each that you need.")
        folder = min(folders, key=lambda each: len(each.parts))
        return {path.name.lower(): member for member, path in paths.items() if path.parent == folder}
