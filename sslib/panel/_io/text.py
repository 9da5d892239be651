"""Delimited text files, in any encoding."""

import codecs
import csv
import io
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from sslib._utils.checks import TEXT
from sslib.errors import DataError, SpecificationError
from sslib.panel._io.table import HEADER_ROWS, Request, Table, column_names, header_score

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# An accented Latin letter in UTF-8, which no Windows code page produces by chance in a word.
_UTF8_LETTER = re.compile(rb"[A-Za-z]\xc3[\x80-\xbf]|\xc3[\x80-\xbf][a-z]")


def find_encoding(path: Path, given: str | None) -> tuple[str, str]:
    """Return an encoding that decodes the whole file, and a warning if it is a guess."""
    with path.open("rb") as file:
        start = file.read(2**20)
    if given is not None:
        try:
            b"a".decode(given, "ignore")
        except (LookupError, TypeError):
            raise SpecificationError(f"Unknown encoding {given!r}; try 'cp1250'.") from None
        encoding = codecs.lookup(given).name
    else:
        encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
        even, odd = start[:200:2].count(0), start[1:200:2].count(0)
        if encoding == "utf-8" and max(even, odd) > len(start[:200]) / 4:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if (line := _first_fault(path, encoding)) is None:
        return encoding, ""
    fault = f"{path.name} is not {encoding.upper()} text (line {line})"
    advice = "name its code page, as with encoding='cp1250', or save it as 'CSV UTF-8'."
    unmarked = given is None and encoding == "utf-8" and not start.startswith(codecs.BOM_UTF8)
    if unmarked and _UTF8_LETTER.search(start):
        raise DataError(f"{fault}, though other lines are. Retype that line, or {advice}")
    if unmarked and _first_fault(path, "cp1252") is None:
        guess = f"{fault}, so it was read as Western European. If names look wrong, {advice}"
        return "cp1252", guess
    raise DataError(f"{fault}. Please {advice}")


def _first_fault(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        try:
            while block := file.read(2**22):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            return line + block[: getattr(error, "start", 0)].count(b"\n")
    return None


_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


class _Header(NamedTuple):
    score: tuple[int, int]
    cells: list[str]
    delimiter: str
    row: int
    lines: int


def read_text(path: Path, request: Request) -> Table:
    """Read every cell as text, with rows numbered as in a spreadsheet."""
    encoding, message = find_encoding(path, request.encoding)
    header = _find_header(path, encoding, request)
    if header.score[0] < len(request.columns):
        _suggest_delimiter(path, encoding, request)
    if len(header.cells) < 2 and not request.one_column:
        raise DataError(
            f"{path.name} has no columns: it starts {header.cells[0][:60]!r}. If another character "
            "separates them, give it with delimiter=."
        )
    names, delimiter = column_names(header.cells, path.name), header.delimiter
    skipped: list[int] = []
    broken: dict[int | str, str] = {}

    def ragged(row: arrow_csv.InvalidRow) -> str:
        skipped.append(number := row.number - header.lines + header.row)
        if row.text.strip(f' \t"\x1a\0{delimiter}'):
            broken[number] = f"{row.actual_columns} cells under {len(names)} column names"
        return "skip"

    frame = pd.DataFrame(columns=names, dtype=object)
    try:
        # Without every wanted column the caller will refuse the file, so a large one is not read.
        if header.score[0] == len(request.columns):
            cells = arrow_csv.read_csv(
                path,
                # Only a single thread knows the numbers of the rows.
                arrow_csv.ReadOptions(
                    use_threads=False,
                    block_size=2**24,
                    skip_rows=header.lines,
                    column_names=names,
                    encoding=encoding,
                ),
                arrow_csv.ParseOptions(
                    delimiter=delimiter,
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                    invalid_row_handler=ragged,
                ),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
            )
            if request.wide:  # in one block, since pandas takes a millisecond for each column
                block = np.column_stack([column.to_numpy() for column in cells.columns])
                frame = pd.DataFrame(block, columns=names, dtype=object)
            else:
                frame = cells.to_pandas(types_mapper={pa.large_string(): TEXT}.get)
    except pa.ArrowInvalid as error:
        empty = "skip initial" in str(error) or "Empty CSV" in str(error)
        fault = "has no rows under its header." if empty else "has a quotation mark left open."
        raise DataError(f"{path.name} {fault}") from None
    rows = pd.RangeIndex(header.row + 1, header.row + 1 + len(frame) + len(skipped), name="row")
    frame.index = rows.delete(np.array(skipped, int) - rows.start)

    # An open quotation mark in the last column swallows the following rows without an error.
    last = frame[names[-1]].astype(TEXT)
    last = last[last.str.contains("\n", regex=False) | last.str.contains("\r", regex=False)]
    for number, cell in last.items():
        if cell.count(delimiter) >= len(names) - 1:
            raise DataError(f"{path.name}, row {number}: a quotation mark is left open.")
    notes = [f"{encoding.upper()} text separated by {_DELIMITERS.get(delimiter, repr(delimiter))}"]
    if header.row > 1:
        notes.append(f"header in row {header.row}")
    return Table(frame, notes, False, delimiter, broken, [message] if message else [])


def _find_header(path: Path, encoding: str, request: Request) -> _Header:
    given = "\t" if request.delimiter == r"\t" else request.delimiter  # as a shell passes it
    if given is not None and not (isinstance(given, str) and len(given) == 1 and given.isascii()):
        raise SpecificationError(f"delimiter must be one character; got {given!r}.")
    with path.open(encoding=encoding, newline="") as file:
        start = file.read(2**22).removeprefix("\ufeff")
    candidates = []
    for delimiter in given or _DELIMITERS:
        reader = csv.reader(
            io.StringIO(start, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        rows: list[tuple[list[str], int]] = []
        with suppress(csv.Error):  # an endless cell, as after an open quotation mark
            rows.extend((cells, reader.line_num) for cells in islice(reader, HEADER_ROWS))
        for number, (cells, lines) in enumerate(rows, start=1):
            # A program may end every row with a delimiter, and not the header, or the reverse.
            below = next((row for row, _ in rows[number:] if any(map(str.strip, row))), cells)
            width = min(len(cells), len(below))
            if not any(map(str.strip, cells[width:] + below[width:])):
                cells = [*cells, *[""] * len(below)][: len(below)]
            candidates.append(
                _Header(header_score(cells, request.columns), cells, delimiter, number, lines)
            )
    # The first of the rows with the most wanted names; or, if none has any, the fullest row.
    best = max(candidates, key=lambda header: header.score, default=None)
    if best is None or not any(best.score):
        raise DataError(f"{path.name} is empty.")
    return best


def _suggest_delimiter(path: Path, encoding: str, request: Request) -> None:
    """Refuse a file in which another delimiter finds the wanted columns."""
    for mark in [*_DELIMITERS, *" :~^!#@"]:
        other = replace(request, delimiter=mark)
        if _find_header(path, encoding, other).score[0] == len(request.columns):
            try:
                table = read_text(path, other)
                works = len(table.broken) < len(table.frame) / 2
            except DataError:
                works = False
            advice = f"Pass delimiter={mark!r}."
            if not works:
                advice = "Its rows have more or fewer of them than its header, so save it as CSV."
            name = _DELIMITERS.get(mark, "spaces" if mark == " " else repr(mark))
            raise DataError(f"The columns of {path.name} are separated by {name}. {advice}")
