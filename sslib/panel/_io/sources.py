"""From whatever the user passes to tables, and from several tables to one."""

import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa

from sslib._utils.checks import TEXT, listing
from sslib.errors import DataError
from sslib.panel._io import Request, Table, read_file
from sslib.panel._io.archive import Part, Unpacker, find, is_document
from sslib.panel._io.binary import as_pandas
from sslib.panel._io.table import LIMITS, check_limit, folded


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
    frames = {}
    for name, table in parts.items():
        if table.frame.columns.has_duplicates:
            raise DataError(f"{name} has several columns of one name, so it cannot be stacked.")
        own = {column: folded(column) for column in table.frame}
        if len(set(own.values())) == len(own):
            own = {column: spelling.setdefault(key, column) for column, key in own.items()}
            table.frame = table.frame.rename(columns=own)
        frames[name] = table.frame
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


def _from_memory(source: object, request: Request) -> Table:
    if not isinstance(source, pd.DataFrame):
        if hasattr(source, "__arrow_c_stream__") and not isinstance(source, pd.Series):
            source = as_pandas(pa.table(source))
        elif hasattr(type(source), "to_pandas"):
            source = source.to_pandas()  # type: ignore[attr-defined]
    if not isinstance(source, pd.DataFrame):
        lazy = [
            f" Call its .{verb}() first."
            for verb in ("collect", "compute")
            if hasattr(source, verb)
        ]
        raise DataError(
            f"Expected a DataFrame or a path, not a {type(source).__name__}.{''.join(lazy[:1])}"
        )
    indexed = [n for n in source.index.names if n in request.columns and n not in source]
    frame = source.reset_index() if indexed else source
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
    data = [part for part in parts if not is_document(part.name)]
    if 0 < len(data) < len(parts):
        skipped = (part.name for part in parts if is_document(part.name))
        messages.append(f"These look like documents, and were not read: {listing(skipped, 5)}.")
    return data or parts


def _add_partitions(table: Table, name: str) -> None:
    """Restore the columns that a Parquet folder keeps in names such as ``firm=a``."""
    for folder in PurePosixPath(name).parts[:-1]:
        if (match := re.fullmatch(r"([^=]+)=(.*)", folder)) and match[1] not in table.frame:
            value = None if match[2] == "__HIVE_DEFAULT_PARTITION__" else unquote(match[2])
            table.frame[unquote(match[1])] = pd.Series(value, table.frame.index, TEXT)
            table.partitions.append(unquote(match[1]))
