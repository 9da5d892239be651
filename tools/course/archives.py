"""The files that were handed in, in a folder or in zip archives within archives."""

import lzma
import shutil
import time
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from sslib._utils.files import is_clutter
from sslib._utils.report import one_line
from tools.course.folder import checksum

# book/teaching.md states these limits.
LARGEST = 50 * 10**6  # bytes of a notebook
UNPACKED = {0: 4 * 10**9, 1: 200 * 10**6}  # bytes of the download, and of each archive in it
FILES, DEPTH = 20_000, 3
_WANTED = (".ipynb", ".json", ".txt", ".zip")  # browsers rename notebooks
_OTHER_ARCHIVES = (".7z", ".gz", ".rar", ".tar", ".tgz")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)


class File(NamedTuple):
    """A file's place in what was handed in, where it can be read, and any reason that it cannot."""

    name: PurePosixPath
    path: Path | None
    time: float
    fault: str = ""
    checksum: str = ""


def hidden(name: PurePosixPath) -> bool:
    """Say whether a file is a program's own, such as a checkpoint."""
    return is_clutter(name) or "__pycache__" in name.parts


def printable(name: str) -> str:
    """Spell a file's name in one way on every system, even if its bytes are no valid text."""
    return one_line(unicodedata.normalize("NFC", name.encode(errors="replace").decode()))


class Unpacker:
    """Lists files, and unpacks those that may be notebooks into a scratch folder."""

    def __init__(self, scratch: Path) -> None:
        self._scratch, self._files, self._bytes = scratch, 0, 0

    def __call__(self, source: Path) -> Iterator[File]:
        """Yield the files of a folder, of an archive, or a single file."""
        if source.is_file():
            name = PurePosixPath(printable(source.name))
            for file in self._open(File(name, source, source.stat().st_mtime), 0):
                yield file if file.name == name else file._replace(name=file.name.relative_to(name))
        for path in sorted(source.rglob("*")):
            name = PurePosixPath(path.relative_to(source).as_posix())
            if path.is_file() and not hidden(name):
                name = PurePosixPath(printable(str(name)))
                yield from self._open(File(name, path, path.stat().st_mtime), 0)

    def _open(self, file: File, depth: int) -> Iterator[File]:
        suffix = file.name.suffix.lower()
        try:  # the letter stops a spreadsheet from taking it for a number
            file = file._replace(checksum=f"x{checksum(file.path)[:12]}") if file.path else file
        except OSError:
            yield file._replace(fault="it cannot be opened")
            return
        if suffix in _OTHER_ARCHIVES:
            yield file._replace(fault="only zip archives are unpacked, so unpack it yourself")
        elif suffix != ".zip" or file.path is None:
            yield file
        else:
            try:
                yield from self._members(file, file.path, depth)
            except OverflowError:
                yield file._replace(fault="it is too large or too deep to unpack")
            except (*_DAMAGE, RuntimeError):  # the last is for passwords and rare methods
                yield file._replace(fault="the archive is damaged or locked")

    def _members(self, outer: File, path: Path, depth: int) -> Iterator[File]:
        with zipfile.ZipFile(path) as archive:
            members = [(_name(info), info) for info in archive.infolist() if not info.is_dir()]
            members = [(name, info) for name, info in members if not hidden(name)]
            # zipfile never returns more than a member declares.
            size = sum(info.file_size for name, info in members if name.suffix.lower() in _WANTED)
            if (
                depth >= DEPTH
                or size > min(UNPACKED[min(depth, 1)], UNPACKED[0] - self._bytes)
                or self._files + len(members) > FILES
            ):
                raise OverflowError
            self._bytes += size
            if not members:
                yield outer._replace(fault="the archive is empty")
            for name, info in members:
                self._files += 1
                copy = None
                if name.suffix.lower() in _WANTED:
                    copy = self._scratch / str(self._files)  # so no name can point anywhere
                    with archive.open(info) as stream, copy.open("wb") as target:
                        shutil.copyfileobj(stream, target)
                when = time.mktime((*info.date_time, 0, 0, -1))
                member = File(outer.name / name, copy, when, checksum=f"x{info.CRC:08x}")
                yield from self._open(member, depth + 1)


def _name(info: zipfile.ZipInfo) -> PurePosixPath:
    name = info.filename
    if not info.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    name = name.replace("\\", "/").lstrip("/")
    return PurePosixPath(name if is_clutter(name) else printable(name))
