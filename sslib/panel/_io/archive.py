"""The files behind a path: those of a folder, a pattern or an archive."""

import bz2
import glob
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from sslib._utils.files import is_clutter
from sslib.errors import DataError
from sslib.panel._io.table import LIMITS, check_limit

PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
R_SUFFIXES = (".rda", ".rdata", ".rds")
# What offices put beside their data.
_DOCUMENTS = {".doc", ".docx", ".htm", ".html", ".json", ".md", ".pdf", ".rtf", ".xml"}
_READ_ME = re.compile(r"read.?me|licen[cs]e$")


class Part(NamedTuple):
    """A file, and its name within the folder or archive that held it."""

    path: Path
    name: str


def find(source: str | os.PathLike[str]) -> list[Part]:
    """List the files that a path, a folder or a pattern stands for."""
    path = Path(source).expanduser()
    if path.is_file():
        return [Part(path, path.name)]
    if path.is_dir():
        names = [file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file()]
        parts = [Part(path / name, name) for name in sorted(names) if not _hidden(name)]
    else:
        found = sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207 (it may be absolute)
        parts = [Part(file, file.name) for file in map(Path, found) if file.is_file()]
    if not parts:
        raise DataError(f"There is no file {'in ' if path.is_dir() else ''}{str(path)!r}.")
    return parts


def is_document(name: str) -> bool:
    """Say whether a file among others describes the data, and holds none."""
    path = PurePosixPath(name.lower())
    return path.suffix in _DOCUMENTS or bool(_READ_ME.match(path.stem))


def packer(start: bytes) -> Callable[..., Any] | None:
    """Return what opens a compressed file that begins like this."""
    if start.startswith(b"BZh") and start[4:10] != b"1AY&SY":  # text could begin so
        return None
    return next((opener for mark, opener in PACKERS.items() if start.startswith(mark)), None)


class Unpacker:
    """Unpacks into a scratch folder, and holds all the files of one call to the limits."""

    def __init__(self, scratch: Path) -> None:
        self._scratch, self._files, self._stored, self._unpacked = scratch, 0, 0, 0

    def __call__(self, part: Part) -> Iterator[Part]:
        """Yield the file itself or, if it is packed, those inside it."""
        self._stored += part.path.stat().st_size
        check_limit(f"With {part.name}, the input", self._stored, LIMITS.file_bytes, "bytes")
        try:
            yield from self._open(part, depth=0)
        except NotImplementedError:
            raise DataError(f"{part.name} is packed by a rare method. Unpack it first.") from None
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError):
            raise DataError(f"{part.name} is damaged or locked.") from None

    def _open(self, part: Part, depth: int) -> Iterator[Part]:
        with part.path.open("rb") as file:
            start = file.read(10)
        opener = None if part.path.suffix.lower() in R_SUFFIXES else packer(start)
        members = _members(part.path) if start.startswith(b"PK\x03\x04") else None
        if opener is None and members is None:
            yield part
        elif depth > 2:
            raise DataError(f"{part.name} is packed many times over. Unpack it first.")
        elif opener is not None:
            with opener(part.path) as stream:
                inner = self._copy(stream, part.path.stem, part.name)
            yield from self._open(Part(inner, part.name), depth + 1)
        elif not members:
            raise DataError(f"{part.name} holds no files.")
        else:
            with zipfile.ZipFile(part.path) as archive:
                for name in members:
                    with archive.open(name) as stream:
                        inner = self._copy(stream, PurePosixPath(name).name, part.name)
                    yield from self._open(Part(inner, f"{part.name}/{name}"), depth + 1)

    def _copy(self, stream: IO[bytes], name: str, holder: str) -> Path:
        self._files += 1
        check_limit(holder, self._files, LIMITS.files, "files")
        # Only the last part of a name is used, so that none can point outside the folder.
        safe = "".join(c if c.isalnum() or c in "-_. " else "_" for c in name[-100:])
        path = self._scratch / str(self._files) / (safe.strip(". ") or "file")
        path.parent.mkdir()
        with path.open("wb") as file:
            while block := _read(stream, holder):
                self._unpacked += len(block)
                check_limit(holder, self._unpacked, LIMITS.unpacked_bytes, "bytes when unpacked")
                file.write(block)
        return path


def _read(stream: IO[bytes], holder: str) -> bytes:
    try:
        return stream.read(2**22)
    except OSError:  # as gzip and bz2 call bad data
        raise DataError(f"{holder} is damaged or locked.") from None


def _members(path: Path) -> list[str] | None:
    """List a zip archive's files, or return None if it is a workbook or the like."""
    if not zipfile.is_zipfile(path):
        return None
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name in ("mimetype", "[Content_Types].xml") or name.startswith("xl/") for name in names):
        return None
    return sorted({name for name in names if not name.endswith("/") and not _hidden(name)})


def _hidden(name: str) -> bool:
    """Say whether a file is a program's own, which includes those of a Parquet folder."""
    own = ("_SUCCESS", "_metadata", "_common_metadata")
    return is_clutter(name) or any(part.startswith(own) for part in PurePosixPath(name).parts)
