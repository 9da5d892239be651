"""From a data frame, a folder, a pattern or an archive to tables, and from several to one."""

import glob
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa

from sslib._utils.checks import TEXT, listing
from sslib._utils.files import is_clutter
from sslib.errors import DataError
from sslib.panel._io import Request, Table, read_file
from sslib.panel._io.binary import R_SUFFIXES, as_pandas, packer
from sslib.panel._io.table import LIMITS, check_limit, folded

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


def tables(source: object, request: Request, messages: list[str]) -> Iterator[tuple[str, Table]]:
    """Yield each table with its name, which is empty if it is the only one."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise DataError("The list of files is empty.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        unpack = Unpacker(Path(scratch))
        frames = {k: s for k, s in enumerate(sources) if not isinstance(s, str | os.PathLike)}
        paths = [s for s in sources if isinstance(s, str | os.PathLike)]
        # Only a folder, a pattern or an archive can bring documents along.
        found = _told_apart([part for path in paths for part in _data_among(find(path), messages)])
        parts = [inner for part in found for inner in _data_among(list(unpack(part)), messages)]
        alone = len(frames) + len(parts) == 1
        for k, frame in frames.items():
            yield "" if alone else f"table {k + 1}", _from_memory(frame, request)
        for part in parts:
            try:
                table = read_file(part.path, request)
            except DataError as error:
                raise DataError(str(error).replace(part.path.name, part.name, 1)) from None
            _add_partitions(table, part.name)
            table.notes[:0] = [part.name] if alone else []
            if "row" in table.frame:
                table.frame = table.frame.rename_axis(None)
            yield "" if alone else part.name, table


def stack(parts: dict[str, Table]) -> Table:
    """Join tables, matching their columns by name."""
    first, *rest = parts.values()
    if not rest:
        return first
    if len({(table.from_1904, tuple(table.stata_units.items())) for table in parts.values()}) > 1:
        raise DataError(
            "The files number their dates in different ways. Store the dates as dates, or in one "
            "format throughout."
        )
    spelling: dict[str, str] = {}
    for name, table in parts.items():
        if table.frame.columns.has_duplicates:
            raise DataError(f"{name} has several columns of one name, so it cannot be stacked.")
        own = {column: folded(column) for column in table.frame}
        if len(set(own.values())) == len(own):
            own = {column: spelling.setdefault(key, column) for column, key in own.items()}
            table.frame = table.frame.rename(columns=own)
    frames = {name: table.frame for name, table in parts.items()}
    columns = list(dict.fromkeys(column for frame in frames.values() for column in frame))
    check_limit(
        "The stacked table", sum(map(len, frames.values())) * len(columns), LIMITS.cells, "cells"
    )
    messages = [
        f"Column {column!r} is not in {listing(lacking, 3)}, so it is empty in those rows."
        for column in columns
        if (lacking := [name for name, frame in frames.items() if column not in frame])
    ]
    for table in parts.values():
        messages += table.warnings
    if len(messages) > 6:
        messages[5:] = [f"There are {len(messages) - 5:,} more such warnings."]
    # An empty column must not decide the type of the whole.
    frame = pd.concat([frame.dropna(axis=1, how="all") for frame in frames.values()])
    notes = dict.fromkeys(note for table in parts.values() for note in table.notes)
    return Table(
        frame.reindex(columns=columns),
        [f"{len(parts):,} tables ({listing(parts, 3)})", *list(notes)[:6]],
        warnings=messages,
        stata_units=first.stata_units,
        from_1904=first.from_1904,
    )


def name_rows(table: Table, name: str) -> None:
    """Put a table's name before the numbers of its rows."""
    table.frame.index = f"{name}:" + table.frame.index.to_flat_index().astype(str).astype(TEXT)
    table.broken = {f"{name}:{row}": fault for row, fault in table.broken.items()}


def _from_memory(source: Any, request: Request) -> Table:
    if isinstance(source, pd.DataFrame):
        frame = source
    elif hasattr(source, "__arrow_c_stream__") and not isinstance(source, pd.Series):
        frame = as_pandas(pa.table(source))
    else:
        frame = source.to_pandas() if hasattr(type(source), "to_pandas") else source
    if not isinstance(frame, pd.DataFrame):
        verbs = [verb for verb in ("collect", "compute") if hasattr(frame, verb)]
        advice = f" Call its .{verbs[0]}() first." if verbs else ""
        raise DataError(f"Expected a DataFrame or a path, not a {type(frame).__name__}.{advice}")
    indexed = [n for n in frame.index.names if n in request.columns and n not in frame]
    frame = frame.reset_index() if indexed else frame
    # An index named like a column would make grouping ambiguous.
    return Table(frame.rename_axis([None] * frame.index.nlevels))


def _told_apart(parts: list[Part]) -> list[Part]:
    """Name files by their paths where their names are the same, as in 2019/01.csv."""
    if len(twice := [k for k, n in Counter(p.path.resolve() for p in parts).items() if n > 1]):
        raise DataError(f"{twice[0].name} is given twice.")
    if len({part.name for part in parts}) == len(parts):
        return parts
    root = os.path.commonpath([part.path.absolute() for part in parts])
    return [Part(p.path, p.path.absolute().relative_to(root).as_posix()) for p in parts]


def _data_among(parts: list[Part], messages: list[str]) -> list[Part]:
    """Leave out the files that describe the data, and hold none."""
    data, skipped = list[Part](), list[Part]()
    for part in parts:
        path = PurePosixPath(part.name.lower())
        (skipped if path.suffix in _DOCUMENTS or _READ_ME.match(path.stem) else data).append(part)
    if data and skipped:
        names = listing((part.name for part in skipped), 5)
        messages.append(f"These look like documents, and were not read: {names}.")
    return data or parts


def _add_partitions(table: Table, name: str) -> None:
    """Restore the columns that a Parquet folder keeps in names such as ``firm=a``."""
    for folder in PurePosixPath(name).parts[:-1]:
        if (match := re.fullmatch(r"([^=]+)=(.*)", folder)) and match[1] not in table.frame:
            value = None if match[2] == "__HIVE_DEFAULT_PARTITION__" else unquote(match[2])
            table.frame[unquote(match[1])] = pd.Series(value, table.frame.index, TEXT)
            table.partitions.append(unquote(match[1]))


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
        opener = None if part.path.suffix.lower() in R_SUFFIXES else packer(part.path)
        members = _members(part.path)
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
    with path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04" or not zipfile.is_zipfile(file):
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
